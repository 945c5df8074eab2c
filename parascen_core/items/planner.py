"""Which ranges are planned as arrays, and the levels or orders that follow from their outlooks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import DataError, SettingError
from parascen_core.intake.offers import transposing
from parascen_core.items.ordering import LATER_CYCLES, NOISE, Orders, Terms, orders_for, within_budget
from parascen_core.items.outlook import ItemForecasts, Outlook
from parascen_core.methods import METHODS
from parascen_core.monitor import Monitor
from parascen_core.phrases import ALL_DIGITS, as_flags, figure
from parascen_core.questions.item_question import ItemQuestion
from parascen_core.questions.order import Order
from parascen_core.questions.posing import Problem
from parascen_core.questions.reorder import Aim, Reorder
from parascen_core.settings import AUTO_FAMILY, MOST_AHEAD, Request, Settings
from parascen_core.uncertainty.forecast.paths import DRAWS
from parascen_core.uncertainty.forecast.sums import NOTHING, quotient
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.selection import series_of
from parascen_core.uncertainty.spans import require_spans

BY_FORECAST = ("average", "certified")  # the methods that need only a limit for each item
_ALIKE = ("lead_time", "cost", "leftover", "shortage", "fill_rate")  # if missing, taken from the other items


class ItemLevels(NamedTuple):
    exact: Array
    rounded: Array  # toward safety
    held_back: Array  # a mask of those that a bound keeps from their promise
    objective: float
    total: float  # the objective of the rounded plan


def goes_as_arrays(problem: Problem, settings: Settings) -> bool:
    """Other ranges go through the ordinary solve, whose checks say more, some hundreds of items at a time."""
    question, request = problem.question, problem.request
    if question is None or not problem.is_range or isinstance(question, Reorder):
        return problem.is_range
    if settings.method not in BY_FORECAST or _has_bounds(problem) or set(question.columns) - set(problem.table.numbers):
        return False
    is_wide = len(question.columns) > limits.MODEL_COLUMNS
    if request.is_for_period:
        return (settings.family == AUTO_FAMILY or not question.makes_promise) and (
            is_wide or settings.method == "average"
        )
    return is_wide and not request.drivers and (settings.family == "gaussian" or not question.makes_promise)


def _has_bounds(problem: Problem) -> bool:
    marks, request = problem.table.censored, problem.request
    assert problem.question is not None
    marked = marks is not None and not set(marks.columns[marks.any()]).isdisjoint(problem.question.columns)
    return marked or bool(request.capped or request.failed)


def check_settings(problem: Problem, settings: Settings) -> None:
    """What `reorder` cannot take."""
    if settings.family != AUTO_FAMILY or settings.method not in BY_FORECAST:
        raise SettingError(
            "A reorder is planned from the forecast's own past errors, so it takes only the family 'auto', and the "
            "method 'average' or 'certified'. Choose those."
        )
    if problem.request.over or problem.request.ahead:
        raise SettingError("In a reorder the lead time and the review set the span. Leave out --over and --ahead.")
    if offer := next(iter(transposing(problem.table)), None):
        raise DataError(f"{offer.reason} {offer.action} with {as_flags(offer.options)}.")
    if _has_bounds(problem):
        raise DataError(
            "A reorder cannot allow for sales that are only bounds. Leave out --capped and --failed and write such "
            "cells as plain numbers, or use 'capacity' with --over."
        )


@dataclass(frozen=True, eq=False)
class ItemPlanner:
    """Plans one question from any stretch of rows. `terms` are a reorder's."""

    question: ItemQuestion
    settings: Settings
    over: int
    terms: Terms | None = None
    incomplete: Array | bool = False

    @classmethod
    def of(cls, problem: Problem, settings: Settings, *, to_come: bool = True) -> tuple["ItemPlanner", Sample]:
        """And all the rows, with the periods that are `to_come`."""
        question, request = problem.filled, problem.request
        assert isinstance(question, ItemQuestion)
        planner = cls(question, settings, request.over or 1)
        if isinstance(question, Reorder):
            check_settings(problem, settings)
            terms, incomplete = terms_of(question, problem.table.values_of(question.columns).T)
            planner = cls(question, settings, int(terms.reach.min()), terms, incomplete)
        series = series_of(problem.table, question.columns, request, planner.periods_ahead(request) * to_come)
        if planner.terms is not None or request.is_for_period:
            require_spans(series, planner.over)
        return planner, series

    @property
    def aim(self) -> Aim | None:
        return self.question.aim if isinstance(self.question, Reorder) else None

    def periods_ahead(self, request: Request) -> int:
        """Later cycles are left out where drivers would have to be given for them."""
        if self.terms is None:
            return self.over
        later = LATER_CYCLES * self.terms.review * (self.aim is Aim.COST and not request.drivers)
        return min(int(np.max(self.terms.reach + later)), MOST_AHEAD)

    def forecasts(self, series: Sample, monitor: Monitor) -> ItemForecasts:
        promises_nothing = self.aim in (Aim.COST, Aim.FILL_RATE)
        may_pool = (METHODS[self.settings.method].on_average or promises_nothing) and not series.request.running
        by_forecast = self.terms is not None or series.request.is_for_period
        return ItemForecasts(series, self.settings, monitor, by_forecast=by_forecast, may_pool=may_pool)

    def outlooks(self, forecasts: ItemForecasts) -> Iterator[Outlook]:
        """Items whose spans differ by less than twofold share a forecast. One that the rows cannot reach has none."""
        series, items = forecasts.series, np.arange(len(forecasts.values))
        if self.terms is None:
            periods = self.over * isinstance(self.question, Order)
            yield from forecasts.outlooks(items, self.over, side=self.question.side, periods=periods)
            return
        assert series.coming is not None
        reach, most = self.terms.reach, min(len(series.values) // 2, series.coming.count)
        octaves = np.where(reach <= most, np.ceil(np.log2(reach)), np.nan)
        for some in (items[octaves == each] for each in np.unique(octaves[reach <= most])):
            periods = replace(self, terms=self.terms.take(some)).periods_ahead(series.request)
            yield from forecasts.outlooks(some, int(reach[some].max()), periods=min(periods, most))

    def reorder(self, outlooks: Iterable[Outlook], terms: Terms) -> tuple[Orders, Array, float | None]:
        """The aim's orders; those within the bounds and the budget; and if the budget binds, the spend without it."""
        assert isinstance(self.question, Reorder)
        count, budget = len(terms.pack), self.question.budget
        exact, packed, demand, short_before = np.zeros((4, count))
        orders = Orders(exact, packed, np.zeros((count, DRAWS), dtype=np.float32), demand, short_before)
        for outlook in outlooks:
            found = orders_for(outlook, terms.take(outlook.items), self.question.aim, self.settings.epsilon)
            for whole, part in zip(orders, found, strict=True):
                whole[outlook.items] = part
        most = np.floor(terms.most / terms.pack + NOISE) * terms.pack
        wanted = np.minimum(np.maximum(orders.packed, terms.in_packs(terms.least)), most)
        if budget is None or terms.cost @ wanted <= budget:
            return orders, wanted, None
        if (floor := float(terms.cost @ np.minimum(terms.in_packs(terms.least), wanted))) > budget:
            raise SettingError(f"The least orders alone cost {figure(floor)}. Raise the budget, or lower them.")
        return orders, within_budget(orders.needs, wanted, terms, budget), float(terms.cost @ wanted)

    def levels(self, outlooks: Iterable[Outlook], values: Array) -> ItemLevels:
        question, side = self.question, self.question.side
        low, high = question.as_array("min", -np.inf), question.as_array("max", np.inf)
        price, leftover, shortage = (
            question.as_array(name, 1) for name in (question.price_field, "leftover", "shortage")
        )
        plans, held_back, objectives = np.zeros((2, len(values))), np.zeros(len(values), dtype=bool), np.zeros(2)
        for some, _, limit, _, paths, _ in outlooks:
            level = limit
            if paths is not None:  # the newsvendor's quantile
                totals = np.sort(paths.running_totals()[..., -1], axis=1)
                ranks = np.ceil(quotient(shortage, shortage + leftover)[some] * DRAWS).astype(int) - 1
                level = totals[np.arange(len(some)), ranks] * (ranks >= 0)
                level = np.maximum(level, limit) if question.makes_promise else level
            is_whole = getattr(question, "integer", False)
            steps = 1 if is_whole else _steps(values[some], level)
            rounded = side * np.ceil(side * level / steps - NOISE) * steps
            both = plans[:, some] = np.clip([rounded if is_whole else level, rounded], low[some], high[some])
            held_back[some] = question.makes_promise & (side * both[0] < side * limit - NOISE)
            if paths is None:
                objectives += both @ price[some]
            else:
                left, lacking = ((way * (both[..., None] - totals)).clip(0).mean(axis=2) for way in (1, -1))
                objectives += left @ leftover[some] + lacking @ shortage[some]
        return ItemLevels(plans[0], tidied(plans[1]), held_back, *objectives.tolist())


def terms_of(question: Reorder, values: Array) -> tuple[Terms, Array]:
    """And a mask of the items that lack a figure which the others have, or have an impossible one."""
    incomplete = np.zeros(len(values), dtype=bool)

    def figures(name: str, default: float, *, needed: bool = True, least: float = 0, most: float = np.inf) -> Array:
        """An item without one takes the middle of the others'."""
        given = question.as_array(name, np.nan)
        usable = (given >= least) & (given <= most)
        incomplete[:] |= ~usable & (~np.isnan(given) | (needed and usable.any()))
        return np.where(usable, given, np.median(given[usable]) if usable.any() and name in _ALIKE else default)

    lead_time = np.ceil(figures("lead_time", 0, most=MOST_AHEAD - 1)).astype(int)
    review = np.ceil(figures("review", 1, needed=False, least=NOISE, most=MOST_AHEAD)).astype(int)
    packs, usual = figures("pack", 0, needed=False), np.fmax.reduce(np.abs(values), axis=1, initial=0).clip(max=1e100)
    terms = Terms(
        lead_time,
        review,
        figures("on_hand", 0),
        question.arrivals().clip(0),
        np.where(packs > 0, packs, _steps(values, usual / 10)),
        figures("min", 0, needed=False),
        figures("max", np.inf, needed=False),
        figures("cost", 1),
        figures("leftover", 0),
        figures("shortage", 1),
        figures("fill_rate", 0, most=1),
    )
    return terms, incomplete


def _steps(values: Array, sizes: Array) -> Array:
    """1 for an item that comes whole, and else the place of the third digit."""
    whole = ~np.any(np.nan_to_num(values) % 1, axis=1)
    return np.where(whole | (sizes == 0), 1, 10 ** (np.floor(np.log10(np.abs(sizes) + NOTHING)) - 2))


def tidied(values: Array) -> Array:
    """Without the last digits that arithmetic leaves."""
    return np.array([float(f"{value:.{ALL_DIGITS}g}") for value in values.tolist()]) + 0.0
