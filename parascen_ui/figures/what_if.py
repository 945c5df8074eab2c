"""Curves of the What if page."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from parascen_core.methods import METHODS
from parascen_core.phrases import figure as short
from parascen_core.phrases import percent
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
    elif axis.shares:
        figure.update_xaxes(tickformat=".3~%")
    _shade_undecided(figure, points, axis)
    return figure


def _shade_undecided(figure: go.Figure, points: Sequence[Point], axis: Axis) -> None:
    """A band from top to bottom: a mark at any one height would read as a value."""
    places = np.array([float(each.at) for each in points])
    scale, back = (np.log, np.exp) if axis.logarithmic else (np.asarray, np.asarray)
    scaled = scale(places)
    reach = np.ptp(scaled) / 40 or abs(scaled[0]) / 40 or 1.0
    edges = back(np.concatenate([scaled[:1] - reach, (scaled[1:] + scaled[:-1]) / 2, scaled[-1:] + reach]))
    undecided = [index for index, each in enumerate(points) if each.objective is None]
    for index in undecided:
        figure.add_shape(
            type="rect",
            x0=edges[index],
            x1=edges[index + 1],
            y0=0,
            y1=1,
            yref="paper",
            fillcolor=style.faded(style.GREY, 0.25),
            line_width=0,
            name="No decision",
            showlegend=index == undecided[0],
        )
    figure.update_xaxes(range=np.log10(edges[[0, -1]]) if axis.logarithmic else edges[[0, -1]])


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
    if refuted := [each for each in points if each.refuted]:
        figure.add_scatter(
            x=[each.at for each in refuted],
            y=[each.objective for each in refuted],
            mode="markers",
            marker={"symbol": "x", "size": 11, "color": style.LIMIT},
            name="Refuted by your rows",
        )
    return figure


def decision_curves(points: Sequence[Point], names: Sequence[str], axis: Axis, terms: Terms) -> go.Figure:
    """The variables that reach the largest values, as many as there are colours."""
    figure = _curve_frame(points, axis, terms.quantity, shares=terms.shares)
    nothing = np.full(len(names), np.nan)
    table = np.array([nothing if each.decision is None else each.decision[: len(names)] for each in points])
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
    for now in (each for each in points if each.current):
        style.rule(figure, "Now", style.GREY, x=float(now.at), dash="dot")
    return figure


def method_bars(points: Sequence[Point], terms: Terms) -> go.Figure:
    """A method with no decision has no bar, which would look like the cheapest."""
    decided = [(str(each.at), each.objective, each.refuted) for each in points if each.objective is not None]
    figure = style.frame(terms.objective, "Method", height=110 + 34 * len(decided), yaxis_autorange="reversed")
    figure.add_bar(
        x=[objective for _, objective, _ in decided],
        y=[METHODS[name].title + " (refuted)" * refuted for name, _, refuted in decided],
        orientation="h",
        marker_color=[style.faded(style.method_colour(name), 0.3 if refuted else 1) for name, _, refuted in decided],
        text=[terms.amount(objective) for _, objective, _ in decided],
        textposition=["auto" if objective else "outside" for _, objective, _ in decided],
        hoverinfo="skip",
    )
    return figure.update_layout(xaxis_tickformat=".3~%" if terms.returns else None)
