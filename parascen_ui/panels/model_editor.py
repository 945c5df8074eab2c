"""The model as text, and one to copy from."""

import json

import streamlit as st

from parascen_core.errors import ParaScenError
from parascen_core.models.compiler import compile_model
from parascen_core.models.tokens import quote_name
from parascen_ui import state, text, widgets

_TO_COPY = """format = 2
minimize = "3*first + 2*second"  # or maximize
constraints = ["second <= 2*first"]  # always hold
chance = [  # hold together, but for the allowed risk
    {first},
]

[[promise]]  # one with a risk of its own
name = "Backup"
risk = 0.2
rows = [{second}]

[variables]
first = {{ min = 0 }}
second = {{ min = 0, integer = true }}
"""


def current_text() -> str:
    try:
        return state.workspace().model_text or state.model().to_toml()
    except ParaScenError:
        return ""


def model_to_copy(columns: tuple[str, ...]) -> str:
    """It uses the table's own columns, so that it runs as it stands."""
    usable = [name for name in columns if name not in ("first", "second")] or ["Demand"]
    rows = {"first": f"{quote_name(usable[0])} <= first", "second": f"{quote_name(usable[-1])} <= second"}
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
