"""The figures of the Mixtures page."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.lessons.mixtures import Search
from parascen_core.report.studies import GENERATOR_TITLES
from parascen_core.report.style import BLUE, GREEN, GREY, ORANGE, PINK, SKY, faded, frame, rule
from parascen_ui.lessons import drawing


class Look(NamedTuple):
    title: str
    colour: str
    dash: str


_LINES = {
    "point": (BLUE, "solid"),
    "sphere": (ORANGE, "dash"),
    "gaussian": (PINK, "dot"),
    "best": (GREEN, "dashdot"),
    "solid-ball": (SKY, "longdash"),
}
GENERATORS = {name: Look(GENERATOR_TITLES[name], *line) for name, line in _LINES.items()}
HEIGHT = 380
_TITLES_BELOW = {"l": 65, "t": 5, "b": 65}  # margins, in pixels


def score_bars(generators: Sequence[str], measures: Mapping[str, tuple[list[float], list[str]]]) -> go.Figure:
    """A panel for each measure's title, given its values and their labels."""
    bare = {"showticklabels": False, "showgrid": False, "side": "top"}
    axes = [
        {"title": {"text": title}, "range": drawing.room_for_labels(values, 1.8), **bare}
        for title, (values, _) in measures.items()
    ]
    figure = drawing.panels(axes, "Mixture", 250, {"l": 120, "t": 55}, autorange="reversed")
    titles, colours, _ = zip(*(GENERATORS[name] for name in generators), strict=True)
    for panel, (values, labels) in enumerate(measures.values()):
        figure.add_trace(drawing.bars(titles, values, labels, colours, **drawing.on(panel)))
    return figure


def means(points: Mapping[str, Array], reach: float) -> go.Figure:
    widest = drawing.steady(1.3 * reach)
    axis = {"range": [-widest, widest], "showgrid": False, "zeroline": False}
    axes = [
        {"title": {"text": f"<b>{GENERATORS[name].title}</b>: shift"}, "scaleanchor": "y", **axis} for name in points
    ]
    figure = drawing.panels(axes, "Shift of the mean", 270, _TITLES_BELOW, **axis)
    angles = np.linspace(0, 2 * np.pi, 90)
    x, y = reach * np.cos(angles), reach * np.sin(angles)
    for panel, (name, each) in enumerate(points.items()):
        drawing.line(figure, x, y, "", GREY, width=1, fill="toself", fillcolor=faded(GREY, 0.18), **drawing.on(panel))
        size = 4 if each[:, 1].any() else 10
        across, up = np.unique(each, axis=0).T  # the point mass needs only one dot
        drawing.dots(figure, across, up, "", GENERATORS[name].colour, size=size, **drawing.on(panel))
    return figure


def outcomes(x: Array, densities: Mapping[str, Array]) -> go.Figure:
    axes = [{"title": {"text": f"<b>{GENERATORS[name].title}</b>: outcome"}} for name in densities]
    figure = drawing.panels(axes, "Density, P₀", 220, _TITLES_BELOW, range=[0, 0.42])
    for panel, (name, density) in enumerate(densities.items()):
        colour = GENERATORS[name].colour
        drawing.line(figure, x, density, "", colour, fill="tozeroy", fillcolor=faded(colour, 0.3), **drawing.on(panel))
        drawing.line(figure, x, densities["point"], "", GREY, dash="dot", width=1.5, **drawing.on(panel))
    return figure


def tails(x: Array, curves: Mapping[str, Array], x_title: str) -> go.Figure:
    figure = frame(x_title, "Density of scenarios, P₀", height=320)
    for name, curve in curves.items():
        drawing.line(figure, x, curve, GENERATORS[name].title, GENERATORS[name].colour, dash=GENERATORS[name].dash)
    top = max(curve.max() for curve in curves.values())
    return figure.update_yaxes(drawing.log_axis(top * 1e-5, top * 1.5))


def profiles(curves: Mapping[str, tuple[Array, Array]], reach: float, largest: float) -> go.Figure:
    figure = frame(
        "Distance of the true mean from the estimate, in standard deviations", "Mismatch, χ²", height=HEIGHT + 40
    )
    figure.add_vrect(0, reach, fillcolor=faded(GREY, 0.13), line_width=0, name="Inside the ball", showlegend=True)
    for name, (distances, values) in curves.items():
        look = GENERATORS[name]
        drawing.line(figure, distances, values, look.title, look.colour, dash=look.dash)
        worst = np.where(distances <= reach * (1 + 1e-9), values, -1).argmax()
        drawing.dots(figure, distances[worst], values[worst], "", look.colour)
    return figure.update_layout(
        xaxis_range=[0, drawing.steady(1.2 * reach)], yaxis=_mismatch_axis(drawing.steady(largest), 0.05)
    )


def search(found: Search, shape: str, x_title: str, paper: float | None = None) -> go.Figure:
    colour, unmixed = GENERATORS[shape].colour, found.d_data[0]
    figure = frame(x_title, "Worst mismatch, D<sub>data</sub>", height=HEIGHT)
    drawing.line(figure, found.positions, found.d_data, "", colour)
    drawing.dots(figure, 0, unmixed, "No mixing", BLUE)
    least = f"Least: {drawing.number(found.least, 4)} at {drawing.number(found.best)}"
    drawing.dots(figure, found.best, found.least, least, GREEN, symbol="diamond", size=14)
    if paper is not None:
        rule(figure, "Default", GREY, x=paper, dash="dot")
    if unmixed > 100:
        return figure.update_yaxes(_mismatch_axis(unmixed, found.least / 2))
    gain = max(unmixed - found.least, 1e-9 * unmixed)
    return figure.update_yaxes(range=[max(found.least - 0.3 * gain, 0), unmixed + 0.3 * gain])


def _mismatch_axis(largest: float, smallest: float) -> dict[str, object]:
    """Logarithmic once the point mass is so far off that it would flatten the other curves."""
    largest = min(largest, 1e300)
    return (
        drawing.log_axis(min(smallest, largest / 2), 5 * largest) if largest > 100 else {"range": [0, 1.15 * largest]}
    )
