"""The figures of How it works, in type that reads from the back of a room."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.lessons.chain import (
    CERTIFIED,
    COLUMNS,
    FROM_ROWS,
    MOST_MADE,
    PUBLISHED,
    VARIABLES,
    Chain,
    Cut,
    outermost,
)
from parascen_core.phrases import percent
from parascen_core.report.style import BLUE, DATA, GREEN, GREY, LIMIT, VIOLET, faded, frame, rule
from parascen_ui.lessons import drawing

HEIGHT, TYPE = 550, 18
MOST_LINES = 60
LEAST_RISK, BINS_A_DECADE = 1e-5, 10
NAMES = {FROM_ROWS: "Rows alone", PUBLISHED: "Extended SO", CERTIFIED: "Certified"}
COLOURS = {FROM_ROWS: DATA, PUBLISHED: VIOLET, CERTIFIED: BLUE}


def for_the_room(figure: go.Figure) -> go.Figure:
    font = {"size": TYPE}
    axis = {"title": {"font": font}, "tickfont": font}
    axes = {name: axis for name in figure.layout if name.startswith(("xaxis", "yaxis"))}
    return figure.update_layout(height=HEIGHT, font=font, legend_font=font, hovermode=False, **axes)


def _line(figure: go.Figure, points: Array, name: str, colour: str, **look: Any) -> None:
    drawing.line(figure, points[:, 0], points[:, 1], name, colour, **look)


def _dots(figure: go.Figure, points: Array, name: str, colour: str, **look: Any) -> None:
    drawing.dots(figure, points[..., 0], points[..., 1], name, colour, **look)


def _hours_axes(chain: Chain) -> list[dict[str, object]]:
    centre, spread = chain.study.typical.centre[0], chain.study.typical.spread[0]
    ends = [max(centre - 5 * spread, -0.3 * spread), centre + 6 * spread]
    return [{"title": {"text": drawing.axis_title(name)}, "range": ends, "zeroline": False} for name in COLUMNS]


def _plan_axes() -> list[dict[str, object]]:
    return [{"title": {"text": f"{name} to make"}, "range": [0, 1.03 * MOST_MADE]} for name in VARIABLES]


def _region(figure: go.Figure, chain: Chain, cut: Cut, name: str, colour: str, **panel: Any) -> None:
    """Each line is where one case uses up the week."""
    cases, x = np.vstack([cut.scenarios[:MOST_LINES], outermost(cut.scenarios)]), np.array([0, 2.0 * MOST_MADE])
    slopes = np.where(cases[:, 1] == 0, 1e-9, cases[:, 1])
    lines = [
        np.column_stack([x, (chain.hours - across * x) / up]) for across, up in zip(cases[:, 0], slopes, strict=True)
    ]
    _line(figure, drawing.joined(lines).T, "", faded(GREY, 0.5), width=1, **panel)
    outline = np.vstack([[0, 0], cut.edge, [0, 0]])
    _line(figure, outline, name, colour, fill="toself", fillcolor=faded(colour, 0.25), **panel)


def rows_and_their_plan(chain: Chain, cut: Cut) -> go.Figure:
    (across, up), (chairs, stools) = _hours_axes(chain), _plan_axes()
    figure = frame(
        "",
        "",
        xaxis=across | {"domain": [0, 0.42]},
        yaxis=up,
        xaxis2=chairs | {"domain": [0.58, 1], "anchor": "y2"},
        yaxis2=stools | {"anchor": "x2"},
    )
    _dots(figure, chain.frame.to_numpy(), "The rows", DATA, size=9)
    panel = {"xaxis": "x2", "yaxis": "y2"}
    _region(figure, chain, cut, "Plans that fit every row", DATA, **panel)
    _dots(figure, cut.plan, "The best of them", DATA, symbol="star", size=24, **panel)
    return figure


def scenarios_beside_rows(chain: Chain, cut: Cut) -> go.Figure:
    across, up = _hours_axes(chain)
    figure = frame("", "", xaxis=across, yaxis=up)
    _dots(figure, cut.scenarios, "Scenarios", faded(COLOURS[PUBLISHED], 0.45), size=6)
    _dots(figure, chain.frame.to_numpy(), "The rows", DATA, size=10)
    return figure


def cut_region(chain: Chain, cut: Cut, earlier: Sequence[Array]) -> go.Figure:
    chairs, stools = _plan_axes()
    figure, colour = frame("", "", xaxis=chairs, yaxis=stools), COLOURS[PUBLISHED]
    _region(figure, chain, cut, "Fits them all", colour)
    _line(figure, chain.boundary, "True boundary", GREEN, dash="dash", width=3.5)
    _line(figure, np.array([*earlier, cut.plan]), "", colour, dash="dot", width=1.5)
    _dots(figure, chain.oracle, "Oracle", GREEN, size=16)
    _dots(figure, chain.plan(CERTIFIED), NAMES[CERTIFIED], COLOURS[CERTIFIED], symbol="diamond", size=16)
    _dots(figure, cut.plan, "The plan", colour, symbol="star", size=24)
    return figure


def risk_dots(draws: Sequence[Mapping[str, float | None]], epsilon: float) -> go.Figure:
    """A histogram of dots for each method, with the latest ringed."""
    ticks = {"tickvals": [-place + 0.4 for place in range(len(NAMES))], "ticktext": list(NAMES.values())}
    figure = frame(
        "True risk of the plan",
        "",
        xaxis=drawing.log_axis(LEAST_RISK / 1.3, 1, percent=True),
        yaxis={"range": [0.9 - len(NAMES), 1], "showgrid": False, "zeroline": False, **ticks},
    )
    for place, method in enumerate(NAMES):
        risks = [max(risk, LEAST_RISK) for each in draws if (risk := each[method]) is not None]
        bins = [math.ceil(BINS_A_DECADE * math.log10(risk / epsilon)) for risk in risks]  # one edge is at ε
        filled, heights = Counter[int](), []
        for each in bins:
            heights.append(filled[each])
            filled[each] += 1
        x = [epsilon * 10 ** ((each - 0.5) / BINS_A_DECADE) for each in bins]
        y = [-place + 0.05 + 0.85 * height / max(10, *filled.values()) for height in heights]
        drawing.dots(figure, x, y, "", COLOURS[method], size=11)
        drawing.dots(figure, x[-1:], y[-1:], "This draw" * (not place), GREY, symbol="circle-open", size=22)
    rule(figure, f"Allowed, ε = {percent(epsilon)}", LIMIT, x=epsilon)
    return figure
