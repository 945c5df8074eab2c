"""The rows as the planned period would see them: by a regression, or by the forecast's past errors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.families.base import Family, Support
from parascen_core.families.effective_size import EffectiveSize, tolerance_factor
from parascen_core.phrases import quoted
from parascen_core.settings import PATTERNS
from parascen_core.uncertainty.design import RECENT, SEASON, VOLATILITY, Design, in_order
from parascen_core.uncertainty.effects import Effect, effects_of
from parascen_core.uncertainty.family_choice import varying
from parascen_core.uncertainty.forecast.blend import Target
from parascen_core.uncertainty.forecast.cycles import is_coarse
from parascen_core.uncertainty.forecast.forecaster import Forecaster, Prediction
from parascen_core.uncertainty.forecast.sums import BATCH_CELLS, between
from parascen_core.uncertainty.forecast.tail import as_recorded, growth
from parascen_core.uncertainty.pattern_choice import censored_fit, choose
from parascen_core.uncertainty.regression import (
    LOG,
    PLAIN,
    Transform,
    beyond_bounds,
    informative,
    matching_stretch,
    widening_stretch,
)
from parascen_core.uncertainty.sample import Sample

CENSORED_ROUNDS = 6  # of filling in the bounds and forecasting again


@dataclass(frozen=True, eq=False)
class Move:
    """Takes one column's row i to the period: back(centre + stretch[i]·residuals[i])."""

    lines: Array  # each row's number in the file
    values: Array  # as recorded
    centre: float
    residuals: Array  # on the transformed scale, as the period would have them; NaN where a row tells nothing
    patterns: tuple[str, ...] = ()
    effects: Callable[[], list[Effect]] = list
    transform: Transform = PLAIN
    sizes: Array | float = 1.0  # each row's own spread over the period's
    stretch: Array | float = 1.0
    prediction: Prediction | None = None  # unless a regression made it
    moves_nothing: bool = False

    @classmethod
    def nowhere(cls, lines: Array, values: Array) -> "Move":
        return cls(lines, values, 0.0, values, moves_nothing=True)

    @property
    def closed(self) -> bool:
        """The period is a time at which the column is always 0."""
        return self.prediction is not None and bool(self.prediction.closed[0])

    def moved(self) -> Array:
        if self.moves_nothing or self.closed:
            return self.values * (not self.closed) + 0.0
        moved = self.transform.back(self.centre + self.stretch * self.residuals)
        return moved if self.prediction is None else as_recorded(self.prediction, moved[None])[0]

    def unwidened(self) -> Array:
        """For averages."""
        if self.prediction is not None:
            return replace(self, centre=float(self.prediction.expected[0]), stretch=1.0).moved()
        return replace(self, stretch=1.0).moved()

    def at_each_row(self, level: float) -> Array:
        """What a level for the period amounts to at each row's own date: a row passes the one as it does the other."""
        if self.closed:
            return np.where(self.values == 0, level, np.nan)
        if self.moves_nothing or (self.transform is LOG and level <= 0):
            return np.full(len(self.values), level)
        room = (self.transform.forward(level) - self.centre) / self.stretch - self.residuals
        levels = self.transform.back(self.transform.forward(self.values) + self.sizes * room)
        # Rounding and a floor at 0 can put a moved row just on the level.
        return np.where(self.moved() == level, self.values, levels)


@dataclass(frozen=True, eq=False)
class AdjustedRows:
    """`sample` is the rows that are used, as they were recorded; `values` are the same rows, moved."""

    sample: Sample
    values: Array
    effective: EffectiveSize  # with the period's own h
    moves: Mapping[str, Move] = field(default_factory=dict)  # by column; none if no period is planned for
    exact: bool = True  # the patterns were named, and `effective` allows for their error
    independent: Array | None = None  # for an exact total: rows of its law, one a period, as its own rows overlap

    @classmethod
    def as_recorded(cls, sample: Sample) -> "AdjustedRows":
        return cls(sample, sample.values, EffectiveSize.of_rows(len(sample.values)))

    @classmethod
    def unmoved(cls, sample: Sample, *, exact: bool) -> "AdjustedRows":
        moves = {
            name: Move.nowhere(sample.lines, own) for name, own in zip(sample.columns, sample.values.T, strict=True)
        }
        return replace(cls.as_recorded(sample), moves=moves, exact=exact)

    @property
    def were_moved(self) -> bool:
        return not all(move.moves_nothing for move in self.moves.values())

    def as_sample(self) -> Sample:
        return replace(self.sample, values=self.values, coming=None, series=None, spans={})


def by_regression(
    sample: Sample,
    design: Design,
    transform: Transform,
    side: int,
    levels: tuple[float, float] | None,
    known_spread: bool,
) -> AdjustedRows:
    """One Z for all the columns, so that they keep a joint law.

    `side` is +1 if only high values are a risk, −1 if only low ones are, and otherwise 0. The rows are widened for the
    prediction's error at `levels`, ε and α; None says that the method allows for that error exactly, or not at all.
    """
    periods, named, length = sample.by_period(), sample.named_patterns, sample.length
    joint = np.flatnonzero(varying(periods.values) | (sample.covariance is not None))
    if not len(joint):
        return AdjustedRows.unmoved(sample, exact=False)
    scaled = transform.forward(periods.values[:, joint])
    if sample.censored is None:
        fit = choose(design, scaled, named, side)
    else:
        names = [sample.columns[index] for index in joint]
        fit = censored_fit(design, names, scaled, sample.censored[:, joint], named, side)
    exact = named is not None and RECENT not in named and (levels is None or fit.rank == 1)
    if fit.rank == 1 and length == 1:
        return AdjustedRows.unmoved(sample, exact=exact)

    effective, kept = fit.effective, np.ones(len(sample.values), dtype=bool)
    stretch, residuals, independent = matching_stretch(fit), fit.residuals, None
    if length > 1:  # with w the sum of the span's rows of Z, h = wᵀ(ZᵀZ)⁺w/K, and the noise is s√K
        independent = length * periods.values
        independent[:, joint] = length * fit.prediction + math.sqrt(length) * stretch * residuals
        effective = effective._replace(leverage=length * effective.leverage)
        starts = np.searchsorted(periods.positions, sample.positions)
        residuals = between(residuals.T, starts, (starts + length).clip(max=fit.rows)).T
        stretch = stretch[starts]
    elif levels is not None and known_spread:
        effective = EffectiveSize.of_rows(max(int(1 / effective.leverage), 1))
    elif levels is not None:
        stretch, kept = widening_stretch(fit, *levels, side), informative(fit)
        effective = EffectiveSize.of_rows(int(kept.sum()))

    moves, patterns = dict(AdjustedRows.unmoved(sample, exact=exact).moves), in_order(fit.patterns)
    for place, index in enumerate(joint):
        name = sample.columns[index]
        effects = partial(effects_of, design, patterns, name, periods.values[:, index])
        own = length * fit.prediction[place], residuals[:, place], patterns, effects, transform
        moves[name] = Move(sample.lines, sample.values[:, index], *own, stretch=stretch[:, place])
    moved = np.column_stack([move.moved() for move in moves.values()])
    return AdjustedRows(sample if kept.all() else sample.take(kept), moved[kept], effective, moves, exact, independent)


def by_forecast(
    sample: Sample,
    design: Design,
    family: Family | None = None,
    side: int = 0,
    levels: tuple[float, float] | None = None,
) -> AdjustedRows:
    """Each column is μ + s·z, with the errors z of one origin in one row, so that columns keep their dependence.

    With `levels`, ε and α, the rows are made fit to be taken as plain observations: they are widened for the
    forecast's own error, and spans that overlap are thinned.
    """
    design.require_usable(sample.named_patterns or ())
    proportional = family is not None and family.support in (Support.POSITIVE, Support.NON_NEGATIVE)
    moves = {name: _forecast_move(sample, name, design, proportional) for name in sample.columns}
    found = [move.prediction for move in moves.values() if move.prediction is not None and not move.closed]
    kept = np.flatnonzero(~np.isnan([move.moved() for move in moves.values()]).any(axis=0))
    if levels is not None and found:
        kept = kept[:: -math.ceil(max(each.overlap[0] for each in found))][::-1]
    if len(kept) < 2:
        raise DataError(
            f"Since {quoted(sample.columns)} began, too few rows are complete to plan from. Add rows, leave the newest "
            "column out, or plan over fewer periods."
        )
    effective = EffectiveSize.of_rows(len(kept))
    if levels is not None and found:
        moves = {name: _widened(move, len(kept), family, side, *levels) for name, move in moves.items()}
        if has_fixed_spread(family):  # wider rows would tell it nothing, so it is told of fewer
            effective = EffectiveSize.of_rows(
                int(np.clip(1 / max((each.leverage + each.step_leverage)[0] for each in found), 1, len(kept)))
            )
    moved = np.column_stack([move.moved() for move in moves.values()])[kept]
    if family is not None and family.support is Support.COUNT:
        moved = moved.round()
    elif family is not None and family.support is Support.POSITIVE:  # rounding may have taken a row down to 0
        least = np.where(moved > 0, moved, np.inf).min(axis=0)
        moved = np.where((moved > 0) | np.isinf(least), moved, least / 2)
    return AdjustedRows(
        sample if len(kept) == len(sample.values) else sample.take(kept), moved, effective, moves, False
    )


def has_fixed_spread(family: Family | None) -> bool:
    """Only the mean is fitted."""
    return family is not None and len(family.parameter_names) == 1


def _widened(move: Move, rows: int, family: Family | None, side: int, epsilon: float, alpha: float) -> Move:
    """By κ(ν, h)/κ(ν, 1/n), which makes a Gaussian tolerance limit on the moved rows about the exact one."""
    if (found := move.prediction) is None:
        return move
    plain, score = EffectiveSize.of_rows(rows), -special.ndtri(epsilon)
    # Under a factor, the forecast's own error grows with the limit.
    higher = max(growth(found, side * score * found.scale * np.sqrt(np.nanmean(found.errors**2)))[0], 1)
    own = plain._replace(
        leverage=max(
            (found.leverage + found.step_leverage)[0] * higher**2 + (score * found.scale_doubt[0]) ** 2, 1 / rows
        )
    )
    ratio = tolerance_factor(own, epsilon, alpha) / tolerance_factor(plain, epsilon, alpha) if epsilon < 0.5 else 1.0
    stretch = 1.0 if has_fixed_spread(family) else max(ratio, 1.0)
    centre = move.centre + side * found.hinted[0, int(side > 0)] * (1 - alpha)
    if family is not None and family.support in (Support.POSITIVE, Support.NON_NEGATIVE) and centre > 0 < move.centre:
        # A power of the ratio stretches the rows and keeps them above 0.
        ratios = np.maximum(1 + move.residuals / move.centre, 0) ** stretch
        stretch = np.divide(centre * (ratios - 1), move.residuals, out=np.ones(len(ratios)), where=ratios != 1)
    return replace(move, centre=centre, stretch=stretch)


def _forecast_move(sample: Sample, name: str, design: Design, proportional: bool) -> Move:
    span, series, values = sample.span_of(name), sample.periods, sample.values[:, sample.places[name]]
    forecaster, item = forecaster_for(series, span.source, sample.named_patterns, proportional=proportional)
    lead = replace(series, coming=sample.coming, rows_ahead=sample.rows_ahead).lead
    target = Target(sample.place + span.first, lead and lead + span.first, span.length, span.extreme)
    found, starts = forecaster.predict(target).of(item), sample.positions + span.first
    sizes = found.scales[0, starts] / found.scale[0]
    residuals = found.errors[0, starts] * found.scale[0]
    if not np.ptp(values) and not found.closed[0]:
        return Move.nowhere(sample.lines, values)
    if sample.censored is not None:  # the errors are of filled-in cells, and a bound must stay one
        recorded = np.nan_to_num(series.values[:, series.places[span.source]] - forecaster.values[item])
        residuals = residuals + between(recorded, starts, starts + span.length) / sizes
    patterns = tuple(compress(PATTERNS, found.patterns[0]))
    effects = partial(_forecast_effects, found, design, patterns, span.source, sample.by_period, sample.places[name])
    return Move(sample.lines, values, float(found.expected[0]), residuals, patterns, effects, PLAIN, sizes, 1.0, found)


def forecaster_for(
    series: Sample, column: str, named: tuple[str, ...] | None, *, proportional: bool = False
) -> tuple[Forecaster, int]:
    """And the column's place in it. Its neighbours are forecast in the same pass, which costs little more."""
    assert series.coming is not None
    place, marks = series.places[column], series.censored
    censored = marks is not None and marks[:, place].any()
    width = 1 if censored else max(BATCH_CELLS // len(series.values), 1)
    first = place - place % width
    if (key := (first, width, named, proportional)) not in series.forecasters:
        known, values = (
            series.known.then(series.coming),
            np.ascontiguousarray(series.values[:, first : first + width].T),
        )
        fit = partial(Forecaster, known=known, frequency=series.frequency, named=named, proportional=proportional)
        forecaster = fit(values)
        for _ in range(CENSORED_ROUNDS * censored):
            assert marks is not None
            found = forecaster.predict(Target())
            errors = np.nan_to_num(found.errors)
            spread = found.scales * np.sqrt(np.mean(errors**2)) * ~np.isnan(found.errors)
            forecaster = fit(
                beyond_bounds(values, marks[:, [place]].T, forecaster.values - found.scales * errors, spread)[0]
            )
        series.forecasters[key] = forecaster
    return series.forecasters[key], place - first


def _forecast_effects(
    found: Prediction, design: Design, patterns: tuple[str, ...], source: str, periods: Callable[[], Sample], place: int
) -> list[Effect]:
    """The calendar's are differences of means, as in a regression. The rest are the forecast's own."""
    own = (RECENT, VOLATILITY)
    effects = effects_of(
        design, tuple(each for each in patterns if each not in own), source, periods().values[:, place]
    )
    expected, peak = float(found.expected[0]), float(found.peak[0])

    def add(pattern: str, change: float, base: float) -> None:
        effects.append(Effect(source, pattern, "", change, change / base if base > max(-change, 0) else None, True))

    if RECENT in patterns:
        add(RECENT, float(found.recent[0]), (expected - float(found.recent[0])) * bool(found.never_negative[0]))
    if VOLATILITY in patterns:
        spread = float(found.scale[0] * np.sqrt(np.nanmean(found.errors**2)))
        add(VOLATILITY, spread - spread / float(found.volatility[0]), spread / float(found.volatility[0]))
    if peak != 1 and found.never_negative[0] and design.frequency and not is_coarse(design.frequency):
        add(SEASON, expected - expected / peak, expected / peak)
    return effects
