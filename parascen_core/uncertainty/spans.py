"""Observations that are spans of periods: totals, the furthest points of running totals, and single periods."""

import re
from collections.abc import Container, Mapping
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from parascen_core.arrays import Array
from parascen_core.errors import DataError, ModelError, SettingError
from parascen_core.models.compiler import compile_model
from parascen_core.models.events import harmful_sides
from parascen_core.models.model import Model
from parascen_core.phrases import counted, quoted
from parascen_core.uncertainty.forecast.cycles import closed_periods, cycles_of
from parascen_core.uncertainty.sample import Sample, Span

_CLOCK_CHANGES = 0.02  # the share of dates that may repeat, as an hour does when the clocks go back
_ONE_PERIOD = re.compile(r"(.+)\[([0-9]{1,9})\]", re.DOTALL)


def span_named(name: str, columns: Container[str], over: int | None) -> Span:
    """`Demand` is the total of the span, and `Demand[3]` its third period, unless the table has such a column."""
    found = None if name in columns else _ONE_PERIOD.fullmatch(name)
    if not found or found[1] not in columns:
        return Span(name, 0, over or 1)
    if not 1 <= int(found[2]) <= (over or 0):
        remedy = f"Count from 1 to {over}, or plan over more periods" if over else "Say how long it is, as in --over 7"
        raise ModelError(f"{quoted([name])} is one period of a span. {remedy}.")
    return Span(found[1], int(found[2]) - 1)


def running_sides(model: Model, sample: Sample) -> dict[str, int]:
    """For each total, the way in which it can break a promise. A sum of furthest points reaches furthest of all."""
    sides = dict(zip(model.chance_columns, harmful_sides(compile_model(model, sample.values)).tolist(), strict=True))
    totals = [name for name in model.columns if sample.span_of(name).length > 1]
    averaged = {name for each in (model.objective, *model.constraints) for name in each.column_spans}
    if unclear := [name for name in totals if not sides.get(name) or name in averaged]:
        raise SettingError(
            f"--running needs each total to do harm in one direction, in a promise alone, and {quoted(unclear)} does "
            "not. Leave it out to plan for the totals."
        )
    return {name: sides[name] for name in totals}


def over_spans(series: Sample, spans: Mapping[str, Span]) -> Sample:
    """An observation for the span that starts at each period. One with a gap in it is a gap."""
    over, rows = series.request.over or 1, len(series.values)
    require_spans(series, over)
    values, count = np.where(closed_cells(series), 0, series.values), rows - over + 1
    totals, marks = np.empty((count, len(spans))), np.zeros((count, len(spans)), dtype=np.int8)
    for place, (source, first, length, extreme) in enumerate(spans.values()):
        windows = sliding_window_view(values[first:, series.places[source]], length)[:count]
        totals[:, place] = extreme * (extreme * windows.cumsum(axis=1)).max(axis=1) if extreme else windows.sum(axis=1)
        if series.censored is not None:  # a total is a bound if a part is, and unknown if parts are bounds both ways
            bounds = sliding_window_view(series.censored[first:, series.places[source]], length)[:count]
            at_least, at_most = (bounds > 0).any(axis=1), (bounds < 0).any(axis=1)
            marks[:, place] = 1 * at_least - at_most
            totals[at_least & at_most, place] = np.nan
    return replace(
        series.take(np.arange(count)),
        values=totals,
        columns=tuple(spans),
        censored=marks if marks.any() else None,
        series=series,
        spans=spans,
    )


def closed_cells(series: Sample) -> Array:
    """A mask of the gaps at times when a column never has a value, as on a day that is marked "closed"."""
    gaps = np.isnan(series.values)
    if series.frequency is None or not gaps.any():
        return gaps & False
    cycles = cycles_of(series.known, series.frequency, len(gaps))
    return gaps & closed_periods(series.values.T, series.known, cycles).T


def require_spans(series: Sample, over: int) -> None:
    rows = len(series.values)
    if (
        series.frequency
        and series.dates is not None
        and np.mean(series.dates[1:] == series.dates[:-1]) > _CLOCK_CHANGES
    ):
        raise DataError(
            "Several rows have the same date, so they are not one period after another. Add them up first, as with "
            "--add-up day; name the items with --by; or choose one series with --where."
        )
    if rows < 2 * over:
        raise DataError(
            f"A plan over {counted(over, 'period')} needs at least {2 * over:,} rows, and there are {rows:,}. "
            f"Add rows, or plan over at most {rows // 2:,}."
        )
