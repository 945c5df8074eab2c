"""The question: a template's form, or a model in the user's own algebra."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from parascen_core.errors import ParaScenError
from parascen_core.models.compiler import compile_model
from parascen_core.models.templates import TEMPLATES
from parascen_core.models.templates.base import Question, Template
from parascen_core.selection.questions import completed
from parascen_ui import state, text, widgets
from parascen_ui.terms import Terms

OWN_MODEL = "My own model"


def template() -> Template | None:
    now = state.workspace()
    return TEMPLATES[now.question.template] if now.model_text is None else None


def terms() -> Terms:
    now = state.workspace()
    asked = now.question if now.model_text is None else None
    return state.remembered("terms", (now.data, now.reading, asked), lambda: Terms.asked(asked, state.table()))


def ask() -> bool:
    return False


def draw() -> None:
    chosen = template()
    titles = {each.title: each.name for each in TEMPLATES.values()}
    st.selectbox(
        "Question",
        [*titles, OWN_MODEL],
        **widgets.mirror("_question", chosen.title if chosen else OWN_MODEL, lambda title: _pick(titles.get(title))),
    )
    if chosen:
        _form(chosen)
    # A fixed label keeps the panel open while the model in it changes.
    with st.expander("The model, as text", expanded=chosen is None):
        _editor()


def _pick(name: str | None) -> None:
    now = state.workspace()
    if name is None:
        state.change(model_text=state.draft() or _model_text())
        return
    question = now.question if name == now.question.template else Question(template=name, columns=now.question.columns)
    state.change(question=question, model_text=None)


def _edit(**changes: Any) -> None:
    state.change(question=replace(state.workspace().question, **changes))


def _form(chosen: Template) -> None:
    question, table = state.workspace().question, state.table()
    st.multiselect(
        "Columns",
        list(dict.fromkeys([*table.quantities, *table.numbers, *question.columns])),
        help=f"Each holds {chosen.each_column}.",
        wrap=True,
        **widgets.mirror(
            "_columns", list(question.columns), lambda names: state.change(question=question.with_columns(names))
        ),
    )
    try:
        filled = completed(table, question)
    except ParaScenError:
        return  # the result says why
    if "at_most" in chosen.fields:
        sides = ["At least the target", "At most the target"]
        store = widgets.mirror("_side", sides[question.at_most], lambda side: _edit(at_most=side == sides[1]))
        st.radio("The content must be", sides, horizontal=True, **store)
    if filled.limit is not None:
        st.number_input(
            chosen.fields["limit"],
            format="%g",
            step=0.005 if chosen.takes_returns else 1.0,
            help="In the units of the data." + " 0.04 means 4%." * chosen.takes_returns,
            **widgets.mirror("_limit", float(filled.limit or 0), lambda limit: _edit(limit=limit)),
        )
    _grid(chosen, filled)
    if "whole_units" in chosen.fields:
        st.checkbox(
            "Whole units only", **widgets.mirror("_whole", question.whole_units, lambda whole: _edit(whole_units=whole))
        )
    if guessed := " and ".join(terms().placeholders):
        st.caption(f"Starting values, to replace with your own: {guessed}.")


def _grid(chosen: Template, filled: Question) -> None:
    headings = {"prices": chosen.fields.get("prices"), "lows": "Least", "highs": "Most"}
    fields = {heading: name for name, heading in headings.items() if heading}
    grid = pd.DataFrame(
        {heading: getattr(filled, name) for heading, name in fields.items()}, list(filled.columns), dtype=float
    )
    # The editor keeps its edits under its key, so a new form needs a new key.
    key = f"_grid{hash(repr(filled))}"

    def store() -> None:
        changes = {name: dict(getattr(filled, name)) for name in fields.values()}
        for position, cells in st.session_state[key]["edited_rows"].items():
            for heading, value in cells.items():
                numbers, column = changes[fields[heading]], filled.columns[int(position)]
                numbers.pop(column, None)
                if value is not None:
                    numbers[column] = float(value)
        _edit(**changes)

    meaning = f"A bound on the {chosen.quantity.lower()}{', from 0 to 1' * chosen.shares}. Leave it empty for none."
    st.data_editor(
        grid,
        key=key,
        on_change=store,
        placeholder="",
        disabled=["_index"],
        height=min(35 * len(grid) + 38, 300),
        column_config={
            heading: st.column_config.NumberColumn(help=None if name == "prices" else meaning)
            for heading, name in fields.items()
        },
    )


def _model_text() -> str:
    try:
        return state.workspace().model_text or state.model().to_toml()
    except ParaScenError:
        return ""


def _editor() -> None:
    st.text_area(
        "Edit it, then click outside the box",
        height=300,
        help="Rows in 'chance' use data columns, and must hold together. Put backticks round a name with spaces.",
        **widgets.mirror("_model_text", _model_text(), lambda typed: state.change(model_text=typed)),
    )
    if state.workspace().model_text is not None:
        try:
            compile_model(state.model(), state.sample().values)
        except ParaScenError as error:
            text.error(error)
