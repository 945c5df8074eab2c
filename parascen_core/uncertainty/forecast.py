"""One tail of one column in the planned period, where no family was named: the most cautious plausible transform."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.bounds.counts import violations_allowed
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import tolerance_factor
from parascen_core.uncertainty.cautious_limit import CONSTANT, PLENTY_BEYOND, CautiousLimit, cautious_limit
from parascen_core.uncertainty.design import HOUR_OF_DAY, SEASON, WEEKDAY, Design, groups, in_order, is_flag, is_text
from parascen_core.uncertainty.family_choice import PLAUSIBLE
from parascen_core.uncertainty.pattern_choice import FEWEST_SPARE_ROWS, Choice, choose
from parascen_core.uncertainty.regression import (
    LOG,
    PLAIN,
    ROOT,
    TRANSFORMS,
    Regression,
    Transform,
    informative,
    noise,
    on_even_scale,
)
from parascen_core.uncertainty.shapes import ShapeLimit

BY_CHANCE = 1e-3  # a group of zeros less likely than this is a closure
FAR_OFF = 3.5  # robust standard deviations; a Gaussian has one value in 4,000 beyond, on one side
MAD_TO_SD = 1.4826
MOSTLY_ALIKE = 0.1  # a robust spread below this share of the plain one: every other value would look far off
MOST_FAR_OFF = 0.15  # of the rows: more are the column's own shape, not exceptions
ROUNDS = 2  # far-off rows pull the fit toward them, and so hide others

SMALL_COUNT = 10  # whole numbers around a level below this are too coarse for any transform
MANY_ZEROS, MOSTLY_ZEROS = 0.1, 0.5  # of the rows
MOST_BEYOND = 2.0  # times the largest count, or the Gaussian limit if that is more
LOPSIDED = 2.3  # standard errors of skew toward the risk: Gaussian noise shows as much about one time in 100
TOO_MANY_BY_CHANCE = 0.1  # how often the rows beyond a limit that just keeps its promise look too many
SHAPES = {PLAIN: "gaussian", ROOT: "square-root-gaussian", LOG: "lognormal"}

CAUTION = 0.5  # standard errors added to the line's value, which is vague on a day unlike most
GROUP_BY_CHANCE = 0.002  # strict, as a false alarm leaves only the group's own few rows to measure the spread
MOST_FACTOR = 2.0  # a steeper line rests on a few odd rows, and on a log scale would send the limit sky-high
FEWEST_GROUP_FREEDOM = 3


@dataclass(frozen=True, eq=False)
class TailRegression:
    design: Design  # it says which rows were left out
    choice: Choice
    closures: tuple[str, ...]  # the patterns by which the column is at times always 0
    shut: Array  # a mask of the rows at such times
    closed: bool  # the planned period is such a time

    @property
    def patterns(self) -> tuple[str, ...]:
        return in_order({*self.closures, *self.choice.patterns})

    @property
    def far_off(self) -> int:
        return int(np.count_nonzero(~self.design.used & ~self.shut))


def fit_column(design: Design, values: Array, named: tuple[str, ...] | None, *, upper: bool) -> TailRegression:
    """Two kinds of rows would only distort the spread, and are left out.

    Closures: a weekday, hour, month or driver's value at which the column is always 0. And rows far off on the side
    that is not at risk, such as holidays under an upper limit; without them the limit guards a riskier law.
    """
    closures, closed, shut = [], False, np.zeros(len(values), dtype=bool)
    for pattern, inside in _closures(design, values, named):
        closures += [pattern] if pattern else []
        closed |= bool(inside[-1])
        shut |= inside[:-1]
    if not closed and len(values) - shut.sum() > FEWEST_SPARE_ROWS:
        design = design.without(shut)
    side = 1 if upper else -1
    choice = choose(design, values[:, None], TRANSFORMS, named, side)
    for _ in range(ROUNDS):
        far = _far_off(choice, upper)
        too_many = (far | ~design.used & ~shut).sum() > MOST_FAR_OFF * len(values)
        if not far.any() or too_many or not (fewer := design.without(far)).basis(choice.patterns).reaches_period:
            break
        design, choice = fewer, choose(fewer, values[:, None], TRANSFORMS, named, side)
    return TailRegression(design, choice, tuple(closures), shut, closed)


def _closures(design: Design, values: Array, named: tuple[str, ...] | None) -> Iterator[tuple[str | None, Array]]:
    """Each group of nothing but zeros: its pattern, or None for a driver, and a mask that ends with the period."""
    zeros = values == 0
    if not zeros.any() or zeros.all():
        return
    groupings: list[tuple[str | None, Array]] = [
        (pattern, groups(pattern, design.dates))
        for pattern in (WEEKDAY, HOUR_OF_DAY, SEASON)
        if pattern in design.possible and (named is None or pattern in named)
    ]
    groupings += [
        (None, np.concatenate([known, design.period.drivers[name]]))
        for name, known in design.past.drivers.items()
        if is_text(known) or is_flag(known)
    ]
    for pattern, group in groupings:
        # Zeros that are common in the other rows could fill a group by chance.
        for level in np.setdiff1d(group[:-1][zeros], group[:-1][~zeros]):
            inside = group == level
            count = int(inside[:-1].sum())
            if ((zeros.sum() - count + 1) / (len(values) - count + 2)) ** count < BY_CHANCE:
                yield pattern, inside


def _far_off(choice: Choice, upper: bool) -> Array:
    """A mask of the rows far off on the safe side, under the best transform."""
    fit = choice.fits[0]
    far = np.zeros(len(fit.used), dtype=bool)
    if fit.freedom < 2 * FEWEST_SPARE_ROWS:
        return far
    residuals = noise(fit)[:, 0] * (1 if upper else -1)
    residuals = residuals - _middle(residuals)
    spread = MAD_TO_SD * _middle(np.abs(residuals))
    if spread > MOSTLY_ALIKE * residuals.std():
        far[informative(fit)] = residuals < -FAR_OFF * spread
    return far


def _middle(values: Array) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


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
        factor = tolerance_factor(self.fit.effective, self.epsilon, self.alpha)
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
        leverage = max(self.fit.effective.leverage - 1 / self.fit.rows, 0.0)
        for_pattern = special.ndtri(self.alpha) * self.extra_spread * self.fit.spread[0] * np.sqrt(leverage)
        return float(self.at(self.believed + np.hypot(caution, for_pattern)))


def level_factor(fit: Regression) -> float:
    """The period's spread over the rows' mean spread, but at least 1.

    It is read off a line through the residuals' sizes against the fitted values (Glejser, 1969). The best transform
    may be the one that evens out the skew, and need not even out the spread as well.
    """
    sizes, fitted = np.abs(noise(fit)[:, 0]), fit.expected[:-1, 0][informative(fit)]
    levels = fitted - fitted.mean()
    squares, scatter = levels @ levels, sizes.std()
    if not squares * scatter:
        return 1.0
    away = min(max(fit.prediction[0] - fitted.mean(), levels.min()), levels.max())
    rise, error = away * (levels @ sizes) / squares, abs(away) * scatter / np.sqrt(squares)
    return float(np.clip(1 + (rise + CAUTION * error) / sizes.mean(), 1, MOST_FACTOR))


def own_group_factor(design: Design, fit: Regression, epsilon: float, alpha: float) -> float:
    """How much more margin the period's own weekday or hour asks for; 1 unless it is plainly noisier."""
    cycles = [pattern for pattern in (WEEKDAY, HOUR_OF_DAY) if pattern in fit.patterns and fit.squares[0]]
    return max([1.0, *(_by_group(design, fit, cycle, epsilon, alpha) for cycle in cycles)])


def _by_group(design: Design, fit: Regression, cycle: str, epsilon: float, alpha: float) -> float:
    """From the period's own weekday or hour alone, if an F test finds it noisier than the others."""
    group = groups(cycle, design.dates)
    inside = (group[:-1] == group[-1]) & fit.used
    freedom = float((1 - fit.leverages[:-1][inside]).sum())
    share = min(float((fit.residuals[inside] ** 2).sum() / fit.squares[0]), 1.0)
    if not FEWEST_GROUP_FREEDOM <= freedom <= fit.freedom - FEWEST_GROUP_FREEDOM:
        return 1.0
    if special.betaincc(freedom / 2, (fit.freedom - freedom) / 2, share) >= GROUP_BY_CHANCE:
        return 1.0
    own = tolerance_factor(fit.effective._replace(freedom=int(freedom)), epsilon, alpha)
    return float(own / tolerance_factor(fit.effective, epsilon, alpha) * np.sqrt(share * fit.freedom / freedom))
