"""Signs that a plan ignores a pattern: one that is plain in the values, or failures that bunch in time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.periods.design import Design
from parascen_core.periods.patterns import HOUR_OF_DAY, SEASON, WEEKDAY, group_name, groups
from parascen_core.periods.regression import Regression, regress
from parascen_core.uncertainty.dependence import mid_ranks

FALSE_ALARMS = 0.01  # of tables with no pattern, for each of the two checks; shared among patterns and columns
LEAST_EXPLAINED = 0.02  # of the variance: with thousands of rows, patterns too slight to matter are significant too
FEWEST_SPARE_ROWS = 8  # for the F test to hold on ranks
STRETCH = "stretch"
STRETCHES = (4, 10)  # the rows are cut into this many, and again half a stretch later
QUARTERS = ("January to March", "April to June", "July to September", "October to December")


@dataclass(frozen=True)
class UnusedPattern:
    pattern: str
    columns: tuple[int, ...]  # those that show it, the plainest first
    explained: float  # the share of the first one's variance


@dataclass(frozen=True)
class Bunch:
    """`failures` of the `rows` rows in one weekday, hour, season or stretch, against those of all the other rows."""

    pattern: str  # or STRETCH
    level: str  # "Saturday", "14:00", "July to September"; empty for a stretch
    failures: int
    rows: int
    other_failures: int
    other_rows: int
    first: int  # the positions of its first and last row
    last: int


def unused_patterns(design: Design, values: Array, in_use: tuple[str, ...] = ()) -> list[UnusedPattern]:
    """The patterns that are plain in `values` (n by k), the plainest first, each allowing for those before it.

    F tests on ranks, so that neither a column's shape nor one wild value raises an alarm.
    """
    left = [pattern for pattern in design.possible if pattern not in in_use]
    level = FALSE_ALARMS / max(len(left) * values.shape[1], 1)
    ranks = mid_ranks(values)
    fit, found = regress(design, (), ranks), []
    while left:
        wider = {pattern: regress(design, (*fit.patterns, pattern), ranks) for pattern in left}
        tests = {pattern: _gain(fit, each) for pattern, each in wider.items()}
        pattern = min(left, key=lambda each: (tests[each][0].min(), -tests[each][1].max()))
        chances, explained = tests[pattern]
        columns = [int(index) for index in np.argsort(-explained) if chances[index] < level]
        if not columns:
            break
        found.append(UnusedPattern(pattern, tuple(columns), float(explained[columns[0]])))
        fit = wider[pattern]
        left.remove(pattern)
    return found


def _gain(fit: Regression, wider: Regression) -> tuple[Array, Array]:
    """For each column, the chance of so large a fall in the squares with no pattern, and the fall as a share."""
    explained = 1 - np.divide(wider.squares, fit.squares, out=np.ones_like(fit.squares), where=fit.squares > 0)
    if wider.freedom < FEWEST_SPARE_ROWS or wider.rank == fit.rank:
        return np.ones_like(explained), explained
    chances = special.betaincc((wider.rank - fit.rank) / 2, wider.freedom / 2, explained.clip(0, 1))
    return np.where(explained >= LEAST_EXPLAINED, chances, 1.0), explained


def bunched_failures(design: Design, failed: Array, epsilon: float, shared_among: int = 1) -> Bunch | None:
    """The group in which the rows that `failed` bunch most plainly, if any does.

    Its count must be too high both for the promise, Binomial(rows, ε), and for a fair share of all the failures.
    `shared_among` is the number of promises that are checked.
    """
    total, count = len(failed), int(failed.sum())
    found = list(_groups_of(design))
    level, best = FALSE_ALARMS / (len(found) * shared_among), None
    for pattern, name, inside in found:
        rows, failures = int(inside.sum()), int(failed[inside].sum())
        if failures <= epsilon * rows or rows == total:
            continue
        chance = max(special.bdtrc(failures - 1, rows, epsilon), _unfair_share(failures, rows, count, total))
        if chance < level:
            first, last = np.flatnonzero(inside)[[0, -1]].tolist()
            level, best = chance, Bunch(pattern, name, failures, rows, count - failures, total - rows, first, last)
    return best


def _unfair_share(failures: int, rows: int, count: int, total: int) -> float:
    """The hypergeometric chance that `rows` of `total` rows hold at least `failures` of all `count` failures."""

    def log_ways(items: int, chosen: Array | int) -> Array:
        return -np.log(items + 1) - special.betaln(items - chosen + 1, chosen + 1)

    inside = np.arange(failures, min(rows, count) + 1)
    return float(np.exp(log_ways(rows, inside) + log_ways(total - rows, count - inside) - log_ways(total, count)).sum())


def calendar_groups(pattern: str, dates: Array) -> Iterator[tuple[str, Array]]:
    """Each weekday, hour or quarter of the year among `dates`, with a mask of its rows."""
    group = groups(pattern, dates) // (3 if pattern == SEASON else 1)
    for level in np.unique(group):
        yield QUARTERS[level] if pattern == SEASON else group_name(pattern, level), group == level


def _groups_of(design: Design) -> Iterator[tuple[str, str, Array]]:
    for pattern in (WEEKDAY, HOUR_OF_DAY, SEASON):
        if pattern in design.possible:
            yield from ((pattern, name, inside) for name, inside in calendar_groups(pattern, design.dates[:-1]))
    place = (np.arange(design.past.count) + 0.5) / design.past.count
    for count in STRETCHES:
        for start in np.arange(2 * count - 1) / (2 * count):
            yield STRETCH, "", (place >= start) & (place < start + 1 / count)
