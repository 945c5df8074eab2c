"""What the order and dates of the rows say against a plan: a pattern that it ignores, or failures that bunch."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.calendar import frequency_of
from parascen_core.uncertainty.dependence import mid_ranks
from parascen_core.uncertainty.design import CYCLES, HOUR_OF_DAY, SEASON, WEEKDAY, Design, Known, group_name, groups
from parascen_core.uncertainty.effects import Effect, effects_of, strongest
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.regression import Regression, regress
from parascen_core.uncertainty.sample import Sample

MOST_ROWS = 20_000  # the latest so many show any pattern that matters

FALSE_ALARMS = 0.01  # of tables with no pattern, for each of the two checks; shared among patterns and columns
LEAST_EXPLAINED = 0.02  # of the variance: with thousands of rows, patterns too slight to matter are significant too
FEWEST_SPARE_ROWS = 8  # for the F test to hold on ranks
STRETCH = "stretch"
STRETCHES = (4, 10)  # the rows are cut into this many, and again half a stretch later
QUARTERS = ("January to March", "April to June", "July to September", "October to December")


@dataclass(frozen=True)
class IgnoredPattern:
    pattern: str
    columns: tuple[str, ...]  # the plainest first
    effect: Effect | None  # the largest, in the first of them
    persistent: bool  # that column's rows follow the one before, rather than swing against it


def ignored_patterns(fits: Fits, columns: Array) -> list[IgnoredPattern]:
    """Those that are plain in the dated rows, as the plan saw them, of the masked `columns`.

    Where the rows chose the patterns, none was ignored.
    """
    if fits.sample.dates is None or not columns.any() or (fits.moves and fits.sample.named_patterns is None):
        return []
    design, rows = _timeline(fits.sample)
    values, names = fits.values[rows][:, columns], list(compress(fits.columns, columns))
    ignored = []
    for found in unused_patterns(design, values, fits.patterns):
        plainest = found.columns[0]
        effect = strongest(effects_of(design, (found.pattern,), names[plainest], values[:, plainest]))
        high = values[:, plainest] > np.median(values[:, plainest])
        persistent = bool(np.mean(high[1:] == high[:-1]) >= 0.5)
        ignored.append(
            IgnoredPattern(found.pattern, tuple(names[index] for index in found.columns), effect, persistent)
        )
    return ignored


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


def bunch_in(fits: Fits, failed: Array, epsilon: float, promises: int = 1) -> Bunch | None:
    """`failed` is a mask of the fits' rows. The bunch's `first` and `last` are positions among those rows."""
    if np.count_nonzero(failed) < 2:
        return None
    design, rows = _timeline(fits.sample)
    bunch = bunched_failures(design, failed[rows], epsilon, promises)
    return bunch and replace(bunch, first=int(rows[bunch.first]), last=int(rows[bunch.last]))


def _timeline(sample: Sample) -> tuple[Design, Array]:
    """A design for the next period, and the positions of its rows: the dated ones in time order, or else all."""
    rows = np.arange(len(sample.values))
    if sample.dates is not None:
        dated = rows[~np.isnat(sample.dates)]
        dated = dated[np.argsort(sample.dates[dated], kind="stable")][-MOST_ROWS:]
        if len(dated) and sample.dates[dated[0]] < sample.dates[dated[-1]]:
            frequency = sample.frequency or frequency_of(sample.dates[dated])
            past = Known(len(dated), frequency.on_the_beat(sample.dates[dated]))
            return Design(past, Known(1, frequency.after(frequency.last, 1)), frequency), dated
    return Design(Known(min(len(rows), MOST_ROWS)), Known(1)), rows[-MOST_ROWS:]


@dataclass(frozen=True)
class UnusedPattern:
    pattern: str
    columns: tuple[int, ...]  # those that show it, the plainest first
    explained: float  # the share of the first one's variance


def unused_patterns(design: Design, values: Array, in_use: tuple[str, ...] = ()) -> list[UnusedPattern]:
    """The patterns that are plain in `values` (n by k), the plainest first, each allowing for those before it.

    F tests on ranks, so that neither a column's shape nor one wild value raises an alarm.
    """
    left = [pattern for pattern in design.possible if pattern not in in_use]
    level = FALSE_ALARMS / max(len(left) * values.shape[1], 1)
    ranks = mid_ranks(values)
    fit, found = (
        regress(design, tuple(each for each in in_use if each in CYCLES and each in design.possible), ranks),
        [],
    )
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
