"""Families and methods that assume less than the one in use."""

from parascen_core.families import FAMILIES
from parascen_core.methods import METHODS
from parascen_core.methods.certified import CERTIFIED
from parascen_core.methods.held_out import HOLDOUT, HOLDOUT_FREE
from parascen_core.settings import AUTO_FAMILY, DEFAULT_BALL, Settings
from parascen_core.verdict.remedy import Remedy


def safer_choices(settings: Settings) -> tuple[Remedy, ...]:
    """Every plausible family, then no family at all."""
    if not METHODS[settings.method].uses_family:
        return ()
    return every_family(settings), change(settings, method=HOLDOUT_FREE.name)


def every_family(settings: Settings) -> Remedy:
    return change(settings, method=CERTIFIED.name, family=AUTO_FAMILY)


def other_choices(settings: Settings) -> tuple[Remedy, ...]:
    """After a refusal. The method that needs Gaussian data is offered only where the user has assumed them."""
    gaussian = settings.family != AUTO_FAMILY and FAMILIES[settings.family].gaussian
    return (
        change(settings, method=CERTIFIED.name),
        *([change(settings, method=HOLDOUT.name)] if gaussian else []),
        change(settings, method=HOLDOUT_FREE.name),
        every_family(settings),
    )


def change(settings: Settings, **wanted: str) -> Remedy:
    """Only what differs. A change of method drops the options that were the old one's alone."""
    changes = {name: value for name, value in wanted.items() if getattr(settings, name) != value}
    own_options = {name: value for name, value in DEFAULT_BALL.items() if getattr(settings, name) != value}
    return Remedy(settings=changes | (own_options if "method" in changes else {}))
