"""Bad input. Every message names the value, the place and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from parascen_core.phrases import quoted


class ParaScenError(ValueError):
    """The base of every error that the user can mend."""

    remedy: Any = None  # for the dashboard: a change that was tried, and gives a plan


class DataError(ParaScenError):
    """The table cannot be read, or does not suit the family or method."""


class ModelError(ParaScenError):
    """The model cannot be read, or is not one that can be solved."""


class SettingError(ParaScenError):
    """An option is out of range, or a combination of options is not defined."""


class LimitError(ParaScenError):
    """The request is beyond one of the limits in `limits`."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else the first few."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold()[:200], by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Choose from {quoted(by_folded.values(), most=12)}."
