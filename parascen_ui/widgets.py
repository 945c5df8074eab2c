"""Small pieces that many pages use."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from parascen_core import ParaScenError
from parascen_core.monitor import Progress
from parascen_ui import text

_REFUSALS = "_refusals"
QUIET_SECONDS = 0.25


def heading(title: str, question: str) -> None:
    st.title(title, anchor=False)
    st.caption(question)


def chart(figure: go.Figure, how_to_read: str, key: str | None = None) -> None:
    """`how_to_read` is Markdown: pass any name of the user's through `text.plain`."""
    st.plotly_chart(figure, config={"displayModeBar": False}, key=key, alt=how_to_read)
    st.caption(how_to_read)


def linked(key: str) -> dict[str, Any]:
    """Arguments that keep a widget's value across pages, and in the address. Links hold its key and its labels."""
    return {"key": key, "bind": "query-params", "persist_state": "session"}


def view(options: Sequence[str], key: str = "view") -> str:
    """A choice of views, kept in the page's address. Unlike with tabs, only the one that shows is computed."""
    chosen = st.segmented_control(
        "View", options, default=options[0], required=True, label_visibility="collapsed", **linked(key)
    )
    return chosen or options[0]


def mirror(key: str, value: Any, store: Callable[[Any], None], place: str | None = None) -> dict[str, Any]:
    """Arguments that make a widget show a value of the workspace, and write changes back through `store`."""
    if key not in st.session_state or st.session_state[key] != value:  # else it would wipe what is being typed
        st.session_state[key] = value
    return {"key": key, "on_change": guarded(place or key, lambda: store(st.session_state[key]))}


def guarded(place: str, action: Callable[[], None]) -> Callable[[], None]:
    """A callback whose refusal is kept for `refusal(place)` to show."""

    def callback() -> None:
        try:
            action()
        except ParaScenError as error:
            st.session_state.setdefault(_REFUSALS, {})[place] = str(error)

    return callback


def refusal(place: str) -> None:
    if message := st.session_state.get(_REFUSALS, {}).pop(place, None):
        text.error(message)
        st.caption("Nothing was changed.")


@contextmanager
def progress() -> Iterator[Progress]:
    """A bar that appears if the work takes a while. Drawing it also lets a newer click interrupt the work."""
    place, due = st.empty(), time.monotonic() + QUIET_SECONDS

    def report(stage: str, share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            place.progress(float(share), f"{stage}…")
            due = time.monotonic() + 0.1

    try:
        with st.spinner("Working…"):
            yield report
    finally:
        place.empty()
