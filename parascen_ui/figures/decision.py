"""Pictures of one result."""

import numpy as np
import plotly.graph_objects as go

from parascen_core.analysis.region import Region
from parascen_core.analysis.room import Room
from parascen_ui.figures import style

ROOM_HELP = "The plan fails left of the dashed line. The shape is what the fit expects; the ticks are your own rows."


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
