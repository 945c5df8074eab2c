"""Pictures of one result."""

import numpy as np
import plotly.graph_objects as go

from parascen_core.analysis.region import Region
from parascen_core.analysis.room import Room
from parascen_core.errors import shortened
from parascen_core.phrases import figure as short
from parascen_core.uncertainty.fitted import Limit
from parascen_ui.figures import style

SHAPES_HELP = "Each bar is the limit under a shape that fits your rows about as well. The plan meets them all."
ROOM_HELP = "The plan fails left of the dashed line. The shape is what the fit expects; the ticks are your own rows."


def limits_by_shape(limit: Limit, method: str) -> go.Figure:
    """The limit under each plausible shape, best fit first. The one that the plan rests on stands out."""
    assert limit.shapes is not None
    shapes, colour = limit.shapes.plausible, style.method_colour(method)
    title = f"{'Upper' if limit.upper else 'Lower'} limit on {style.label(shortened(limit.columns[0]))}"
    figure = style.frame(title, "Shape", height=80 + 28 * len(shapes), margin={"t": 5}, yaxis={"autorange": "reversed"})
    return figure.add_bar(
        x=[each.limit for each in shapes],
        y=["mirrored " * each.mirrored + each.shape for each in shapes],
        orientation="h",
        marker_color=[colour if each.limit == limit.shapes.limit else style.GREY for each in shapes],
        text=[short(float(f"{each.limit:.3g}")) for each in shapes],
        hoverinfo="skip",
    )


def room_to_spare(room: Room) -> go.Figure:
    figure = style.frame("Room to spare (below 0, the plan fails)", "Share of periods")
    middles, failing = (room.edges[1:] + room.edges[:-1]) / 2, room.edges[1:] <= 0
    holds = "The fit: holds" if room.from_fit else "The data: holds"
    for name, colour, chosen in ((holds, style.FIT, ~failing), ("Fails", style.LIMIT, failing)):
        figure.add_bar(
            x=middles[chosen],
            y=room.shares[chosen],
            width=np.diff(room.edges)[chosen],
            name=name,
            marker_color=style.faded(colour, 0.6),
        )
    figure.add_scatter(
        x=room.observed,
        y=np.full(len(room.observed), -0.05 * room.shares.max()),
        mode="markers",
        name="Your rows",
        marker={"symbol": "line-ns-open", "size": 14, "color": style.DATA},
        hoverinfo="x",
    )
    style.rule(figure, "", style.LIMIT, x=0)
    return figure.update_layout(yaxis_tickformat=".0%", barmode="overlay")


def region_help(region: Region) -> str:
    shaded = "hold wherever the starred plan does, among the cases drawn for this picture"
    if region.by_formula:
        shaded = "keep the margin that the method asks for"
    return f"Each grey line is where a plan starts to fail in one case. Shaded plans {shaded}."


def feasible_region(region: Region) -> go.Figure:
    figure = style.frame(*map(style.label, region.names), height=420)
    figure.add_scatter(
        x=region.lines[:, 0],
        y=region.lines[:, 1],
        mode="lines",
        name="Scenarios" if region.lines_drawn else "Your rows",
        line={"color": style.faded(style.GREY, 0.4), "width": 1},
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=region.outline[:, 0],
        y=region.outline[:, 1],
        mode="lines",
        name="Feasible plans",
        fill="toself",
        fillcolor=style.faded(style.FIT, 0.25),
        line={"color": style.FIT, "width": 2},
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=region.decision[:1],
        y=region.decision[1:],
        mode="markers",
        name="The plan",
        marker={"symbol": "star", "size": 18, "color": style.DATA},
    )
    return figure.update_layout(xaxis_range=region.window[0].tolist(), yaxis_range=region.window[1].tolist())
