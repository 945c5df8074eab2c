"""Which patterns the rows show, and on which scale, by Akaike's criterion."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.errors import DataError, SettingError
from parascen_core.phrases import quoted
from parascen_core.uncertainty.design import (
    HOUR_OF_DAY,
    RECENT,
    SEASON,
    TREND,
    WEEKDAY,
    WEEKEND_HOURS,
    Design,
    in_order,
)
from parascen_core.uncertainty.regression import PLAIN, RECENT_COLUMNS, Regression, Transform, regress, with_recent

# Points that a pattern must gain beyond Akaike's own charge. By that charge alone, rows with no pattern would get a
# trend one time in six.
ENTRY = {WEEKDAY: 2.0, HOUR_OF_DAY: 2.0, SEASON: 3.0, TREND: 5.0, RECENT: 3.0}
STANDS_OUT_BY_CHANCE = 0.04  # how often a period that is like any other is taken to stand out
FEWEST_SPARE_ROWS = 6  # ν below which a pattern is not tried unasked: it would fit by chance
SMALLEST_VARIANCE = 1e-300  # keeps the log of a perfect fit finite

STEPS = 15  # of filling in, for each choice of patterns
CHOICES = 2  # the bounds hide part of a pattern, so it is chosen again once they are filled in
MOSTLY_HIDDEN = 1.0  # standard deviations by which a prediction lies beyond a bound, so that 84% of such rows would


@dataclass(frozen=True, eq=False)
class Choice:
    """The same columns under each transform, with one set of patterns, the best fit first."""

    transforms: tuple[Transform, ...]
    fits: tuple[Regression, ...]
    scores: Array  # Akaike's criterion in the original units, less the best's

    @property
    def patterns(self) -> tuple[str, ...]:
        return in_order(self.fits[0].patterns)


def choose(
    design: Design, values: Array, transforms: Sequence[Transform], named: tuple[str, ...] | None, side: int = 0
) -> Choice:
    """One Z for all the columns of `values`. It has the `named` patterns, or else the best set, which may be empty.

    Drivers are always in Z. Transforms that cannot take the values are passed over. `side` is +1 if only high values
    are a risk, −1 if only low ones are, and otherwise 0.
    """
    contest = _Contest.of(design, values, transforms)
    if named is None:
        design.require_seen(design.possible)
        best = _with_weekend_hours(contest, _with_cycles_that_bear(contest, _best(contest), side))
    else:
        best = contest.checked(in_order(named))
    design.require_reach(best.patterns)
    scores = contest.scores(best).sum(axis=1)
    order = np.argsort(scores, kind="stable")
    fits = tuple(contest.under(index, best) for index in order)
    return Choice(tuple(contest.transforms[index] for index in order), fits, scores[order] - scores.min())


def search_together(design: Design, columns: Iterable[tuple[Array, Sequence[Transform]]]) -> None:
    """Does the regressions of `choose` ahead, for columns that will each choose alone. One wide pass is far quicker."""
    scaled = [each.forward(values) for values, transforms in columns for each in transforms if each.takes(values)]
    if scaled:
        _Contest.of(design, np.column_stack(scaled), [PLAIN]).search(())


@dataclass(frozen=True, eq=False)
class _Contest:
    """The k columns under each of t transforms, side by side, so that one regression fits them all."""

    design: Design
    transforms: list[Transform]
    scaled: Array  # n by t·k
    log_slopes: Array  # t by k

    @classmethod
    def of(cls, design: Design, values: Array, transforms: Sequence[Transform]) -> "_Contest":
        fitted = values[design.used]
        usable = [transform for transform in transforms if transform.takes(fitted)]
        values = np.where(design.used[:, None], values, fitted[0])  # a row left out need not suit the transform
        scaled = np.hstack([transform.forward(values) for transform in usable])
        return cls(design, usable, scaled, np.array([transform.log_slope(fitted) for transform in usable]))

    def scores(self, fit: Regression) -> Array:
        """t by k: n·log(RSS/n) + 2qn/(n − q − 1) − 2·Σ log g′(x), with q = rank Z + 1 (Hurvich and Tsai, 1989)."""
        return self.scores_of(fit.squares, fit.rank)

    def scores_of(self, squares: Array, rank: int) -> Array:
        rows, parameters = int(self.design.used.sum()), rank + 1
        charge = 2 * parameters * rows / max(rows - parameters - 1, 1)
        misfit = rows * np.log(np.maximum(squares / rows, SMALLEST_VARIANCE))
        return misfit.reshape(self.log_slopes.shape) + charge - 2 * self.log_slopes

    def search(self, always: tuple[str, ...]) -> tuple[list[tuple[tuple[str, ...], int]], Array]:
        """Each candidate's patterns and rank, and its RSS in each column. The design remembers them by column."""
        known, keys = self.design.searched, [(always, column.tobytes()) for column in self.scaled.T]
        if not all(key in known for key in keys):
            sets, squares = zip(
                *(((fit.patterns, fit.rank), fit.squares) for fit in self._candidates(always)), strict=True
            )
            known.update((key, (list(sets), own)) for key, own in zip(keys, np.transpose(squares), strict=True))
        return known[keys[0]][0], np.transpose([known[key][1] for key in keys])

    def under(self, transform: int, fit: Regression) -> Regression:
        width = self.log_slopes.shape[1]
        return fit.columns(slice(transform * width, (transform + 1) * width))

    def checked(self, patterns: tuple[str, ...]) -> Regression:
        for pattern in patterns:
            if reason := self.design.obstacle(pattern):
                raise SettingError(f"The pattern '{pattern}' cannot be used: {reason}. Leave it out.")
        fit = regress(self.design, patterns, self.scaled)
        if fit.freedom < 1:
            raise DataError(
                f"Allowing for {quoted([*patterns, *self.design.past.drivers])} uses up all {fit.rows} rows, and "
                "leaves none to measure the spread. Add rows, or leave out a pattern or a driver."
            )
        return fit

    def _candidates(self, always: tuple[str, ...]) -> Iterator[Regression]:
        shared = [pattern for pattern in self.design.possible if pattern not in (RECENT, *always)]
        for size in range(len(shared) + 1):
            for patterns in combinations(shared, size):
                fit = regress(self.design, always + patterns, self.scaled) if always or patterns else self.checked(())
                if not patterns or fit.freedom >= FEWEST_SPARE_ROWS:
                    yield fit
                if RECENT in self.design.possible and fit.freedom >= FEWEST_SPARE_ROWS + RECENT_COLUMNS:
                    yield with_recent(self.design, fit)


def _best(contest: _Contest, always: tuple[str, ...] = ()) -> Regression:
    """The best set for the columns together, and any pattern that one of them shows beyond doubt on its own."""
    columns = contest.log_slopes.shape[1]
    best, least, alone = None, math.inf, {}
    for (patterns, rank), squares in zip(*contest.search(always), strict=True):
        scores, entry = contest.scores_of(squares, rank), sum(ENTRY.get(pattern, 0) for pattern in patterns)
        # By chance, k columns together stray √k times as far as one, and the furthest of them 2·log k points further.
        together = scores.sum(axis=1).min() + entry * math.sqrt(columns)
        alone[patterns] = scores.min(axis=0) + entry + 2 * math.log(columns) * len(patterns)
        if best is None or together < least:
            best, least = patterns, together
    assert best is not None
    sets = list(alone)
    shown = {pattern for index in np.argmin(list(alone.values()), axis=0) for pattern in sets[index]}
    joined = always + in_order({*best, *shown} - {*always})
    return regress(contest.design, joined if joined in alone else best, contest.scaled)


def _with_cycles_that_bear(contest: _Contest, fit: Regression, side: int) -> Regression:
    """Add a cycle that moves this period's prediction clearly toward the risk, although it did not win overall.

    One busy weekday among seven gains few points, yet a plan for that day fails if it is passed over. With no such
    cycle, the move is Gaussian with variance s²·(the rise in h).
    """
    design = contest.design
    cycles = [each for each in (WEEKDAY, HOUR_OF_DAY) if each in design.possible] or {SEASON} & {*design.possible}
    for cycle in cycles:
        if cycle in fit.patterns:
            continue
        wider = regress(design, in_order({*fit.patterns, cycle}), contest.scaled)
        if wider.freedom < FEWEST_SPARE_ROWS or not design.basis(wider.patterns).reaches_period:
            continue
        transform = int(contest.scores(wider).sum(axis=1).argmin())
        before, after = contest.under(transform, fit), contest.under(transform, wider)
        move, added = after.prediction - before.prediction, after.leverages[-1] - before.leverages[-1]
        level = STANDS_OUT_BY_CHANCE / (len(move) * len(cycles) * (1 if side else 2))
        by_chance = -special.stdtrit(wider.freedom, level) * after.spread * np.sqrt(added.clip(0))
        if np.any((added > 0) & ((side * move if side else np.abs(move)) > by_chance)):
            fit = wider
    return fit


def _with_weekend_hours(contest: _Contest, fit: Regression) -> Regression:
    """Weekday and hour only add up, yet a weekend's hours often have another shape altogether."""
    if HOUR_OF_DAY not in fit.patterns or WEEKDAY not in contest.design.possible:
        return fit
    cycles = (WEEKEND_HOURS, WEEKDAY, HOUR_OF_DAY)
    wider = regress(contest.design, cycles + tuple(each for each in fit.patterns if each not in cycles), contest.scaled)
    usable = wider.freedom >= FEWEST_SPARE_ROWS and contest.design.basis(wider.patterns).reaches_period
    before, after = (contest.scores(each).sum(axis=1).min() for each in (fit, wider))
    if not usable or after + ENTRY[HOUR_OF_DAY] >= before:
        return fit
    return _best(contest, cycles)  # the other patterns may only have been standing in for this one


def censored_fit(
    design: Design,
    columns: dict[str, Array],
    marks: Array,
    transforms: Sequence[Transform],
    named: tuple[str, ...] | None,
    side: int,
) -> tuple[Regression, Transform]:
    """The Gaussian maximum-likelihood fit, by EM (Dempster, Laird and Rubin, 1977), with residuals at the bounds.

    `marks` is −1 where a value means "at most", +1 where it means "at least". Such a row stays censored once moved.
    """
    filled = values = np.column_stack(list(columns.values()))
    for _ in range(CHOICES):
        choice = choose(design, filled, transforms, named, side)
        fit, transform = choice.fits[0], choice.transforms[0]
        bounds, spread = transform.forward(values), fit.spread
        for _ in range(STEPS):
            scaled, hidden_squares = _beyond(bounds, marks, fit.expected[:-1], spread)
            fit = regress(design, fit.patterns, scaled)
            spread = np.sqrt((fit.squares + hidden_squares) / fit.freedom)
        filled = np.where(marks == 0, values, transform.back(scaled))
        transforms = [transform]
    if fit.rank > 1:
        _require_seen(list(columns), marks * (fit.prediction - bounds) / np.where(spread > 0, spread, 1), marks)
    return replace(fit, residuals=bounds - fit.expected[:-1]), transform


def _beyond(bounds: Array, marks: Array, means: Array, spread: Array) -> tuple[Array, Array]:
    """Each censored cell at its mean beyond the bound, and for each column the sum of their variances there."""
    score = marks * (bounds - means) / np.where(spread > 0, spread, 1)
    hazard = np.sqrt(2 / np.pi) / special.erfcx(score.clip(-25) / np.sqrt(2))  # φ(a)/(1 − Φ(a))
    variances = np.where(marks == 0, 0, 1 - hazard * (hazard - score)).clip(0) * spread**2
    return np.where(marks == 0, bounds, means + marks * spread * hazard), variances.sum(axis=0)


def _require_seen(names: Sequence[str], beyond_bounds: Array, marks: Array) -> None:
    """`beyond_bounds` is how far the prediction lies on the hidden side of each cell's bound."""
    for index, name in enumerate(names):
        beyond = beyond_bounds[marks[:, index] != 0, index]
        if len(beyond) and beyond.min() > MOSTLY_HIDDEN:
            raise DataError(
                f"In periods like this one, nearly every value of {quoted([name])} is cut off at a bound, so the rows "
                "do not show how far it goes. Record some such periods without the bound, or plan for another period."
            )
