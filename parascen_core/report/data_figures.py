"""Pictures of how well a family fits."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.diagnostics.survey import FitPicture
from parascen_core.phrases import shortened
from parascen_core.report import style
from parascen_core.report.plan_figures import LONGEST_TITLE, over_time, time_axis
from parascen_core.uncertainty.sample import Sample

ROW_HEIGHT, BETWEEN_ROWS = 250, 75  # pixels


def columns_and_fits(fits: Mapping[str, tuple[str, FitPicture]], sample: Sample) -> go.Figure:
    """A row for each column, with its family's name: over time, as a histogram, and its quantiles.

    One figure redraws much faster than many.
    """
    clock, when = time_axis(sample)
    inner = ROW_HEIGHT * len(fits) - BETWEEN_ROWS
    axes: dict[str, Any] = {}
    traces = []
    for row, (name, (family, fit)) in enumerate(fits.items()):
        top = 1 - row * ROW_HEIGHT / inner
        heights = [max(top - (ROW_HEIGHT - BETWEEN_ROWS) / inner, 0), top]
        title = style.label(shortened(name, LONGEST_TITLE))
        course = over_time(when, sample.values[:, sample.columns.index(name)], "Your rows")
        panels = (
            ([course | {"showlegend": False}], [0, 0.42], clock, title),
            (_histogram(fit), [0.48, 0.7], f"Against {family}", "Density"),
            (_quantiles(fit), [0.79, 1], "What the fit expects", "What was seen"),
        )
        for side, (drawn, widths, across, up) in enumerate(panels):
            suffix = str(len(panels) * row + side + 1) if row or side else ""
            x, y = f"x{suffix}", f"y{suffix}"
            axes[f"xaxis{suffix}"] = _axis(across, widths, y)
            axes[f"yaxis{suffix}"] = _axis(up, heights, x) | {"showticklabels": up != "Density"}
            traces += [{"xaxis": x, "yaxis": y, "showlegend": not row} | trace for trace in drawn]
    margin = {"l": 65, "t": 40, "b": 60, "autoexpand": False}
    figure = style.frame(
        "", "", height=inner + margin["t"] + margin["b"], margin=margin, legend={"y": 1 + 5 / inner}, **axes
    )
    return figure.add_traces(traces)


def column_over_time(sample: Sample) -> go.Figure:
    """Of the sample's first column."""
    clock, when = time_axis(sample)
    figure = style.frame(clock, style.label(shortened(sample.columns[0])), height=380)
    return figure.add_trace(over_time(when, sample.values[:, 0], "Your rows"))


def _axis(title: str, domain: list[float], anchor: str) -> dict[str, Any]:
    return {"title": {"text": title, "standoff": 8}, "domain": domain, "anchor": anchor, "automargin": False}


def _histogram(fit: FitPicture) -> list[dict[str, Any]]:
    middles, widths = (fit.edges[1:] + fit.edges[:-1]) / 2, 0.95 * np.diff(fit.edges)
    bars = {"type": "bar", "x": middles, "y": fit.heights, "width": widths, "name": "Your rows"}
    curve = {"type": "scatter", "x": fit.grid, "y": fit.density, "mode": "lines", "name": "The fit"}
    return [
        bars | {"marker": {"color": style.faded(style.DATA, 0.7)}},
        curve | {"line": {"color": style.FIT, "width": 3}},
    ]


def _quantiles(fit: FitPicture) -> list[dict[str, Any]]:
    ends = [min(fit.expected.min(), fit.observed.min()), max(fit.expected.max(), fit.observed.max())]
    line = {"type": "scatter", "x": ends, "y": ends, "mode": "lines", "name": "A perfect fit", "hoverinfo": "skip"}
    dots = {"type": "scatter", "x": fit.expected, "y": fit.observed, "mode": "markers", "name": "Your rows, sorted"}
    return [line | {"line": {"color": style.FIT, "width": 1.5}}, dots | {"marker": {"color": style.DATA}}]


def correlation_map(correlations: Array, columns: Sequence[str]) -> go.Figure:
    names = [style.label(name) for name in columns]
    figure = style.frame("Column", "Column", height=int(np.clip(200 + 30 * len(names), 340, 700)))
    figure.add_heatmap(
        z=correlations,
        x=names,
        y=names,
        zmin=-1,
        zmax=1,
        colorscale=[(0, style.VERMILION), (0.5, "#f4f4f4"), (1, style.BLUE)],
        texttemplate="%{z:.2f}" if len(names) <= 12 else None,
        zhoverformat=".2f",
        hoverinfo="x+y+z",
    )
    return figure.update_layout(xaxis_type="category", yaxis={"type": "category", "autorange": "reversed"})
