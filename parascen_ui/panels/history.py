"""The user's own history, with the plan drawn over it."""

import streamlit as st

from parascen_core.errors import shortened
from parascen_ui import text, widgets
from parascen_ui.answer import Answer
from parascen_ui.figures import history as figures
from parascen_ui.figures.decision import SHAPES_HELP, limits_by_shape

LATEST_ROWS = 56  # about as many as show a weekly or daily cycle clearly
MOST_PILL_LETTERS = 56  # of names that fit on one line; more go into a menu that can be searched


@st.fragment
def draw(answer: Answer) -> None:
    history = answer.history
    if not history.names:
        return
    with st.container(gap="xsmall"):
        controls = st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute")
        with controls:
            index = _chosen([answer.row_name(name) for name in history.names], _most_in_doubt(answer))
            track = history.track(index)
            crowded = bool({"weekday", "hour"} & set(answer.result.patterns)) and len(track.values) > 1.5 * LATEST_ROWS
            last = (
                LATEST_ROWS if crowded and not st.toggle(f"All {len(track.values):,} rows", key="_all_rows") else None
            )
        figure = figures.plan_over_history(answer, index, last)
        how_to_read = figures.how_to_read(track, promised=history.promised)
        widgets.chart(figure, text.plain(how_to_read), "_history")
        for limit, _ in answer.disagreements:
            if limit.columns == (track.column,) and limit.upper == track.fails_above:
                st.subheader("If the shape were another", anchor=False)
                widgets.chart(limits_by_shape(limit, answer.result.method), SHAPES_HELP, "_shapes")


def _most_in_doubt(answer: Answer) -> int:
    history = answer.history
    if named := answer.named_in_reasons(history.names):
        return history.names.index(named[0])
    return history.worst_first()[0] if answer.result.reasons else 0


def _chosen(names: list[str], first: int) -> int:
    if len(names) == 1:
        return 0
    places, key = range(len(names)), f"_track{hash(tuple(names))}"
    if sum(len(name) + 4 for name in names) > MOST_PILL_LETTERS:
        return st.selectbox(
            "History of",
            places,
            index=first,
            format_func=lambda place: shortened(names[place]),
            key=key,
            label_visibility="collapsed",
            width=320,
        )
    chosen = st.pills(
        "History of",
        places,
        default=first,
        required=True,
        format_func=lambda place: text.plain(names[place]),
        key=key,
        label_visibility="collapsed",
    )
    return chosen or 0
