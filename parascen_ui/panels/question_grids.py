"""The parts of a form that go by item: costs and bounds, and the grid of nutrients or resources."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from parascen_core.models.templates.base import Template
from parascen_core.models.templates.form_numbers import BOUND_LABELS
from parascen_core.models.templates.grid import cell_from, cells_named, requirements_of
from parascen_core.models.templates.question import BY_ITEM, Question, Requirement
from parascen_ui import state, text, widgets
from parascen_ui.panels.question_fields import edit, number_field, scaled, sheet

ITEM = "item"


def by_item(chosen: Template, question: Question) -> None:
    labels = {**chosen.fields, **{name: label + ", %" * chosen.shares for name, label in BOUND_LABELS.items()}}
    factors = {name: 100 if chosen.shares and name in BOUND_LABELS else 1 for name in BY_ITEM if name in labels}
    items = question.items
    frame = pd.DataFrame({ITEM: pd.Series(items, dtype=str)})
    for name, factor in factors.items():
        given = getattr(question, name)
        frame[name] = pd.Series([scaled(given[item], factor) if item in given else None for item in items], dtype=float)

    def store(edited: pd.DataFrame) -> None:
        numbers = edited.set_index(ITEM)
        edit(
            **{
                name: {item: scaled(value, 1 / factor) for item, value in numbers[name].dropna().items()}
                for name, factor in factors.items()
            }
        )

    bound = f"A bound on the {chosen.quantity.lower()}. Leave it empty for none."
    headings = {
        name: st.column_config.NumberColumn(labels[name], help=bound if name in BOUND_LABELS else None)
        for name in factors
    }
    first = st.column_config.TextColumn("Start" if chosen.name == "staffing" else "", disabled=True)
    sheet(f"_by_item_{chosen.name}", frame, store, hide_index=True, column_config={ITEM: first, **headings})


def bounds(question: Question, filled: Question) -> None:
    for index, (requirement, stand_in) in enumerate(zip(question.requirements, filled.requirements, strict=True)):
        for place, side in zip(st.columns(2, vertical_alignment="bottom"), ("least", "most"), strict=True):
            with place:
                label, store = f"{text.plain(requirement.name)}, at {side}", partial(_bound, index, side)
                number_field(label, f"_{side}{index}", getattr(requirement, side), store, hint=getattr(stand_in, side))


def _bound(index: int, side: str, value: float | None) -> None:
    grid = list(state.workspace().question.requirements)
    changes: dict[str, Any] = {side: value}
    grid[index] = replace(grid[index], **changes)
    _store(grid)


def cells(noun: str, question: Question) -> None:
    grid = question.requirements
    if grid:
        st.caption("Each cell is a number, or the name of a column. Add or delete rows to change the items.")
        _cell_sheet(question)
    st.text_input(f"Add a {noun}", placeholder="Its name", **widgets.mirror("_new_requirement", "", _add))
    if grid:
        names = [requirement.name for requirement in grid]
        st.selectbox(f"Take out a {noun}", names, placeholder="Choose one", **widgets.mirror("_drop", None, _drop))


def _cell_sheet(question: Question) -> None:
    grid, items = question.requirements, question.items
    texts = {str(index): [_cell_text(each.cells.get(item, "")) for item in items] for index, each in enumerate(grid)}

    def store(edited: pd.DataFrame) -> None:
        rows = edited.fillna("").astype(str)
        rows = rows[rows[ITEM].str.strip() != ""].set_index(ITEM)
        columns = state.table().numbers.columns
        _store(
            replace(each, cells={item: cell_from(typed.strip() or "0", columns) for item, typed in rows[key].items()})
            for key, each in zip(texts, state.workspace().question.requirements, strict=True)
        )

    headings = {ITEM: "", **{key: each.name for key, each in zip(texts, grid, strict=True)}}
    sheet(
        "_cells",
        pd.DataFrame({ITEM: items, **texts}, dtype=str),
        store,
        hide_index=True,
        num_rows="dynamic",
        column_config={key: st.column_config.TextColumn(heading) for key, heading in headings.items()},
    )


def _cell_text(cell: float | str) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _add(typed: str) -> None:
    """The columns and their limit become the grid's first requirement."""
    question, name = state.workspace().question, typed.strip()
    is_blend = question.template == "blend"
    first_name = "content" if is_blend else "resource"
    known = requirements_of(question, at_most=question.at_most or not is_blend)
    grid = [replace(each, name=each.name or first_name) for each in known]
    if not name or name in (each.name for each in grid):
        return
    named = cells_named(name, state.table().quantities)
    _store([*grid, Requirement(name=name, cells={item: named.get(item, 0.0) for item in question.items})])


def _drop(name: str) -> None:
    question = state.workspace().question
    if kept := [each for each in question.requirements if each.name != name]:
        _store(kept)
    else:
        state.change(question=question.with_columns(question.columns))


def _store(grid: Iterable[Requirement]) -> None:
    state.change(question=state.workspace().question.with_requirements(grid))
