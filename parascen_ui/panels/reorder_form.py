"""The form of a reorder: the stock, the lead time and the aim."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from parascen_core.phrases import capitalised, counted, quoted
from parascen_core.questions.item_question import ItemSheet
from parascen_core.questions.reorder import Aim, Reorder
from parascen_ui import binding, state, text
from parascen_ui.panels.question_form import columns_field, edit, number_field, risk_field, sheet

_NO_AIM: dict[str, Any] = {"fill_rate": None, "leftover": None, "shortage": None}
_AIMS: dict[Aim, tuple[str, dict[str, Any]]] = {
    Aim.RISK: ("Seldom run short", {}),
    Aim.FILL_RATE: ("Serve a share of the demand", {"fill_rate": 0.95}),
    Aim.COST: ("Cost least", {"leftover": 0.1, "shortage": 1.0}),
}
_TYPED = ("on_hand", "lead_time", "pack", "cost")  # in the grid, with what is on order after the first
MOST_ARRIVALS = 8


def draw() -> None:
    problem = state.problem()
    question = problem.question
    assert isinstance(question, Reorder)
    _stock_sheet(question)
    periods = f"{problem.period_name or 'period'}s"
    _numbers(question, lead_time=f"Lead time, in {periods}", review=f"{capitalised(periods)} between orders")
    st.selectbox(
        "The aim", list(_AIMS), format_func=lambda aim: _AIMS[aim][0], **binding.mirror("_aim", question.aim, _aim_at)
    )
    if question.aim is Aim.RISK:
        risk_field(problem.occasion)
    else:
        _numbers(question, **dict.fromkeys(_AIMS[question.aim][1], ""))
    with st.expander("Packs and budget"):
        _numbers(question, pack="", cost="")
        _numbers(question, budget="")
    with st.expander("Columns of the stock sheet" if question.items else "Type in the stock"):
        _sheet_columns(question) if question.items else _grid(question)
    columns_field("Items", f"Each holds {question.words.each_column}.")


def _stock_sheet(question: Reorder) -> None:
    def store() -> None:
        asked, file = _asked(), st.session_state["_stock_sheet"]
        new = asked.with_sheet(file and replace(ItemSheet.of(file.getvalue()), name=file.name))
        _ = replace(state.problem(), asked=new).sheet  # refuses a sheet that names none of the items
        state.change(question=new)

    st.file_uploader(
        "Your stock sheet",
        key="_stock_sheet",
        on_change=binding.guarded("stock", store),
        help="A row for each item, named as in the sales, with what is on hand and on order.",
    )
    binding.refusal("stock")
    if question.items:
        named = {name: _columns_of(getattr(question, name)) for name in ("on_hand", "on_order")}
        used = [f"{name.replace('_', ' ')} from {quoted(columns)}" for name, columns in named.items() if columns]
        taken = f": {'; '.join(used)}" if used else ". Say below which columns hold the stock"
        st.caption(text.plain(f"{question.items.name}, {counted(len(question.items), 'row')}{taken}."))


def _asked() -> Reorder:
    question = state.workspace().question
    assert isinstance(question, Reorder)
    return question


def _columns_of(value: object) -> list[str]:
    return [each for each in (value if isinstance(value, tuple) else [value]) if isinstance(each, str)]


def _aim_at(aim: Aim) -> None:
    state.change(question=replace(_asked(), **_NO_AIM | _AIMS[aim][1]))


def _numbers(question: Reorder, **labels: str) -> None:
    """Side by side. A typed number holds for every item."""
    for place, (name, label) in zip(st.columns(len(labels), vertical_alignment="bottom"), labels.items(), strict=True):
        asked, value = question.inputs()[name], getattr(question, name)
        hint = (
            "From the sheet"
            if isinstance(value, str)
            else "By item"
            if value
            else {"review": 1, "lead_time": 0}.get(name)
        )
        with place:
            number_field(
                label or asked.label + ", in per cent" * asked.per_cent,
                f"_reorder_{name}",
                value if isinstance(value, float) else None,
                partial(edit, name),
                hint=hint,
                meaning=asked.help,
                per_cent=asked.per_cent,
            )


def _sheet_columns(question: Reorder) -> None:
    columns, inputs = list(question.items.numbers), question.inputs()
    arriving = binding.mirror(
        "_column_on_order", _columns_of(question.on_order), lambda new: edit("on_order", new or 0)
    )
    st.multiselect(inputs["on_order"].label, columns, placeholder="None", **arriving)
    for name in (*_TYPED, "review", *_AIMS[question.aim][1]):
        shown = next(iter(_columns_of(getattr(question, name))), None)
        chosen = binding.mirror(f"_column_{name}", shown, partial(_choose_column, name))
        st.selectbox(inputs[name].label, columns, index=None, placeholder="Not from the sheet", **chosen)


def _choose_column(name: str, column: str | None) -> None:
    """A field that is cleared takes a number, or its column would be guessed again."""
    usual = {"on_hand": 0, "lead_time": 0, "pack": 0} | _AIMS[_asked().aim][1]
    edit(name, usual.get(name) if column is None else column)


def _grid(question: Reorder) -> None:
    names, inputs = list(question.columns), question.inputs()
    count = int(min(max(*question.by_item("lead_time").values(), len(question.on_order or ()), 1), MOST_ARRIVALS))
    arrivals = pd.DataFrame(question.arrivals()).reindex(columns=range(count)).rename(columns=str).replace(0, math.nan)
    figures = {name: question.as_array(name, math.nan) for name in _TYPED}
    frame = pd.DataFrame({"item": names, "on_hand": figures.pop("on_hand"), **arrivals, **figures})

    def store(edited: pd.DataFrame) -> None:
        numbers = edited.set_index("item").astype(float)
        changed = [name for name in numbers if not numbers[name].equals(frame.set_index("item")[name])]
        for name in set(changed) & set(_TYPED):
            edit(name, numbers[name].dropna())
        if set(changed) & set(arrivals):
            edit("on_order", [numbers[period].dropna() for period in arrivals])

    headings = {name: inputs[name].label for name in _TYPED} | {
        period: f"Arrives for period {int(period) + 1}" for period in arrivals
    }
    config = {name: st.column_config.NumberColumn(label, min_value=0) for name, label in headings.items()}
    sheet(
        "_stock_grid",
        frame,
        store,
        hide_index=True,
        column_config={"item": st.column_config.TextColumn("", disabled=True), **config},
    )
