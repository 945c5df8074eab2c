"""What lies ahead for each item. It does not depend on stock or costs, and is small enough to send between machines."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.effective_size import EffectiveSize, tolerance_factor
from parascen_core.methods import METHODS
from parascen_core.monitor import Monitor
from parascen_core.questions.base import STRAY_NEGATIVES
from parascen_core.settings import MANY_ITEMS, PATTERNS, Settings
from parascen_core.uncertainty.forecast.blend import Target
from parascen_core.uncertainty.forecast.forecaster import Forecaster
from parascen_core.uncertainty.forecast.paths import DRAWS, Paths, even_ranks
from parascen_core.uncertainty.forecast.pooled import PooledForecast
from parascen_core.uncertainty.forecast.sums import batches, mean_where, quotient
from parascen_core.uncertainty.forecast.tail import forecast_limit
from parascen_core.uncertainty.sample import Sample

MOSTLY_AMOUNTS = 0.95  # of the items
MISFIT_SCORE = 3.1  # standard errors, passed by chance once in a thousand
LARGEST = 1e15  # an item with a larger value is taken to have none


class Outlook(NamedTuple):
    """For some of the items, over one span."""

    items: Array
    count: int  # type: ignore[assignment]  # periods
    limit: Array
    past_limits: Array  # for the span that starts at each past row; NaN where there was none
    paths: Paths | None
    patterns: tuple[str, ...]


class ItemForecasts:
    """`series` has every past period, and the coming ones. Unless `by_forecast`, each item is Gaussian.

    With `may_pool`, enough items of amounts are pooled.
    """

    def __init__(
        self, series: Sample, settings: Settings, monitor: Monitor, *, by_forecast: bool, may_pool: bool
    ) -> None:
        assert series.coming is not None
        self.series, self._settings, self._monitor = series, settings, monitor
        self._known = series.known.then(series.coming)
        self.values = np.ascontiguousarray(series.values.T)
        self.too_large = np.fmax.reduce(np.abs(self.values), axis=1) > LARGEST
        if self.too_large.any():
            self.values = np.where(self.too_large[:, None], np.nan, self.values)
        self.signed = (self.values < 0).sum(axis=1) > STRAY_NEGATIVES * (~np.isnan(self.values)).sum(axis=1)
        amounts = np.count_nonzero(~self.signed)
        self.by_forecast = by_forecast
        self.pooled = by_forecast and may_pool and bool(amounts >= max(MANY_ITEMS, MOSTLY_AMOUNTS * len(self.values)))

    def outlooks(self, items: Array, count: int, *, side: int = 1, periods: int = 0) -> Iterator[Outlook]:
        """In batches. The limit is for the total of `count` periods, and the paths run for so many `periods`."""
        target = Target(0, self.series.lead, count, side * self.series.request.running)
        width = max(self.values.shape[1], DRAWS * periods // 10)
        together = items[~self.signed[items]] if self.pooled else items[:0]
        if len(together):
            yield from self._pooled(batches(together, width), target, side, periods)
        for done, some in enumerate(parts := batches(np.setdiff1d(items, together), width)):
            self._monitor.tick("Forecasting", done / len(parts))
            yield self._alone(some, target, side, periods) if self.by_forecast else self._gaussian(some, side, periods)

    @cached_property
    def _pool(self) -> PooledForecast:
        values = np.where(self.signed[:, None], np.nan, self.values) if self.signed.any() else self.values
        return PooledForecast(values, self._known, self.series.frequency, self.series.request.patterns, self._monitor)

    def _pooled(self, parts: list[Array], target: Target, side: int, periods: int) -> Iterator[Outlook]:
        found = self._pool.predict(target, np.concatenate(parts))
        limits = found.limits(self._settings.epsilon, side)
        limits = np.where(self._pool.whole[found.items, None], limits.round(), limits)
        past = np.where(np.isnan(found.errors), np.nan, limits)[:, :-1].astype(np.float32)
        paths = self._pool.paths(found, target, periods) if periods else None
        for done, some in enumerate(parts):
            self._monitor.tick("Planning", done / len(parts))
            own = np.searchsorted(found.items, some)
            yield Outlook(some, target.count, limits[own, -1], past[own], paths and paths.take(own), found.patterns)

    def _alone(self, items: Array, target: Target, side: int, periods: int) -> Outlook:
        series, settings = self.series, self._settings
        forecaster = Forecaster(self.values[items], self._known, series.frequency, series.request.patterns)
        found = forecaster.predict(target)
        alpha = None if METHODS[settings.method].on_average else settings.alpha
        limit = forecast_limit(found, settings.epsilon, alpha, side)
        room = quotient(limit - found.expected, found.scale)[:, None] - found.errors
        past = span_totals(self.values[items], target.count, target.extreme) + found.scales * room
        patterns = tuple(name for name, used in zip(PATTERNS, found.patterns.T, strict=True) if used.any())
        paths = forecaster.paths(target, periods) if periods else None
        return Outlook(items, target.count, limit, past.astype(np.float32), paths, patterns)

    def _gaussian(self, items: Array, side: int, periods: int) -> Outlook:
        """Of the rows as they stand, which are also the paths."""
        values, epsilon = self.values[items], self._settings.epsilon
        seen = ~np.isnan(values)
        rows, mean = seen.sum(axis=1).clip(2), mean_where(np.nan_to_num(values), seen)
        spread = np.sqrt(np.nansum((values - mean) ** 2, axis=1) / (rows - 1))
        if METHODS[self._settings.method].on_average:
            factors = -special.stdtrit(rows - 1, epsilon) * np.sqrt(1 + 1 / rows)
        else:
            counts, places = np.unique(rows, return_inverse=True)
            sizes = map(EffectiveSize.of_rows, counts.tolist())
            factors = np.array([tolerance_factor(size, epsilon, self._settings.alpha) for size in sizes])[places]
        limit, own = mean[:, 0] + side * factors * spread, np.arange(len(items))
        draws = np.nan_to_num(np.sort(values, axis=1)[own[:, None], even_ranks(seen.sum(axis=1)), None])
        paths = Paths(0 * mean, 0 * limit + 1, own, draws, np.zeros(len(own), dtype=bool)) if periods else None
        return Outlook(items, 1, limit, np.where(seen, limit[:, None], np.nan), paths, ())

    def misfits(self, side: int) -> Array:
        """A mask of the items that are too skewed toward `side` for a Gaussian, or whose rows run together."""
        seen = ~np.isnan(self.values)
        errors = np.nan_to_num(self.values - mean_where(np.nan_to_num(self.values), seen))
        scores, rows = quotient(errors, np.sqrt(mean_where(errors**2, seen))), seen.sum(axis=1).clip(1)
        skew, runs = side * (scores**3).sum(axis=1) / np.sqrt(6), (scores[:, 1:] * scores[:, :-1]).sum(axis=1)
        return np.maximum(skew, runs) / np.sqrt(rows) > MISFIT_SCORE


def span_totals(values: Array, count: int, extreme: int = 0) -> Array:
    """Of the span that starts at each row, or the furthest point of its running total. A gap counts as 0."""
    sums = np.pad(np.nan_to_num(values).cumsum(axis=1), ((0, 0), (1, 0)))
    starts = sums.shape[1] - count
    ends = range(1, count + 1) if extreme else [count]
    side, furthest = extreme or 1, np.array(-np.inf)
    for end in ends:
        furthest = np.maximum(furthest, side * (sums[:, end : end + starts] - sums[:, :starts]))
    return side * furthest
