"""Adds to a method's refusal another choice, which was tried on the same inputs."""

from collections.abc import Iterator
from contextlib import contextmanager

from parascen_core.errors import ParaScenError
from parascen_core.explain.remedies import as_flags, labelled
from parascen_core.verdict.remedy import Rehearsal
from parascen_core.verdict.safer import other_choices


@contextmanager
def advice_on_refusal(rehearsal: Rehearsal) -> Iterator[None]:
    try:
        yield
    except ParaScenError as refusal:
        remedy = rehearsal.first_that_works(other_choices(rehearsal.settings))
        if remedy is None:
            raise
        changes = " with ".join(
            f"the {name} '{remedy.settings[name]}'" for name in ("method", "family") if name in remedy.settings
        )
        advised = type(refusal)(f"{refusal} What does work here is {changes} ({as_flags(remedy)}).")
        advised.remedy = labelled(remedy)
        raise advised from None
