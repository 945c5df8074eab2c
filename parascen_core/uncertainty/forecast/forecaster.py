"""Forecasts several series, and measures the errors that the same forecast made in the past."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.calendar import Frequency
from parascen_core.settings import PATTERNS
from parascen_core.uncertainty.design import RECENT, SEASON, TREND, VOLATILITY, Known, moments_of
from parascen_core.uncertainty.forecast.blend import OVERLAP, WILD, Blend, Levels, Target, farthest_lead
from parascen_core.uncertainty.forecast.breaks import Step, first_zeros, last_step
from parascen_core.uncertainty.forecast.cycles import HOLIDAY, closed_periods, cycles_of, driver_groups
from parascen_core.uncertainty.forecast.factors import fit_factors
from parascen_core.uncertainty.forecast.paths import Paths, even_ranks
from parascen_core.uncertainty.forecast.sums import (
    LITTLE,
    NOTHING,
    between,
    by_group,
    mean_where,
    quotient,
    smoothed,
    total,
)

FAR_FROM_ZERO = 100  # times their size: moved this far, values of either sign have ratios that are differences
STRAY_NEGATIVES = 0.03  # of the rows, such as refunds, leave a column one of amounts
POWERS = np.arange(-0.25, 1.3, 0.25)  # they run past 0 and 1, so that their mean can reach both
LIKELY_POWER, POWER_DOUBT = 0.9, 0.4
FLATTENED = 1.25  # the noise in μ shrinks p, by about this share for each unit of its standard error
SHAPE = 1.5  # the likelihood of a scale is exp(−|z|^SHAPE): between Laplace's and the Gaussian's
VOLATILITY_RATE = 0.08
VOLATILITY_SHARES = np.array([0, 0.3, 0.6, 0.85])  # of the smoothed size, against 1
VOLATILE = 2.0  # points of deviance that a changing volatility must gain
WILDEST = 8.0  # mean sizes: no one error raises the volatility by more
NOISIER = 3.0  # over √rows: the share by which a group's errors must be larger for it to get a scale of its own
BLEND_PARAMETERS = 7.0  # what a blend's weights cost in leverage, where overlapping errors let them fit too well


@dataclass(frozen=True, eq=False)
class Prediction:
    """A target is μ + s·z, with z like the past errors. Each array has a row for each item."""

    expected: Array  # μ
    scale: Array  # s
    errors: Array  # z, for the span that starts at each past row; NaN where that tells nothing
    scales: Array  # s for each of those
    overlap: Array  # how many neighbouring errors are worth one
    leverage: Array  # h: the variance of μ's own error, over that of the noise
    step_leverage: Array  # more of the same, for a level that rests on the rows since a step. No past error shows it
    power: Array  # p, where s grows as μ^p above the usual level
    scale_doubt: Array  # the standard error of log s
    skew: Array  # for a total, the correlation of μ's error with that of s
    hinted: Array  # two columns: how far below and above μ the rows hint that the level may lie
    closed: Array
    whole: Array  # the rows are whole numbers
    never_negative: Array
    patterns: Array  # a mask over PATTERNS
    recent: Array  # μ less what the plain mean gives
    peak: Array  # the factor for this very time of the year
    volatility: Array  # v, the part of s that follows the latest errors

    def of(self, item: int) -> "Prediction":
        return Prediction(*(getattr(self, each.name)[item : item + 1] for each in fields(self)))


class Forecaster:
    """`values` are of the past periods, with NaN for a gap. `known` has those and then the coming ones.

    `named` patterns are the only ones allowed. A `proportional` error grows just as the level does.
    """

    def __init__(
        self,
        values: Array,
        known: Known,
        frequency: Frequency | None,
        named: tuple[str, ...] | None = None,
        *,
        proportional: bool = False,
    ) -> None:
        self.values, self.rows, self._proportional = values, values.shape[1], proportional
        self._allowed = PATTERNS if named is None else named
        cycles = [each for each in cycles_of(known, frequency, self.rows) if each.pattern in (*self._allowed, HOLIDAY)]
        self.closed = closed_periods(values, known, cycles)
        self._groupings = [each.groups for each in cycles if each.common] + driver_groups(known)
        is_open = ~np.isnan(values) & ~self.closed[:, : self.rows]
        # Each is a number of rows: before the first sale, and since the last.
        self.launch = first_zeros(values, is_open) * (RECENT in self._allowed)
        self.stopped = first_zeros(values[:, ::-1], is_open[:, ::-1]) * (frequency is not None)
        launched = np.arange(self.rows) >= self.launch[:, None]
        present = is_open & launched

        values = np.where(present, values, 0)
        self._whole, self._never_negative = (values % 1).max(axis=1) == 0, values.min(axis=1) >= 0
        self._signed = (mean_where(values < 0, present) > STRAY_NEGATIVES) | (total(values) < 0)
        shift = self._signed * FAR_FROM_ZERO * np.abs(values).max(axis=1, keepdims=True)
        self._unit = mean_where(values, present) + shift
        self._unit[self._unit == 0] = 1
        self._shift, values = shift / self._unit, present * (values + shift) / self._unit

        ahead = (0, 0), (0, known.count - self.rows)
        padded = np.pad(values.clip(0), ahead), np.pad(present, ahead)
        self.factors = factors = fit_factors(*padded, known, frequency, cycles, self.rows, named or ())
        calendar = factors.calendar * ~self.closed
        self._seasonal = calendar if factors.season is None else calendar * factors.season
        self.step = Step.none(len(values))
        if RECENT in self._allowed:
            self.step = last_step(values.clip(0), present * self._seasonal[:, : self.rows])
        # Smoothing follows a step too slowly, so the rows before a clear one are brought up to date.
        before = np.arange(self.rows) < self.rows - (self.step.rows * self.step.clear)[:, None]
        self._updated = np.where(before & self.step.clear[:, None], self.step.ratio[:, None], 1)
        self.levels = Levels(
            values * self._updated,
            present,
            (is_open | self.closed[:, : self.rows]) & launched,
            present & (self._signed | ~factors.far_below[:, : self.rows]),
            [calendar] if factors.season is None else [calendar, self._seasonal],
            moments_of(known.take(np.arange(self.rows))),
            self._allowed,
        )
        self._predictions: dict[Target, Prediction] = {}

    def predict(self, target: Target) -> Prediction:
        if target not in self._predictions:
            self._predictions[target] = self._scaled(target, self._blend(target))
        return self._predictions[target]

    def paths(self, target: Target, periods: int) -> Paths:
        """For amounts. The target's forecast is spread over the `periods` as the calendar has them."""
        found, blend, levels = self.predict(target), self._blend(target), self.levels
        calendar = np.where(levels.uses(blend, SEASON)[:, None], self._seasonal, levels.calendars[0])
        starts, steps, items = levels.starts(target), np.arange(periods), np.arange(len(calendar))[:, None]
        level = quotient(blend.expected, between(calendar, starts, starts + target.count))
        past = starts[:-1]
        usable = blend.usable & (between(levels.known, past, (past + periods).clip(max=self.rows)) == periods)
        ranked = np.argsort(np.where(usable, found.errors, np.inf), axis=1, kind="stable")
        donors = ranked[items, even_ranks(usable.sum(axis=1))]
        cells = items[..., None], (donors[..., None] + steps).clip(max=self.rows - 1)
        errors = levels.values[cells] - level[items, donors, None] * calendar[cells]
        scales = (found.scales * self._updated[:, past] / self._unit)[items, donors, None]
        expected = level[:, -1:] * calendar[:, starts[-1] + steps] * self._unit
        errors = quotient(errors, scales) * usable.any(axis=1)[:, None, None]
        return Paths(expected, found.scale, items[:, 0], errors.astype(np.float32), self._whole)

    def _blend(self, target: Target) -> Blend:
        if target[:3] == Target()[:3]:
            return self._next
        return self.levels.blend(target, self._next.follows & (target.count > 1))

    @cached_property
    def _next(self) -> Blend:
        """The errors one period ahead are many and apart, so they say how the noise behaves."""
        return self.levels.blend(Target())

    @cached_property
    def _usual(self) -> Blend:
        """The same without the rows far below, which are no part of the noise."""
        return self._next._replace(usable=self._next.usable & self.levels.ordinary)

    @cached_property
    def _little(self) -> Array:
        """What is added to μ in the scale. Among zeros it is larger, as a sale there is no great surprise."""
        zeros = mean_where(self.levels.values <= 0, self.levels.present)
        return 0 * zeros + 1e-9 if self._proportional else LITTLE + zeros / (1 - zeros + 1e-9)

    @cached_property
    def _power(self) -> tuple[Array, Array, Array]:
        """The posterior mean of p, its standard error, and the mean of log μ, at which p does not matter."""
        blend = self._usual
        logs = np.log(blend.expected[:, :-1] + self._little)
        centre = mean_where(logs, blend.usable)
        if self._proportional:
            return 0 * centre + 1, 0 * centre, centre
        sizes = np.abs(blend.errors[:, None]) ** SHAPE * np.exp(-SHAPE * POWERS[:, None] * (logs - centre)[:, None])
        heights = -total(blend.usable) * np.log(sizes.sum(axis=2) + NOTHING) / SHAPE
        chances = special.softmax(heights - ((POWERS - LIKELY_POWER) / POWER_DOUBT) ** 2 / 2, axis=1)
        power = total(chances * POWERS)
        return power.clip(0, 1), np.sqrt(total(chances * (POWERS - power) ** 2)), centre

    def _over_level(self, blend: Blend) -> Array:
        """Its errors over μ^p."""
        return blend.errors / (blend.expected[:, :-1] + self._little) ** self._power[0]

    @cached_property
    def _recent_size(self) -> Array:
        """The smoothed size of the errors over their mean size, by how many rows are known."""
        blend = self._usual
        sizes = np.abs(self._over_level(blend))
        sizes = quotient(sizes, mean_where(sizes, blend.usable)).clip(max=WILDEST)
        return 1 + smoothed(sizes - blend.usable, VOLATILITY_RATE)

    @cached_property
    def _by_group(self) -> tuple[Array, Array]:
        """How much noisier each period's weekday, hour or driver's value is than the rest, and the error of its log."""
        blend, factor, doubt = self._next, np.ones(self.closed.shape), np.zeros(self.closed.shape)
        sizes = np.abs(self._over_level(blend))
        for groups in self._groupings:
            past, size = groups[: self.rows], int(groups.max()) + 1
            left = sizes / factor[:, : self.rows]
            tame = np.minimum(left, WILD * mean_where(left, blend.usable))  # one wild row makes no group noisy
            count = by_group(blend.usable, past, size)
            own, tame_own = by_group(left, past, size), by_group(tame, past, size)
            ratio, tame_ratio = (
                quotient(quotient(each, count), quotient(total(each) - each, total(count) - count))
                for each in (own, tame_own)
            )
            noisier = ((tame_ratio - 1) * np.sqrt(count) > NOISIER) & (count > 2) & (2 * count < total(count))
            factor *= np.where(noisier, ratio.clip(1, 1 / LITTLE), 1)[:, groups]
            doubt += (noisier / (2 * count.clip(1)))[:, groups]
        return factor, np.sqrt(doubt)

    @cached_property
    def _hidden_shape(self) -> tuple[Array, Array]:
        """Totals hide the tails of their periods, and so need telling.

        Fat tails add to the standard error of a log spread. With skew, a low mean comes with a low spread.
        """
        blend = self._usual
        errors = self._over_level(blend)
        scores = quotient(errors, np.sqrt(mean_where(errors**2, blend.usable)))
        squares = scores**2
        skewness, kurtosis = (mean_where(squares * each, blend.usable)[:, 0] for each in (scores, squares))
        doubt = np.sqrt(quotient((kurtosis - 3).clip(0), 2 * blend.usable.sum(axis=1)))
        return doubt, (skewness / np.sqrt((kurtosis - 1).clip(1))).clip(-1, 1)

    def _volatility(self, target: Target, errors: Array, usable: Array, overlap: Array) -> Array:
        """v at each start: the recent size, blended with 1 as the likelihood of the target's own errors prefers."""
        if VOLATILITY not in self._allowed or self._proportional or not target.lead:
            return np.ones((len(errors), errors.shape[1] + 1))
        options = 1 + VOLATILITY_SHARES[:, None] * (self._recent_size[:, None, self.levels.origins(target)] - 1)
        sizes = ((np.abs(errors)[:, None] / options[..., :-1]) ** SHAPE).sum(axis=2)
        misfit = total(usable) * np.log(sizes + NOTHING) / SHAPE + (usable[:, None] * np.log(options[..., :-1])).sum(
            axis=2
        )
        best = (2 * misfit / overlap[:, None] + VOLATILE * (VOLATILITY_SHARES > 0)).argmin(axis=1)
        return options[np.arange(len(best)), best]

    def _running_extremes(self, target: Target, blend: Blend) -> tuple[Array, Array]:
        """The furthest point of the forecast's running total, and of the actual one."""
        starts, side = self.levels.starts(target), target.extreme
        expected = actual = np.array(-np.inf)
        for count in range(1, target.count + 1):
            shift = self._shift * between(~self.closed, starts, starts + count)
            path = between(self.levels.values, starts[:-1], starts[:-1] + count) - shift[:, :-1]
            expected = np.maximum(expected, side * (self.levels.expected(blend, target, count) - shift))
            actual = np.maximum(actual, side * path)
        return side * expected, side * actual

    def _scaled(self, target: Target, blend: Blend) -> Prediction:
        starts, count, unit = self.levels.starts(target), target.count, self._unit[:, 0]
        power, power_error, centre = self._power
        open_periods = between(~self.closed, starts, starts + count)
        expected, errors = blend.expected - self._shift * open_periods, blend.errors
        if target.extreme:
            expected, actual = self._running_extremes(target, blend)
            errors = blend.usable * (actual - expected[:, :-1])

        # The errors of a span's factors mostly cancel, and those of a whole cycle do so altogether.
        by_factors = between(self.factors.leverage, starts, starts + count) / count**1.5
        scale = (blend.expected + self._little * count) ** power * np.sqrt(1 + by_factors)
        from_centre = np.log(blend.expected / count + self._little) - centre
        steepest = np.minimum(power * (1 + FLATTENED * power_error), 1)
        scale *= np.exp((steepest - power) * from_centre.clip(0))
        noisier, group_doubt = (each[:, starts] for each in self._by_group)
        scale *= noisier if count == 1 and not self._proportional else 1
        overlap = _overlap(errors / scale[:, :-1], count, min(target.lead, farthest_lead(self.rows)))
        volatility = self._volatility(target, errors / scale[:, :-1], blend.usable, overlap)
        scale *= volatility

        rows = blend.usable.sum(axis=1).clip(1)
        leverage = (
            by_factors[:, -1] / (1 + by_factors[:, -1])
            + (count + BLEND_PARAMETERS * blend.follows * (overlap - 1)) / rows
        )
        # A level that rests on the rows since a step errs alike in every period of a span.
        noise = quotient(mean_where(self._next.errors**2, self._next.usable), mean_where(errors**2, blend.usable))
        since_step = quotient(count**2 * noise[:, 0] * (self.step.rows > 0), self.step.rows)
        planned = slice(starts[-1], starts[-1] + count)
        size = np.sqrt(mean_where((errors / scale[:, :-1]) ** 2, blend.usable))[:, 0] * scale[:, -1]
        by_pattern = self.factors.by_pattern
        power_doubt = power_error[:, 0] * from_centre[:, -1].clip(max=0)
        spread_doubt, skew = self._hidden_shape if count > 1 else (group_doubt[:, -1], 0 * unit)
        return Prediction(
            expected=expected[:, -1] * unit,
            scale=scale[:, -1] * unit,
            errors=np.where(blend.usable, errors / scale[:, :-1], np.nan),
            scales=scale[:, :-1] * self._unit / self._updated[:, starts[:-1]],
            overlap=overlap,
            leverage=leverage,
            step_leverage=since_step * self.step.clear,
            power=(steepest * ~self._signed)[:, 0],
            scale_doubt=np.hypot(power_doubt, spread_doubt),
            skew=skew,
            hinted=self._hints(blend, planned, size * np.sqrt(since_step), bool(target.lead)) * self._unit,
            closed=open_periods[:, -1] == 0,
            whole=self._whole,
            never_negative=self._never_negative,
            patterns=self._patterns(blend, (volatility != 1).any(axis=1)),
            recent=(blend.expected[:, -1] - blend.plain) * unit,
            peak=by_pattern[SEASON][:, planned].mean(axis=1) if SEASON in by_pattern else 0 * unit + 1,
            volatility=volatility[:, -1],
        )

    def _hints(self, blend: Blend, planned: slice, step_error: Array, is_later: bool) -> Array:
        """What a cycle or a step that is too weak to be taken as real would do to μ, down and up."""
        expected, calendar = blend.expected[:, -1], self._seasonal[:, planned]
        by_cycle = expected * mean_where(self.factors.hinted[:, planned] - 1, calendar)[:, 0]
        side = np.sign(self.step.ratio - 1) * ~self.step.clear * is_later
        by_step = side * np.maximum(side * (self.step.level * calendar.sum(axis=1) - expected) + step_error, 0)
        hints = np.array([by_cycle, by_step])
        return np.column_stack([np.hypot(*hints.clip(max=0)), np.hypot(*hints.clip(0))])

    def _patterns(self, blend: Blend, volatile: Array) -> Array:
        used = {pattern: (factor != 1).any(axis=1) for pattern, factor in self.factors.by_pattern.items()}
        for pattern in (RECENT, TREND, SEASON):
            used[pattern] = used.get(pattern, False) | self.levels.uses(blend, pattern)
        used |= {RECENT: used[RECENT] | self.step.clear | (blend.follows & ~used[SEASON]), VOLATILITY: volatile}
        return np.column_stack([used.get(each, volatile & False) & (each in self._allowed) for each in PATTERNS])


def _overlap(errors: Array, count: int, lead: int) -> Array:
    """Neighbouring spans share rows. Far ahead, they also share whatever the level does in between."""
    carried = quotient(total(errors[:, 1:] * errors[:, :-1]), total(errors**2))[:, 0].clip(0, 1)
    return np.maximum((count + carried * max(lead - 1, 0)) / OVERLAP, 1)
