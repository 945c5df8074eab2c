"""One visitor's workspace. It is replaced whole, and only by one that could be read, so bad input loses nothing."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from parascen_core import Model, ParaScenError
from parascen_core.intake.reader import read_table
from parascen_core.intake.table import Table
from parascen_core.items.planner import goes_as_arrays
from parascen_core.questions.posing import Problem
from parascen_core.settings import Settings
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.selection import complete_rows, read_covariance, select, source_of
from parascen_core.workspace import Pinned, Workspace
from parascen_ui.examples import examples, title_of

Value = TypeVar("Value")

# These live in the sidebar's widgets, under their own names, and so in the page's address.
LINKED = ("family", "epsilon", "alpha", "beta", "seed")
_WORKSPACE, _MEMORY, _DRAFT, _PINNED = "_workspace", "_memory", "_draft", "_pinned"
MOST_SURVEYED = 12


def first_workspace() -> Workspace:
    """Where a visit begins."""
    return next(iter(examples().values())).workspace


def workspace() -> Workspace:
    if _WORKSPACE not in st.session_state:
        st.session_state[_WORKSPACE] = first_workspace()
    stored: Workspace = st.session_state[_WORKSPACE]
    linked = {name: st.session_state[name] for name in LINKED if st.session_state.get(name) is not None}
    return replace(stored, settings=replace(stored.settings, **linked))


def whole_workspace() -> Workspace:
    """With the pinned result, as it is saved. The pin is otherwise kept apart, as it outlives a change of data."""
    return replace(workspace(), pinned=pinned())


def pinned() -> Pinned | None:
    return st.session_state.get(_PINNED)


def pin(result: Pinned | None) -> None:
    st.session_state[_PINNED] = result


def settings() -> Settings:
    return workspace().settings


def change(**changes: Any) -> None:
    """Change anything but the settings."""
    _store(replace(workspace(), **changes))


def change_settings(**changes: Any) -> None:
    """Call from a widget's callback: the sidebar's widgets cannot be set once they are drawn."""
    adopt(replace(workspace(), settings=replace(settings(), **changes)))


def change_request(**changes: Any) -> None:
    change(request=replace(workspace().request, **changes))


def adopt(new: Workspace) -> None:
    """Call from a widget's callback."""
    _store(new)
    for name in LINKED:
        st.session_state[name] = getattr(new.settings, name)


def _store(new: Workspace) -> None:
    st.session_state[_WORKSPACE] = replace(new, pinned=None)
    if new.pinned is not None:
        pin(new.pinned)
    if new.model_text is not None:
        st.session_state[_DRAFT] = new.model_text


def draft() -> str | None:
    """The last model that the user wrote, which outlives a change of question or of data."""
    return st.session_state.get(_DRAFT)


def remembered(slot: str, key: object, compute: Callable[[], Value], most: int = 1) -> Value:
    """A small cache of this visitor's own, so that it ends with the visit and never serves another's data."""
    entries: list[tuple[object, Any]] = st.session_state.setdefault(_MEMORY, {}).setdefault(slot, [])
    for known, value in entries:
        if known == key:
            return value
    value = compute()
    entries[:] = [*entries, (key, value)][-most:]
    return value


def recalled(slot: str, key: object) -> Any:
    """What `remembered` holds, or None. Nothing is computed."""
    entries = st.session_state.get(_MEMORY, {}).get(slot, [])
    return next((value for known, value in entries if known == key), None)


def table(of: Workspace | None = None) -> Table:
    of = of or workspace()
    return remembered("table", (of.data, of.reading), lambda: read_table(of.data, of.reading))


def problem() -> Problem:
    now = workspace()
    key = now.data, now.reading, now.question if now.model_text is None else now.model_text, now.request
    return remembered("problem", key, lambda: Problem(table(), now.asked, now.request))


def model() -> Model:
    return problem().model


def as_arrays() -> bool:
    """Whether the question is planned with no one model, which some views need."""
    return goes_as_arrays(problem(), settings())


def columns() -> tuple[str, ...]:
    """Those that the model uses; while it has a fault, the question's."""
    try:
        named: Sequence[str] = list(
            map(partial(source_of, table=table(), request=workspace().request), model().columns)
        )
    except ParaScenError:
        named = workspace().question.columns
    numeric = set(table().numbers)
    return tuple(name for name in dict.fromkeys(named) if name in numeric)


def covariance() -> object:
    """The known covariance, if there is one and the family takes it."""
    file = workspace().covariance_in_use
    return None if file is None else remembered("covariance", file, lambda: read_covariance(file))


def sample() -> Sample:
    """The complete rows of the model's columns, chance columns first."""
    inputs = table(), model(), workspace().request, covariance()
    return remembered("sample", (*inputs[:3], workspace().covariance_in_use), lambda: select(*inputs))


def uncertain_columns() -> Sample:
    """The complete rows of the chance columns, or else the averaged ones; with no model, of the first few."""
    try:
        used = sample()
        chosen = used.complete_in(model().chance_columns or used.columns)
        if chosen.columns and len(chosen.values) > 1:
            return chosen
    except ParaScenError:
        pass
    return complete_rows(table(), (columns() or table().quantities)[:MOST_SURVEYED])


def has_own_data() -> bool:
    return title_of(workspace()) is None
