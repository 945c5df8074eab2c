"""Pictures of a backtest."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.methods import METHODS
from parascen_core.studies.folds import Fold, history
from parascen_ui.figures import style


def failures_over_time(folds: Sequence[Fold], labels: Sequence[str], epsilon: float, method: str) -> go.Figure:
    judged, rate, failed, unplanned = history(folds)
    figure = style.frame("Period", "Failure rate so far", yaxis_tickformat=".3~%")
    figure.add_scatter(
        x=judged,
        y=rate,
        mode="lines",
        name="Rate so far",
        line={"color": style.method_colour(method), "width": 3},
        hoverinfo="y",
    )
    top = 1.15 * max(2 * epsilon, rate[len(rate) // 10 :].max(initial=0))
    for name, positions, colour, symbol in (
        ("A failure", failed, style.LIMIT, "line-ns-open"),
        ("No plan", unplanned, style.GREY, "x"),
    ):
        figure.add_scatter(
            x=positions,
            y=np.full(len(positions), -0.06 * top),
            mode="markers",
            name=name,
            marker={"symbol": symbol, "size": 13 if positions is failed else 6, "color": colour},
            hovertext=[style.label(labels[position]) for position in positions],
            hoverinfo="text",
        )
    style.rule(figure, "Allowed risk, ε", style.LIMIT, y=epsilon)
    ticks = np.unique(np.linspace(folds[0].first, len(labels) - 1, 5).round().astype(int))
    return figure.update_layout(
        xaxis={
            "tickvals": ticks,
            "ticktext": [style.label(labels[tick]) for tick in ticks],
            "range": [ticks[0] - 1, ticks[-1] + 1],
        },
        yaxis_range=[-0.13 * top, top],
    )


def rates_by_group(rates: Mapping[str, Mapping[str, float]], title: str, epsilon: float, method: str) -> go.Figure:
    """`rates` holds this kind of plan first, then any that it is compared with; each by weekday, hour or season."""
    figure = style.frame(title, "Failure rate", showlegend=True, yaxis_tickformat=".3~%", xaxis_type="category")
    for (name, by_group), colour in zip(rates.items(), (style.method_colour(method), style.GREY), strict=False):
        figure.add_bar(x=list(by_group), y=list(by_group.values()), name=name, marker_color=colour)
    style.rule(figure, "Allowed risk, ε", style.LIMIT, y=epsilon)
    highest = max(epsilon, *(rate for by_group in rates.values() for rate in by_group.values()))
    return figure.update_layout(yaxis_range=[0, 1.15 * highest])


def resample_rates(rates: Array, epsilon: float, method: str) -> go.Figure:
    figure = style.frame("Failure rate on the other rows", "Resamples", xaxis_tickformat=".3~%")
    figure.add_histogram(x=rates, nbinsx=30, marker_color=style.method_colour(method), name=METHODS[method].title)
    style.rule(figure, "Allowed risk, ε", style.LIMIT, x=epsilon)
    return figure
