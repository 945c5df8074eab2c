"""The shapes that compete for a column, each with its best members and their score by Akaike's criterion.

`exponential` and `poisson` stay out: they win on one parameter fewer and then understate the spread, and `gamma` and
`negative-binomial` contain them. A third parameter is set out on a grid, and each point of it competes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calibration.counts import count_limit, count_members
from parascen_core.calibration.likelihood import best_member, likelihood_limit
from parascen_core.families.base import Family, Theta
from parascen_core.families.cells import Cells
from parascen_core.families.gamma import GAMMA
from parascen_core.families.gaussian import GAUSSIAN
from parascen_core.families.gumbel import GUMBEL
from parascen_core.families.lognormal import LOGNORMAL
from parascen_core.families.negative_binomial import NEGATIVE_BINOMIAL
from parascen_core.families.precision import Precision
from parascen_core.families.shifted_lognormal import SHIFTED_LOGNORMAL
from parascen_core.families.student_t import STUDENT_T
from parascen_core.families.weibull import WEIBULL
from parascen_core.shapes import quick_limits

PLAUSIBLE = 3.0  # points of Akaike's criterion behind the best
GRID_MARGIN = 0.5  # points less for a grid's other members: a fine grid always has one at the very edge
ROWS_FOR_THREE_PARAMETERS = 10
LEANS = np.linspace(-1, 1, 41)
FREEDOMS = np.array([2.5, 4.0, 7.0, 15.0])
NEARLY_GAUSSIAN = 1e-3  # with a spread below this share of the level, the positive families are all Gaussian

_QUICK_LIMITS = {
    GAMMA: quick_limits.gamma_limits,
    SHIFTED_LOGNORMAL: quick_limits.shifted_lognormal_limits,
    STUDENT_T: quick_limits.student_limits,
}


@dataclass(frozen=True, eq=False)
class Entry:
    """One family in the contest. The column is `unit` times the `cells` that the family describes."""

    family: Family
    cells: Cells
    unit: float
    members: Theta  # a vector for each parameter
    scores: Array  # Akaike's criterion for each member

    @cached_property
    def score(self) -> float:
        return float(self.scores.min())

    @property
    def best(self) -> Theta:
        return tuple(float(parameter[self.scores.argmin()]) for parameter in self.members)

    def limit(self, worst_score: float, epsilon: float, alpha: float, *, upper: bool) -> float:
        """The most cautious limit among the members that score no worse than `worst_score`."""
        family, upper = self.family, upper == (self.unit > 0)
        if not self.cells.complete:
            return self.unit * likelihood_limit(family, self.cells, self.best, epsilon, alpha, upper=upper)
        if family is NEGATIVE_BINOMIAL:
            return self.unit * count_limit(self.cells.values, epsilon, alpha, upper=upper)
        kept = self.scores <= max(worst_score - GRID_MARGIN, self.score)
        values, members = self.cells.spread, tuple(each[kept] for each in self.members)
        with np.errstate(over="ignore"):
            if family in _QUICK_LIMITS:
                limits = _QUICK_LIMITS[family](values, members, epsilon, alpha, upper)
            else:
                limits = np.array(
                    family.tolerance_limit(values, Precision.of_rows(len(values)), epsilon, alpha, upper=upper)
                )
        return self.unit * float(limits.max() if upper else limits.min())


def measured_entries(cells: Cells, *, upper: bool) -> list[Entry]:
    """Every shape for measurements that could have made these cells, which must vary."""
    entries = [_entry(GAUSSIAN, cells), _entry(GUMBEL, cells)]
    if not upper:
        entries.append(_entry(GUMBEL, cells.mirrored(), -1.0))
    least, most = cells.values[0], cells.values[-1]
    if least > 0 and most - least > NEARLY_GAUSSIAN * most:
        entries += [_entry(family, cells) for family in (LOGNORMAL, GAMMA, WEIBULL)]
    if cells.observed >= ROWS_FOR_THREE_PARAMETERS:
        entries += [_entry(family, cells) for family in (SHIFTED_LOGNORMAL, STUDENT_T)]
    return entries


def count_entry(cells: Cells) -> Entry:
    return _entry(NEGATIVE_BINOMIAL, cells.in_steps(), cells.step)


def _entry(family: Family, cells: Cells, unit: float = 1.0) -> Entry:
    members = _members(family, cells)
    scores = 2 * len(members) - 2 * cells.log_likelihood(family, members)
    return Entry(family, cells, unit, members, scores)


def _members(family: Family, cells: Cells) -> Theta:
    column = cells.spread[:, None]
    if not cells.complete:
        return tuple(np.atleast_1d(parameter) for parameter in best_member(family, cells))
    if family is SHIFTED_LOGNORMAL:
        return SHIFTED_LOGNORMAL.leaning(column, LEANS)
    if family is STUDENT_T:
        return STUDENT_T.with_freedom(column, FREEDOMS, 1e-2)
    if family is NEGATIVE_BINOMIAL:
        return count_members(cells.values)
    return family.estimate(column)
