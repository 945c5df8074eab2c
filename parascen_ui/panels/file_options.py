"""The table as it was read, and a control for each guess."""

from dataclasses import fields, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from parascen_core.intake.options import CHOICES, COUNT_LINES, ReadOptions
from parascen_core.intake.table import Table
from parascen_core.phrases import counted
from parascen_ui import binding, state, text
from parascen_ui.panels import source, uploads

SHOWN_CELLS = 200_000
_HELP = {option.name: option.metadata["help"] for option in fields(ReadOptions)}
_SIGNS = {-1: "≤ ", 0: "", 1: "≥ "}
_CONVERSIONS = {None: "Leave as they are", "returns": "Prices to returns", "fractions": "Per cent to fractions"}


def table() -> None:
    read = state.table()
    shown = pd.concat([read.labels, read.frame], axis=1).rename_axis("Row")
    most = max(SHOWN_CELLS // shown.shape[1], 10)
    st.subheader("As it was read", anchor=False)
    st.dataframe(_with_bounds(shown.head(most), read), height=280, placeholder="–")
    cut = f" The first {most:,} rows are shown." if len(shown) > most else ""
    st.caption(f"{counted(len(shown), 'row')}, with {counted(len(read.quantities), 'column')} of quantities.{cut}")
    text.warnings(read.warnings)
    text.bullets(note for note in read.notes if note not in read.warnings)


def _with_bounds(shown: pd.DataFrame, read: Table) -> pd.DataFrame:
    """A censored cell shows its sign, or it would pass for an observed one."""
    if read.censored is None:
        return shown
    shown = shown.copy()
    for name in read.quantities:
        if read.censored[name].any():
            cells = zip(shown[name], read.censored[name], strict=False)
            shown[name] = [None if pd.isna(value) else f"{_SIGNS[mark]}{value:.15g}" for value, mark in cells]
    return shown


def overrides() -> None:
    """For the current file; or, if the last upload could not be read, for that one."""
    unread = state.work().unread
    chosen: ReadOptions = unread.reading if unread else state.workspace().reading
    read = None if unread else state.table()
    guessed = read.guessed if read else ReadOptions()

    def store(name: str, value: Any) -> None:
        if not unread:
            return source.reread(**{name: value})
        return uploads.use_file(unread.name, unread.data, replace(chosen, **{name: value}))

    def control(name: str, value: Any = None) -> dict[str, Any]:
        shown = getattr(chosen, name) if value is None else value
        return binding.mirror(f"_read_{name}", shown, partial(store, name), "reading") | {"help": _HELP[name]}

    def hint(name: str) -> str:
        unset = {"blanks": "gap", "absent": "skip", "combine": "sum"}.get(name, "")
        return unset if getattr(guessed, name) is None else str(getattr(guessed, name))

    if unread:
        folded = st.expander(f"Correct the reading of {text.plain(unread.name)}", expanded=True)
    elif not (folded := st.expander("Correct the reading", key="_reading", on_change="rerun")).open:
        return  # its twenty controls would slow every redraw
    with folded:
        binding.refusal("reading")
        st.caption("What is left grey or empty is guessed.")
        if read and len(read.sheets) > 1:
            st.selectbox("Sheet", read.sheets, **control("sheet", guessed.sheet))
        left, right = st.columns(2)
        for name, label, usual in (
            ("separator", "Separator", [",", ";", "tab", "space", "|"]),
            ("decimal", "Decimal mark", [".", ","]),
            (
                "encoding",
                "Encoding",
                ["utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac-roman", "shift_jis", "gb18030"],
            ),
        ):
            left.selectbox(
                label, usual, index=None, placeholder=hint(name), accept_new_options=name != "decimal", **control(name)
            )
        for name, label in (
            ("skip_rows", "Lines to skip"),
            ("header_rows", "Header rows"),
            ("data_rows", "Rows of data"),
        ):
            right.number_input(
                label, min_value=int(name == "data_rows"), value=None, placeholder=hint(name), **control(name)
            )
        for column, name, label in (
            (left, "date_order", "Order in dates"),
            (right, "blanks", "An empty cell means"),
            (left, "absent", "A period with no row means"),
            (right, "durations", "A duration such as 1:30 is"),
            (left, "add_up", "Add the rows up by"),
            (right, "combine", "Merge them into their"),
        ):
            column.selectbox(label, CHOICES[name], index=None, placeholder=hint(name), **control(name))
        if chosen.add_up not in (None, "hour"):
            hours = [f"{hour:02}:00" for hour in range(24)]
            st.selectbox(
                "A day begins at",
                hours,
                index=None,
                placeholder=hours[0],
                accept_new_options=True,
                **control("day_starts"),
            )
        for name, label in (("missing", "Also means 'missing'"), ("not_missing", "Is a real number, not a code")):
            st.multiselect(
                label,
                getattr(chosen, name),
                accept_new_options=True,
                placeholder="Type and press Enter",
                **control(name, list(getattr(chosen, name))),
            )
        st.checkbox("The periods run across the top", **control("transpose"))
        st.checkbox("Keep the file's order of rows", **control("keep_order"))
        if read:
            _columns(chosen)
        st.button(
            "Guess everything again", on_click=binding.guarded("reading", lambda: source.reread(**vars(ReadOptions())))
        )


def _columns(chosen: ReadOptions) -> None:
    read = state.table()
    everything = list(dict.fromkeys([*read.numbers, *read.labels]))

    def choose_quantities(names: list[str]) -> None:
        forced = [name for name in names if name not in read.quantities or name in chosen.quantities]
        aside = [name for name in (*read.quantities, *chosen.labels) if name not in names]
        source.reread(quantities=tuple(forced), labels=tuple(dict.fromkeys(aside)))

    st.multiselect(
        "Columns that are quantities",
        everything,
        help="The others are labels, such as dates and identifiers.",
        **binding.mirror("_read_quantities", list(read.quantities), choose_quantities, "reading"),
    )
    conversions = {label: name for name, label in _CONVERSIONS.items()}
    convert = binding.mirror(
        "_read_convert",
        _CONVERSIONS[chosen.convert],
        lambda label: source.reread(convert=conversions[label]),
        "reading",
    )
    st.selectbox("Convert the numbers", list(conversions), **convert)
    if chosen.pivot or chosen.by:
        st.button(
            "Undo the change from long form",
            on_click=binding.guarded(
                "reading", partial(source.reread, pivot=(), by=(), only=(), add_up=None, combine=None, day_starts=None)
            ),
        )
    elif len(everything) >= 2:
        picked = st.multiselect(
            "Long form: the period, item and value columns",
            list(dict.fromkeys([*everything, COUNT_LINES])),
            max_selections=3,
            help=_HELP["pivot"],
        )
        pivot = binding.guarded("reading", partial(source.reread, pivot=tuple(picked)))
        st.button("Give each item a column", disabled=len(picked) < 3, on_click=pivot)
