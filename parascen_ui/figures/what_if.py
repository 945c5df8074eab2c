"""Curves of the What if page."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.methods import METHODS
from parascen_core.phrases import figure as short
from parascen_core.phrases import percent
from parascen_core.studies.backtest import Fold, history
from parascen_core.studies.sweeps import Point
from parascen_ui.figures import style
from parascen_ui.terms import Terms

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "x", "star")


class Axis(NamedTuple):
    title: str
    shares: bool
    logarithmic: bool


def _curve_frame(points: Sequence[Point], axis: Axis, y_title: str, *, shares: bool) -> go.Figure:
    figure = style.frame(axis.title, y_title, height=380, showlegend=True, yaxis_tickformat=".3~%" if shares else None)
    if axis.logarithmic:
        ticks = _well_spaced([float(each.at) for each in points])
        figure.update_xaxes(
            type="log", tickvals=ticks, ticktext=[(percent if axis.shares else short)(at) for at in ticks]
        )
    else:
        figure.update_xaxes(tickformat=".0%")
    return figure


def _well_spaced(values: Sequence[float]) -> list[float]:
    """Those of the rising `values` whose labels have room on a log axis."""
    least_ratio, kept = (values[-1] / values[0]) ** (1 / 7), [values[0]]
    for value in values[1:]:
        if value >= least_ratio * kept[-1]:
            kept.append(value)
    return kept


def objective_curve(points: Sequence[Point], axis: Axis, terms: Terms, method: str) -> go.Figure:
    """`points` are in order along the axis."""
    figure = _curve_frame(points, axis, terms.objective, shares=terms.returns)
    line = {"color": style.method_colour(method), "width": 3}
    figure.add_scatter(
        x=[each.at for each in points],
        y=[each.objective for each in points],
        mode="lines+markers",
        line=line,
        name=METHODS[method].title,
    )
    now = [each for each in points if each.current and each.objective is not None]
    ring = {"size": 16, "symbol": "circle-open", "color": style.DATA, "line_width": 3}
    figure.add_scatter(
        x=[each.at for each in now], y=[each.objective for each in now], mode="markers", marker=ring, name="Now"
    )
    if failed := [each for each in points if each.objective is None]:
        figure.add_scatter(
            x=[each.at for each in failed],
            y=[0.04] * len(failed),
            yaxis="y2",
            mode="markers",
            marker={"symbol": "x", "size": 11, "color": style.LIMIT},
            name="No decision",
            hovertext=[each.status for each in failed],
            hoverinfo="x+text",
        )
        figure.update_layout(yaxis2={"overlaying": "y", "range": [0, 1], "visible": False})
    return figure


def decision_curves(points: Sequence[Point], names: Sequence[str], axis: Axis, terms: Terms) -> go.Figure:
    """The variables that reach the largest values, as many as there are colours."""
    figure = _curve_frame(points, axis, terms.quantity, shares=terms.shares)
    table = np.array([np.full(len(names), np.nan) if each.decision is None else each.decision for each in points])
    shown = np.sort(np.argsort(-np.nan_to_num(np.abs(table)).max(axis=0), kind="stable")[: len(style.SERIES)])
    for index, colour, symbol in zip(shown, style.SERIES, _SYMBOLS, strict=False):
        figure.add_scatter(
            x=[each.at for each in points],
            y=table[:, index],
            mode="lines+markers",
            name=style.label(names[index]),
            line_color=colour,
            marker={"symbol": symbol, "size": 8},
        )
    return figure


def method_bars(points: Sequence[Point], terms: Terms) -> go.Figure:
    figure = style.frame(terms.objective, "Method", height=110 + 34 * len(points), yaxis_autorange="reversed")
    figure.add_bar(
        x=[each.objective or 0 for each in points],
        y=[METHODS[str(each.at)].title for each in points],
        orientation="h",
        marker_color=[style.method_colour(str(each.at)) for each in points],
        text=["No decision" if each.objective is None else terms.amount(each.objective) for each in points],
        textposition=["auto" if each.objective else "outside" for each in points],
        hoverinfo="skip",
    )
    return figure.update_layout(xaxis_tickformat=".3~%" if terms.returns else None)


def failures_over_time(folds: Sequence[Fold], labels: Sequence[str], epsilon: float, method: str) -> go.Figure:
    judged, rate, failed, unplanned = history(folds)
    figure = style.frame("Period", "Failure rate so far", yaxis_tickformat=".3~%")
    figure.add_scatter(
        x=judged,
        y=rate,
        mode="lines",
        name="Rate so far",
        line={"color": style.method_colour(method), "width": 3},
        hoverinfo="y",
    )
    top = 1.15 * max(2 * epsilon, rate[len(rate) // 10 :].max(initial=0))
    for name, positions, colour, symbol in (
        ("A failure", failed, style.LIMIT, "line-ns-open"),
        ("No plan", unplanned, style.GREY, "x"),
    ):
        figure.add_scatter(
            x=positions,
            y=np.full(len(positions), -0.06 * top),
            mode="markers",
            name=name,
            marker={"symbol": symbol, "size": 13 if positions is failed else 6, "color": colour},
            hovertext=[style.label(labels[position]) for position in positions],
            hoverinfo="text",
        )
    style.rule(figure, "Allowed risk, ε", style.LIMIT, y=epsilon)
    ticks = np.unique(np.linspace(folds[0].first, len(labels) - 1, 6).round().astype(int))
    return figure.update_layout(
        xaxis={
            "tickvals": ticks,
            "ticktext": [style.label(labels[tick]) for tick in ticks],
            "range": [ticks[0] - 1, ticks[-1] + 1],
        },
        yaxis_range=[-0.13 * top, top],
    )


def resample_rates(rates: Array, epsilon: float, method: str) -> go.Figure:
    figure = style.frame("Failure rate on the other rows", "Resamples", xaxis_tickformat=".3~%")
    figure.add_histogram(x=rates, nbinsx=30, marker_color=style.method_colour(method), name=METHODS[method].title)
    style.rule(figure, "Allowed risk, ε", style.LIMIT, x=epsilon)
    return figure
