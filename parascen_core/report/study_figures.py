"""The figures of What if, of a backtest and of trials."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.methods import METHODS
from parascen_core.phrases import figure as short
from parascen_core.questions.posing import Problem
from parascen_core.report import style
from parascen_core.report.answer import odds
from parascen_core.report.studies import variant_title
from parascen_core.studies.backtest import Fold, history
from parascen_core.studies.sweeps import Dial, Point
from parascen_core.studies.trials import Trial, q95, risk_edges, solved_values
from parascen_core.uncertainty.sample import Sample

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "x", "star")

_MOST_BARS = 70
_ALL_ALIKE = 1e-12  # a smaller spread, as a share of the values, is rounding error


class Axis(NamedTuple):
    title: str
    shares: bool = False
    ticks: Callable[[float], str] | None = None  # given for a logarithmic axis


def axis_of(varied: str | Dial, problem: Problem) -> Axis:
    if isinstance(varied, Dial):
        return Axis(style.label(varied.label), varied.is_share)
    return {
        "epsilon": Axis("It may fail at most", ticks=lambda risk: odds(risk, problem.occasion)),
        "alpha": Axis("Confidence", shares=True),
        "rows": Axis("Rows of data (projected)", ticks=short),
    }[varied]


def _curve_frame(points: Sequence[Point], axis: Axis, y_title: str, *, shares: bool) -> go.Figure:
    figure = style.frame(axis.title, y_title, height=380, showlegend=True, yaxis_tickformat=".3~%" if shares else None)
    if axis.ticks:
        ticks = _well_spaced([float(each.at) for each in points])
        figure.update_xaxes(type="log", tickvals=ticks, ticktext=list(map(axis.ticks, ticks)))
    elif axis.shares:
        figure.update_xaxes(tickformat=".3~%")
    _shade_undecided(figure, points, axis)
    return figure


def _shade_undecided(figure: go.Figure, points: Sequence[Point], axis: Axis) -> None:
    """A band from top to bottom: a mark at any one height would read as a value."""
    places = np.array([float(each.at) for each in points])
    scale, back = (np.log, np.exp) if axis.ticks else (np.asarray, np.asarray)
    scaled = scale(places)
    reach = np.ptp(scaled) / 40 or abs(scaled[0]) / 40 or 1.0
    edges = back(np.concatenate([scaled[:1] - reach, (scaled[1:] + scaled[:-1]) / 2, scaled[-1:] + reach]))
    undecided = [index for index, each in enumerate(points) if each.objective is None]
    for index in undecided:
        figure.add_shape(
            type="rect",
            x0=edges[index],
            x1=edges[index + 1],
            y0=0,
            y1=1,
            yref="paper",
            fillcolor=style.faded(style.GREY, 0.25),
            line_width=0,
            name="No decision",
            showlegend=index == undecided[0],
        )
    figure.update_xaxes(range=np.log10(edges[[0, -1]]) if axis.ticks else edges[[0, -1]])


def _well_spaced(values: Sequence[float]) -> list[float]:
    """Those of the rising `values` whose labels have room on a log axis."""
    least_ratio, kept = (values[-1] / values[0]) ** (1 / 5), [values[0]]
    for value in values[1:]:
        if value >= least_ratio * kept[-1]:
            kept.append(value)
    return kept


def objective_curve(
    points: Sequence[Point], axis: Axis, problem: Problem, method: str, without_guarantee: float | None = None
) -> go.Figure:
    """`points` are in order along the axis."""
    figure = _curve_frame(points, axis, problem.objective, shares=problem.returns)
    line = {"color": style.method_colour(method), "width": 3}
    figure.add_scatter(
        x=[each.at for each in points],
        y=[each.objective for each in points],
        mode="lines+markers",
        line=line,
        name=METHODS[method].title,
    )
    now = [each for each in points if each.current and each.objective is not None]
    ring = {"size": 16, "symbol": "circle-open", "color": style.DATA, "line_width": 3}
    figure.add_scatter(
        x=[each.at for each in now], y=[each.objective for each in now], mode="markers", marker=ring, name="Now"
    )
    if without_guarantee is not None:
        style.rule(figure, "With no guarantee", style.GREY, y=without_guarantee)
    if refuted := [each for each in points if each.refuted]:
        figure.add_scatter(
            x=[each.at for each in refuted],
            y=[each.objective for each in refuted],
            mode="markers",
            marker={"symbol": "x", "size": 11, "color": style.LIMIT},
            name="Refuted by your rows",
        )
    return figure


def decision_curves(points: Sequence[Point], axis: Axis, problem: Problem) -> go.Figure:
    """The variables that reach the largest values, as many as there are colours."""
    figure = _curve_frame(points, axis, problem.words.quantity, shares=problem.shares)
    names = problem.shown_variables
    table = np.array([[(each.decision or {}).get(name, np.nan) for name in names] for each in points])
    shown = np.sort(np.argsort(-np.nan_to_num(np.abs(table)).max(axis=0), kind="stable")[: len(style.SERIES)])
    for index, colour, symbol in zip(shown, style.SERIES, _SYMBOLS, strict=False):
        figure.add_scatter(
            x=[each.at for each in points],
            y=table[:, index],
            mode="lines+markers",
            name=style.label(names[index]),
            line_color=colour,
            marker={"symbol": symbol, "size": 8},
        )
    for now in (each for each in points if each.current):
        style.rule(figure, "Now", style.GREY, x=float(now.at), dash="dot")
    return figure


def method_bars(points: Sequence[Point], problem: Problem) -> go.Figure:
    """A method with no decision has no bar, which would look like the cheapest."""
    decided = [(str(each.at), each.objective, each.refuted) for each in points if each.objective is not None]
    figure = style.frame(problem.objective, "Method", height=110 + 34 * len(decided), yaxis_autorange="reversed")
    figure.add_bar(
        x=[objective for _, objective, _ in decided],
        y=[METHODS[name].title + " (refuted)" * refuted for name, _, refuted in decided],
        orientation="h",
        marker_color=[style.faded(style.method_colour(name), 0.3 if refuted else 1) for name, _, refuted in decided],
        text=[problem.amount(objective) for _, objective, _ in decided],
        textposition=["auto" if objective else "outside" for _, objective, _ in decided],
        hoverinfo="skip",
    )
    return figure.update_layout(xaxis_tickformat=".3~%" if problem.returns else None)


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
    style.rule(figure, "Allowed", style.LIMIT, y=epsilon)
    return figure.update_layout(xaxis=_period_axis(folds, labels), yaxis_range=[-0.13 * top, top])


def plans_over_time(folds: Sequence[Fold], sample: Sample, labels: Sequence[str], name: str, method: str) -> go.Figure:
    """Of a variable that is named after a column, against that column."""
    rows = np.concatenate([fold.first + np.arange(fold.periods) for fold in folds])
    planned = [fold.decision.get(name) for fold in folds for _ in range(fold.periods)]
    figure = style.frame("Period", style.label(name), showlegend=True)
    needed = sample.values[rows, sample.places[name]]
    figure.add_scatter(x=rows, y=needed, mode="markers", name="What happened", marker={"color": style.DATA, "size": 5})
    figure.add_scatter(x=rows, y=planned, mode="lines", name="The plan", line_color=style.method_colour(method))
    return figure.update_layout(xaxis=_period_axis(folds, labels))


def _period_axis(folds: Sequence[Fold], labels: Sequence[str]) -> dict[str, Any]:
    ticks = np.unique(np.linspace(folds[0].first, len(labels) - 1, 5).round().astype(int))
    texts = [style.label(labels[tick]) for tick in ticks]
    return {"tickvals": ticks, "ticktext": texts, "range": [ticks[0] - 1, ticks[-1] + 1]}


def rates_by_group(rates: Mapping[str, Mapping[str, float]], title: str, epsilon: float, method: str) -> go.Figure:
    """`rates` holds this kind of plan first, then any that it is compared with; each by weekday, hour or season."""
    figure = style.frame(title, "Failure rate", showlegend=True, yaxis_tickformat=".3~%", xaxis_type="category")
    for (name, by_group), colour in zip(rates.items(), (style.method_colour(method), style.GREY), strict=False):
        figure.add_bar(x=list(by_group), y=list(by_group.values()), name=name, marker_color=colour)
    style.rule(figure, "Allowed", style.LIMIT, y=epsilon)
    highest = max(epsilon, *(rate for by_group in rates.values() for rate in by_group.values()))
    return figure.update_layout(yaxis_range=[0, 1.15 * highest])


def resample_rates(rates: Array, epsilon: float, method: str) -> go.Figure:
    figure = style.frame("Failure rate on the other rows", "Resamples", xaxis_tickformat=".3~%")
    figure.add_histogram(x=rates, nbinsx=30, marker_color=style.method_colour(method), name=METHODS[method].title)
    style.rule(figure, "Allowed risk, ε", style.LIMIT, x=epsilon)
    return figure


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
        "name": variant_title(method),
    }


def risk_histograms(
    trials: Sequence[Trial], methods: Sequence[str], epsilon: float, *, logarithmic: bool, notes: Mapping[str, str] = {}
) -> go.Figure:
    """One panel for each method, headed with its note, on a shared axis. With no trials, the empty axes."""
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
            text=f"<b>{variant_title(method)}</b>{notes.get(method, '')}",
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


def size_bars(scenarios: int | None, classical_rows: int, method: str) -> go.Figure:
    counts = {"Real rows, for the classical method": (classical_rows, "classic")}
    if scenarios is not None and method != "classic":
        counts[f"Synthetic scenarios, for {METHODS[method].title}"] = scenarios, method
    figure = style.frame("Number needed", "", height=200, xaxis={"type": "log"})
    return figure.add_bar(
        x=[count for count, _ in counts.values()],
        y=list(counts),
        orientation="h",
        marker_color=[style.method_colour(name) for _, name in counts.values()],
        text=[f"{count:,}" for count, _ in counts.values()],
        hoverinfo="skip",
    )
