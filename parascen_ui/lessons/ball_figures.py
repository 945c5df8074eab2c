"""The figures of the Uncertainty ball page."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.lessons.ball_pictures import Band, Outlines
from parascen_core.lessons.coverage import Repeats
from parascen_core.phrases import percent
from parascen_core.report.style import BLUE, DATA, GREEN, GREY, PINK, VERMILION, faded, frame, method_colour, rule
from parascen_ui.lessons import drawing
from parascen_ui.lessons.controls import BALLS
from parascen_ui.lessons.drawing import axis_title

BALL_COLOURS = {"divergence": BLUE, "ellipsoid": PINK}
HEIGHT = 380
LARGEST_MULTIPLE = 1000  # of the published ball's size


def outlines(shapes: Outlines, names: Sequence[str], truth: Array | None, window: Array) -> go.Figure:
    if len(names) == 1:
        figure = frame(axis_title(names[0]), "Kind of ball", height=HEIGHT)
        for place, (title, ball) in enumerate(BALLS.items()):
            ends = shapes.divergence_slice if ball == "divergence" else shapes.ellipsoid_slice
            drawing.line(figure, ends[:, 0], [-place] * 2, title, BALL_COLOURS[ball], width=16)
        figure.update_yaxes(range=[-2, 1], showticklabels=False, showgrid=False, zeroline=False)
        rule(figure, "Estimate", GREY, x=shapes.estimate[0], dash="solid")
        if truth is not None:
            rule(figure, "Truth", GREEN, x=truth[0])
    else:
        figure = frame(*map(axis_title, names), height=HEIGHT)
        x, y, excess = shapes.on_grid(window)
        inside = {"type": "constraint", "operation": ">", "value": 0}  # Plotly shades where a constraint fails
        look = {"line": {"color": BLUE, "width": 2.5}, "fillcolor": faded(BLUE, 0.2), "hoverinfo": "skip"}
        figure.add_contour(x=x, y=y, z=excess.round(3), contours=inside, name="Divergence ball", **look)
        x, y = shapes.ellipsoid_slice.T
        drawing.line(figure, x, y, "Ellipsoid", PINK, dash="dash")
        if shapes.casts_wider_shadow:
            x, y = shapes.ellipsoid_shadow.T
            drawing.line(figure, x, y, "Its shadow", PINK, dash="dot", width=1.5)
        drawing.dots(figure, shapes.estimate[0], shapes.estimate[1], "Estimate", GREY)
        if truth is not None:
            drawing.dots(figure, truth[0], truth[1], "Truth", GREEN, symbol="star", size=16)

    return _within(figure, window)


def _within(figure: go.Figure, window: Array) -> go.Figure:
    for axis, ends in zip((figure.layout.xaxis, figure.layout.yaxis), window.tolist(), strict=False):
        axis.range = ends
    return figure


def band(allowed: Band, values: Array, name: str, colour: str, *, counts: bool) -> go.Figure:
    figure = frame(axis_title(name), "Probability" if counts else "Density", height=HEIGHT, bargap=0.05)
    bins = min(max(round(1.5 * len(values) ** 0.5), 5), 40)
    if counts:
        edges = np.arange(values.min() - 0.5, values.max() + (width := np.ceil((np.ptp(values) + 1) / 30)), width)
    else:
        values = np.log(values) if allowed.logarithmic else values
        edges = np.histogram_bin_edges(values, bins)
    heights, x = np.histogram(values, edges, density=True)[0], np.log(allowed.x) if allowed.logarithmic else allowed.x
    middles = (edges[1:] + edges[:-1]) / 2
    figure.add_bar(
        x=middles, y=heights, width=0.95 * np.diff(edges), name="Data", marker_color=faded(DATA, 0.55), hoverinfo="skip"
    )
    top = 2 * allowed.peak
    drawing.area(figure, x, allowed.lowest, allowed.highest.clip(max=2 * top), "Allowed by the ball", colour, 0.3)
    drawing.line(figure, x, allowed.fitted, "Best fit", colour)
    if allowed.logarithmic:  # the axis is linear in log x, as bars have no proper width on a log axis
        ticks = drawing.log_axis(allowed.x[0], allowed.x[-1])
        figure.update_xaxes(tickvals=np.log(ticks["tickvals"]), ticktext=ticks["ticktext"])
    return _within(figure, np.array([x[[0, -1]], [0, top]]))


def many_balls(
    rims: Sequence[Array], caught: Array, truth: Sequence[float], names: Sequence[str], colour: str, window: Array
) -> go.Figure:
    intervals = len(names) == 1
    figure = frame(axis_title(names[0]), "Sample" if intervals else axis_title(names[1]), height=HEIGHT)
    if intervals:
        rims = [np.column_stack([rim[:, 0], [index + 1] * 2]) for index, rim in enumerate(rims)]
    for holds, name, shade, dash in (
        (True, "Holds the truth", faded(colour, 0.6), "solid"),
        (False, "Misses it", VERMILION, "dot"),
    ):
        x, y = drawing.joined([rim for rim, each in zip(rims, caught, strict=True) if each == holds])
        drawing.line(figure, x, y, name, shade, dash=dash, width=3 if intervals else 1.4 if holds else 2)
    if intervals:
        rule(figure, "Truth", GREEN, x=truth[0], dash="solid")
    else:
        drawing.dots(figure, truth[0], truth[1], "Truth", GREEN, symbol="star", size=20)
    return _within(figure, window)


def coverage(repeats: Repeats, squared: float, alpha: float) -> go.Figure:
    figure = frame("Size of the ball (1 = as published)", "Share that hold the truth", height=HEIGHT)
    multiples = np.geomspace(0.2, LARGEST_MULTIPLE, 200)
    rule(figure, f"Promised: {percent(1 - alpha)}", GREY, y=1 - alpha)
    for (title, ball), dash in zip(BALLS.items(), ("solid", "dash"), strict=True):
        drawing.line(
            figure, multiples, repeats.coverage(ball, multiples * squared), title, BALL_COLOURS[ball], dash=dash
        )
        drawing.dots(figure, 1, repeats.caught(ball, squared).mean(), "", BALL_COLOURS[ball])
    return figure.update_layout(
        xaxis=drawing.log_axis(0.2, LARGEST_MULTIPLE), yaxis={"range": [-0.03, 1.03], "tickformat": ".0%"}
    )


def levels(names: Sequence[str], deltas: Sequence[float], epsilon: float) -> go.Figure:
    figure = frame("Risk to aim for, δ", "Calibration", height=280)
    labels = [f"{drawing.number(100 * delta)}%" if delta else "0: no count suffices" for delta in deltas]
    colours = [method_colour("extended-so")] * (len(names) - 1) + [method_colour("certified")]
    figure.add_trace(drawing.bars(names, deltas, labels, colours))
    rule(figure, f"Allowed risk, ε = {percent(epsilon)}", VERMILION, x=epsilon)
    return figure.update_layout(
        xaxis={"range": [0, 1.15 * epsilon], "tickformat": ".3~%"}, yaxis={"autorange": "reversed"}
    )
