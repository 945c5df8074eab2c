"""A template's form."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from parascen_core.errors import quoted
from parascen_core.models.templates.base import Template
from parascen_core.models.templates.question import Question
from parascen_core.phrases import figure
from parascen_core.selection.roles import drivers_in
from parascen_ui import state, text, widgets
from parascen_ui.panels import question_grids
from parascen_ui.panels.question_fields import edit, number_field
from parascen_ui.terms import Terms

# Each is a stop of the sidebar's slider too.
USUAL_RISKS = (0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0001)
MOST_COLUMNS_WRAPPED = 8
_EACH_MEANS = (
    "Ticked, each may fail that often, on its own. Otherwise the risk is that any of them fails, which takes a wider "
    "margin."
)
_HELP = {
    "shift_length": "How many columns one shift covers: 8 for eight hours, if each column is an hour.",
    "per_person": "Such as the calls that one person takes in an hour. Give 1 if the columns count people.",
    "round_the_clock": "The first column follows the last.",
    "least_loss": "Invest everything so that the loss that is seldom passed, the value at risk, is smallest.",
    "leftovers": "What one unit too many loses you: its cost, less anything that you get back for it.",
    "shortages": "What one unit too few loses you: the profit on it, and any goodwill.",
}


def draw(chosen: Template, terms: Terms) -> None:
    question = state.workspace().question
    with st.container():  # one slot, so that the panel below stays open as fields come and go
        _fields(chosen, question, terms)
    _folded(chosen, question)
    if terms.placeholders:
        st.caption(f"Until you give your own, placeholders stand in for the {' and '.join(terms.placeholders)}.")


def _fields(chosen: Template, question: Question, terms: Terms) -> None:
    filled = terms.question or question
    if chosen.name == "order":
        _order_costs(chosen, question, filled)
        _switch(chosen, question, "each")
    if chosen.name != "order" or question.each:
        _risk(terms)
    if chosen.name != "order" and "each" in chosen.fields and _rows_promised(chosen, question) > 1:
        _switch(chosen, question, "each", _EACH_MEANS)
    if chosen.name == "staffing":
        _shifts(chosen, question, filled)
    if chosen.name == "portfolio":
        _loss(chosen, question, filled)
    if "requirements" in chosen.fields:
        _requirements(chosen, question, filled)
        question_grids.by_item(chosen, question)
    if not question.requirements:
        columns_field("Columns", f"Each holds {chosen.each_column}.")


def columns_field(label: str, meaning: str) -> None:
    now, table = state.workspace(), state.table()
    question = now.question
    st.multiselect(
        label,
        list(dict.fromkeys([*table.quantities, *table.numbers, *question.columns])),
        help=meaning,
        wrap=len(question.columns) <= MOST_COLUMNS_WRAPPED,
        **widgets.mirror("_columns", list(question.columns), _choose_columns),
    )
    drivers = state.remembered("drivers", (now.data, now.reading), lambda: drivers_in(table))
    if left_out := [name for name in drivers if name not in question.columns]:
        st.caption(text.plain(f"Left out, as known in advance rather than planned for: {quoted(left_out, 4)}."))


def _choose_columns(names: list[str]) -> None:
    """A column that becomes an item stops being a driver."""
    now = state.workspace()
    if not set(names) <= {*state.table().numbers, *now.question.columns}:
        return  # a quick second click makes the browser send the columns of the table's last reading
    drivers = {name: value for name, value in now.request.drivers.items() if name not in names}
    state.change(question=now.question.with_columns(names), request=replace(now.request, drivers=drivers))


def _rows_promised(chosen: Template, question: Question) -> int:
    if "requirements" in chosen.fields:
        return sum(bool(requirement.columns) for requirement in question.requirements)
    return len(question.columns)


def _risk(terms: Terms) -> None:
    risk = state.settings().epsilon
    st.selectbox(
        "It may fail at most",
        sorted({*USUAL_RISKS, risk}, reverse=True),
        format_func=terms.odds,
        # The key changes with the wording, or the browser would keep the old words.
        **widgets.mirror(f"_risk_{terms.occasion}", risk, lambda chosen: state.change_settings(epsilon=chosen)),
    )


def _switch(chosen: Template, question: Question, name: str, meaning: str | None = None) -> None:
    store = widgets.mirror(f"_{name}", getattr(question, name), lambda ticked: edit(**{name: ticked}))
    st.checkbox(chosen.fields[name], help=meaning or _HELP.get(name), **store)


def _order_costs(chosen: Template, question: Question, filled: Question) -> None:
    for place, name in zip(st.columns(2), ("leftovers", "shortages"), strict=True):
        given = getattr(question, name)
        costs = {given.get(item) for item in question.columns}
        hint = "By item" if given else figure(next(iter(getattr(filled, name).values()), 0))

        def store(cost: float | None, name: str = name) -> None:
            edit(**{name: {} if cost is None else dict.fromkeys(question.columns, cost)})

        with place:
            common = costs.pop() if len(costs) == 1 else None
            number_field(chosen.fields[name], f"_{name}", common, store, hint=hint, meaning=_HELP[name])


def _shifts(chosen: Template, question: Question, filled: Question) -> None:
    length, work = st.columns(2, vertical_alignment="bottom")
    with length:
        _number(chosen, question, filled, "shift_length", round)
    with work:
        _number(chosen, question, filled, "per_person")


def _number(
    chosen: Template, question: Question, filled: Question, name: str, tidied: Callable[[float], float] = float
) -> None:
    def store(value: float | None) -> None:
        edit(**{name: None if value is None else tidied(value)})

    value, hint = getattr(question, name), getattr(filled, name)
    number_field(chosen.fields[name], f"_{name}", value, store, hint=hint, meaning=_HELP.get(name))


def _loss(chosen: Template, question: Question, filled: Question) -> None:
    store = widgets.mirror("_least_loss", question.least_loss, lambda ticked: edit(least_loss=ticked, limit=None))
    st.checkbox("Find the least loss that can be promised", help=_HELP["least_loss"], **store)
    if question.least_loss:
        return
    label = f"{chosen.fields['limit']}, in per cent"
    number_field(label, "_limit", question.limit, lambda limit: edit(limit=limit), hint=filled.limit, per_cent=True)
    _switch(chosen, question, "fully_invested")


def _requirements(chosen: Template, question: Question, filled: Question) -> None:
    if question.requirements:
        question_grids.bounds(question, filled)
        return
    _number(chosen, question, filled, "limit")
    if "at_most" in chosen.fields:
        sides = ["At least the target", "At most the target"]
        store = widgets.mirror("_side", sides[question.at_most], lambda side: edit(at_most=side == sides[1]))
        st.radio("The content must be", sides, horizontal=True, label_visibility="collapsed", **store)


def _folded(chosen: Template, question: Question) -> None:
    has_grid = "requirements" in chosen.fields
    noun = chosen.fields.get("requirements", "").lower()
    by_item = "Bounds on each asset" if chosen.takes_returns else "Costs and bounds for each"
    with st.expander(f"Several {noun}s" if has_grid else by_item):
        if has_grid:
            question_grids.cells(noun, question)
        else:
            question_grids.by_item(chosen, question)
    for name in ("whole_units", "round_the_clock"):
        if name in chosen.fields:
            _switch(chosen, question, name)
