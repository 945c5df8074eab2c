"""The model as text, and one to copy from."""

import json

import streamlit as st

from parascen_core.errors import ParaScenError
from parascen_core.models.compiler import compile_model
from parascen_core.models.tokens import quote_name
from parascen_ui import state, text, widgets

_TO_COPY = """format = 2
# Or maximize.
minimize = "3*x + 2*y"
# These always hold.
constraints = ["y <= 2*x"]
# These seldom fail.
chance = [{x}]

# One with a risk of its own.
[[promise]]
name = "Backup"
risk = 0.2
rows = [{y}]

[variables]
x = {{ min = 0 }}
y = {{ min = 0, integer = true }}
"""


def current_text() -> str:
    try:
        return state.workspace().model_text or state.model().to_toml()
    except ParaScenError:
        return ""


def model_to_copy(columns: tuple[str, ...]) -> str:
    """It uses the table's own columns, so that it runs as it stands."""
    usable = [name for name in columns if name not in ("x", "y")] or ["Demand"]
    rows = {"x": f"{quote_name(usable[0])} <= x", "y": f"{quote_name(usable[-1])} <= y"}
    return _TO_COPY.format(**{name: json.dumps(row, ensure_ascii=False) for name, row in rows.items()})


def draw() -> None:
    st.text_area(
        "Edit it, then click outside the box",
        height=300,
        help="Rows in 'chance' use data columns, and must hold together. Put backticks round a name with spaces.",
        **widgets.mirror("_model_text", current_text(), lambda typed: state.change(model_text=typed)),
    )
    now = state.workspace()
    if now.model_text is None:
        return
    try:
        compile_model(state.model(), state.sample().values)
    except ParaScenError as error:
        text.error(error)
    st.caption("A model to copy from. You can also use `max`, `min`, `abs`, `norm`, `mean` and `cvar`.")
    st.code(model_to_copy(now.question.columns), language="toml", wrap_lines=True)
