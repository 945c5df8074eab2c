"""A column over time, and the plan over it."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from parascen_core.analysis.history import Track
from parascen_core.arrays import Array
from parascen_core.errors import shortened
from parascen_core.phrases import counted
from parascen_core.uncertainty.sample import Sample
from parascen_ui.answer import Answer
from parascen_ui.figures import style
from parascen_ui.terms import Terms

MOST_POINTS = 1500  # of a line; more cannot be told apart, and slow the page
MOST_DOTS = 150  # beyond this, dots on a line hide it
LONGEST_TITLE = 28  # characters that fit along a low chart's side


def time_axis(sample: Sample) -> tuple[str, Array]:
    """The axis's title, and each row's place on it."""
    if sample.dates is not None and not np.isnat(sample.dates).any():
        return "Date", sample.dates
    rising = np.all(np.diff(sample.lines) > 0)
    return ("Row of the file", sample.lines) if rising else ("Row, in time order", np.arange(1, len(sample.lines) + 1))


def over_time(when: Array, values: Array, name: str, colour: str = style.DATA) -> dict[str, Any]:
    """A trace. Of a long column it keeps the highs and lows, as a drawing of every row would show them."""
    order = np.argsort(when, kind="stable")
    kept = order[_highs_and_lows(values[order])]
    repeats = len(np.unique(when)) < len(when)
    mode = "markers" if repeats else "lines" if len(kept) > MOST_DOTS else "lines+markers"
    look = {"line": {"color": colour, "width": 1.3}, "marker": {"color": colour, "size": 4}}
    return {"type": "scatter", "x": when[kept], "y": values[kept], "mode": mode, "name": name, **look}


def _highs_and_lows(values: Array) -> Array:
    if len(values) <= MOST_POINTS:
        return np.arange(len(values))
    length = math.ceil(2 * len(values) / MOST_POINTS)
    stretches = np.pad(values, (0, -len(values) % length), mode="edge").reshape(-1, length)
    starts = length * np.arange(len(stretches))
    return np.unique([starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)])


def plan_over_history(answer: Answer, index: int, last: int | None = None) -> go.Figure:
    """One of the history's tracks, over its `last` rows or all, and then the periods that are planned for."""
    track, terms = answer.history.track(index), answer.terms
    title, when = time_axis(answer.result.trace.plan.fits.sample)
    shown = np.argsort(when, kind="stable")[-(last or len(when)) :]
    when, values, levels, failed = when[shown], track.values[shown], track.levels[shown], track.failed[shown]
    colour, level = style.method_colour(answer.result.method), "plan" if track.column else "limit"
    plan = over_time(when, levels, f"The {level}", colour)
    plan |= {"mode": "lines", "line": {"color": colour, "width": 2 if len(when) <= MOST_DOTS else 1.5, "shape": "hvh"}}
    marks = np.flatnonzero(failed)[:: math.ceil(failed.sum() / MOST_POINTS) or 1]
    cross = {"symbol": "x", "size": 10, "color": style.LIMIT}
    beyond = f"{'Above' if track.fails_above else 'Below'} the {level}"
    traces = [
        over_time(when, values, "Your rows"),
        plan,
        {"type": "scatter", "x": when[marks], "y": values[marks], "mode": "markers", "name": beyond, "marker": cross},
    ]
    if coming := _coming(answer, index):
        diamond = {"symbol": "diamond", "size": 9, "color": colour}
        ahead = {
            "x": list(coming),
            "y": list(coming.values()),
            "mode": "markers",
            "name": "Planned now",
            "marker": diamond,
        }
        traces.append({"type": "scatter", **ahead})
    figure = style.frame(
        title,
        style.label(shortened(_quantity(track, terms), LONGEST_TITLE)),
        height=250,
        showlegend=True,
        margin={"t": 5, "b": 5},
        xaxis={"title": {"text": title, "standoff": 6}},
        yaxis={"tickformat": ".3~%" if terms.returns else ",~g" if np.abs(values).max() < 1e6 else None},
    )
    return figure.add_traces(traces)


def _coming(answer: Answer, index: int) -> dict[str, float]:
    """The plan's level in each period ahead, by its date."""
    result = answer.result
    if result.period_label is None:
        return {}
    plans = {plan.period: plan.decision for plan in result.plans_ahead} or {result.period: result.decision}
    return {str(day): answer.history.level(index, plan.to_numpy()) for day, plan in plans.items() if plan is not None}


def _quantity(track: Track, terms: Terms) -> str:
    if track.column:
        return track.column
    if not track.linear:
        return "Excess over the limit"
    return (
        "Return of this split" if terms.returns else "Content of this mix" if terms.shares else "Total under this plan"
    )


def how_to_read(track: Track, *, promised: bool) -> str:
    """Plain text."""
    side, count, rows = "above" if track.fails_above else "below", int(track.failed.sum()), len(track.values)
    line = f"The {'stepped' if track.varies else 'flat'} line is the " + ("plan's level" if track.column else "limit")
    line += " for each row's own period" * track.varies
    if not promised:
        return f"{line}. {count:,} of {counted(rows, 'row')} went {side} it."
    return f"{line}. A row {side} it is a failure: {count:,} of {rows:,}."
