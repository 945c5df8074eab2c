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


def outlines(shapes: Outlines, names: Sequence[str], truth: Array | None, rows: int) -> go.Figure:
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
        x, y = shapes.divergence_slice.T
        drawing.line(figure, x, y, "Divergence ball", BLUE, fill="toself", fillcolor=faded(BLUE, 0.2))
        x, y = shapes.ellipsoid_slice.T
        drawing.line(figure, x, y, "Ellipsoid", PINK, dash="dash")
        if shapes.casts_wider_shadow:
            x, y = shapes.ellipsoid_shadow.T
            drawing.line(figure, x, y, "Its shadow", PINK, dash="dot", width=1.5)
        drawing.dots(figure, shapes.estimate[0], shapes.estimate[1], "Estimate", GREY)
        if truth is not None:
            drawing.dots(figure, truth[0], truth[1], "Truth", GREEN, symbol="star", size=16)

    # The axes close in more slowly than the ball shrinks, so that more rows are seen to help.
    shown = np.vstack([shapes.divergence_slice, shapes.ellipsoid_shadow, shapes.estimate if truth is None else truth])
    middle, half = (shown.max(axis=0) + shown.min(axis=0)) / 2, np.ptp(shown, axis=0) / 2
    half *= 1.1 * np.clip((rows / 15) ** 0.25, 1, 3)
    for update, centre, reach in zip((figure.update_xaxes, figure.update_yaxes), middle, half, strict=False):
        update(range=[centre - reach, centre + reach])
    return figure


def band(allowed: Band, values: Array, name: str, colour: str, *, counts: bool) -> go.Figure:
    figure = frame(axis_title(name), "Probability" if counts else "Density", height=HEIGHT, bargap=0.05)
    bins = min(max(round(1.5 * len(values) ** 0.5), 5), 40)
    if counts:
        edges = np.arange(values.min() - 0.5, values.max() + (width := np.ceil((np.ptp(values) + 1) / 30)), width)
    else:
        edges = np.histogram_bin_edges(values, bins)
    heights = np.histogram(values, edges, density=True)[0]
    middles = (edges[1:] + edges[:-1]) / 2
    figure.add_bar(
        x=middles, y=heights, width=0.95 * np.diff(edges), name="Data", marker_color=faded(DATA, 0.55), hoverinfo="skip"
    )
    top = 1.1 * max(heights.max(), min(allowed.highest.max(), 2.5 * allowed.fitted.max()))
    drawing.area(
        figure, allowed.x, allowed.lowest, allowed.highest.clip(max=2 * top), "Allowed by the ball", colour, 0.3
    )
    drawing.line(figure, allowed.x, allowed.fitted, "Best fit", colour)
    return figure.update_yaxes(range=[0, top])


def many_balls(
    rims: Sequence[Array], caught: Array, truth: Sequence[float], names: Sequence[str], colour: str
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
    return figure


def coverage(repeats: Repeats, squared: float, alpha: float) -> go.Figure:
    figure = frame("Size of the ball (1 = as published)", "Share that hold the truth", height=HEIGHT)
    honest = [(repeats.honest_radius_squared(ball, alpha) or 0) / squared for ball in BALLS.values()]
    largest = min(max([3, *(2 * multiple for multiple in honest if np.isfinite(multiple))]), 1e6)
    multiples = np.geomspace(0.2, largest, 200)
    rule(figure, f"Promised: {percent(1 - alpha)}", GREY, y=1 - alpha)
    for (title, ball), dash in zip(BALLS.items(), ("solid", "dash"), strict=True):
        drawing.line(
            figure, multiples, repeats.coverage(ball, multiples * squared), title, BALL_COLOURS[ball], dash=dash
        )
        drawing.dots(figure, 1, repeats.caught(ball, squared).mean(), "", BALL_COLOURS[ball])
    return figure.update_layout(
        xaxis=drawing.log_axis(0.2, largest), yaxis={"range": [-0.03, 1.03], "tickformat": ".0%"}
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
