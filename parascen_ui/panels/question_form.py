"""A question's form, drawn from its fields."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any

import pandas as pd
import streamlit as st

from parascen_core.errors import ParaScenError
from parascen_core.phrases import figure, quoted
from parascen_core.questions.base import Input, Question
from parascen_core.questions.grid import GridQuestion, Requirement, cell_from, cells_named
from parascen_core.report.answer import odds
from parascen_core.uncertainty.column_roles import drivers_in
from parascen_ui import binding, state, text

# Each is a stop of the sidebar's slider too.
USUAL_RISKS = (0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0001)
MOST_COLUMNS_WRAPPED, MOST_COLUMNS_LISTED = 8, 50

MOST_ROWS_SHOWN = 8
_ROW_PIXELS, _FRAME_PIXELS = 35, 3

_ITEM = "item"


def draw() -> None:
    question, problem = state.workspace().question, state.problem()
    try:
        filled = problem.filled or question
    except ParaScenError:  # the solve says why
        filled = question
    grid = question if isinstance(question, GridQuestion) else None
    with st.container():  # one slot, so that the panel below stays open as fields come and go
        _fields("first", question, filled)
        if question.makes_promise:
            risk_field(problem.occasion)
        _fields("usual", question, filled)
        if grid and isinstance(filled, GridQuestion):
            _bounds(grid, filled)
            _by_item(question)
        if not (grid and grid.requirements):
            columns_field("Columns", f"Each holds {question.words.each_column}.")
    if grid:
        with st.expander(f"Several {grid.requirement}s"):
            _cells(grid)
    else:
        only_bounds = sum(asked.kind == "per item" for asked in question.inputs().values()) == 2
        each = f"Bounds on each {question.words.item.lower()}" if only_bounds else "Costs and bounds for each"
        with st.expander(each.strip()):
            _by_item(question)
    _fields("last", question, filled)
    if placeholders := question.placeholder_nouns:
        st.caption(f"Until you give your own, placeholders stand in for the {' and '.join(placeholders)}.")


def _fields(place: str, question: Question, filled: Question) -> None:
    """Numbers that follow one another stand side by side. Costs by item have a grid of their own."""
    kinds = ("switch", "number", "count", *["per item"] * (place == "first"))
    shown = [
        (name, asked)
        for name, asked in question.inputs().items()
        if asked.place == place and asked.kind in kinds and question.asks_for(name)
    ]
    for are_switches, group in groupby(shown, lambda each: each[1].kind == "switch"):
        fields = list(group)
        if are_switches:
            for name, asked in fields:
                _switch(name, asked, getattr(question, name))
            continue
        for column, (name, asked) in zip(st.columns(len(fields), vertical_alignment="bottom"), fields, strict=True):
            with column:
                _number(name, asked, question, filled)


def _switch(name: str, asked: Input, on: bool) -> None:
    if (sides := asked.sides) is None:
        st.checkbox(asked.label, help=asked.help, **binding.mirror(f"_{name}", on, partial(edit, name)))
        return
    store = binding.mirror(f"_{name}", sides[on], lambda side: edit(name, side == sides[1]))
    st.radio(asked.label, sides, horizontal=True, label_visibility="collapsed", **store)


def _number(name: str, asked: Input, question: Question, filled: Question) -> None:
    def store(typed: float | None) -> None:
        edit(name, round(typed) if typed is not None and asked.kind == "count" else typed)

    value, hint = getattr(question, name), getattr(filled, name)
    if asked.kind == "per item":
        given = question.by_item(name)
        each = {given.get(item) for item in question.item_names}
        value = each.pop() if len(each) == 1 else None
        hint = "By item" if given else next(iter(filled.by_item(name).values()), None)
    label = asked.label + ", in per cent" * asked.per_cent
    number_field(label, f"_{name}", value, store, hint=hint, meaning=asked.help, per_cent=asked.per_cent)


def columns_field(label: str, meaning: str) -> None:
    now, table = state.workspace(), state.table()
    question = now.question
    if len(question.columns) > MOST_COLUMNS_LISTED and not st.toggle(
        f"Choose among the {len(table.quantities):,} columns", key="_list_columns"
    ):
        return
    st.multiselect(
        label,
        list(dict.fromkeys([*table.quantities, *table.numbers, *question.columns])),
        help=meaning,
        wrap=len(question.columns) <= MOST_COLUMNS_WRAPPED,
        **binding.mirror("_columns", list(question.columns), _choose_columns),
    )
    drivers = state.remembered("likely drivers", table, lambda: drivers_in(table))
    if left_out := [name for name in drivers if name not in question.columns]:
        st.caption(text.plain(f"Left out, as facts about each row and not things to plan for: {quoted(left_out, 4)}."))


def _choose_columns(names: list[str]) -> None:
    """A column that becomes an item stops being a driver."""
    now = state.workspace()
    if not set(names) <= {*state.table().numbers, *now.question.columns}:
        return  # a quick second click makes the browser send the columns of the table's last reading
    drivers = {name: value for name, value in now.request.drivers.items() if name not in names}
    state.change(question=now.question.with_columns(names), request=replace(now.request, drivers=drivers))


def risk_field(occasion: str) -> None:
    risk = state.settings().epsilon
    st.selectbox(
        "It may fail at most",
        sorted({*USUAL_RISKS, risk}, reverse=True),
        format_func=lambda each: odds(each, occasion),
        # The key changes with the wording, or the browser would keep the old words.
        **binding.mirror(f"_risk_{occasion}", risk, lambda chosen: state.change_settings(epsilon=chosen)),
    )


def edit(name: str, value: Any) -> None:
    state.change(question=state.workspace().question.with_input(name, value))


def scaled(value: float, factor: float) -> float:
    """Without the noise that would make 0.07 into 7.000000000000001."""
    return float(f"{value * factor:.15g}")


def number_field(
    label: str,
    key: str,
    value: float | None,
    store: Callable[[float | None], None],
    *,
    hint: float | str | None = None,
    meaning: str | None = None,
    per_cent: bool = False,
) -> None:
    """It stays empty until the user fills it, and shows in grey what stands in meanwhile."""
    factor = 100 if per_cent else 1
    st.number_input(
        label,
        value=None,
        format="%g",
        step=1.0,
        help=meaning,
        placeholder=hint if hint is None or isinstance(hint, str) else figure(factor * hint),
        **binding.mirror(
            key,
            None if value is None else scaled(value, factor),
            lambda typed: store(None if typed is None else scaled(typed, 1 / factor)),
        ),
    )


@dataclass
class _Sheet:
    """An editor keeps its edits apart from the frame that it began with, and loses the cursor if it begins anew."""

    generation: int
    began_with: pd.DataFrame
    shows: pd.DataFrame | None  # None just after an edit of its own


def sheet(name: str, frame: pd.DataFrame, store: Callable[[pd.DataFrame], None], **options: Any) -> None:
    """A grid of cells. `store` gets the whole frame after each edit."""
    known: _Sheet = st.session_state.setdefault(name, _Sheet(0, frame, frame))
    changed_elsewhere = known.shows is not None and not known.shows.equals(frame)
    if changed_elsewhere or f"{name}{known.generation}" not in st.session_state:
        known.generation, known.began_with = known.generation + 1, frame
    known.shows, key = frame, f"{name}{known.generation}"

    def edited() -> None:
        store(with_edits(known.began_with, st.session_state[key]))
        known.shows = None

    rows = min(len(frame), MOST_ROWS_SHOWN) + 1 + (options.get("num_rows") == "dynamic")
    height = _ROW_PIXELS * rows + _FRAME_PIXELS
    st.data_editor(known.began_with, key=key, on_change=edited, placeholder="", height=height, **options)


def with_edits(frame: pd.DataFrame, edits: dict[str, Any]) -> pd.DataFrame:
    rows = frame.to_dict("records")
    for position, cells in edits["edited_rows"].items():
        rows[int(position)] |= cells
    kept = [row for position, row in enumerate(rows) if position not in edits.get("deleted_rows", ())]
    return pd.DataFrame([*kept, *edits.get("added_rows", ())], columns=frame.columns, dtype=object)


def _by_item(question: Question) -> None:
    inputs = {name: asked for name, asked in question.inputs().items() if asked.kind == "per item"}
    factors = {name: 100 if asked.per_cent else 1 for name, asked in inputs.items()}
    frame = pd.DataFrame({_ITEM: pd.Series(question.item_names, dtype=str)})
    for name, factor in factors.items():
        given = question.by_item(name)
        frame[name] = pd.Series(
            [scaled(given[item], factor) if item in given else None for item in question.item_names], dtype=float
        )

    def store(edited: pd.DataFrame) -> None:
        numbers = edited.set_index(_ITEM)
        for name, factor in factors.items():
            edit(name, {item: scaled(value, 1 / factor) for item, value in numbers[name].dropna().items()})

    bound = f"A bound on the {question.words.quantity.lower()}. Leave it empty for none."
    headings = {
        name: st.column_config.NumberColumn(
            asked.label + ", %" * asked.per_cent, help=bound if name in ("min", "max") else None
        )
        for name, asked in inputs.items()
    }
    first = st.column_config.TextColumn(question.words.item, disabled=True)
    sheet(f"_by_item_{question.template}", frame, store, hide_index=True, column_config={_ITEM: first, **headings})


def _bounds(question: GridQuestion, filled: GridQuestion) -> None:
    for index, (requirement, stand_in) in enumerate(zip(question.requirements, filled.requirements, strict=True)):
        for place, side in zip(st.columns(2, vertical_alignment="bottom"), ("least", "most"), strict=True):
            with place:
                label, store = f"{text.plain(requirement.name)}, at {side}", partial(_bound, index, side)
                number_field(label, f"_{side}{index}", getattr(requirement, side), store, hint=getattr(stand_in, side))


def _grid() -> GridQuestion:
    question = state.workspace().question
    assert isinstance(question, GridQuestion)
    return question


def _bound(index: int, side: str, value: float | None) -> None:
    state.change(question=_grid().with_bound(index, side, value))


def _cells(question: GridQuestion) -> None:
    grid, noun = question.requirements, question.requirement
    if grid:
        st.caption("Each cell is a number, or the name of a column. Add or delete rows to change the items.")
        _cell_sheet(question)
    st.text_input(f"Add a {noun}", placeholder="Its name", **binding.mirror("_new_requirement", "", _add))
    if grid:
        names = [requirement.name for requirement in grid]
        st.selectbox(f"Take out a {noun}", names, placeholder="Choose one", **binding.mirror("_drop", None, _drop))


def _cell_sheet(question: GridQuestion) -> None:
    grid, items = question.requirements, question.item_names
    texts = {str(index): [_cell_text(each.cells.get(item, "")) for item in items] for index, each in enumerate(grid)}

    def store(edited: pd.DataFrame) -> None:
        rows = edited.fillna("").astype(str)
        rows = rows[rows[_ITEM].str.strip() != ""].set_index(_ITEM)
        columns = state.table().numbers.columns
        _store(
            replace(each, cells={item: cell_from(typed.strip() or "0", columns) for item, typed in rows[key].items()})
            for key, each in zip(texts, _grid().requirements, strict=True)
        )

    headings = {_ITEM: "", **{key: each.name for key, each in zip(texts, grid, strict=True)}}
    sheet(
        "_cells",
        pd.DataFrame({_ITEM: items, **texts}, dtype=str),
        store,
        hide_index=True,
        num_rows="dynamic",
        column_config={key: st.column_config.TextColumn(heading) for key, heading in headings.items()},
    )


def _cell_text(cell: float | str) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _add(typed: str) -> None:
    """The columns and their limit become the grid's first requirement."""
    question, name = _grid(), typed.strip()
    grid = question.totals
    if not name or name in (each.name for each in grid):
        return
    named = cells_named(name, state.table().quantities)
    _store([*grid, Requirement(name=name, cells={item: named.get(item, 0.0) for item in question.item_names})])


def _drop(name: str) -> None:
    question = _grid()
    if kept := [each for each in question.requirements if each.name != name]:
        _store(kept)
    else:
        state.change(question=question.with_columns(question.columns))


def _store(grid: Iterable[Requirement]) -> None:
    state.change(question=_grid().with_requirements(grid))
