"""The figures of a plan: over its history, the room that it leaves, and its feasible region."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.items.outlook import LARGEST, span_totals
from parascen_core.items.plans import ItemPlan
from parascen_core.phrases import counted, percent, shortened
from parascen_core.phrases import figure as short
from parascen_core.questions.posing import Problem
from parascen_core.report import style
from parascen_core.report.answer import Answer
from parascen_core.report.history import Room, Track, room_in
from parascen_core.report.region import Region, region_of
from parascen_core.uncertainty.fitted import Limit
from parascen_core.uncertainty.sample import Sample

MOST_POINTS = 1500  # of a line; more cannot be told apart, and slow the page
MOST_DOTS = 150  # beyond this, dots on a line hide it
LONGEST_TITLE = 28  # characters that fit along a low chart's side

SHAPES_HELP = "Each bar is the limit under a shape that fits your rows about as well. The plan meets them all."
ROOM_HELP = "The plan fails left of the dashed line. The shape is what the fit expects; the ticks are your own rows."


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
    track, problem = answer.history.track(index), answer.problem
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
        over_time(
            when,
            values,
            "Your rows" if track.noun == "row" else "Past running totals" if answer.result.running else "Past totals",
        ),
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
        style.label(shortened(_quantity(track, problem), LONGEST_TITLE)),
        height=250,
        showlegend=True,
        margin={"t": 5, "b": 5},
        xaxis={"title": {"text": title, "standoff": 6}},
        yaxis={"tickformat": ".3~%" if problem.returns else ",~g" if np.abs(values).max() < 1e6 else None},
    )
    return figure.add_traces(traces)


def item_over_history(plan: ItemPlan, item: int, method: str) -> tuple[go.Figure, str]:
    """One item of a range that was planned as arrays; and how to read it."""
    series, terms, colour = plan.series, plan.terms, style.method_colour(method)
    count = plan.counts[item] if terms is None or not plan.counts[item] else terms.reach[item]
    values = series.values[:, [item]].T.clip(-LARGEST, LARGEST)
    totals = span_totals(values, count, plan.extreme)[0] if count > 1 else values[0]
    title, when = time_axis(series)
    assert series.coming is not None
    now = when[-1] + 1 if series.coming.dates is None else series.coming.dates[0]
    traces = [over_time(when[: len(totals)], totals, "Past totals" if count > 1 else "Your rows")]
    caption = f"Each point is the total of the {count} periods from there. " * bool(count > 1)
    level, name = plan.rounded[item], "Planned now"
    if terms is not None:
        level, name = level + terms.on_hand[item] + terms.on_order[item].sum(), "Stock with this order"
        caption += "The diamond is what is on hand, on order and ordered now."
    elif plan.guarantee.is_promise:
        limits = plan.past_limits[item]
        known = ~np.isnan(limits)
        traces.append(over_time(when[: len(limits)][known], limits[known], "The plan", colour) | {"mode": "lines"})
        caption += (
            f"The plan for each one's own dates would have failed in {plan.past_failures[item]:,} of {known.sum():,}."
        )
    else:
        caption += "The diamond is the order."
    diamond = {"symbol": "diamond", "size": 11, "color": colour}
    traces.append(
        {
            "type": "scatter",
            "x": [str(now) if title == "Date" else now],
            "y": [level],
            "mode": "markers",
            "name": name,
            "marker": diamond,
        }
    )
    label = style.label(shortened(series.columns[item], LONGEST_TITLE))
    figure = style.frame(
        title, label, height=250, showlegend=True, margin={"t": 5, "b": 5}, yaxis={"rangemode": "tozero"}
    )
    return figure.add_traces(traces), caption


def _coming(answer: Answer, index: int) -> dict[str, float]:
    """The plan's level in each period ahead, by its date."""
    result = answer.result
    if result.period_label is None:
        return {}
    plans = {plan.period: plan.decision for plan in result.plans_ahead} or {result.period: result.decision}
    return {
        str(day): answer.history.level(index, answer.rounded(plan)) for day, plan in plans.items() if plan is not None
    }


def _quantity(track: Track, problem: Problem) -> str:
    if track.column:
        return track.column
    if not track.linear:
        return "Excess over the limit"
    return problem.words.weighted_sum


def how_to_read(track: Track, *, promised: bool) -> str:
    """Plain text."""
    side, count, rows = "above" if track.fails_above else "below", int(track.failed.sum()), len(track.values)
    line = f"The {'stepped' if track.varies else 'flat'} line is the " + ("plan's level" if track.column else "limit")
    line += f" for each {track.noun}'s own {'period' if track.noun == 'row' else 'dates'}" * track.varies
    line = "Each point is the span that starts there, so neighbours overlap. " * (track.noun == "span") + line
    if not promised:
        return f"{line}. {count:,} of {counted(rows, track.noun)} went {side} it."
    return f"{line}. A {track.noun} {side} it is a failure: {count:,} of {rows:,}."


def limits_by_shape(limit: Limit, method: str) -> go.Figure:
    """The limit under each plausible shape, best fit first. The one that the plan rests on stands out."""
    assert limit.shapes is not None
    shapes, colour = limit.shapes.plausible, style.method_colour(method)
    title = f"{'Upper' if limit.upper else 'Lower'} limit on {style.label(shortened(limit.columns[0]))}"
    figure = style.frame(title, "Shape", height=80 + 28 * len(shapes), margin={"t": 5}, yaxis={"autorange": "reversed"})
    return figure.add_bar(
        x=[each.limit for each in shapes],
        y=["mirrored " * each.mirrored + each.shape for each in shapes],
        orientation="h",
        marker_color=[colour if each.limit == limit.shapes.limit else style.GREY for each in shapes],
        text=[short(float(f"{each.limit:.3g}")) for each in shapes],
        hoverinfo="skip",
    )


def _room_to_spare(room: Room) -> go.Figure:
    figure = style.frame("Room to spare (below 0, the plan fails)", "Share of periods")
    middles, failing = (room.edges[1:] + room.edges[:-1]) / 2, room.edges[1:] <= 0
    holds = "The fit: holds" if room.from_fit else "The data: holds"
    for name, colour, chosen in ((holds, style.FIT, ~failing), ("Fails", style.LIMIT, failing)):
        figure.add_bar(
            x=middles[chosen],
            y=room.shares[chosen],
            width=np.diff(room.edges)[chosen],
            name=name,
            marker_color=style.faded(colour, 0.6),
        )
    figure.add_scatter(
        x=room.observed,
        y=np.full(len(room.observed), -0.05 * room.shares.max()),
        mode="markers",
        name="Your rows",
        marker={"symbol": "line-ns-open", "size": 14, "color": style.DATA},
        hoverinfo="x",
    )
    style.rule(figure, "", style.LIMIT, x=0)
    return figure.update_layout(yaxis_tickformat=".0%", barmode="overlay")


def _region_help(region: Region) -> str:
    shaded = "hold wherever the starred plan does, among the cases drawn for this picture"
    if region.by_formula:
        shaded = "keep the margin that the method asks for"
    return f"Each grey line is where a plan starts to fail in one case. Shaded plans {shaded}."


def _feasible_region(region: Region) -> go.Figure:
    figure = style.frame(*map(style.label, region.names), height=420)
    figure.add_scatter(
        x=region.lines[:, 0],
        y=region.lines[:, 1],
        mode="lines",
        name="Scenarios" if region.lines_drawn else "Your rows",
        line={"color": style.faded(style.GREY, 0.4), "width": 1},
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=region.outline[:, 0],
        y=region.outline[:, 1],
        mode="lines",
        name="Feasible plans",
        fill="toself",
        fillcolor=style.faded(style.FIT, 0.25),
        line={"color": style.FIT, "width": 2},
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=region.decision[:1],
        y=region.decision[1:],
        mode="markers",
        name="The plan",
        marker={"symbol": "star", "size": 18, "color": style.DATA},
    )
    return figure.update_layout(xaxis_range=region.window[0].tolist(), yaxis_range=region.window[1].tolist())


def room_figure(answer: Answer, chance_row: int) -> tuple[go.Figure, str]:
    """And a sentence on it."""
    room = room_in(answer.result.trace.plan, chance_row)
    expected = f" The fit expects {percent(room.failing, 2)}." if room.from_fit else ""
    sentence = (
        f"This constraint fails in {room.failed_rows:,} of your {answer.result.trace.plan.fits.rows:,} rows.{expected}"
    )
    return _room_to_spare(room), sentence


def region_figure(answer: Answer) -> tuple[go.Figure, str]:
    """And how to read it."""
    region = region_of(answer.result.trace.plan)
    return _feasible_region(region), _region_help(region)
