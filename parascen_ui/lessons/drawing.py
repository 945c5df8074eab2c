"""Marks and number formats that the lessons' figures share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from parascen_core.arrays import Array
from parascen_core.phrases import figure, shortened
from parascen_core.report.style import faded, frame, label

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, digits: int = 3) -> str:
    """Like `figure`, with 6.58 × 10⁻⁵ at the extremes."""
    if value == 0 or not math.isfinite(value) or 1e-4 <= abs(value) < 1e9:
        return figure(value, digits).replace("-", "−")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}".replace("-", "−")


def axis_title(name: str) -> str:
    return label(shortened(name[:1].upper() + name[1:], 50))


def scenarios(count: float) -> str:
    return number(count) if math.isfinite(count) else "none suffice"


def line(
    to: go.Figure, x: Any, y: Any, name: str, colour: str, *, dash: str = "solid", width: float = 2.5, **more: Any
) -> None:
    """A curve, with gaps where it is infinite. It is left out of the legend if it has no name."""
    y = np.where(np.isfinite(y), y, np.nan)
    style = {"color": colour, "dash": dash, "width": width}
    hover = "%{x:.4~g}, %{y:.4~g}<extra></extra>"
    to.add_scatter(x=x, y=y, name=name, showlegend=bool(name), mode="lines", line=style, hovertemplate=hover, **more)


def area(to: go.Figure, x: Array, low: Array, high: Array, name: str, colour: str, opacity: float = 0.25) -> None:
    outline = np.append(x, x[::-1]), np.append(high, low[::-1])
    line(to, *outline, name, colour, width=0, fill="toself", fillcolor=faded(colour, opacity), hoverinfo="skip")


def dots(
    to: go.Figure, x: Any, y: Any, name: str, colour: str, *, symbol: str = "circle", size: int = 11, **more: Any
) -> None:
    marker = {"color": colour, "symbol": symbol, "size": size}
    hover = "%{x:.4~g}, %{y:.4~g}<extra></extra>"
    x, y = np.atleast_1d(x), np.atleast_1d(y)
    to.add_scatter(
        x=x, y=y, name=name, showlegend=bool(name), mode="markers", marker=marker, hovertemplate=hover, **more
    )


def joined(curves: Sequence[Array]) -> Array:
    """Many curves of (x, y) rows as one trace's x and y, with a gap between them."""
    return np.vstack([np.empty((0, 2)), *(np.vstack([curve, [np.nan, np.nan]]) for curve in curves)]).T


def log_axis(low: float, high: float, *, percent: bool = False) -> dict[str, Any]:
    """An axis over [low, high] with a few ticks written out in full; Plotly's own mix 2, 5 and 10µ."""
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    decades = math.log10(high) - math.log10(low)
    multiples = (1, 1.5, 2, 3, 4, 5, 7) if decades < 0.8 else (1, 2, 5) if decades < 2.5 else (1,)
    ticks = [
        multiple * 10.0**power
        for power in range(first, last + 1, math.ceil(decades / 6) or 1)
        for multiple in multiples
    ]
    labels = [(f"{number(100 * tick)}%" if percent else number(tick)).removeprefix("1 × ") for tick in ticks]
    return {"type": "log", "range": [math.log10(low), math.log10(high)], "tickvals": ticks, "ticktext": labels}


def panels(
    x_axes: Sequence[dict[str, Any]], y_title: str, height: int, margin: dict[str, int], **y_axis: Any
) -> go.Figure:
    """Panels in a row, sharing the y axis; draw on panel i with `on(i)`.

    One figure with fixed margins redraws much faster than many, or than one that fits its margins to its labels.
    """
    width = 1 / len(x_axes)
    axes = {
        f"xaxis{index + 1 if index else ''}": {
            "domain": [index * width, (index + 0.94) * width],
            "anchor": "y",
            "automargin": False,
            **axis,
        }
        for index, axis in enumerate(x_axes)
    }
    return frame(
        "", y_title, height=height, margin=margin, yaxis=y_axis | {"automargin": False}, hovermode=False, **axes
    )


def on(panel: int) -> dict[str, Any]:
    return {"xaxis": f"x{panel + 1}"}


def bars(
    names: Sequence[str], values: Sequence[float], labels: Sequence[str], colours: Sequence[str], **more: Any
) -> go.Bar:
    """Horizontal bars with their values written on. An infinite one has a label and no length."""
    lengths = [value if math.isfinite(value) else 0 for value in values]
    return go.Bar(
        y=names,
        x=lengths,
        text=labels,
        marker_color=colours,
        orientation="h",
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
        showlegend=False,
        **more,
    )


def steady(reach: float) -> float:
    """An axis's end, in steps of three: where no one range could serve, it then seldom moves with a slider."""
    return 3.0 ** math.ceil(math.log(min(max(reach, 1e-12), 1e300), 3))


def room_for_labels(values: Sequence[float], factor: float = 1.3) -> list[float]:
    return [0, factor * max([value for value in values if 0 < value < math.inf] or [1])]
