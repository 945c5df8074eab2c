"""What each pattern and driver does to a column's mean, with the others held fixed, in the column's own units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calendar import DAY, DAYS_A_YEAR
from parascen_core.uncertainty.design import RECENT, SEASON, TREND, Design, group_name, groups, is_flag, is_text
from parascen_core.uncertainty.regression import regress, with_recent

DRIVER = "driver"
SLIGHT_BASE = 0.25  # of the column's mean: a change is not told as a share of less
FEWEST_ROWS = 2  # of a weekday or a driver's value, for it to be said to run high or low
CLEAR = 2.5  # standard errors from which an effect is unlikely to be chance


@dataclass(frozen=True)
class Effect:
    """How far `column` runs above its usual amount.

    | `pattern`       | `level`                 | `change` compares                                   |
    | weekday, hour   | "Saturday", "14:00"     | it with the other days or hours                     |
    | season          | "July"                  | it with the rest of the year                        |
    | season          | ""                      | the period with the weeks round it, in other years |
    | monthday        | "day 1", "last day"     | it with the rest of the month                      |
    | volatility      | ""                      | the period's spread with the usual one             |
    | trend           | "year", "month", "row"  | one such step later with one earlier                |
    | recent          | ""                      | the period with what the other patterns expect      |
    | driver          | a text or "1"; or ""    | it with the other values; or one unit more          |
    """

    column: str
    pattern: str
    level: str
    change: float
    share: float | None  # the change over what it is compared with; None where that would mislead
    clear: bool
    driver: str | None = None


def effects_of(design: Design, patterns: tuple[str, ...], column: str, values: Array) -> list[Effect]:
    """By least squares on the values as they are, so that an effect is a difference of means."""
    if not np.ptp(values) or not (patterns or design.past.drivers):
        return []
    fit = regress(design, tuple(pattern for pattern in patterns if pattern != RECENT), values[:, None])
    if fit.freedom < 1:
        return []
    basis = design.basis(patterns)
    scores, mean, spread = basis.rows[:-1].T @ values, float(values.mean()), float(fit.spread[0])

    def effect(pattern: str, level: str, change: float, base: float, clear: bool, driver: str | None = None) -> Effect:
        is_group = bool(level) and pattern != TREND  # a straight fit may put a group of zeros a little below 0
        is_amount = values.min() >= 0 and base > SLIGHT_BASE * mean
        share = max(float(change / base), -1.0) if is_amount and (is_group or change > -base) else None
        return Effect(column, pattern, level, float(change), share, bool(clear), driver)

    terms: list[tuple[str, str | None, Array]] = [(DRIVER, name, block) for name, block in design.driver_blocks.items()]
    terms += [(pattern, None, design.block(pattern)) for pattern in fit.patterns]
    found, start = [], 1
    for pattern, driver, block in terms:
        # Row i's part from this term is parts[i] @ scores, and the scores are independent, with the residuals' spread.
        parts = block[:-1] @ basis.to_coefficients[start : start + block.shape[1]]
        start += block.shape[1]
        for level, contrast, from_mean in _contrasts(design, pattern, driver, parts):
            change = contrast @ scores
            clear = abs(change) > CLEAR * spread * np.linalg.norm(contrast)
            found.append(effect(pattern, level, change, mean + from_mean @ scores, clear, driver))
    if RECENT in patterns:
        usual = fit.prediction[0]
        found.append(effect(RECENT, "", with_recent(design, fit).prediction[0] - usual, usual, True))
    return found


def _contrasts(design: Design, pattern: str, driver: str | None, parts: Array) -> Iterator[tuple[str, Array, Array]]:
    """Each level, its change, and how far what it is compared with lies from the mean; both as weights on scores."""
    if driver is not None:
        known = design.past.drivers[driver]
        if is_text(known):
            yield from _against_the_rest(parts, known, [(level, str(level)) for level in np.unique(known)])
        elif is_flag(known):
            yield from _against_the_rest(parts, known, [(1, "1")])
        else:
            yield from _slope(parts, known, "", 1)
    elif pattern == TREND:
        yield from _slope(parts, design.past_time, *_trend_step(design))
    else:
        group = groups(pattern, design.dates[: design.past.count], design.frequency)
        levels = [(level, group_name(pattern, level, design.frequency)) for level in np.unique(group)]
        if pattern == SEASON and design.frequency is not None and design.frequency.months == 3:
            levels = [(level, f"Q{level // 3 + 1}") for level, _ in levels]
        yield from _against_the_rest(parts, group, levels)


def _against_the_rest(
    parts: Array, group: Array, levels: Sequence[tuple[object, str]]
) -> Iterator[tuple[str, Array, Array]]:
    for level, name in levels:
        inside = group == level
        if FEWEST_ROWS <= inside.sum() < len(inside):
            rest = parts[~inside].mean(axis=0)
            yield name, parts[inside].mean(axis=0) - rest, rest - parts.mean(axis=0)


def _slope(parts: Array, along: Array, name: str, step: float) -> Iterator[tuple[str, Array, Array]]:
    if length := np.ptp(along):
        yield name, (parts[along.argmax()] - parts[along.argmin()]) * step / length, np.zeros(parts.shape[1])


def _trend_step(design: Design) -> tuple[str, float]:
    """The longest unit that the rows cover, and its length on the design's clock."""
    if design.frequency is None:
        return "row", 1
    year = 12 if design.frequency.months else DAYS_A_YEAR * DAY
    units = [("year", year), ("month", year / 12), ("day", year / DAYS_A_YEAR)]
    return next((unit for unit in units if np.ptp(design.past_time) >= unit[1]), ("hour", year / DAYS_A_YEAR / 24))


def strongest(effects: Sequence[Effect]) -> Effect | None:
    """Among the effects of one pattern on one column."""
    return max((effect for effect in effects if effect.clear), key=lambda effect: abs(effect.change), default=None)
