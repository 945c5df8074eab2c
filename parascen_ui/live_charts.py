"""A part of a page that is drawn again and again, and whose charts neither blink, fade nor jump."""

from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
_STYLE = """
[class*="st-key-_live_"] [data-stale="true"] {opacity: 1 !important}
[class*="st-key-_live_"] > .stElementContainer:has(script) {display: none}
[class*="st-key-_status_"] {min-height: 2.5rem}  /* a button's height, which the row keeps when Stop has gone */
.stElementContainer > .last-picture {position: absolute !important; top: 0; left: 0}
"""


def area(name: str) -> DeltaGenerator:
    """A container for such charts. Each needs a `key`, by which it is known from one drawing to the next."""
    container = st.container(key=f"_live_{name}")
    container.html(f"<div></div><style>{_STYLE}</style><script>{_SCRIPT}</script>", unsafe_allow_javascript=True)
    return container


def status_row(name: str) -> DeltaGenerator:
    """A row above the charts that is as high with a caption in it as with a button."""
    return st.container(horizontal=True, vertical_alignment="center", key=f"_status_{name}")
