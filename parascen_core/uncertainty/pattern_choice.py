"""Which patterns a regression's rows show, by Akaike's criterion."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.phrases import quoted
from parascen_core.uncertainty.design import (
    HOUR_OF_DAY,
    MONTHDAY,
    RECENT,
    SEASON,
    TREND,
    WEEKDAY,
    WEEKEND_HOURS,
    Design,
    in_order,
)
from parascen_core.uncertainty.regression import RECENT_COLUMNS, Regression, beyond_bounds, regress, with_recent

# Points that a pattern must gain beyond Akaike's own charge. By that charge alone, rows with no pattern would get a
# trend one time in six.
ENTRY = {WEEKDAY: 2.0, HOUR_OF_DAY: 2.0, SEASON: 3.0, TREND: 5.0, RECENT: 3.0, MONTHDAY: 2.0}
STANDS_OUT_BY_CHANCE = 0.04  # how often a period that is like any other is taken to stand out
MONTHDAY_BY_CHANCE = 0.002
FEWEST_SPARE_ROWS = 6  # ν below which a pattern is not tried unasked: it would fit by chance
SMALLEST_VARIANCE = 1e-300  # keeps the log of a perfect fit finite
STEPS = 15  # of filling in, for each choice of patterns
CHOICES = 2  # the bounds hide part of a pattern, so it is chosen again once they are filled in
MOSTLY_HIDDEN = 1.0  # standard deviations by which a prediction lies beyond a bound, so that 84% of such rows would


def choose(design: Design, values: Array, named: tuple[str, ...] | None, side: int = 0) -> Regression:
    """One Z for all the columns of `values`. It has the drivers, and the `named` patterns or else the best set.

    `side` is +1 if only high values are a risk, −1 if only low ones are, and otherwise 0.
    """
    design.require_usable(named or ())
    fit = regress(design, in_order(named or ()), values)
    names = quoted([*design.past.drivers, *(pattern for pattern in named or () if pattern != RECENT)])
    if fit.freedom < 1:
        raise DataError(
            f"Allowing for {quoted([*fit.patterns, *design.past.drivers])} uses up all {fit.rows} rows, and "
            "leaves none to measure the spread. Add rows, or leave out a pattern or a driver."
        )
    if not design.reaches(fit.patterns):
        raise DataError(
            f"In the rows, some of {names} always go together, and in this period they do not, so their effects "
            "cannot be told apart. Check the drivers' values, leave one of these out, or use more rows."
        )
    if named is not None:
        return fit
    return _with_weekend_hours(design, values, _with_cycles_that_bear(design, values, _best(design, values), side))


def search(design: Design, values: Array, always: tuple[str, ...] = ()) -> dict[tuple[str, ...], Array]:
    """Each candidate's score in each column. The design remembers them, as one wide pass is far quicker than many."""
    known, keys = design.searched, [(always, column.tobytes()) for column in values.T]
    if not all(key in known for key in keys):
        sets, scores = zip(*((fit.patterns, _scores(fit)) for fit in _candidates(design, values, always)), strict=True)
        known.update((key, (sets, own)) for key, own in zip(keys, np.transpose(scores), strict=True))
    return dict(zip(known[keys[0]][0], np.transpose([known[key][1] for key in keys]), strict=True))


def _scores(fit: Regression) -> Array:
    """n·log(RSS/n) + 2qn/(n − q − 1), with q = rank Z + 1 (Hurvich and Tsai, 1989)."""
    rows, parameters = fit.rows, fit.rank + 1
    charge = 2 * parameters * rows / max(rows - parameters - 1, 1)
    return rows * np.log(np.maximum(fit.squares / rows, SMALLEST_VARIANCE)) + charge


def _candidates(design: Design, values: Array, always: tuple[str, ...]) -> Iterator[Regression]:
    """Thirty days of the month would never win together, so one comes in only where it bears on the period."""
    apart = (RECENT, *always) if design.frequency and design.frequency.is_uneven else (RECENT, MONTHDAY, *always)
    shared = [pattern for pattern in design.possible if pattern not in apart]
    for size in range(len(shared) + 1):
        for patterns in combinations(shared, size):
            fit = regress(design, always + patterns, values)
            if patterns and not _is_usable(design, fit):
                continue
            yield fit
            if RECENT in design.possible and fit.freedom >= FEWEST_SPARE_ROWS + RECENT_COLUMNS:
                yield with_recent(design, fit)


def _is_usable(design: Design, fit: Regression) -> bool:
    return fit.freedom >= FEWEST_SPARE_ROWS and design.reaches(fit.patterns)


def _best(design: Design, values: Array, always: tuple[str, ...] = ()) -> Regression:
    """The best set for the columns together, and any pattern that one of them shows beyond doubt on its own."""
    columns, together, alone = values.shape[1], {}, {}
    for patterns, scores in search(design, values, always).items():
        entry = sum(ENTRY.get(pattern, 0) for pattern in patterns)
        # By chance, k columns together stray √k times as far as one, and the furthest of them 2·log k points further.
        together[patterns] = scores.sum() + entry * math.sqrt(columns)
        alone[patterns] = scores + entry + 2 * math.log(columns) * len(patterns)
    sets, best = list(alone), min(together, key=together.__getitem__)
    shown = {*best, *(pattern for index in np.argmin(list(alone.values()), axis=0) for pattern in sets[index])}
    return regress(design, next((each for each in sets if set(each) == shown), best), values)


def _with_cycles_that_bear(design: Design, values: Array, fit: Regression, side: int) -> Regression:
    """Add a cycle that moves this period's prediction clearly toward the risk, although it did not win overall.

    One busy weekday among seven gains few points, yet a plan for that day fails if it is passed over. With no such
    cycle, the move is Gaussian with variance s²·(the rise in h).
    """
    cycles = [each for each in (WEEKDAY, HOUR_OF_DAY) if each in design.possible] or [SEASON]
    chances = dict.fromkeys(cycles, STANDS_OUT_BY_CHANCE / len(cycles)) | {MONTHDAY: MONTHDAY_BY_CHANCE}
    for cycle, chance in chances.items():
        if cycle in fit.patterns or cycle not in design.possible:
            continue
        wider = regress(design, in_order({*fit.patterns, cycle}), values)
        move, added = wider.prediction - fit.prediction, wider.leverages[-1] - fit.leverages[-1]
        if _is_usable(design, wider):
            score = -special.stdtrit(wider.freedom, chance / (len(move) * (1 if side else 2)))
            by_chance = score * wider.spread * np.sqrt(added.clip(0))
            fit = wider if np.any((added > 0) & ((side * move if side else np.abs(move)) > by_chance)) else fit
    return fit


def _with_weekend_hours(design: Design, values: Array, fit: Regression) -> Regression:
    """Weekday and hour only add up, yet a weekend's hours often have another shape altogether."""
    if HOUR_OF_DAY not in fit.patterns or WEEKDAY not in design.possible:
        return fit
    cycles = (WEEKEND_HOURS, WEEKDAY, HOUR_OF_DAY)
    wider = regress(design, cycles + tuple(each for each in fit.patterns if each not in cycles), values)
    if not _is_usable(design, wider) or _scores(wider).sum() + ENTRY[HOUR_OF_DAY] >= _scores(fit).sum():
        return fit
    return _best(design, values, cycles)  # the other patterns may only have been standing in for this one


def censored_fit(
    design: Design, names: Sequence[str], bounds: Array, marks: Array, named: tuple[str, ...] | None, side: int
) -> Regression:
    """The Gaussian maximum-likelihood fit, by EM (Dempster, Laird and Rubin, 1977), with residuals at the bounds.

    `marks` is −1 where a value means "at most", +1 where it means "at least". Such a row stays censored once moved.
    """
    filled = bounds
    for _ in range(CHOICES):
        fit = choose(design, filled, named, side)
        spread = fit.spread
        for _ in range(STEPS):
            filled, variances = beyond_bounds(bounds, marks, fit.expected[:-1], spread)
            fit = regress(design, fit.patterns, filled)
            spread = np.sqrt((fit.squares + variances.sum(axis=0)) / fit.freedom)
    hidden = marks * (fit.prediction - bounds) / np.where(spread > 0, spread, 1)
    for name, own, cut in zip(names, hidden.T, marks.T != 0, strict=True):
        if fit.rank > 1 and cut.any() and own[cut].min() > MOSTLY_HIDDEN:
            raise DataError(
                f"In periods like this one, nearly every value of {quoted([name])} is cut off at a bound, so the rows "
                "do not show how far it goes. Record some such periods without the bound, or plan for another period."
            )
    return replace(fit, residuals=bounds - fit.expected[:-1])
