"""Above the answer: the period to plan for, its patterns and drivers, and the rows to plan from."""

from datetime import date, datetime
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from parascen_core.calendar import Frequency
from parascen_core.errors import ParaScenError
from parascen_core.intake.table import Table
from parascen_core.phrases import capitalised, quoted
from parascen_core.questions.reorder import Reorder
from parascen_core.report.periods import ahead_label
from parascen_core.settings import MOST_AHEAD, NEXT, NO_PATTERN, PATTERNS, DriverValue, Request
from parascen_core.uncertainty.column_roles import (
    DriverColumn,
    drivers_in,
    frequency_in,
    in_form_of,
    periods_given,
    possible_patterns,
)
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.selection import starting_request
from parascen_ui import binding, state, text
from parascen_ui.panels import rows
from parascen_ui.panels.question_form import sheet

_USUAL_SPANS = {"hour": (8, 24), "week": (4, 13), "month": (3, 12), "quarter": (4,), "year": (5,)}
DAYS_A_MONTH = 30
YEARS_IN_REACH = 100  # of the date picker, to either side

_PATTERN_LABELS = {
    "weekday": "Day of the week",
    "hour": "Hour of the day",
    "season": "Season",
    "trend": "Trend",
    "recent": "The latest rows",
    "monthday": "Time of the month",
    "volatility": "Changing volatility",
    NO_PATTERN: "No pattern",
}


def draw() -> None:
    table, request, columns = state.table(), state.workspace().request, state.columns()
    frequency = state.remembered("frequency", (table, columns), lambda: frequency_in(table, columns))
    try:
        sample = state.sample()
    except ParaScenError:
        sample = None  # the answer says why
    # A driver's value may be what is lacking, so its control comes out into the open.
    lacks_a_value = sample is None and None in request.drivers.values()
    now = state.workspace()
    is_reorder = now.model_text is None and isinstance(now.question, Reorder)  # its lead time sets its periods
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="_toolbar"):
        if frequency and not is_reorder:
            _horizon(table, request, frequency)
        if frequency and request.is_for_period and not is_reorder:
            _date(sample, frequency)
        if frequency and (request.over or 1) > 1:
            with st.popover("Span", icon=":material/date_range:"):
                _span_options(request, frequency)
        with st.popover("Patterns", icon=":material/insights:"):
            _driver_choice(table, frequency)
            if frequency and request.is_for_period:
                _holidays(request)
            if not lacks_a_value:
                _driver_values(table, sample)
        rows.controls()
    if lacks_a_value:
        _driver_values(table, sample)


class _Horizon(NamedTuple):
    """0 periods stands for a plan with no date."""

    periods: int
    together: bool = False


def _horizon(table: Table, request: Request, frequency: Frequency) -> None:
    unit, week = frequency.unit, len(frequency.open_weekdays)
    now = _Horizon((request.ahead or request.over or 1) * request.is_for_period, (request.over or 1) > 1)
    counts = (week, 2 * week) if unit == "day" else _USUAL_SPANS.get(unit, (4,))
    named = {week: "The week ahead", 2 * week: "Two weeks ahead"} if unit == "day" else {}
    question = state.problem().question
    totals = (*counts, *[DAYS_A_MONTH] * (unit == "day")) if question is None or question.takes_totals else ()
    choices = {*map(_Horizon, (1, *counts)), *(_Horizon(count, True) for count in totals), now} - {_Horizon(0)}

    def label(choice: _Horizon) -> str:
        if choice.together:
            return f"The next {choice.periods} {unit}s together"
        plain = {0: f"Any {unit} (no pattern)", 1: f"One {unit}", **named}
        return plain.get(choice.periods, f"{choice.periods} {unit}s ahead")

    by_label = {label(each): each for each in [*sorted(choices, key=lambda each: each[::-1]), _Horizon(0)]}

    def store(chosen: str) -> None:
        count, together = by_label[chosen]
        if not count:
            state.change_request(
                period=None, ahead=None, over=None, running=False, patterns=None, drivers={}, holidays=None
            )
            return
        given = request.drivers or ({} if now.periods else starting_request(table, state.columns()).drivers)
        state.change_request(
            period=request.period or NEXT,
            ahead=count if count > 1 and not together else None,
            over=count if together else None,
            running=request.running and together,
            drivers={name: _for_periods(table, name, value, count) for name, value in given.items()},
        )

    shown = binding.mirror("_span", label(now), store)
    st.selectbox("Plan for", list(by_label), label_visibility="collapsed", width=235, **shown)


def _for_periods(table: Table, name: str, typed: DriverValue, count: int) -> DriverValue:
    """A holiday that was typed for one day is no holiday on the days after it."""
    if typed is None or (name not in table.numbers and name not in table.labels):
        return typed
    values, column = list(typed) if isinstance(typed, tuple | list) else [typed], DriverColumn.of(table, name)
    each = tuple(
        [*values, *[column.usual if column.choices and column.usual is not None else values[-1]] * count][:count]
    )
    return each if len(set(each)) > 1 else each[0]


def _span_options(request: Request, frequency: Frequency) -> None:
    def store(count: int) -> None:
        drivers = {name: _for_periods(state.table(), name, value, count) for name, value in request.drivers.items()}
        state.change_request(over=count, drivers=drivers)

    st.number_input(
        f"{capitalised(frequency.unit)}s together",
        2,
        MOST_AHEAD,
        **binding.mirror("_over", request.over, store),
    )
    st.toggle(
        "Follow the running total",
        help="For a balance: the plan covers the furthest point on the way, and not only where the total ends.",
        **binding.mirror("_running", request.running, lambda on: state.change_request(running=on)),
    )


def _holidays(request: Request) -> None:
    def store(code: str) -> None:
        state.change_request(holidays=code.strip() or None)

    st.text_input(
        "Public holidays of",
        placeholder="A country, such as GB, US or DE-BY",
        help="Its two letters, and if you like a region after a dash. The plan learns what holidays do from your rows.",
        **binding.mirror("_holidays", request.holidays or "", store),
    )


def _date(sample: Sample | None, frequency: Frequency) -> None:
    following = frequency.after(frequency.last, 1)[0]
    planned: datetime = _planned(sample, following).astype("datetime64[s]").item()

    def store(chosen: date | int | None) -> None:
        if isinstance(chosen, int):
            chosen = date(chosen, planned.month, 1)
        start = following if chosen is None else frequency.starting_at(np.datetime64(chosen, "s"))
        state.change_request(period=NEXT if start == following else frequency.text(start))

    earliest = datetime(max(planned.year - YEARS_IN_REACH, date.min.year), 1, 1)
    latest = datetime(min(planned.year + YEARS_IN_REACH, date.max.year), 12, 31, 23, 59)
    if frequency.unit == "year":
        year = binding.mirror("_year", planned.year, store)
        st.number_input("Year", earliest.year, latest.year, label_visibility="collapsed", width=130, **year)
    elif frequency.within_day:
        moment = binding.mirror("_moment", planned.replace(second=0), store)
        st.datetime_input(
            "Date", min_value=earliest, max_value=latest, label_visibility="collapsed", width=180, **moment
        )
    else:
        day = binding.mirror("_date", planned.date(), store)
        st.date_input("Date", min_value=earliest, max_value=latest, label_visibility="collapsed", width=130, **day)


def _planned(sample: Sample | None, following: np.datetime64) -> np.datetime64:
    """While the request cannot be met, the date that it asks for."""
    if sample is not None and sample.coming is not None and sample.coming.dates is not None:
        return sample.coming.dates[0]
    asked = state.workspace().request.period
    try:
        return following if asked in (None, NEXT) else state.table().read_date(asked).to_datetime64()
    except ParaScenError:
        return following


def _driver_choice(table: Table, frequency: Frequency | None) -> None:
    request, columns = state.workspace().request, state.columns()
    named = [] if request.patterns is None else list(request.patterns or [NO_PATTERN])
    st.multiselect(
        "Patterns to allow for",
        [name for name in PATTERNS if name in named or name in possible_patterns(table, frequency)] + [NO_PATTERN],
        format_func=_PATTERN_LABELS.__getitem__,
        placeholder="Chosen from the rows" if frequency and request.is_for_period else "None",
        help="Name them yourself, and the family too, and the promise can be exact.",
        **binding.mirror("_patterns", named, _name_patterns),
    )
    likely = [
        name for name in state.remembered("likely drivers", table, lambda: drivers_in(table)) if name not in columns
    ]
    taken = {*columns, *table.date_columns}
    others = [name for name in (*table.quantities, *table.labels) if name not in taken]
    st.multiselect(
        "Drivers: columns that are known in advance",
        list(dict.fromkeys([*likely, *others, *request.drivers])),
        placeholder="Such as a holiday or a forecast",
        help="The plan allows for their effect. A column that is planned for cannot be one.",
        **binding.mirror("_drivers", list(request.drivers), partial(_name_drivers, table)),
    )
    if unused := [name for name in likely if name not in request.drivers]:
        st.caption(text.plain(f"Likely drivers: {quoted(unused)}."))


def _driver_values(table: Table, sample: Sample | None) -> None:
    """An empty control takes the value from the table's last rows."""
    from_file = {} if sample is None or sample.coming is None else sample.coming.drivers
    if from_file and sample is not None and sample.coming is not None and sample.coming.count > 1:
        _driver_grid(sample)
        return
    for name, typed in state.workspace().request.drivers.items():
        if name not in table.numbers and name not in table.labels:
            continue  # the answer says so
        (seen, choices), label = DriverColumn.of(table, name), f"{text.plain(name)} in the period"
        hint = f"From the file: {from_file[name][0]}" if typed is None and name in from_file else "Give a value"
        first = next(iter(typed), None) if isinstance(typed, tuple | list) else typed
        value = None if first is None else in_form_of(seen, name, first)
        mirrored = binding.mirror(f"_driver_{name}", value, partial(_set_value, name))
        if choices is not None:
            options = sorted({*choices, *([] if value is None else [value])})
            shown = str if isinstance(next(iter(options), ""), str) else "{:g}".format
            st.selectbox(label, options, index=None, format_func=shown, placeholder=hint, **mirrored)
        else:
            st.number_input(label, value=None, step=1.0, format="%g", placeholder=hint, **mirrored)


def _driver_grid(sample: Sample) -> None:
    assert sample.coming is not None
    labels = [ahead_label(sample.for_period(index), brief=True) for index in range(sample.coming.count)]
    frame = pd.DataFrame(sample.coming.drivers, index=labels)

    def store(edited: pd.DataFrame) -> None:
        for name in frame:
            if (values := edited[name].fillna(frame[name].reset_index(drop=True)).tolist()) != frame[name].tolist():
                _set_value(name, tuple(values))

    st.caption("Each driver's value in each period")
    sheet("_driver_grid", frame, store)


def unused_drivers() -> None:
    """Beside the answer, as a plan for a holiday would otherwise pass over the table's own column of holidays."""
    table, request = state.table(), state.workspace().request
    likely = state.remembered("likely drivers", table, lambda: drivers_in(table))
    if request.is_for_period and (
        unused := [name for name in likely if name not in {*request.drivers, *state.columns()}]
    ):
        words, button = st.columns([5, 2], vertical_alignment="center")
        words.caption(text.plain(f"This plan does not allow for {quoted(unused, 4)}."))
        button.button(
            "Allow for them" if len(unused) > 1 else "Allow for it",
            on_click=_name_drivers,
            args=(table, [*request.drivers, *unused]),
        )


def _name_patterns(names: list[str]) -> None:
    """Of "No pattern" and the others, the last one chosen stands."""
    if names and names[-1] == NO_PATTERN:
        state.change_request(patterns=())
    else:
        state.change_request(patterns=tuple(name for name in names if name != NO_PATTERN) or None)


def _name_drivers(table: Table, names: list[str]) -> None:
    """A new one starts at its usual value, unless the file gives one."""
    given = state.workspace().request.drivers
    new = [name for name in names if name not in given and not periods_given(table, state.columns(), name)]
    values = {**given, **{name: DriverColumn.of(table, name).usual for name in new}}
    state.change_request(drivers={name: values.get(name) for name in names})


def _set_value(name: str, value: DriverValue) -> None:
    state.change_request(drivers={**state.workspace().request.drivers, name: value})
