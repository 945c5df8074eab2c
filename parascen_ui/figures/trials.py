"""Histograms of a run of trials."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.methods import METHODS
from parascen_core.studies.summary import q95, risk_edges, solved_values
from parascen_core.studies.trials import Trial
from parascen_ui.figures import style

_MOST_BARS = 70
_ALL_ALIKE = 1e-12  # a smaller spread, as a share of the values, is rounding error


def _steps(values: Array, edges: Array, method: str) -> dict[str, Any]:
    """A histogram as a filled outline, which is right on a log axis too."""
    counts = np.histogram(values.clip(edges[0], edges[-1]), edges)[0]
    colour = style.method_colour(method)
    return {
        "type": "scatter",
        "x": np.repeat(edges, 2),
        "y": np.concatenate([[0], np.repeat(counts, 2), [0]]),
        "mode": "lines",
        "fill": "tozeroy" if len(values) else "none",
        "fillcolor": style.faded(colour, 0.5),
        "line": {"color": colour, "width": 1.5},
        "name": METHODS[method].title,
    }


def risk_histograms(trials: Sequence[Trial], methods: Sequence[str], epsilon: float, *, logarithmic: bool) -> go.Figure:
    """One panel for each method, on a shared axis. With no trials, the empty axes."""
    count = len(methods)
    edges = risk_edges(max((each.violation or 0 for each in trials), default=0), epsilon, logarithmic=logarithmic)
    figure = style.frame("True risk of the plan, V", "Trials", height=max(110 + 105 * count, 380))
    figure.update_xaxes(
        type="log" if logarithmic else "linear",
        tickformat=".3~%",
        dtick=1 if logarithmic else None,
        anchor="free",
        position=0,
    )
    for index, method in enumerate(methods):
        suffix, risks = str(index + 1) if index else "", solved_values(trials, method, "violation")
        low, high = 1 - (index + 1) / count, 1 - (index + 0.22) / count
        steps = _steps(risks, edges, method)
        figure.layout[f"yaxis{suffix}"] = {"domain": [low, high], "title": {"text": "Trials"}, **_count_axis([steps])}
        figure.add_trace(steps | {"yaxis": f"y{suffix}", "showlegend": False})
        figure.add_annotation(
            text=f"<b>{METHODS[method].title}</b>",
            x=0,
            y=high,
            xref="paper",
            yref="paper",
            xanchor="left",
            yanchor="bottom",
            showarrow=False,
        )
        if len(risks):
            at = max(q95(risks), edges[0])
            figure.add_shape(
                type="line",
                x0=at,
                x1=at,
                y0=low,
                y1=high,
                yref="paper",
                line={"color": style.GREY, "width": 2, "dash": "dot"},
                name="95th percentile, Q95",
                showlegend=not figure.layout.shapes,
            )
    style.rule(figure, "Allowed risk, ε", style.LIMIT, x=epsilon)
    return figure


def objective_histogram(trials: Sequence[Trial], methods: Sequence[str], oracle: float | None) -> go.Figure:
    values = {method: solved_values(trials, method, "objective") for method in methods}
    everything = np.concatenate([*values.values(), [] if oracle is None else [oracle]])
    edges = _steady_edges(everything)
    steps = [
        _steps(objectives, edges, method) | {"fillpattern": style.method_hatching(method)}
        for method, objectives in values.items()
    ]
    figure = style.frame(
        "Objective of the plan",
        "Trials",
        height=380,
        showlegend=True,
        xaxis_showticklabels=bool(len(everything)),
        yaxis=_count_axis(steps),
    )
    figure.add_traces(steps)
    if oracle is not None:
        style.rule(figure, "Oracle", style.GREY, x=oracle)
    return figure


def _steady_edges(values: Array) -> Array:
    """Edges at the multiples of a power of two, so that a new extreme adds bars and seldom moves the others."""
    if not len(values) or np.ptp(values) <= _ALL_ALIKE * np.abs(values).max():
        return np.histogram_bin_edges(values[:1], _MOST_BARS)
    width = 2 ** np.ceil(np.log2(np.ptp(values) / _MOST_BARS))
    return width * np.arange(np.floor(values.min() / width), np.floor(values.max() / width) + 2)


def _count_axis(histograms: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Never so short that the ticks fall between whole numbers."""
    return {"range": [0, 1.05 * max(4, *(each["y"].max() for each in histograms))], "nticks": 4}
