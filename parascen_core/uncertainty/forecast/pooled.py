"""Many items that learn from each other: one blend, one year, and one pool of errors for all of a size."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calendar import DAY, Frequency, seconds
from parascen_core.monitor import Monitor
from parascen_core.settings import PATTERNS
from parascen_core.uncertainty.design import SEASON, Known, in_order, moments_of
from parascen_core.uncertainty.forecast.blend import NOTABLE_WEIGHT, USUAL_POWER, Levels, Target, on_simplex
from parascen_core.uncertainty.forecast.cycles import HOLIDAY, Cycle, closed_periods, cycles_of
from parascen_core.uncertainty.forecast.factors import SEASON_REACH, fit_factors, yearly_factor
from parascen_core.uncertainty.forecast.paths import Paths, even_ranks
from parascen_core.uncertainty.forecast.sums import (
    LITTLE,
    NOTHING,
    batches,
    between,
    by_group,
    mean_where,
    quotient,
    smoothed,
    total,
)
from parascen_core.uncertainty.forecast.tail import Tail

FITTED_CELLS = 200_000  # the blend is fitted to as many items as fill these
BLEND_ROWS = 100.0  # what its errors count for, against the belief in equal weights
WILD = 10.0  # mean errors, beyond which a row pulls no harder on the blend, nor on its item's noisiness
OWN_YEAR_LUMPS = 4.0  # sales of the usual size that an item's own year must outweigh
NOISE_RATE, TABLE_WEIGHT = 0.03, 0.3  # an item's noisiness is its smoothed error, with the table's given this weight
PEAK_DOUBT = 0.3  # the standard error of a yearly peak, as a share of it
BANDS, FEWEST_IN_BAND = 8, 200
MOST_ERRORS, _PRIMES = 300_000, (1, 3, 11, 37, 101)


@dataclass(frozen=True, eq=False)
class PooledPrediction:
    """A target is μ + s·z. Each array has a column for the span that starts at each past row, and then the target's."""

    items: Array  # rising
    levels: list[Array]  # what multiplies each calendar
    expected: Array
    scale: Array
    errors: Array  # z; NaN where there is none
    bands: Array  # of μ
    patterns: tuple[str, ...]

    def pools(self, usable: Array | None = None) -> list[Array]:
        """For each band, the places of its errors in the flattened array, the least first. An empty one takes all."""
        places = self._ranked if usable is None else self._ranked[usable.ravel()[self._ranked]]
        bands = self.bands.ravel()[places]
        return [own if len(own := places[bands == band]) else places for band in range(self.bands.max() + 1)]

    def limits(self, epsilon: float, side: int) -> Array:
        """The level that is passed `epsilon` of the time, toward `side`."""
        errors = (self.errors.ravel()[pool] for pool in self.pools())
        tails = (Tail(side * np.pad(each, (0, max(2 - len(each), 0)))[None], np.ones(1), epsilon) for each in errors)
        scores = np.concatenate([tail.predictive for tail in tails])
        return np.maximum(self.expected + side * self.scale * scores[self.bands], 0)

    @cached_property
    def _ranked(self) -> Array:
        """Of very many errors, a prime step leaves enough, and does not fall in with the rows."""
        places = np.flatnonzero(~np.isnan(self.errors))
        places = places[:: next((step for step in _PRIMES if step * MOST_ERRORS > len(places)), _PRIMES[-1])]
        return places[np.argsort(self.errors.ravel()[places], kind="stable")]


class PooledForecast:
    """`values` are amounts, with a row for each item and NaN for a gap. `known` has the coming periods too."""

    def __init__(
        self, values: Array, known: Known, frequency: Frequency | None, named: tuple[str, ...] | None, monitor: Monitor
    ) -> None:
        self.rows = rows = values.shape[1]
        self._allowed, self._monitor = PATTERNS if named is None else named, monitor
        self._moments = moments_of(known.take(np.arange(rows)))
        cycles = [each for each in cycles_of(known, frequency, rows) if each.pattern in (*self._allowed, HOLIDAY)]
        has_year = any(each.pattern == SEASON and not each.common for each in cycles)
        cycles = [each for each in cycles if each.pattern != SEASON or each.common]
        closed = closed_periods(values, known, cycles) | closed_periods(np.nansum(values, axis=0)[None], known, cycles)
        self._launched = np.logical_or.accumulate(values > 0, axis=1)
        self._known = self._launched & (~np.isnan(values) | closed[:, :rows])
        self._present = self._known & ~closed[:, :rows]
        self.values = np.where(self._present, values.clip(0), 0)
        self.whole = ~np.any(self.values % 1, axis=1)
        self._unit = mean_where(self.values, self._present)
        # All the items together, like for like, so that a launch is no rise.
        due = (self._present * self._unit).sum(axis=0, keepdims=True)
        index, ahead = quotient(self.values.sum(axis=0), due), ((0, 0), (0, known.count - rows))
        factors = fit_factors(np.pad(index, ahead), np.pad(due > 0, ahead), known, frequency, cycles, rows, named or ())
        self._patterns = {name for name, factor in factors.by_pattern.items() if np.any(factor != 1)}
        calendar = factors.calendar * ~closed
        for cycle in (each for each in cycles if each.common):
            calendar *= self._own_cycle(calendar, cycle)
        self._calendar = calendar.astype(np.float32)
        self._years: list[Array] = []  # the table's and the items' own: round the date, and then at the very period
        if has_year and frequency and known.dates is not None:
            for reach in (SEASON_REACH, round(max(frequency.days, 1) * DAY / 2)):
                shared = yearly_factor(index, (due > 0) * factors.calendar[:, :rows], seconds(known.dates), reach)
                self._years += [np.broadcast_to(shared, closed.shape), self._own_year(shared, known.dates, reach)]

    def _own_cycle(self, calendar: Array, cycle: Cycle) -> Array:
        """How far each item departs from the table's factor, shrunk as far as the items differ by chance alone."""
        groups, size, rows = cycle.groups, int(cycle.groups.max()) + 1, np.arange(self.rows)
        window = (rows - 2 * size).clip(0), (rows + 2 * size + 1).clip(max=self.rows)
        due = self._present * calendar[:, : self.rows]
        due *= quotient(between(self.values, *window), between(due, *window))
        sales, dues = (by_group(each, groups[: self.rows], size) for each in (self.values, due))
        noise, seen = quotient(total((self.values - due) ** 2), total(due)) + NOTHING, dues.ravel() > 0
        excess = mean_where((quotient((sales - dues) ** 2, dues * noise) - 1).ravel(), seen)
        # The variance of the true ratios, with each group's precision capped so that no one item decides it.
        spread = excess.clip(1e-6) / mean_where((dues / noise).clip(max=1e4).ravel(), seen).clip(1e-6)
        lump, ahead = noise / spread + 1e-12, ((0, 0), (0, len(groups) - self.rows))
        others = (sums[:, groups] - np.pad(own, ahead) for sums, own in ((sales, self.values), (dues, due)))
        sold, expected = (each.clip(0) + lump for each in others)
        return sold / expected

    def _own_year(self, shared: Array, dates: Array, reach: int) -> Array:
        own = np.empty(self._calendar.shape, dtype=np.float32)
        for some in batches(np.arange(len(own)), self.rows):
            self._monitor.tick("Learning the year", some[0] / len(own))
            due = self._present[some] * (self._calendar[some] * shared)[:, : self.rows]
            sold = quotient(self.values[some], self._unit[some])
            own[some] = shared * yearly_factor(sold, due, seconds(dates), reach, OWN_YEAR_LUMPS)
        return own

    def _calendars(self, cells: Array | tuple[Array, Array]) -> list[Array]:
        plain = self._calendar[cells].astype(float)
        return [plain, *(plain * year[cells] for year in self._years)]

    def _levels(self, items: Array, stage: str) -> Iterator[tuple[Array, Levels]]:
        for done, some in enumerate(parts := batches(items, 4 * self.rows)):
            self._monitor.tick(stage, done / len(parts))
            present, calendars = self._present[some], self._calendars(some)
            rows = self.values[some], present, self._known[some], present
            yield some, Levels(*rows, calendars, self._moments, self._allowed, first_rows=1)

    def _past(self, target: Target, levels: Levels, items: Array) -> tuple[Array, Array]:
        """Each past span's total, and a mask of those that are whole and were forecast after a first sale."""
        starts, origins = levels.starts(target)[:-1], levels.origins(target)[:-1]
        actual, known = between(np.stack([levels.values, levels.known]), starts, starts + target.count)
        return actual, (known == target.count) & (origins > 0) & self._launched[items][:, origins - 1]

    @cached_property
    def _sampled(self) -> Array:
        count = len(self.values)
        return np.unique(np.linspace(0, count - 1, min(count, FITTED_CELLS // self.rows + 1)).astype(int))

    def _weights(self, target: Target) -> Array:
        grams = []
        for some, levels in self._levels(self._sampled, "Fitting the blend"):
            (actual, usable), totals = self._past(target, levels, some), levels.totals(target, target.count)[..., :-1]
            size = totals.mean(axis=1) + LITTLE * target.count * self._unit[some]
            errors = ((actual[:, None] - totals) * quotient(usable, size**USUAL_POWER)[:, None]).swapaxes(0, 1)
            errors = errors.reshape(len(errors), -1)
            sizes = np.abs(errors).mean(axis=0)
            errors /= np.maximum(quotient(sizes, WILD * mean_where(sizes, usable.ravel())), 1)
            grams.append(errors @ errors.T)
        return on_simplex(np.sum(grams, axis=0)[None], np.array([BLEND_ROWS]))

    def predict(self, target: Target, wanted: Array) -> PooledPrediction:
        """For the `wanted` items, and for those that the blend is fitted to, whose errors are pooled with theirs."""
        weights, parts, items = self._weights(target), [], np.union1d(wanted, self._sampled)
        for some, levels in self._levels(items, "Forecasting"):
            starts, blended = levels.starts(target), levels.blended(target, weights)
            dues = [between(calendar, starts, starts + target.count) for calendar in levels.calendars]
            expected = np.sum(np.multiply(blended, dues), axis=0)
            plain, peaked = dues[0], dues[-2 * bool(self._years)]
            peak_error = PEAK_DOUBT * expected * quotient(peaked - plain, np.maximum(peaked, plain))
            kept = [each.astype(np.float32) for each in blended]
            parts.append((expected, peak_error, *self._past(target, levels, some), *kept))
        expected, peak_error, actual, usable, *by_calendar = map(np.concatenate, zip(*parts, strict=True))
        errors = usable * (actual - expected[:, :-1])
        scale = (expected + LITTLE * target.count * self._unit[items]) ** USUAL_POWER
        sizes = quotient(np.abs(errors), scale[:, :-1])
        usual = mean_where(sizes.ravel(), usable.ravel())
        own = smoothed(quotient(sizes, usual).clip(max=WILD), NOISE_RATE) + TABLE_WEIGHT
        noisiness = own / (smoothed(usable, NOISE_RATE) + TABLE_WEIGHT)
        ended = (levels.origins(target) - target.count + 1).clip(0, usable.shape[1])  # spans, by each origin
        scale = np.hypot(scale * usual * noisiness[:, ended], peak_error)
        scores = np.full(scale.shape, np.nan)
        scores[:, :-1] = np.where(usable, quotient(errors, scale[:, :-1]), np.nan)
        sample = expected[:, :-1][usable]
        count = min(len(sample) // FEWEST_IN_BAND, BANDS)
        edges = np.unique(np.quantile(sample, np.arange(1, count) / count)) if count else np.empty(0)
        shares = {name: weights[0] @ [name in each.patterns for each in levels.candidates] for name in self._allowed}
        patterns = in_order(self._patterns | {name for name, share in shares.items() if share > NOTABLE_WEIGHT})
        bands = np.searchsorted(edges, expected).astype(np.int8)
        return PooledPrediction(items, by_calendar, expected, scale, scores, bands, patterns)

    def paths(self, found: PooledPrediction, target: Target, periods: int) -> Paths:
        """For the prediction's items. Each follows the errors of those that had a forecast of about its size."""
        steps, width, items = np.arange(periods), found.errors.shape[1], found.items

        def expected(places: Array, columns: Array | int, starts: Array) -> Array:
            calendars = self._calendars((items[places, None], starts[..., None] + steps))
            levels = (level[places, columns, None] for level in found.levels)
            return np.sum([level * calendar for level, calendar in zip(levels, calendars, strict=True)], axis=0)

        starts = np.arange(width)
        pools = found.pools(between(self._known[items], starts, (starts + periods).clip(max=self.rows)) == periods)
        ranks = even_ranks(np.array(list(map(len, pools))))
        errors = np.zeros((*ranks.shape, periods))
        if len(pools[0]):
            donors, starts = np.divmod([pool[own] for pool, own in zip(pools, ranks, strict=True)], width)
            errors = self.values[items[donors, None], starts[..., None] + steps] - expected(donors, starts, starts)
            errors = quotient(errors, found.scale[donors, starts, None])
        own = expected(np.arange(len(items)), -1, np.array([self.rows + target.place]))
        return Paths(own, found.scale[:, -1], found.bands[:, -1], errors, self.whole[items])
