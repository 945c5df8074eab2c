"""One look for every figure. Most colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import html
from typing import Any

import plotly.graph_objects as go

from parascen_core.methods import METHODS
from parascen_core.settings import GENERATORS

BLUE, ORANGE, GREEN, SKY, VERMILION, PINK, YELLOW = (
    "#1f7fc0",
    "#e69f00",
    "#009e73",
    "#56b4e9",
    "#d55e00",
    "#cc79a7",
    "#c9b800",
)
VIOLET, BROWN = "#8d6bd8", "#a6761d"
GREY = "#8a8f98"  # reads on light and dark pages alike
FIT, DATA, LIMIT = BLUE, ORANGE, VERMILION
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, YELLOW, GREY)
# In the order of METHODS. Those most often compared are the least alike.
_METHOD_COLOURS = (BLUE, SKY, YELLOW, ORANGE, GREEN, PINK, GREY, VERMILION, VIOLET, BROWN)
_METHOD_HATCHING = ("", "|", "+", "/", "\\", "-", ".", "x", "/", "|")


def method_colour(variant: str) -> str:
    return _METHOD_COLOURS[_place(variant)]


def _place(variant: str) -> int:
    """A method's variants take the colours that follow its own."""
    method, _, generator = variant.partition("/")
    return (list(METHODS).index(method) + GENERATORS.index(generator or GENERATORS[0])) % len(_METHOD_COLOURS)


def method_hatching(method: str) -> dict[str, Any]:
    """A fill for shapes that overlap, where colour alone would not tell them apart."""
    shape, colour = _METHOD_HATCHING[_place(method)], method_colour(method)
    return {"shape": shape, "fgcolor": colour, "bgcolor": faded(colour, 0.25), "size": 6, "solidity": 0.25}


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def label(name: str) -> str:
    """A name of the user's, as Plotly will show it unchanged. Keep names out of `hovertemplate` altogether."""
    return html.escape(name, quote=False)


def frame(x_title: str, y_title: str, *, height: int = 340, **layout: Any) -> go.Figure:
    """An empty figure with titled axes and the legend above. Titles must be escaped already."""
    usual: dict[str, Any] = {
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "xaxis": {"title": {"text": x_title}, "automargin": True},
        "yaxis": {"title": {"text": y_title}, "automargin": True},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "font": {"size": 13},
    }
    # Merged here, as Plotly's update_layout takes several times as long.
    merged = {name: parts | layout.pop(name, {}) for name, parts in usual.items()}
    return go.Figure(layout={"height": height, **merged, **layout})


def rule(
    figure: go.Figure, name: str, colour: str, *, x: float | None = None, y: float | None = None, dash: str = "dash"
) -> None:
    """A line right across the figure, named in the legend, where its label cannot collide with anything."""
    across = (
        {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
        if y is None
        else {"y0": y, "y1": y, "x0": 0, "x1": 1, "xref": "paper"}
    )
    figure.add_shape(
        type="line", line={"color": colour, "width": 2, "dash": dash}, name=name, showlegend=bool(name), **across
    )
