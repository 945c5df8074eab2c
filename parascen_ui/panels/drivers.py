"""The patterns to allow for, the columns that are known in advance, and their values in the planned period."""

from functools import partial
from statistics import mode

import streamlit as st

from parascen_core.errors import quoted
from parascen_core.intake.table import Table
from parascen_core.periods.known import Known, is_flag, is_text
from parascen_core.periods.patterns import obstacle
from parascen_core.periods.rhythm import Rhythm
from parascen_core.request import NO_PATTERN, PATTERNS
from parascen_core.selection.matching import blank, column_of, in_form_of
from parascen_core.selection.roles import dates_of, drivers_in, periods_given
from parascen_core.uncertainty.sample import Sample
from parascen_ui import state, text, widgets

_PATTERN_LABELS = {
    "weekday": "Day of the week",
    "hour": "Hour of the day",
    "season": "Season",
    "trend": "Trend",
    "recent": "The latest rows",
    NO_PATTERN: "No pattern",
}


def choice(table: Table, rhythm: Rhythm | None) -> None:
    request, columns = state.workspace().request, state.columns()
    known = Known(len(table.numbers), dates_of(table))
    named = [] if request.patterns is None else list(request.patterns or [NO_PATTERN])
    st.multiselect(
        "Patterns to allow for",
        [name for name in PATTERNS if name in named or not obstacle(name, known, rhythm)] + [NO_PATTERN],
        format_func=_PATTERN_LABELS.__getitem__,
        placeholder="Chosen from the rows" if rhythm and request.is_for_period else "None",
        help="Name them yourself, and the family too, and the promise can be exact.",
        **widgets.mirror("_patterns", named, _name_patterns),
    )
    likely = [name for name in state.remembered("drivers", table, lambda: drivers_in(table)) if name not in columns]
    others = [name for name in (*table.quantities, *table.labels) if name not in (*columns, *table.date_columns)]
    st.multiselect(
        "Drivers: columns that are known in advance",
        list(dict.fromkeys([*likely, *others, *request.drivers])),
        placeholder="Such as a holiday or a forecast",
        help="The plan allows for their effect. A column that is planned for cannot be one.",
        **widgets.mirror("_drivers", list(request.drivers), partial(_name_drivers, table)),
    )
    if unused := [name for name in likely if name not in request.drivers]:
        st.caption(text.plain(f"Likely drivers: {quoted(unused)}."))


def values(table: Table, sample: Sample | None) -> None:
    """An empty control takes the value from the table's last rows. A typed one holds for every period ahead."""
    from_file = {} if sample is None or sample.coming is None else sample.coming.drivers
    for name, typed in state.workspace().request.drivers.items():
        if name not in table.numbers and name not in table.labels:
            continue  # the answer says so
        column = column_of(table, name, "to use as a driver")
        seen, label = column[~blank(column)], f"{text.plain(name)} in the period"
        hint = f"From the file: {from_file[name][0]}" if typed is None and name in from_file else "Give a value"
        value = None if typed is None else in_form_of(column, name, typed)
        mirrored = widgets.mirror(f"_driver_{name}", value, partial(_set_value, name))
        if is_text(seen) or is_flag(seen):
            options = sorted({*seen.tolist(), *([] if value is None else [value])})
            shown = str if is_text(seen) else "{:g}".format
            st.selectbox(label, options, index=None, format_func=shown, placeholder=hint, **mirrored)
        else:
            st.number_input(label, value=None, step=1.0, format="%g", placeholder=hint, **mirrored)


def _name_patterns(names: list[str]) -> None:
    """Of "No pattern" and the others, the last one chosen stands."""
    if names and names[-1] == NO_PATTERN:
        state.change_request(patterns=())
    else:
        state.change_request(patterns=tuple(name for name in names if name != NO_PATTERN) or None)


def _name_drivers(table: Table, names: list[str]) -> None:
    given = state.workspace().request.drivers
    state.change_request(drivers={name: given[name] if name in given else _first_value(table, name) for name in names})


def _first_value(table: Table, name: str) -> float | str | None:
    """None where the file gives one. Otherwise the usual value of a flag or a text, and the last of a number."""
    if periods_given(table, state.columns(), name):
        return None
    column = column_of(table, name, "to use as a driver")
    seen = column[~blank(column)]
    if not len(seen):
        return None
    return mode(seen.tolist()) if is_text(seen) or is_flag(seen) else float(seen[-1])


def _set_value(name: str, value: float | str | None) -> None:
    state.change_request(drivers={**state.workspace().request.drivers, name: value})
