"""Small pieces that many pages use."""

import mimetypes
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import plotly.graph_objects as go
import streamlit as st

from parascen_core import ParaScenError
from parascen_core.monitor import Progress
from parascen_core.report.exports import XLSX
from parascen_ui import state, text

Value = TypeVar("Value")

_REFUSALS, _OVERWRITTEN, _DRAWINGS, _RECEIPT = "_refusals", "_overwritten", "_drawings", "_receipt"
_LINK, _UNSETTLED, _TO_WRITE = "_link", "_unsettled", "_to_write"
QUIET_SECONDS = 0.25
MOST_OVERWRITTEN = 200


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


def linked(key: str) -> dict[str, Any]:
    """Arguments that keep a widget's value across pages, and in the address. Links hold its key and its labels."""
    return {"key": key, "bind": "query-params", "persist_state": "session"}


def tied(draw: Callable[..., Value], key: str, held: Value, store: Callable[[Value], None], usual: Value) -> Value:
    """Draw a control whose value the work holds. The address sets it once, on arrival, and from then on follows it.

    `usual` is the control's default, which the address leaves out.
    """
    session = st.session_state
    unused = session.setdefault(_LINK, set(st.query_params))
    if key in unused and key in st.query_params:
        unused.discard(key)
        if (shown := draw(on_change=lambda: store(session[key]), **linked(key))) != held:
            store(shown)
        return shown
    # Streamlit obeys the address for one run after Back, and writes to it only from a control's second run on.
    is_new, arguments = key not in session, linked(key) | mirror(key, held, store)
    if key in session.get(_TO_WRITE, ()):
        session[key] = held
    if draw(**arguments) != held or (is_new and held != usual):
        session.setdefault(_UNSETTLED, set()).add(key)
    return held


def is_arriving() -> bool:
    return _LINK not in st.session_state


def settle_address() -> None:
    st.session_state.setdefault(_LINK, set())
    st.session_state[_TO_WRITE] = unsettled = st.session_state.pop(_UNSETTLED, set())
    if unsettled:
        st.rerun()


def view(options: Sequence[str], key: str = "view") -> str:
    """A choice of views, kept in the page's address. Unlike with tabs, only the one that shows is computed."""
    chosen = st.segmented_control(
        "View", options, default=options[0], required=True, label_visibility="collapsed", **linked(key)
    )
    return chosen or options[0]


def mirror(key: str, value: Any, store: Callable[[Any], None], place: str | None = None) -> dict[str, Any]:
    """Arguments that make a widget show a value of the work, and write changes back through `store`."""
    session = st.session_state
    if key not in session or session[key] != value:  # else it would wipe what is being typed
        if key in session:
            session.setdefault(_OVERWRITTEN, []).append((session.get(_DRAWINGS, 0) + 1, key, session[key]))
        session[key] = value

    def changed() -> None:
        received = session.get(_RECEIPT, 0)
        unseen = (old for drawing, own, old in session.get(_OVERWRITTEN, ()) if own == key and drawing > received)
        if session[key] not in unseen:
            store(session[key])

    return {"key": key, "on_change": guarded(place or key, changed)}


def receipt() -> None:
    """The last thing drawn, and hidden. It comes back with every click, and tells which drawing the browser had.

    A browser sends all its values with each click. After two quick ones, some are from before the first took effect,
    and `mirror` must not take them for edits.
    """
    session = st.session_state
    session[_OVERWRITTEN] = session.get(_OVERWRITTEN, [])[-MOST_OVERWRITTEN:]
    session[_RECEIPT] = session[_DRAWINGS] = session.get(_DRAWINGS, 0) + 1
    st.number_input("Drawing", step=1, key=_RECEIPT)


def after_edits(name: str) -> str:
    """The key of a button whose click waits until an edit that it has ended is drawn."""
    return f"_after_edits_{name.replace('.', '_')}"


def download(label: str, name: str, make: Callable[[], str | bytes], **look: Any) -> None:
    kind = XLSX if name.endswith(".xlsx") else mimetypes.guess_type(name)[0] or "text/plain"
    st.download_button(
        label, make, name, kind, after_edits(name), on_click="ignore", icon=":material/download:", **look
    )


def kept(key: str, usual: Any) -> dict[str, Any]:
    """Arguments that keep a view's own control with the work."""
    return mirror(
        key, state.work().typed.get(key, usual), lambda new: state.note(typed=state.work().typed | {key: new})
    )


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
