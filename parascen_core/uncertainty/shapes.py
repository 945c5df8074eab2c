"""The shapes that one column leaves plausible, once its zeros and its far-off values on the safe side are dealt with.

`exponential` and `poisson` stay out: they win on one parameter fewer and then understate the spread, and `gamma` and
`negative-binomial` contain them.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Support, Theta
from parascen_core.families.cells import Cells, on_steps
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.gamma import GAMMA
from parascen_core.families.gaussian import GAUSSIAN
from parascen_core.families.gumbel import GUMBEL
from parascen_core.families.lognormal import LOGNORMAL
from parascen_core.families.negative_binomial import NEGATIVE_BINOMIAL
from parascen_core.families.student_t import STUDENT_T
from parascen_core.families.three_parameter import SHIFTED_LOGNORMAL
from parascen_core.families.weibull import WEIBULL
from parascen_core.uncertainty.family_choice import PLAUSIBLE, akaike, anderson_darling

FARTHEST_SCORE, SCORE_STEP = 8.0, 0.02  # quantile functions are tables on these scores, and flat beyond them
SCORES = np.arange(-FARTHEST_SCORE, FARTHEST_SCORE + SCORE_STEP / 2, SCORE_STEP)
LARGEST_VALUE = 1e100  # its square is still a number
ROWS_FOR_THREE_PARAMETERS = 10
NEARLY_GAUSSIAN = 1e-3  # with a spread below this share of the level, the positive families are all Gaussian
NEVER_SEEN = 1e-3
FEWEST_NON_ZEROS = 5  # for a shape of their own
FAR_OFF = 3.0  # interquartile ranges beyond the quartile: Tukey's outer fence
ROWS_FOR_QUARTILES = 12
SMALL_COUNT = 10  # in steps; where the typical value is larger, gamma does the negative binomial's work
COUNTS_HEAD_START = 1.25  # points by which a measurement's shape must beat the negative binomial on small counts
# With zeros, the few other values leave every shape within 3 points, and the doubt about their share widens the limit.
PLAUSIBLE_WITH_ZEROS = 1.0
MISFIT = 1.1  # Anderson and Darling's statistic: a two-parameter family's own data pass it under 1% of the time

_SCORES = np.linspace(-6, 6, 49)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
MOST_RISK = 0.5  # the shapes' limits are made for tails, so they are never asked for less than the median
WIDEST_FACTOR = 1e6


class ShapeLimit(NamedTuple):
    shape: str  # a family's name
    limit: float
    behind: float  # points of Akaike's criterion behind the best shape
    mirrored: bool = False  # the family describes the column's negative, as under a ceiling


class Shape(NamedTuple):
    """One family, fitted. The column is `unit` times the `cells` that the family describes."""

    family: Family
    cells: Cells
    unit: float
    score: float  # Akaike's criterion

    @classmethod
    def of(cls, family: Family, cells: Cells, unit: float = 1.0) -> "Shape":
        return cls(family, cells, unit, akaike(family, [cells]))

    @property
    def fits(self) -> bool:
        return bool(anderson_darling(*self.family.probabilities(self.cells, self.theta)) < MISFIT)

    @property
    def share_below_zero(self) -> float:
        if self.family.support is not Support.REAL:
            return 0.0
        return float(self.family.tails(np.zeros(()), self.theta)[self.unit < 0])

    @property
    def theta(self) -> Theta:
        return self.family.best_member(self.cells)

    def limit(self, epsilon: float, alpha: float, *, upper: bool) -> float:
        cells = self.cells
        if cells.complete and cells.values[0] == cells.values[-1]:  # only their rounding gives them a spread
            cells = Cells.of(cells.spread)
        size = EffectiveSize.of_rows(len(cells))
        return self.unit * self.family.tolerance_limit(cells, size, epsilon, alpha, upper=upper == (self.unit > 0))

    def quantiles(self, others: float = 1.0) -> Array:
        """At each of SCORES. `others` is the share of the column that the family describes; the rest is 0."""
        below, above = special.ndtr(SCORES), special.ndtr(-SCORES)
        is_zero = np.zeros(len(SCORES), dtype=bool)
        if others < 1 and self.family is not NEGATIVE_BINOMIAL:
            is_zero, above = above >= others, np.minimum(above / others, 1)
            below = np.where(is_zero, 0.25, 1 - above)
        on_top = below > 0.5
        if self.unit < 0:
            below, above, on_top = above, below, ~on_top
        values = np.empty(len(SCORES))
        with np.errstate(over="ignore"):
            values[on_top] = self.family.quantile(above[on_top], self.theta, upper=True)
            values[~on_top] = self.family.quantile(below[~on_top], self.theta)
        return np.where(is_zero, 0.0, self.unit * values).clip(-LARGEST_VALUE, LARGEST_VALUE)


@dataclass(frozen=True, eq=False)
class PlausibleShapes:
    shapes: tuple[Shape, ...]  # best first
    cells: Cells  # all but those set aside
    zeros: int
    set_aside: int

    @cached_property
    def any_fits(self) -> bool:
        return any(shape.fits for shape in self.shapes)

    def quantiles(self) -> list[Array]:
        return [shape.quantiles(1 - self.zeros / len(self.cells)) for shape in self.shapes]

    def limits(self, epsilon: float, alpha: float, *, upper: bool) -> tuple[ShapeLimit, ...]:
        best, rows = self.shapes[0].score, len(self.cells)
        limits = []
        for shape in self.shapes:
            counts = shape.family is NEGATIVE_BINOMIAL
            levels = epsilon, alpha
            if self.zeros and not counts:
                levels = levels_without_zeros(rows, rows - self.zeros, epsilon, alpha)
            limit = shape.limit(*levels, upper=upper)
            limit = limit if counts else _as_recorded(limit, self.cells, upper=upper)
            limits.append(ShapeLimit(shape.family.name, limit, shape.score - best, shape.unit < 0))
        return tuple(limits)


def plausible_shapes(cells: Cells, *, upper: bool | None) -> PlausibleShapes | None:
    """`upper` is None if both sides are at risk. There are none if the values are too few or too alike."""
    is_zero = (cells.values == 0) & cells.has_zeros
    if np.count_nonzero(~is_zero) < 2 or not cells.observed:
        return None
    far_off = np.zeros(len(cells), dtype=bool)
    if upper is not None:
        far_off[~is_zero] = _far_off(cells.only(~is_zero), upper=upper)
    cells, others = cells.only(~far_off), cells.only(~far_off & ~is_zero)
    zeros = len(cells) - len(others)

    shapes = []
    observed = others.values[others.censored == 0]
    if len(observed) >= (FEWEST_NON_ZEROS if zeros else 2) and (np.ptp(observed) > 0 or cells.step):
        cost = 2 - 2 * zeros_log_likelihood(len(cells), len(others)) if zeros else 0.0
        shapes = [each._replace(score=each.score + cost) for each in _measured(others, upper=bool(upper))]
    if _small_counts(cells):
        counts = Shape.of(NEGATIVE_BINOMIAL, cells.in_steps(), cells.step)
        shapes = [counts, *(each for each in shapes if each.score < counts.score - COUNTS_HEAD_START)]
    if not shapes:
        return None
    shapes.sort(key=lambda each: each.score)
    plausible = tuple(
        each for each in shapes if each.score <= shapes[0].score + (PLAUSIBLE_WITH_ZEROS if zeros else PLAUSIBLE)
    )
    apart = any(each.family is not NEGATIVE_BINOMIAL for each in plausible)
    return PlausibleShapes(plausible, cells, zeros if apart else 0, int(far_off.sum()))


def some_shape_fits(values: Array, censored: Array | None = None) -> bool:
    """For one column that varies."""
    plausible = plausible_shapes(Cells.of(values, censored), upper=None)
    return plausible is not None and plausible.any_fits


def _measured(cells: Cells, *, upper: bool) -> list[Shape]:
    """Every shape for measurements that could have made these cells, which must vary."""
    least, most = cells.values[0], cells.values[-1]
    positive = least > 0 and most - least > NEARLY_GAUSSIAN * most
    shapes = [Shape.of(GAUSSIAN, cells), Shape.of(GUMBEL, cells)]
    if not upper:
        shapes.append(Shape.of(GUMBEL, cells.mirrored(), -1.0))
    if positive:
        shapes += [Shape.of(family, cells) for family in (LOGNORMAL, GAMMA, WEIBULL)]
    if cells.observed >= ROWS_FOR_THREE_PARAMETERS:
        shapes += [Shape.of(family, cells) for family in (SHIFTED_LOGNORMAL, STUDENT_T)]
    if positive and not upper and not cells.complete:
        # What is censored is an amount, such as a lifetime. With few values seen, a shape that reaches below 0 can
        # still fit them, and would take the limit to nothing.
        return [shape for shape in shapes if shape.share_below_zero < NEVER_SEEN]
    return shapes


def _small_counts(cells: Cells) -> bool:
    """Whether the values are a few steps up from zero, whatever the step: pieces, packs of six, or half-hours."""
    if not (cells.step and cells.values[0] >= 0 and on_steps(cells.values, cells.step)):
        return False
    others = cells.values[cells.values > 0]
    return round(others[len(others) // 2] / cells.step) <= SMALL_COUNT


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


def zeros_log_likelihood(rows: int, others: int) -> float:
    return float(special.xlogy(others, others / rows) + special.xlogy(rows - others, 1 - others / rows))


@lru_cache(maxsize=4096)
def levels_without_zeros(rows: int, others: int, epsilon: float, alpha: float) -> tuple[float, float]:
    """The (ε′, α′) at which a limit for the `others`, the rows that are not zero, serves the whole column at (ε, α).

    With p ~ Beta(others + ½, zeros + ½), a limit of mean + κ·sd misses with chance E_p[miss(κ, ε/p)], where `miss`
    is a noncentral t probability. Solve that for κ; take ε′ = ε/p at a high p, and α′ = miss(κ, ε′). This carries
    p's uncertainty exactly to Gaussian and lognormal shapes, and closely to the rest.
    """
    shape = others + 0.5, rows - others + 0.5
    risks = epsilon / special.betaincinv(*shape, special.ndtr(_SCORES))
    inner = min(epsilon / special.betaincinv(*shape, 0.75), MOST_RISK)
    root = np.sqrt(others)

    def miss(factor: float, risk: np.ndarray | float) -> np.ndarray:
        return np.nan_to_num(special.nctdtr(others - 1, special.ndtri(risk) * root, -factor * root))

    def excess(stretched: float) -> float:
        return float(_WEIGHTS[risks < 1] @ miss(np.sinh(stretched), risks[risks < 1])) - alpha

    if excess(0.0) <= 0:
        return inner, MOST_RISK / 2
    widest = np.arcsinh(WIDEST_FACTOR)
    factor = np.sinh(scipy.optimize.brentq(excess, 0.0, widest, xtol=1e-6)) if excess(widest) < 0 else WIDEST_FACTOR
    return inner, float(np.clip(miss(factor, inner), alpha / 100, MOST_RISK / 2))
