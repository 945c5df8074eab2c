"""The figures of the Bounding functions page."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.lessons.bounding import Bound, WorstEvent, worst_curves
from parascen_core.phrases import percent
from parascen_core.report.style import BLUE, GREEN, GREY, LIMIT, ORANGE, frame, rule
from parascen_ui.lessons import drawing

# Title, colour and dash.
BOUNDS = {
    "cauchy-schwarz": ("Cauchy-Schwarz", ORANGE, "dot"),
    "divergence": ("Divergence", BLUE, "solid"),
    "neyman-pearson": ("Neyman-Pearson", GREEN, "dashdot"),
}
HEIGHT = 400
# The axes are fixed, so that a slider is seen to move what is drawn.
LEAST_RISK, COUNTS, WIDEST, FURTHEST_MEAN = 5e-5, (10, 1e7), 6, 2.6


def worst_against_level(bounds: Sequence[Bound], epsilon: float) -> go.Figure:
    figure = frame("Risk on the simulated scenarios, δ", "Worst true risk, M", height=HEIGHT)
    deltas, curves = worst_curves(bounds)
    drawing.line(figure, deltas, deltas, "If the fit were exact", GREY, width=1.5)
    for bound, curve in zip(bounds[::-1], curves[::-1], strict=True):
        title, colour, dash = BOUNDS[bound.name]
        drawing.line(figure, deltas, curve, title if len(bounds) > 1 else "Over the ball", colour, dash=dash)
        if level := bound.level(epsilon):
            drawing.line(figure, [level, level], [LEAST_RISK, epsilon], "", colour, width=1)
            drawing.dots(figure, level, epsilon, "", colour)
    rule(figure, f"Allowed, ε = {percent(epsilon)}", LIMIT, y=epsilon)
    return figure.update_layout(
        xaxis=drawing.log_axis(deltas[0], deltas[-1], percent=True), yaxis=drawing.log_axis(LEAST_RISK, 1, percent=True)
    )


def counts_against_rows(
    rows: Array, counts: dict[str, Array], classical: int, now: int, at_now: dict[str, float]
) -> go.Figure:
    figure = frame("Rows of data, n", "Scenarios needed, N", height=HEIGHT + 40)
    for name in reversed(counts):
        title, colour, dash = BOUNDS[name]
        drawing.line(figure, rows, counts[name], title, colour, dash=dash)
        if np.isfinite(at_now[name]):
            drawing.dots(figure, now, at_now[name], "", colour)
    drawing.line(figure, rows[[0, -1]], [classical] * 2, f"Classical count, {classical:,}", LIMIT, dash="dash", width=2)
    rule(figure, f"n = {now:,}", GREY, x=now, dash="dot")
    return figure.update_layout(xaxis=drawing.log_axis(rows[0], rows[-1]), yaxis=drawing.log_axis(*COUNTS))


def event(worst: WorstEvent, delta: float, colour: str) -> go.Figure:
    figure = frame("Outcome, in standard deviations", "Density", height=HEIGHT)
    shown = np.flatnonzero(np.abs(worst.x) <= WIDEST)[::4]
    x, generator, true = worst.x[shown], worst.generator_density[shown], worst.true_density[shown]
    drawing.line(figure, x, generator, "Scenarios, P₀", colour)
    drawing.line(figure, x, true, "The truth", GREEN, dash="dash")
    inside = np.linspace(max(worst.start, -WIDEST), min(worst.end, WIDEST), 120)
    for density, share, shade, opacity in ((true, worst.probability, GREEN, 0.3), (generator, delta, colour, 0.65)):
        drawing.area(figure, inside, 0 * inside, np.interp(inside, x, density), percent(share), shade, opacity)
    return figure.update_layout(xaxis={"range": [-WIDEST, WIDEST]}, yaxis={"range": [0, 0.43]})


def worst_against_mean(curves: dict[str, tuple[Array, Array, str, str]], now: WorstEvent, delta: float) -> go.Figure:
    figure = frame("True mean, θ", "True probability of the worst event", height=HEIGHT)
    for title, (means, probabilities, colour, dash) in curves.items():
        drawing.line(figure, means, probabilities, title, colour, dash=dash)
    drawing.dots(figure, now.mean, now.probability, "", GREEN, size=13)
    rule(figure, f"δ = {percent(delta)}", GREY, y=delta, dash="dot")
    return figure.update_layout(
        xaxis_range=[-FURTHEST_MEAN, FURTHEST_MEAN], yaxis={"range": [0, 1], "tickformat": ".0%"}
    )
