"""What a method asks of its fit."""

from collections.abc import Callable
from dataclasses import dataclass

from parascen_core.families.base import Family
from parascen_core.models.events import separate_tails
from parascen_core.models.program import Program
from parascen_core.settings import Settings


def _suits_all(family: Family, settings: Settings) -> str | None:
    return None


@dataclass(frozen=True, kw_only=True)
class FitNeeds:
    unsuited: Callable[[Family, Settings], str | None] = _suits_all  # the reason, if it is not defined for these
    uses_family: bool = True
    fits_all_rows: bool = True  # if not, columns are never merged: that would look at rows which must stay unseen
    limits_tails: bool = False  # it can give each tail a limit of its own, and then needs no joint law
    uses_precision: bool = False  # it allows for the error of a pattern's prediction, given ν and h

    def goes_tail_by_tail(self, program: Program, *, sums_allowed: bool) -> bool:
        return self.limits_tails and separate_tails(program, sums_allowed=sums_allowed) is not None
