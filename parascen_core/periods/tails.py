"""One tail of one column in the planned period, where no family was named: the most cautious plausible transform."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.bounds.counts import violations_allowed
from parascen_core.families.cells import Cells
from parascen_core.families.precision import tolerance_factor
from parascen_core.periods.column import TailRegression
from parascen_core.periods.counts import on_even_scale
from parascen_core.periods.moved import noise
from parascen_core.periods.regression import Regression
from parascen_core.periods.spread import level_factor, own_group_factor
from parascen_core.periods.transforms import LOG, PLAIN, ROOT, Transform
from parascen_core.uncertainty.cautious_limit import CONSTANT, PLENTY_BEYOND, CautiousLimit, cautious_limit
from parascen_core.uncertainty.family_choice import PLAUSIBLE
from parascen_core.uncertainty.shapes import ShapeLimit

SMALL_COUNT = 10  # whole numbers around a level below this are too coarse for any transform
MANY_ZEROS, MOSTLY_ZEROS = 0.1, 0.5  # of the rows
MOST_BEYOND = 2.0  # times the largest count, or the Gaussian limit if that is more
LOPSIDED = 2.3  # standard errors of skew toward the risk: Gaussian noise shows as much about one time in 100
TOO_MANY_BY_CHANCE = 0.1  # how often the rows beyond a limit that just keeps its promise look too many
SHAPES = {PLAIN: "gaussian", ROOT: "square-root-gaussian", LOG: "lognormal"}


def period_limit(column: TailRegression, values: Array, epsilon: float, alpha: float, *, upper: bool) -> CautiousLimit:
    """A limit that leaves at most `epsilon` of such periods beyond it, with confidence about 1 − `alpha`.

    Each plausible transform gives m + κs, transformed back. Where the noise is plainly not Gaussian under the best of
    them, the limit also meets the one that `shapes` finds for the rows moved to the period.
    """
    if column.closed:
        return CautiousLimit(0.0, CONSTANT)
    if column.choice.fits[0].rank == 1:
        return cautious_limit(Cells.of(values[~column.shut]), epsilon, alpha, upper=upper)
    found = _with_pattern(column, values, epsilon, alpha, upper)
    stops_at_zero = values.min() == 0 or _are_counts(values) or (upper and values.min() > 0)
    return replace(found, limit=max(found.limit, 0.0)) if stops_at_zero else found


def _are_counts(values: Array) -> bool:
    return bool(values.min() >= 0 and not np.any(values % 1))


def _with_pattern(column: TailRegression, values: Array, epsilon: float, alpha: float, upper: bool) -> CautiousLimit:
    choice = column.choice
    tails = [
        _Tail(column, fit, transform, epsilon, alpha, upper)
        for transform, fit in zip(choice.transforms, choice.fits, strict=True)
    ]
    plausible = tuple(
        ShapeLimit(SHAPES[tail.transform], tail.gaussian_limit(), behind)
        for tail, behind in zip(tails, choice.scores.tolist(), strict=True)
        if behind <= PLAUSIBLE
    )
    best, used = tails[0], values[column.design.used]
    furthest = max(plausible, key=lambda each: best.side * each.limit)
    middle = float(best.at(0.0))
    found = CautiousLimit(furthest.limit, furthest.shape, plausible, middle=middle, set_aside=column.far_off)
    if not best.fit.squares[0]:
        return replace(found, shape=CONSTANT)

    counts = _are_counts(used)
    zeros = np.mean(used == 0) if used.min() == 0 else 0.0
    small_counts = counts and np.median(used) < SMALL_COUNT  # among large ones, a 0 is a closure and not noise
    if zeros >= MANY_ZEROS or small_counts or (counts and middle < SMALL_COUNT):
        coarse = tails[choice.transforms.index(ROOT)]
        if small_counts and zeros < MOSTLY_ZEROS:
            coarse = _Tail(column, *on_even_scale(column.design, values[:, None], coarse.fit), epsilon, alpha, upper)
        other = coarse.by_shapes(counts=counts)
        if coarse.transform != ROOT:  # that scale grows like an exponential, far beyond what any row has shown
            other = replace(other, limit=min(other.limit, MOST_BEYOND * max(found.limit, used.max())))
    elif not best.lopsided():
        return found
    elif violations_allowed(len(used), epsilon, alpha) < PLENTY_BEYOND or best.contradicts(found.limit):
        other = best.by_shapes(counts=False)
    else:  # the rows are enough to have shown the limit to be far too low, and they do not
        return replace(found, no_family_fits=True)
    # The transforms do not fit here, so what `shapes` says of the fit stands, whichever limit is further.
    found = replace(found, no_family_fits=other.no_family_fits, rows_needed=other.rows_needed)
    if best.side * other.limit > best.side * found.limit:
        found = replace(found, limit=other.limit, shape=other.shape)
    return found


class _Tail:
    """One transform's fit. Margins are measured from the prediction toward the risk, on the transformed scale."""

    def __init__(
        self, column: TailRegression, fit: Regression, transform: Transform, epsilon: float, alpha: float, upper: bool
    ) -> None:
        self.design, self.fit, self.transform = column.design, fit, transform
        self.epsilon, self.alpha, self.side = epsilon, alpha, 1 if upper else -1

    @cached_property
    def extra_spread(self) -> float:
        """The factor, at least 1, by which the period's margin must exceed what one spread for all rows gives."""
        return max(level_factor(self.fit), own_group_factor(self.design, self.fit, self.epsilon, self.alpha))

    @cached_property
    def margins(self) -> Array:
        """What each row would have needed in the period."""
        return self.side * self.extra_spread * noise(self.fit)[:, 0]

    @cached_property
    def believed(self) -> float:
        return float(np.quantile(self.margins, 1 - self.epsilon))

    def at(self, margin: Array | float) -> Array:
        return self.transform.back(self.fit.prediction[0] + self.side * margin)

    def gaussian_limit(self) -> float:
        factor = tolerance_factor(self.fit.precision, self.epsilon, self.alpha)
        return float(self.at(factor * self.extra_spread * self.fit.spread[0]))

    def lopsided(self) -> bool:
        standard = self.margins / np.sqrt(np.mean(self.margins**2))
        return bool(np.mean(standard**3) * np.sqrt(len(standard) / 6) > LOPSIDED)

    def contradicts(self, limit: float) -> bool:
        beyond = np.count_nonzero(self.side * self.at(self.margins) > self.side * limit)
        return bool(special.bdtrc(beyond - 1, len(self.margins), self.epsilon) < TOO_MANY_BY_CHANCE)

    def by_shapes(self, *, counts: bool) -> CautiousLimit:
        moved = self.at(self.margins)
        found = cautious_limit(
            Cells.of(moved.round() if counts else moved), self.epsilon, self.alpha, upper=self.side > 0
        )
        if not self.transform.takes(np.array([found.limit])):
            return found
        margin = self.side * (self.transform.forward(np.array(found.limit)) - self.fit.prediction[0])
        return replace(found, limit=self.beyond_own_rows(max(margin - self.believed, 0.0)))

    def beyond_own_rows(self, caution: float) -> float:
        """The rows' own quantile, plus `caution` for its error and Φ⁻¹(1 − α)·s·√(h − 1/n) for the pattern's.

        The two errors are independent, so their allowances add as squares.
        """
        leverage = max(self.fit.precision.leverage - 1 / self.fit.rows, 0.0)
        for_pattern = special.ndtri(self.alpha) * self.extra_spread * self.fit.spread[0] * np.sqrt(leverage)
        return float(self.at(self.believed + np.hypot(caution, for_pattern)))
