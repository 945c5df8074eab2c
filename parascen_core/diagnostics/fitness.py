"""Whether a plan is fit to act on: its size against the rows, and its period against their history."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.diagnostics.objections import (
    DriverOutside,
    FarBeyondRows,
    FewSpans,
    LevelMoved,
    LowLastRow,
    MostlyCutOff,
    Objection,
    ReadInDoubt,
    Record,
    RunsTogether,
    Stopped,
    TooFarAhead,
    UnevenSpread,
    UnseenPeriod,
)
from parascen_core.diagnostics.remedies import Remedy, every_family
from parascen_core.families.cells import TINY
from parascen_core.intake.offers import counting_absent_periods, gathering
from parascen_core.intake.table import Table
from parascen_core.methods.base import Plan
from parascen_core.models.convex import point
from parascen_core.settings import PATTERNS
from parascen_core.uncertainty.adjusted_rows import Move, forecaster_for
from parascen_core.uncertainty.dependence import mid_ranks
from parascen_core.uncertainty.design import (
    HOUR_OF_DAY,
    RECENT,
    TREND,
    VOLATILITY,
    WEEKDAY,
    Design,
    group_name,
    groups,
    in_order,
    is_flag,
    is_text,
)
from parascen_core.uncertainty.forecast.blend import FEWEST_ERRORS, Target, farthest_lead
from parascen_core.uncertainty.forecast.factors import DRIVER_REACH
from parascen_core.uncertainty.forecast.forecaster import Forecaster
from parascen_core.uncertainty.regression import ROUNDING
from parascen_core.uncertainty.sample import Sample

FAR_BEYOND = 5.0  # times the furthest value in the rows
FEWEST_SPANS = 4
STOPPED_FOR = 3  # periods
LOW_SCORE, LOW_SHARE = 4.0, 0.7  # a last row this many usual errors down, and below this share of its forecast
LOW_COUNT = 3.0  # and a count this many of a Poisson's standard deviations
MOST_CUT_OFF = 0.25  # of periods like the planned one
OWN_GROUP_BY_CHANCE, ANY_BY_CHANCE = 0.04, 0.001  # the false alarms of the tests of spread
RUNS_BY_CHANCE = 0.025
FEWEST_RESIDUALS = 20


def size_objections(plan: Plan) -> Iterator[Objection]:
    """What a row must allow for is its level, less any room that the plan leaves over its stand-in."""
    assert plan.decision is not None
    program, sample, z = plan.program, plan.fits.sample, point(plan.decision)
    is_free = (plan.decision > program.lower) & (plan.decision < program.upper)
    for row in (row for row in program.chance_rows if row.is_linear):
        weights, level = row.linear[1:] @ z, -float(row.linear[0] @ z)
        if row in plan.stand_ins:
            level += min(plan.stand_ins[row].value(z), 0)
        elif program.certain or len(program.chance_rows) > len(program.promises) or not is_free.all():
            continue  # something other than the data may have put it there
        seen = np.nan_to_num(np.abs(sample.values[:, row.columns] @ weights)).max()
        if 0 < FAR_BEYOND * seen <= level:
            unit = weights[0] if len(weights) == 1 else np.abs(weights).max()
            columns = tuple(program.columns[index] for index in row.columns)
            yield Objection(FarBeyondRows(columns, level / unit, seen / abs(unit)), promise=row.promise)


def period_objections(plan: Plan, record: Record, periods: int) -> Iterator[Objection]:
    """Those that differ from one planned period to the next. So many `periods` share the false alarms."""
    fits, sample = plan.fits, plan.fits.selected
    if not fits.moves:
        return
    design = sample.periods_design()
    yield from _unlike_the_rows(design, sample)
    if far := tuple(name for name, move in fits.moves.items() if _outruns_rows(design, sample, name, move)):
        fewer = (Remedy(request={"ahead": sample.place}),) if sample.place else ()
        yield Objection(TooFarAhead(far), fewer)
    yield from _cut_off(plan, record)
    yield from _against_regression(plan, record, periods)


def _unlike_the_rows(design: Design, sample: Sample) -> Iterator[Objection]:
    for name, seen in sample.drivers.items():
        if not is_text(seen):
            low, high, values = float(seen.min()), float(seen.max()), design.period.drivers[name]
            beyond = np.maximum(values - high, low - values)
            if beyond.max() > (not is_flag(seen)) * DRIVER_REACH * (high - low):
                yield Objection(DriverOutside(name, float(values[beyond.argmax()]), low, high))
    for pattern in (WEEKDAY, HOUR_OF_DAY):
        if sample.named_patterns is None and pattern in design.possible and (group := design.unseen(pattern)):
            yield Objection(UnseenPeriod(pattern, group))


def _outruns_rows(design: Design, sample: Sample, name: str, move: Move) -> bool:
    if move.prediction is None:
        past = design.past_time
        return TREND in move.patterns and design.time[-1] - past[-1] > np.ptp(past) / 2
    forecaster, item = forecaster_for(sample.periods, sample.span_of(name).source, sample.named_patterns)
    is_far = design.lead + sample.span_of(name).first > farthest_lead(forecaster.rows)
    return is_far and bool(forecaster.predict(Target()).patterns[item, PATTERNS.index(RECENT)])


def _cut_off(plan: Plan, record: Record) -> Iterator[Objection]:
    """A cap that the busy days meet leaves their spread to be guessed from the quiet ones."""
    fits, marks = plan.fits, plan.fits.censored
    for index, name in enumerate(fits.columns if marks is not None else ()):
        assert marks is not None
        for side, at_risk in ((1, record.high[index]), (-1, record.low[index])):
            cut = marks[:, index] == side
            if at_risk and cut.any() and not fits.moves[name].moves_nothing:
                bound = np.max(side * fits.sample.values[cut, index])
                if np.mean(side * fits.values[:, index] > bound) > max(MOST_CUT_OFF, 1.5 * cut.mean()):
                    yield Objection(MostlyCutOff((name,), float(side * bound)))


def _against_regression(plan: Plan, record: Record, periods: int) -> Iterator[Objection]:
    """A regression takes its noise to have one spread, and for a total to be independent too."""
    fits, at_risk = plan.fits, set(compress(plan.fits.columns, record.at_risk))
    uneven: dict[str, UnevenSpread] = {}
    running = []
    for fit in fits.distinct:
        rows = fit.adjusted
        regressed = [name for name in fit.columns if name in at_risk and rows.moves[name].prediction is None]
        if not (regressed and fit.is_named and fit.censored is None and fit.rows >= FEWEST_RESIDUALS):
            continue
        design = rows.sample.by_period().design()
        for name in regressed:
            move, share = rows.moves[name], 1 / len(at_risk)
            residuals = move.residuals - np.mean(move.residuals)
            fitted = move.transform.forward(move.values) - residuals
            if rows.independent is not None:
                totals, residuals = residuals, fit.recorded[:, fit.columns.index(name)] - move.centre
                fitted = 0 * residuals
                running += (
                    [name] if _chance_of_runs(residuals, totals, rows.sample.length) < share * RUNS_BY_CHANCE else []
                )
            if len(residuals) == design.past.count and (
                found := _uneven(name, design, move, residuals, fitted, share, periods)
            ):
                uneven[name] = found
    remedies = (every_family(plan.settings),)
    if uneven:
        yield Objection(replace(next(iter(uneven.values())), columns=tuple(uneven)), remedies)
    if running:
        yield Objection(RunsTogether(tuple(running)), remedies)


def _chance_of_runs(residuals: Array, totals: Array, length: int) -> float:
    """By the correlation of neighbours, and by the totals' variance over the periods' (Lo and MacKinlay, 1988)."""
    rows, variance = len(residuals), np.mean(residuals**2) + TINY
    neighbours = (residuals[1:] @ residuals[:-1] / variance + 1) / np.sqrt(rows)
    error = np.sqrt(2 * (2 * length - 1) * (length - 1) / (3 * length * rows))
    return float(special.ndtr(-max(neighbours, (np.mean(totals**2) / variance - 1) / error)))


def _uneven(
    name: str, design: Design, move: Move, residuals: Array, fitted: Array, share: float, periods: int
) -> UnevenSpread | None:
    """The period's own weekday or hour by an F test. Then, on the ranks of the residuals' sizes: all the groups, the
    fitted level, and the size before.
    """
    sizes, rows = mid_ranks(np.abs(residuals)[:, None])[:, 0], len(residuals)
    sizes = (sizes - sizes.mean()) / (sizes.std() + TINY)
    for cycle in (each for each in (WEEKDAY, HOUR_OF_DAY) if each in move.patterns):
        group, planned = np.split(groups(cycle, design.dates), [rows])
        inside, counts = group == planned[0], np.bincount(group)
        own, others = inside.sum() - 1, rows - inside.sum() - np.count_nonzero(counts) + 1
        ratio = (residuals[inside] @ residuals[inside] / max(own, 1)) / (
            residuals[~inside] @ residuals[~inside] / max(others, 1) + TINY
        )
        if len(planned) == 1 and special.fdtrc(own, others, ratio) < share * OWN_GROUP_BY_CHANCE / periods:
            return UnevenSpread((name,), cycle, group_name(cycle, planned[0]), float(np.sqrt(ratio)))
        if (
            special.chdtrc(np.count_nonzero(counts) - 1, np.sum(np.bincount(group, sizes) ** 2 / counts.clip(1)))
            < share * ANY_BY_CHANCE
        ):
            return UnevenSpread((name,), cycle)
    level = (fitted - fitted.mean()) / (fitted.std() + TINY) * (np.ptp(fitted) > ROUNDING * np.abs(fitted).max())
    for pattern, product in (("", abs(level @ sizes)), (VOLATILITY, sizes[1:] @ sizes[:-1])):
        is_timed = design.frequency is not None or not pattern
        if is_timed and special.ndtr(-product / np.sqrt(rows)) < share * ANY_BY_CHANCE:
            return UnevenSpread((name,), pattern)
    return None


def history_objections(plan: Plan, record: Record, table: Table) -> Iterator[Objection]:
    """Those that hold whichever period is planned for."""
    fits, sample = plan.fits, plan.fits.selected
    misled = [name for name, low in zip(fits.columns, record.low, strict=True) if low or sample.spans]
    for offer in counting_absent_periods(table, list(dict.fromkeys(sample.span_of(name).source for name in misled))):
        yield Objection(ReadInDoubt(offer.reason), (Remedy(reading=offer.options),))
    shares_dates = sample.dates is not None and len(np.unique(sample.dates)) < len(sample.dates)
    if shares_dates and sample.request.is_for_period and not sample.drivers:
        for offer in gathering(table, list(table.quantities)):
            yield Objection(ReadInDoubt(f"{offer.reason} This plan is for any one such row. {offer.action} first."))
    spans, is_forecast = fits.periods // sample.length, any(move.prediction for move in fits.moves.values())
    if is_forecast and sample.length > 1 and spans < FEWEST_SPANS:
        yield Objection(FewSpans(spans, FEWEST_SPANS * sample.length))
    if sample.frequency is not None and fits.moves:
        yield from _breaks(plan)


def _breaks(plan: Plan) -> Iterator[Objection]:
    """Looked for with every pattern allowed, whichever the plan has."""
    sample, named = plan.fits.selected, plan.fits.selected.named_patterns
    series = sample.periods
    found: dict[type, tuple[Stopped | LowLastRow | LevelMoved, list[str]]] = {}
    for name, move in plan.fits.moves.items():
        forecaster, item = forecaster_for(series, sample.span_of(name).source, None)
        followed = move.prediction is not None and (named is None or RECENT in named)
        if ground := break_in(forecaster, item, int(series.lines[-1]), followed=followed):
            found.setdefault(type(ground), (ground, []))[1].append(name)
    for ground, names in found.values():
        remedies: tuple[Remedy, ...] = ()
        if isinstance(ground, LowLastRow):
            remedies = (Remedy(request={"leave_out": (*sample.request.leave_out, ground.line)}),)
        elif isinstance(ground, LevelMoved):
            request = {} if named is None else {"patterns": in_order({*named, RECENT})}
            remedies = (replace(every_family(plan.settings), request=request),)
        yield Objection(replace(ground, columns=tuple(names)), remedies)


def break_in(
    forecaster: Forecaster, item: int, line: int, *, followed: bool
) -> Stopped | LowLastRow | LevelMoved | None:
    if forecaster.stopped[item] >= STOPPED_FOR:
        return Stopped((), int(forecaster.stopped[item]))
    if forecaster.launch[item] and not followed:
        return LevelMoved((), forecaster.rows - int(forecaster.launch[item]), np.inf)
    if forecaster.step.clear[item] and not followed:
        return LevelMoved((), int(forecaster.step.rows[item]), float(forecaster.step.ratio[item]))
    found = forecaster.predict(Target())
    errors, value = found.errors[item], float(forecaster.values[item, -1])
    expected, earlier = value - errors[-1] * found.scales[item, -1], errors[:-1][~np.isnan(errors[:-1])]
    if len(earlier) < FEWEST_ERRORS or not found.never_negative[item] or not value < LOW_SHARE * expected:
        return None
    if found.whole[item] and expected - value < LOW_COUNT * np.sqrt(expected):
        return None
    usual = np.quantile(np.abs(earlier), 0.68)  # a standard deviation that holidays do not inflate
    return LowLastRow((), line, value, float(expected)) if errors[-1] < -LOW_SCORE * usual else None
