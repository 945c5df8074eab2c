"""A level or an order for each item, and the first thing that speaks against it."""

from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.diagnostics.fitness import FAR_BEYOND, FEWEST_SPANS, STOPPED_FOR, break_in
from parascen_core.diagnostics.objections import LowLastRow
from parascen_core.items.ordering import Orders, Terms
from parascen_core.items.outlook import ItemForecasts, Outlook, span_totals
from parascen_core.items.planner import ItemPlanner, tidied
from parascen_core.methods import METHODS
from parascen_core.monitor import Monitor
from parascen_core.questions.posing import Problem
from parascen_core.settings import Settings
from parascen_core.status import Guarantee, Kind
from parascen_core.uncertainty.design import in_order
from parascen_core.uncertainty.forecast.breaks import first_zeros
from parascen_core.uncertainty.forecast.forecaster import Forecaster
from parascen_core.uncertainty.sample import Sample

FEWEST_ROWS = 4
BY_CHANCE = 0.05  # that any item is doubted for its failures alone


class Concern(IntEnum):
    """The gravest first. Those up to `BOUNDED` leave no promise."""

    NO_ROWS = auto()
    TOO_LARGE = auto()
    TOO_FAR_AHEAD = auto()
    SIGNED = auto()
    BOUNDED = auto()
    INCOMPLETE = auto()
    READ_IN_DOUBT = auto()
    FAR_BEYOND = auto()
    STOPPED = auto()
    FEW_ROWS = auto()
    FAILS_OFTEN = auto()
    MISFIT = auto()
    NONE = auto()


@dataclass(frozen=True, eq=False)
class ItemPlan:
    """Each array has an entry for each item."""

    series: Sample
    decision: Array  # NaN where there is none
    rounded: Array
    objective: float
    total: float  # the objective of the rounded plan
    guarantee: Guarantee
    extreme: int  # as in a `Target`
    by_forecast: bool
    pooled: bool
    patterns: tuple[str, ...]
    counts: Array  # the periods in a span
    typical: Array  # of the past spans, since the first sale
    furthest: Array  # toward the risk
    past_limits: dict[int, Array]  # by item
    past_failures: Array
    concerns: Array
    low_last_row: LowLastRow | None
    terms: Terms | None = None
    orders: Orders | None = None
    unlimited_spend: float | None = None  # where a budget binds


def plan_items(problem: Problem, settings: Settings, monitor: Monitor) -> ItemPlan:
    planner, series = ItemPlanner.of(problem, settings)
    forecasts = planner.forecasts(series, monitor)
    record, terms, values = _Record(forecasts, planner), planner.terms, forecasts.values
    outlooks, orders, spend = map(record.note, planner.outlooks(forecasts)), None, None
    if terms is None:
        exact, rounded, held_back, objective, total = planner.levels(outlooks, values)
    else:
        orders, rounded, spend = planner.reorder(outlooks, terms)
        exact = rounded = tidied(rounded * ~forecasts.signed)
        held_back = (terms.most < orders.packed) & planner.question.makes_promise
        objective = total = float(terms.cost @ rounded)
    seen = ~np.isnan(values)
    age = (seen & np.logical_or.accumulate(seen & (values != 0), axis=1)).sum(axis=1)
    guarantee = _guarantee(settings, Kind.APPROXIMATE if forecasts.by_forecast else Kind.EXACT)
    size = np.abs(exact if orders is None else orders.exact)
    fewest = np.maximum(FEWEST_ROWS, (2 if forecasts.pooled else FEWEST_SPANS) * record.counts)
    found = {
        Concern.TOO_LARGE: forecasts.too_large,
        Concern.NO_ROWS: seen.sum(axis=1) < 2,
        Concern.TOO_FAR_AHEAD: record.counts == 0,
        Concern.SIGNED: forecasts.signed & planner.question.takes_amounts,
        Concern.BOUNDED: held_back,
        Concern.INCOMPLETE: np.broadcast_to(planner.incomplete, len(values)),
        Concern.READ_IN_DOUBT: np.array([name in problem.table.doubts for name in series.columns]),
        Concern.FAR_BEYOND: (record.largest > 0) & (size >= FAR_BEYOND * record.largest),
        Concern.STOPPED: (first_zeros(values[:, ::-1], seen[:, ::-1]) >= STOPPED_FOR) & (rounded > 0),
        Concern.FEW_ROWS: (age > 0) & (age < fewest),
        Concern.FAILS_OFTEN: record.chances * len(values) < BY_CHANCE * planner.question.makes_promise,
    }
    if not forecasts.by_forecast and planner.question.makes_promise:
        found[Concern.MISFIT] = forecasts.misfits(planner.question.side)
    concerns = np.select(list(found.values()), list(found), Concern.NONE)
    if terms is None:
        exact, rounded = (np.where(concerns <= Concern.TOO_LARGE, np.nan, each) for each in (exact, rounded))
    return ItemPlan(
        series,
        exact,
        rounded,
        objective,
        total,
        guarantee if planner.question.makes_promise and spend is None else guarantee.withdrawn(),
        planner.question.side * series.request.running,
        forecasts.by_forecast,
        forecasts.pooled,
        in_order(record.patterns),
        record.counts,
        record.typical,
        record.furthest,
        record.past_limits,
        record.failures,
        concerns,
        _low_last_row(forecasts) if forecasts.by_forecast else None,
        terms,
        orders,
        spend,
    )


class _Record:
    """What the past says of each item, noted as its outlook goes by."""

    def __init__(self, forecasts: ItemForecasts, planner: ItemPlanner) -> None:
        self._forecasts, self._side, self._epsilon = forecasts, planner.question.side, planner.settings.epsilon
        self.counts, self.failures = np.zeros((2, len(forecasts.values)), dtype=int)
        self.typical, self.furthest, self.largest, self.chances = np.full((4, len(forecasts.values)), np.nan)
        self.past_limits: dict[int, Array] = {}
        self.patterns: set[str] = set()

    def note(self, outlook: Outlook) -> Outlook:
        items, count, side = outlook.items, outlook.count, self._side
        totals = span_totals(self._forecasts.values[items], count, side * self._forecasts.series.request.running)
        judged = ~np.isnan(outlook.past_limits)
        failed = side * (totals - outlook.past_limits) > 1e-6 * np.abs(totals)
        shown = np.where(judged | ~judged.any(axis=1, keepdims=True), totals, np.nan)
        self.counts[items], self.failures[items] = count, failed.sum(axis=1)
        self.typical[items], self.furthest[items] = np.nanmedian(shown, axis=1), side * np.nanmax(side * shown, axis=1)
        self.furthest[items] = totals.max(axis=1) if side > 0 else self.furthest[items]
        self.largest[items] = np.abs(totals).max(axis=1)
        failures, spans = (each[:, ::-count].sum(axis=1) for each in (failed, judged))  # those that do not overlap
        self.chances[items] = special.bdtrc(failures - 1, spans, self._epsilon)
        self.past_limits |= dict(zip(items.tolist(), outlook.past_limits, strict=True))
        self.patterns |= set(outlook.patterns)
        return outlook


def _guarantee(settings: Settings, kind: Kind) -> Guarantee:
    if METHODS[settings.method].on_average:
        return Guarantee(Kind.AVERAGE, settings.epsilon, None)
    return Guarantee(kind, settings.epsilon, round(1 - settings.alpha - settings.beta, 14))


def _low_last_row(forecasts: ItemForecasts) -> LowLastRow | None:
    """In all the items together, as when an export ends in the middle of a week."""
    series, values = forecasts.series, forecasts.values[~forecasts.signed]
    assert series.coming is not None
    together = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
    forecaster = Forecaster(together[None], series.known.then(series.coming), series.frequency)
    found = break_in(forecaster, 0, int(series.lines[-1]), followed=True)
    return found if isinstance(found, LowLastRow) else None
