"""How a control is bound to the visitor's work, and to the page's address."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st

from parascen_core import ParaScenError
from parascen_ui import state, text

Value = TypeVar("Value")

MOST_OVERWRITTEN = 200
_REFUSALS, _OVERWRITTEN, _DRAWINGS, _RECEIPT = "_refusals", "_overwritten", "_drawings", "_receipt"
_LINK, _WENT_BACK, _UNWRITTEN = "_link", "_went_back", "_unwritten"
_AFTER_EDITS = Path(__file__).with_name("after_edits.js").read_text(encoding="utf-8")
_WRITE = """(labels => {
    const address = new URL(location)
    for (const [key, values] of Object.entries(labels)) {
        if (!address.searchParams.has(key)) values.forEach(value => address.searchParams.append(key, value))
    }
    history.replaceState(history.state, "", address)
})"""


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

    # Else a key that two pages share would start afresh on the second, while the session still held the old value.
    return {"key": key, "on_change": guarded(place or key, changed), "persist_state": "session"}


def _receipt() -> None:
    """The last thing drawn, and hidden. It comes back with every click, and tells which drawing the browser had.

    A browser sends all its values with each click. After two quick ones, some are from before the first took effect,
    and `mirror` must not take them for edits.
    """
    session = st.session_state
    session[_OVERWRITTEN] = session.get(_OVERWRITTEN, [])[-MOST_OVERWRITTEN:]
    session[_RECEIPT] = session[_DRAWINGS] = session.get(_DRAWINGS, 0) + 1
    st.number_input("Drawing", step=1, key=_RECEIPT)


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


def after_edits(name: str) -> str:
    """The key of a button whose click waits until an edit that it has ended is drawn."""
    return f"_after_edits_{name.replace('.', '_')}"


def linked(key: str) -> dict[str, Any]:
    """Arguments that keep a control's value across pages, and in the address. Links hold its key and its labels."""
    return {"key": key, "bind": "query-params", "persist_state": "session"}


def tied(
    draw: Callable[..., Value],
    key: str,
    held: Value,
    store: Callable[[Value], None],
    usual: Value,
    label: Callable[[Any], str] = str,
) -> Value:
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
    if draw(**linked(key) | mirror(key, held, store)) != held:
        session[_WENT_BACK] = True  # Streamlit then obeys the earlier address, for one run
    elif held not in (usual, None) and key not in st.query_params:
        values = held if isinstance(held, list) else [held]
        session.setdefault(_UNWRITTEN, {})[key] = [
            str(each).lower() if isinstance(each, bool) else label(each) for each in values
        ]
    return held


def is_arriving() -> bool:
    return _LINK not in st.session_state


def finish_page() -> None:
    """Call last, in a hidden container."""
    session = st.session_state
    session.setdefault(_LINK, set())
    if session.pop(_WENT_BACK, False):
        st.rerun()
    # Streamlit does not write a control's first value to the address, and its own writing would add to the history.
    labels = json.dumps(session.pop(_UNWRITTEN, {})).replace("<", "\\u003c")
    write = f"{_WRITE}({labels})  // {session.get(_DRAWINGS)}\n" * (labels != "{}")
    st.html(f"<div></div><script>{_AFTER_EDITS};{write}</script>", unsafe_allow_javascript=True)
    _receipt()
