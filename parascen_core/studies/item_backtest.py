"""Would it have held, for a range of items? Levels are judged span by span, and a reorder runs its stock forward."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import DataError, SettingError
from parascen_core.items.ordering import NOISE, Terms
from parascen_core.items.outlook import LARGEST, Outlook, span_totals
from parascen_core.items.planner import ItemPlanner
from parascen_core.monitor import Monitor, Progress
from parascen_core.phrases import counted
from parascen_core.questions.reorder import Aim
from parascen_core.settings import MANY_ITEMS, NEXT, whole_number
from parascen_core.studies.backtest import Tally, share_of
from parascen_core.uncertainty.forecast.sums import mean_where, quotient, so_far
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.spans import closed_cells

SIZES = ("Smallest third", "Middle third", "Largest third")


class Judged(NamedTuple):
    """Items by origins."""

    origins: Array
    plans: Array
    failed: Array
    judged: Array  # a mask: there was a plan, and no gap in what followed
    actual: Array
    spare: Array


class StockRun(NamedTuple):
    """Items by periods, from the first in which an order could be used."""

    lost: Array
    held: Array  # at the period's end


@dataclass(frozen=True, eq=False)
class ItemBacktest:
    planner: ItemPlanner
    series: Sample
    window: int
    step: int = 1

    def __post_init__(self) -> None:
        terms, rows = self.planner.terms, len(self.series.values)
        span = self.planner.over if terms is None else int(terms.reach.max())
        whole_number("step", self.step, 1, limits.ROWS)
        if rows < 3 * span:
            raise DataError(f"A backtest over {counted(span, 'period')} needs at least {3 * span:,} rows. Add rows.")
        if not 2 * span <= whole_number("window", self.window, -limits.ROWS, 2**63 - 1) <= rows - span:
            raise SettingError(
                f"The window is {self.window:,} rows, but must be from {2 * span:,} to {rows - span:,}, to learn from "
                "and to leave something to judge."
            )
        if self.series.request.period not in (None, NEXT):
            raise SettingError("A backtest plans each row for its own date, so the period can only be 'next'.")
        if terms is not None and self.step != 1:
            raise SettingError("A reorder's backtest orders at every review. Leave out --step, and set --review.")

    @cached_property
    def origins(self) -> list[int]:
        """How many rows are known when each plan is made."""
        terms, last = self.planner.terms, len(self.series.values) - self.planner.over
        every = range(self.window, last + 1, self.step)
        reviews = [1] if terms is None else np.unique(terms.review).tolist()
        return [end for end in every if any((end - self.window) % review == 0 for review in reviews)]

    def at(self, end: int, progress: Progress | None = None) -> Array | list[Outlook]:
        """The levels; or for a reorder the outlooks, since its orders turn on the stock that earlier ones left."""
        series, planner = self.series, self.planner
        places = end + np.arange(planner.periods_ahead(series.request))
        coming = series.known.take(places.clip(max=len(series.values) - 1))
        if series.frequency and series.dates is not None:
            dates = np.append(series.dates, series.frequency.after(series.dates[-1], len(places)))
            coming = replace(coming, dates=dates[places])
        past = series.take(np.arange(end - self.window, end)).planning_for(coming)
        forecasts = planner.forecasts(past, Monitor(progress=progress))
        if planner.terms is None:
            return planner.levels(planner.outlooks(forecasts), forecasts.values).rounded
        return [each._replace(past_limits=np.empty(0)) for each in planner.outlooks(forecasts)]

    @cached_property
    def _values(self) -> Array:
        values = np.where(closed_cells(self.series), 0, self.series.values).T
        return np.where(np.abs(values) > LARGEST, np.nan, values)

    def judge(self, levels: Iterable[Array]) -> Judged:
        plans, origins, side = np.column_stack(list(levels)), np.array(self.origins), self.planner.question.side
        count, extreme = self.planner.over, side * self.series.request.running
        actual = span_totals(self._values, count, extreme)[:, origins]
        judged = span_totals(np.isnan(self._values), count)[:, origins] == 0
        room = side * (plans - actual) * judged
        return Judged(origins, plans, room < -NOISE * np.abs(actual), judged, actual * judged, room.clip(0))

    def run_stock(self, outlooks: Iterable[list[Outlook]]) -> tuple[Judged, StockRun, StockRun]:
        """These orders, and the textbook's. Both start with the textbook's level in stock, and nothing on order."""
        terms, sales = self.planner.terms, np.nan_to_num(self._values).clip(0)
        assert terms is not None
        ours, textbook = (_Shelf(terms, self._textbook_level(self.window), sales.shape[1]) for _ in range(2))
        outlooks, origins, plans = iter(outlooks), set(self.origins), []
        for end in range(self.window, sales.shape[1]):
            if end in origins:
                is_due = (end - self.window) % terms.review == 0
                now = replace(
                    terms, on_hand=ours.stock, on_order=ours.on_order(end), most=np.where(is_due, terms.most, 0)
                )
                plans.append(self.planner.reorder(next(outlooks), now)[1])
                ours.order(end, plans[-1])
                position = textbook.stock + textbook.on_order(end).sum(axis=1)
                textbook.order(end, terms.in_packs(self._textbook_level(end) - position) * is_due)
            for shelf in (ours, textbook):
                shelf.sell(end, sales[:, end])
        return self._cycles(ours.run, np.column_stack(plans)), ours.run, textbook.run

    def _textbook_level(self, end: int) -> Array:
        """Mean demand until the next order can be used, plus z standard deviations of it, from the window's rows."""
        terms, aim, rows = self.planner.terms, self.planner.aim, self._values[:, end - self.window : end].clip(0)
        assert terms is not None
        seen = ~np.isnan(rows)
        mean = mean_where(np.nan_to_num(rows), seen)
        spread = np.sqrt(mean_where(np.nan_to_num(rows - mean) ** 2, seen))
        served = {
            Aim.FILL_RATE: terms.fill_rate,
            Aim.COST: quotient(terms.shortage, terms.shortage + terms.leftover * terms.review),
        }.get(aim or Aim.RISK, np.array(1 - self.planner.settings.epsilon))
        score = special.ndtri(served.clip(1e-6, 1 - 1e-6))
        return terms.in_packs(mean[:, 0] * terms.reach + score * spread[:, 0] * np.sqrt(terms.reach))

    def _cycles(self, run: StockRun, plans: Array) -> Judged:
        """Each order is judged on the periods in which it was the newest to hand."""
        terms, origins, rows = self.planner.terms, np.array(self.origins), len(self.series.values)
        assert terms is not None
        starts, ends = ((origins + each[:, None]) for each in (terms.lead_time, terms.reach))
        judged = (ends <= rows) & ((origins - self.window) % terms.review[:, None] == 0)

        def in_cycle(values: Array) -> Array:
            first, last = (np.take_along_axis(so_far(values), at.clip(max=rows), axis=1) for at in (starts, ends))
            return (last - first) * judged

        sales = np.nan_to_num(self._values).clip(0)
        held = in_cycle(run.held) / terms.review[:, None]
        return Judged(origins, plans, in_cycle(run.lost > NOISE) > 0, judged, in_cycle(sales), held)

    def summary(self, found: Iterable[Any]) -> tuple[Tally, Judged]:
        """The keys of any backtest, with `items` for the plans of all the items together, and `stock` for a reorder."""
        stock = None
        if self.planner.terms is None:
            spans = self.judge(found)
        else:
            spans, *runs = self.run_stock(found)
            stock = {name: self._stock(run, spans.plans) for name, run in zip(("plan", "textbook"), runs, strict=True)}
        epsilon, failed, judged = self.planner.settings.epsilon, spans.failed, spans.judged
        sizes = np.argsort(np.argsort(np.nansum(self._values, axis=1), kind="stable")) * len(SIZES) // len(failed)
        counts = zip(self.series.columns, failed.sum(axis=1).tolist(), judged.sum(axis=1).tolist(), strict=True)
        sold = np.abs(spans.actual).sum()
        summary = share_of(int(failed.any(axis=0).sum()), int(judged.any(axis=0).sum())) | {
            "interval": None,
            "epsilon": epsilon,
            "over": self.series.request.over,
            "plans": len(spans.origins),
            "undecided_periods": 0,
            "censored_periods": 0,
            "share_above_epsilon": None,
            "promises": [{"name": name, "epsilon": epsilon} | share_of(*own) for name, *own in counts],
            "breakdown": {},
            "mean_objective": None,
            "spare": float(spans.spare.sum() / sold) if sold else None,
            "patterns": [],
            "pattern_shares": {},
            "without_pattern": None,
            "items": share_of(int(failed.sum()), int(judged.sum())),
            "by_size": [
                {"name": name} | share_of(int(failed[sizes == size].sum()), int(judged[sizes == size].sum()))
                for size, name in enumerate(SIZES)
                if len(failed) >= MANY_ITEMS
            ],
            "stock": stock,
        }
        return summary, spans

    def _stock(self, run: StockRun, plans: Array) -> Tally:
        terms, cycles = self.planner.terms, self._cycles(run, plans)
        assert terms is not None
        scored = np.arange(run.lost.shape[1]) >= self.window + terms.lead_time[:, None]
        lost, held, sales = ((each * scored).sum(axis=1) for each in (*run, np.nan_to_num(self._values).clip(0)))
        return {
            "shortage_rate": float(cycles.failed.sum() / cycles.judged.sum()),
            "fill_rate": float(1 - quotient(lost.sum(), sales.sum())),
            "stock_held": float(np.sum(held / scored.sum(axis=1))),
            "cost": float(terms.shortage @ lost + terms.leftover @ held) if self.planner.aim is Aim.COST else None,
        }


class _Shelf:
    """One policy's stock, period by period."""

    def __init__(self, terms: Terms, stock: Array, rows: int) -> None:
        self._lead_time, self.stock = terms.lead_time, stock
        self._arrivals = np.zeros((len(stock), rows + terms.lead_time.max() + 1))
        self.run = StockRun(np.zeros((len(stock), rows)), np.zeros((len(stock), rows)))

    def on_order(self, period: int) -> Array:
        return self._arrivals[:, period : period + self._lead_time.max() + 1]

    def order(self, period: int, amounts: Array) -> None:
        self._arrivals[np.arange(len(amounts)), period + self._lead_time] += amounts

    def sell(self, period: int, demand: Array) -> None:
        left = self.stock + self._arrivals[:, period] - demand
        self.stock = self.run.held[:, period] = left.clip(0)
        self.run.lost[:, period] = (-left).clip(0)
