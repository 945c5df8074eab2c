"""The user's own history, with the plan drawn over it."""

import streamlit as st

from parascen_core.errors import shortened
from parascen_ui import text, widgets
from parascen_ui.answer import Answer
from parascen_ui.figures import history as figures

LATEST_ROWS = 100  # about as many as show a weekly pattern clearly
MOST_PILL_LETTERS = 56  # of names that fit on one line; more go into a menu that can be searched


@st.fragment
def draw(answer: Answer) -> None:
    history = answer.history
    if not history.names:
        return
    with st.container(gap="xsmall"):
        controls = st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute")
        with controls:
            index = _chosen(history.names)
            track = history.track(index)
            crowded = track.varies and len(track.values) > 2 * LATEST_ROWS
            last = LATEST_ROWS if crowded and not st.toggle("All rows", key="_all_rows") else None
        figure = figures.plan_over_history(answer, index, last)
        how_to_read = figures.how_to_read(track, promised=history.promised)
        widgets.chart(figure, text.plain(how_to_read) + (f" The last {last} are drawn." if last else ""), "_history")


def _chosen(names: list[str]) -> int:
    if len(names) == 1:
        return 0
    places, key = range(len(names)), f"_track{hash(tuple(names))}"
    if sum(len(name) + 4 for name in names) > MOST_PILL_LETTERS:
        return st.selectbox(
            "History of",
            places,
            format_func=lambda place: shortened(names[place]),
            key=key,
            label_visibility="collapsed",
            width=320,
        )
    chosen = st.pills(
        "History of",
        places,
        default=0,
        required=True,
        format_func=lambda place: text.plain(names[place]),
        key=key,
        label_visibility="collapsed",
    )
    return chosen or 0
