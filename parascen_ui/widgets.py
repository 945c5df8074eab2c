"""Small pieces that many pages use."""

import mimetypes
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from parascen_core.monitor import Progress
from parascen_core.report.exports import XLSX
from parascen_ui import binding, text

QUIET_SECONDS = 0.25


def heading(title: str, question: str) -> None:
    st.title(title, anchor=False)
    st.caption(question)


def chart(figure: go.Figure, how_to_read: str, key: str | None = None) -> None:
    """`how_to_read` is Markdown: pass any name of the user's through `text.plain`."""
    st.plotly_chart(figure, config={"displayModeBar": False}, key=key, alt=how_to_read)
    st.caption(how_to_read)


def lead(sentence: str) -> None:
    """A view's answer, above its chart."""
    st.container(key="_lead").markdown(text.plain(sentence))


def view(options: Sequence[str], key: str = "view") -> str:
    """A choice of views, kept in the page's address. Unlike with tabs, only the one that shows is computed."""
    chosen = st.segmented_control(
        "View", options, default=options[0], required=True, label_visibility="collapsed", **binding.linked(key)
    )
    return chosen or options[0]


def download(label: str, name: str, make: Callable[[], str | bytes], **look: Any) -> None:
    kind = XLSX if name.endswith(".xlsx") else mimetypes.guess_type(name)[0] or "text/plain"
    st.download_button(
        label, make, name, kind, binding.after_edits(name), on_click="ignore", icon=":material/download:", **look
    )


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
