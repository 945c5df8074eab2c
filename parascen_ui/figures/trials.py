"""Histograms of a run of trials. They are redrawn while it runs, so they are built from plain dictionaries."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.methods import METHODS
from parascen_core.studies.summary import Summary, risk_edges, solved_values
from parascen_core.studies.trials import Trial
from parascen_ui.figures import style


def _steps(values: Array, edges: Array, method: str) -> dict[str, Any]:
    """A histogram as a filled outline, which is right on a log axis too."""
    counts = np.histogram(values.clip(edges[0], edges[-1]), edges)[0]
    colour = style.method_colour(method)
    return {
        "type": "scatter",
        "x": np.repeat(edges, 2),
        "y": np.concatenate([[0], np.repeat(counts, 2), [0]]),
        "mode": "lines",
        "fill": "tozeroy",
        "fillcolor": style.faded(colour, 0.5),
        "line": {"color": colour, "width": 1.5},
        "name": METHODS[method].title,
    }


def risk_histograms(
    trials: Sequence[Trial], summaries: Sequence[Summary], epsilon: float, *, logarithmic: bool
) -> go.Figure:
    """One panel for each method, on a shared axis."""
    count = len(summaries)
    edges = risk_edges(max((each.violation or 0 for each in trials), default=0), epsilon, logarithmic=logarithmic)
    figure = style.frame("True risk of the plan, V", "Trials", height=max(110 + 105 * count, 380))
    figure.update_xaxes(
        type="log" if logarithmic else "linear",
        tickformat=".3~%",
        dtick=1 if logarithmic else None,
        anchor="free",
        position=0,
    )
    for index, summary in enumerate(summaries):
        suffix = str(index + 1) if index else ""
        domain = [1 - (index + 1) / count, 1 - (index + 0.22) / count]
        figure.layout[f"yaxis{suffix}"] = {
            "domain": domain,
            "title": {"text": "Trials"},
            "rangemode": "tozero",
            "nticks": 4,
        }
        steps = _steps(solved_values(trials, summary.method, "violation"), edges, summary.method)
        figure.add_trace(steps | {"yaxis": f"y{suffix}", "showlegend": False})
        figure.add_annotation(
            text=f"<b>{METHODS[summary.method].title}</b>",
            x=0,
            y=domain[1],
            xref="paper",
            yref="paper",
            xanchor="left",
            yanchor="bottom",
            showarrow=False,
        )
        if summary.q95_violation is not None:
            at = max(summary.q95_violation, edges[0])
            line = {"color": style.GREY, "width": 2, "dash": "dot"}
            figure.add_shape(
                type="line",
                x0=at,
                x1=at,
                y0=domain[0],
                y1=domain[1],
                yref="paper",
                line=line,
                name="95th percentile, Q95",
                showlegend=not index,
            )
    style.rule(figure, "Allowed risk, ε", style.LIMIT, x=epsilon)
    return figure


def objective_histogram(trials: Sequence[Trial], summaries: Sequence[Summary]) -> go.Figure:
    figure = style.frame("Objective of the plan", "Trials", height=380, showlegend=True)
    values = {each.method: solved_values(trials, each.method, "objective") for each in summaries}
    best = summaries[0].oracle_objective
    edges = np.histogram_bin_edges(np.concatenate([*values.values(), [] if best is None else [best]]), 50)
    figure.add_traces([_steps(objectives, edges, method) for method, objectives in values.items()])
    if best is not None:
        style.rule(figure, "Oracle", style.GREY, x=best)
    return figure
