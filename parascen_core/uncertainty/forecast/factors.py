"""How far each period runs above or below the level round it, for the calendar and the drivers.

The periods are the past ones and then those to come, which have no weight. A period's factor never rests on its own
value, so the forecast's past errors are honest ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.calendar import DAY, DAYS_A_YEAR, Frequency, seconds
from parascen_core.uncertainty.design import SEASON, Known, has_levels
from parascen_core.uncertainty.forecast.cycles import Cycle, is_coarse
from parascen_core.uncertainty.forecast.sums import LITTLE, NOTHING, between, by_group, mean_where, quotient, total

COMMON, RARE = 0.05, 0.003  # how often noise passes for a cycle that most tables have, and for one that few do
ROWS_TO_HINT = 5  # in a group; the mean of fewer is too rough to act on unless it stands out
PASSES = 2  # each factor is fitted again once the others are known
REACH = 7  # periods to either side that make the level round one; a whole day's, if that is more
SEASON_REACH = 24 * DAY  # to either side, so that seven weekly rows count
LEAST_FACTOR = 0.01
FAR_OFF = 4.0  # mean errors, beyond which a row counts for less and less
DRIVER_STEPS = 4
DRIVER_REACH = 0.25  # of its range: a driver's effect is carried no further beyond the rows
BEND_DOUBT = 4.0  # the squared t at which a driver's bend gets half its weight

Window = tuple[Array, Array]  # for each period, where the rows round it start and end


@dataclass(frozen=True, eq=False)
class Factors:
    calendar: Array  # the product of the cycles' and the drivers' factors
    season: Array | None  # the smooth swing of the year, on top of those
    leverage: Array  # h: the variance of a period's factors, over that of its noise
    hinted: Array  # the ratio by which the common cycles would differ, had they been taken at their word
    far_below: Array  # a mask of the rows that lie far below those round them, as on a holiday
    by_pattern: dict[str, Array]  # each one's part of `calendar`


class _Fitted(NamedTuple):
    factor: Array
    leverage: Array
    hinted: Array | float = 1.0


def fit_factors(
    values: Array,
    present: Array,
    known: Known,
    frequency: Frequency | None,
    cycles: list[Cycle],
    rows: int,
    named: tuple[str, ...],
) -> Factors:
    """`values` are amounts with a mean of about 1, and 0 where they are not `present`."""
    centres = np.minimum(np.arange(known.count), rows - 1)

    def within(days: float) -> Window:
        reach = known.count if frequency is None else max(REACH, round(days / frequency.days))
        return np.maximum(centres - reach, 0), np.minimum(centres + reach + 1, rows)

    # Until the weekdays are known, a level must span whole weeks, or it would take them for its own.
    weeks, days = within(REACH), within(1)
    drivers = _Drivers(known, rows, weeks)
    weights, calendar = present * 1.0, np.ones(values.shape)
    found: dict[int | None, _Fitted] = {}  # by the cycle's place; None for the drivers

    def level(window: Window) -> Array:
        sold, due = weights * values, weights * calendar
        usual = quotient(total(sold), total(due))
        return (between(sold, *window) - sold + LITTLE * usual) / (between(due, *window) - due + LITTLE) + NOTHING

    def without(place: int | None) -> Array:
        return calendar / found.pop(place).factor if place in found else calendar

    for done in range(PASSES):
        if len(drivers.terms):
            calendar = without(None)
            found[None] = drivers.fit(values / calendar, weights)
            calendar = calendar * found[None].factor
        around = level(days if done else weeks)
        for place, cycle in enumerate(cycles):
            calendar = without(place)
            if own := _fit_cycle(values, around * calendar, weights, cycle, is_named=cycle.pattern in named):
                found[place], calendar = own, calendar * own.factor
        expected = level(days) * calendar
        weights = present * _likeness(values, expected, present)

    leverage, hinted = np.zeros(values.shape), np.ones(values.shape)
    by_pattern: dict[str, Array] = {}
    for key, each in found.items():
        leverage, hinted = leverage + each.leverage, hinted * each.hinted
        if key is not None:
            by_pattern[cycles[key].pattern] = by_pattern.get(cycles[key].pattern, 1.0) * each.factor
    season = None
    if (
        known.dates is not None
        and frequency
        and not is_coarse(frequency)
        and SEASON in (each.pattern for each in cycles)
    ):
        season = yearly_factor((weights * values)[:, :rows], (weights * calendar)[:, :rows], seconds(known.dates))
    return Factors(calendar, season, leverage, hinted, present & (weights < 0.5) & (values < expected), by_pattern)


def _likeness(values: Array, expected: Array, present: Array) -> Array:
    """1 for an ordinary row, and less for one far off, such as a holiday."""
    errors = np.abs(values - expected) / np.sqrt(expected + LITTLE)
    return 1 / np.maximum(quotient(errors, FAR_OFF * mean_where(errors, present)), 1) ** 2


def _fit_cycle(values: Array, base: Array, weights: Array, cycle: Cycle, *, is_named: bool) -> _Fitted | None:
    """A group keeps its ratio as far as it stands out alone, or as all the groups together differ by more than chance.

    A ratio of sums, unlike a mean of ratios, does not explode on small counts. None if no item has the cycle.
    """
    groups, size, chance = cycle.groups, int(cycle.groups.max()) + 1, COMMON if cycle.common else RARE
    sold, due, counted = weights * values, weights * base, weights > 0
    sales, dues, counts = (by_group(each, groups, size) for each in (sold, due, counted))
    ratios, freedom = quotient(sales, dues), np.maximum(counts - 1, 0)
    squares = by_group(weights * (values - base * ratios[:, groups]) ** 2 / (base + LITTLE), groups, size)
    all_freedom, seen = np.maximum(total(freedom), 1), np.maximum(total(counts > 1), 2)
    # A group's own scatter counts too, so that one wild row does not pass for a pattern.
    noise = np.maximum(total(squares) / all_freedom, squares / np.maximum(freedom, 1))
    precision = (counts > 1) * dues / (noise + 1e-24)
    alone = special.stdtrit(all_freedom, chance / (2 * seen)) ** 2
    together = special.fdtri(seen - 1, all_freedom, 1 - chance)

    # One peak must neither move the centre nor make all the other groups look different.
    standing_out = (ratios - quotient(total(sales), total(dues))) ** 2 * precision / alone
    centre = mean_where(ratios, dues / np.maximum(standing_out, 1) ** 2) + NOTHING
    scores = (ratios - centre) ** 2 * precision
    spread = total(np.minimum(scores, 2 * alone)) / (seen - 1)
    keep = np.sqrt(1 - 1 / np.maximum(np.maximum(scores / alone, spread / together), 1) ** 2)
    keep = (counts > 1) * (1.0 if is_named and cycle.common else keep)
    if not (keep.any() or cycle.common):
        return None

    others, their_due = counts[:, groups] - counted, (dues[:, groups] - due) * centre
    lump = (
        np.minimum(total(squares) / all_freedom, 1) + NOTHING
    )  # a group that happened to sell nothing may yet sell one
    ratio = np.where(others > 0, (sales[:, groups] - sold + lump) / (their_due + lump), 1)
    factor = np.maximum(1 + keep[:, groups] * (ratio - 1), LEAST_FACTOR)
    # A common cycle that the rows do not show may be there all the same, so its error is paid for.
    suspected = cycle.common & (others >= ROWS_TO_HINT)
    leverage = np.maximum(keep[:, groups], suspected) / np.maximum(others, 1)
    return _Fitted(factor, leverage, np.where(suspected, ratio / factor, 1))


def yearly_factor(sold: Array, due: Array, time: Array, reach: int = SEASON_REACH, lumps: float = 1.0) -> Array:
    """The ratio to the year's level, over the weeks round the same date in the other years.

    It is shrunk toward 1 by so many `lumps`, each of which is a sale of the usual size.
    """
    past, year = time[: sold.shape[1]], round(DAYS_A_YEAR * DAY)

    def near(values: Array, centres: Array, reach: int) -> Array:
        return between(values, np.searchsorted(past, centres - reach), np.searchsorted(past, centres + reach, "right"))

    # The first and last half year have no whole year round them, so the level goes on there as it changed in between.
    centres = past.clip(past[0] + year // 2, past[-1] - year // 2)
    level = (near(sold, centres, year // 2) + LITTLE) / (near(due, centres, year // 2) + LITTLE)
    growth = np.log(level[:, -1:] / level[:, :1]) / max(centres[-1] - centres[0], year)
    parts = np.stack([sold, due * level * np.exp(growth * (past - centres))])
    most = int(past[-1] - past[0]) // year + 1
    # Beyond a year after the rows, a date has the factor that it has in that year.
    time = time - np.maximum(time - past[-1] - 1, 0) // year * year
    sales, dues = np.sum([near(parts, time + year * shift, reach) for shift in range(-most, most + 1) if shift], axis=0)
    lump = lumps * quotient(total((sold - parts[1]) ** 2), total(parts[1])) + LITTLE * reach / SEASON_REACH
    return np.maximum((sales + lump) / (dues + lump), LEAST_FACTOR)


class _Drivers:
    """One factor for them all: exp(Xb), by the gamma's quasi-likelihood. It makes the mean, and never a limit."""

    def __init__(self, known: Known, rows: int, window: Window) -> None:
        found = [each for values in known.drivers.values() for each in _terms_of(values, rows)]
        self.terms = np.array([term for term, _ in found], dtype=float).reshape(-1, known.count)
        self._bends, self._window = np.array([is_bend for _, is_bend in found], dtype=bool), window

    def fit(self, values: Array, weights: Array) -> _Fitted:
        """Each term is taken from its mean round the period, since the level follows that."""
        count, one = between(weights, *self._window), np.eye(len(self.terms))
        terms = self.terms - quotient(between(weights[:, None] * self.terms, *self._window), count[:, None])
        weighted = weights[:, None] * terms
        gram = weighted @ terms.swapaxes(1, 2) + 1e-6 * one
        inverse, held = np.linalg.inv(gram), 0 * gram
        slopes = inverse @ (weighted @ np.log(values + LITTLE)[..., None])
        for step in range(DRIVER_STEPS):
            factor = np.exp((slopes.swapaxes(1, 2) @ self.terms)[:, 0].clip(-30, 30))
            level = quotient(between(weights * values / factor, *self._window), count)
            errors = weights * (level > 0) * (quotient(values, factor * level) - 1)
            if step == 1:
                noise = quotient(total(errors**2), total(weights))
                held = quotient(BEND_DOUBT * self._bends * noise, slopes[..., 0] ** 2).clip(max=1e12)[..., None] * one
                inverse = np.linalg.inv(gram + held)
            slopes = slopes + (inverse @ (terms @ errors[..., None] - held @ slopes)).clip(-3, 3)
        leverage = ((inverse @ terms) * terms).sum(axis=1)
        pull = np.minimum(leverage * weights, 0.5)
        factor = factor / (1 + (errors * pull / (1 - pull)).clip(-0.5, 1))  # as it would be without the row
        return _Fitted(np.maximum(quotient(factor, mean_where(factor, weights)), LEAST_FACTOR**2), leverage.clip(max=2))


def _terms_of(values: Array, rows: int) -> Iterator[tuple[Array, bool]]:
    """Each term, and whether it bends. A positive number has its log and itself; any other, itself and its square."""
    if has_levels(values[:rows]):
        yield from ((values == level, False) for level in np.unique(values[:rows])[1:])
        return
    low, high = values[:rows].min(), values[:rows].max()
    if low == high:
        return
    reach = DRIVER_REACH * (high - low)
    values = values.clip(max(low - reach, low / 2) if low > 0 else low - reach, high + reach)
    share = (values - low) / (high - low)
    first, second = (np.log(values / low) / np.log(high / low), share) if low > 0 else (share, share**2)
    yield first, False
    yield second - np.polyval(np.polyfit(first[:rows], second[:rows], 1), first), True
