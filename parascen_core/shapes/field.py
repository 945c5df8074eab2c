"""Which shapes a column leaves plausible, once its zeros and its far-off values on the safe side are dealt with."""

import math
from dataclasses import dataclass, replace

import numpy as np

from parascen_core.checks.distance import anderson_darling
from parascen_core.families.cells import Cells
from parascen_core.families.negative_binomial import NEGATIVE_BINOMIAL
from parascen_core.families.rounding import on_steps
from parascen_core.shapes.contest import PLAUSIBLE, Entry, count_entry, measured_entries
from parascen_core.shapes.limit import ShapeLimit
from parascen_core.shapes.zeros import levels_without_zeros, zeros_log_likelihood

FEWEST_NON_ZEROS = 5  # for a shape of their own
FAR_OFF = 3.0  # interquartile ranges beyond the quartile: Tukey's outer fence
ROWS_FOR_QUARTILES = 12
SMALL_COUNT = 10  # in steps; where the typical value is larger, gamma does the negative binomial's work
COUNTS_HEAD_START = 1.25  # points by which a measurement's shape must beat the negative binomial on small counts
# With zeros, the few other values leave every shape within 3 points, and the doubt about their share widens the limit.
PLAUSIBLE_WITH_ZEROS = 1.0
MISFIT = 1.1  # Anderson and Darling's statistic: a two-parameter family's own data pass it under 1% of the time


@dataclass(frozen=True, eq=False)
class Field:
    entries: tuple[Entry, ...]  # the plausible ones, best first
    cells: Cells  # all but those set aside
    zeros: int
    set_aside: int

    @property
    def fits(self) -> bool:
        return any(
            anderson_darling(*each.cells.probabilities(each.family, each.best)) < MISFIT for each in self.entries
        )

    def limits(self, epsilon: float, alpha: float, *, upper: bool) -> tuple[ShapeLimit, ...]:
        best, rows = self.entries[0].score, len(self.cells)
        limits = []
        for entry in self.entries:
            counts = entry.family is NEGATIVE_BINOMIAL
            levels = epsilon, alpha
            if self.zeros and not counts:
                levels = levels_without_zeros(rows, rows - self.zeros, epsilon, alpha)
            limit = entry.limit(best + _window(self.zeros), *levels, upper=upper)
            limit = limit if counts else _as_recorded(limit, self.cells, upper=upper)
            limits.append(ShapeLimit(entry.family.name, limit, entry.score - best, entry.unit < 0))
        return tuple(limits)


def field_for(cells: Cells, *, upper: bool | None) -> Field | None:
    """`upper` is None if both sides are at risk. There is no field if the values are too few or too alike."""
    is_zero = (cells.values == 0) & cells.has_zeros
    if np.count_nonzero(~is_zero) < 2 or not cells.observed:
        return None
    far_off = np.zeros(len(cells), dtype=bool)
    if upper is not None:
        far_off[~is_zero] = _far_off(cells.only(~is_zero), upper=upper)
    cells, others = cells.only(~far_off), cells.only(~far_off & ~is_zero)
    zeros = len(cells) - len(others)

    entries = []
    observed = others.values[others.censored == 0]
    if len(observed) >= (FEWEST_NON_ZEROS if zeros else 2) and (np.ptp(observed) > 0 or cells.step):
        cost = 2 - 2 * zeros_log_likelihood(len(cells), len(others)) if zeros else 0.0
        entries = [replace(each, scores=each.scores + cost) for each in measured_entries(others, upper=bool(upper))]
    if _small_counts(cells):
        counts = count_entry(cells)
        entries = [counts, *(each for each in entries if each.score < counts.score - COUNTS_HEAD_START)]
    if not entries:
        return None
    entries.sort(key=lambda each: each.score)
    plausible = tuple(each for each in entries if each.score <= entries[0].score + _window(zeros))
    apart = any(each.family is not NEGATIVE_BINOMIAL for each in plausible)
    return Field(plausible, cells, zeros if apart else 0, int(far_off.sum()))


def _small_counts(cells: Cells) -> bool:
    """Whether the values are a few steps up from zero, whatever the step: pieces, packs of six, or half-hours."""
    if not (cells.step and cells.values[0] >= 0 and on_steps(cells.values, cells.step)):
        return False
    others = cells.values[cells.values > 0]
    return round(others[len(others) // 2] / cells.step) <= SMALL_COUNT


def _window(zeros: int) -> float:
    return PLAUSIBLE_WITH_ZEROS if zeros else PLAUSIBLE


def _far_off(cells: Cells, *, upper: bool) -> np.ndarray:
    """Values far out on the safe side, such as holidays under an upper limit, if the rest is not skewed that way.

    They would widen every shape or bend it the wrong way. Leaving them out can only raise the true quantile.
    """
    low, high = cells.quartiles
    if len(cells) < ROWS_FOR_QUARTILES or high == low:
        return np.zeros(len(cells), dtype=bool)
    fence = FAR_OFF * (high - low + cells.step)
    if upper:
        return cells.values < low - fence
    if cells.values[0] > 0:  # a long right tail is the usual shape of positive data, so the fence is put on the logs
        return cells.values > high * ((high + cells.step) / low) ** FAR_OFF
    return cells.values > high + fence


def _as_recorded(limit: float, cells: Cells, *, upper: bool) -> float:
    """Future values are rounded too: a limit that would round outward is moved out to that step.

    Small counts are the quantity itself, not a rounding of it, so their limit may move inward as well.
    """
    if cells.step and math.isfinite(limit):
        origin = float(cells.values[cells.censored == 0][0])
        nearest = float(f"{origin + cells.step * round((limit - origin) / cells.step):.15g}")
        limit = nearest if _small_counts(cells) else max(limit, nearest) if upper else min(limit, nearest)
    # Whole numbers with none below 0 are counts, and what has a limit of detection is an amount.
    never_negative = cells.values[0] >= 0 and (
        upper or cells.step >= 1 or _small_counts(cells) or np.any(cells.censored < 0)
    )
    return max(limit, 0.0) if never_negative else limit
