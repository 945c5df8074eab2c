"""Pictures of how well a family fits."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.checks.pictures import ColumnFit
from parascen_ui.figures import style


def histogram(fit: ColumnFit, column: str, family: str) -> go.Figure:
    figure = style.frame(style.label(column), "Density", height=280)
    middles = (fit.edges[1:] + fit.edges[:-1]) / 2
    figure.add_bar(
        x=middles,
        y=fit.heights,
        width=0.95 * np.diff(fit.edges),
        name="Your rows",
        marker_color=style.faded(style.DATA, 0.7),
    )
    figure.add_scatter(
        x=fit.grid, y=fit.density, mode="lines", name=f"Fitted {family}", line={"color": style.FIT, "width": 3}
    )
    return figure


def quantiles(fit: ColumnFit) -> go.Figure:
    figure = style.frame("What the fit expects", "What was seen", height=280)
    ends = [min(fit.expected.min(), fit.observed.min()), max(fit.expected.max(), fit.observed.max())]
    figure.add_scatter(x=ends, y=ends, mode="lines", name="A perfect fit", line={"color": style.FIT}, hoverinfo="skip")
    figure.add_scatter(
        x=fit.expected, y=fit.observed, mode="markers", name="Your rows, sorted", marker_color=style.DATA
    )
    return figure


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
