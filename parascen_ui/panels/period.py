"""Above the answer: the period to plan for, its patterns and drivers, and the rows to plan from."""

from datetime import date, datetime

import numpy as np
import streamlit as st

from parascen_core.errors import ParaScenError
from parascen_core.intake.table import Table
from parascen_core.periods.rhythm import Rhythm
from parascen_core.request import NEXT, Request
from parascen_core.selection.roles import rhythm_in
from parascen_core.selection.starting import starting_request
from parascen_core.uncertainty.sample import Sample
from parascen_ui import state, widgets
from parascen_ui.panels import drivers, rows

_USUAL_SPANS = {"hour": (8, 24), "week": (4, 13), "month": (3, 12), "quarter": (4,), "year": (5,)}
YEARS_IN_REACH = 100  # of the date picker, to either side


def draw() -> None:
    table, request, columns = state.table(), state.workspace().request, state.columns()
    rhythm = state.remembered("rhythm", (table, columns), lambda: rhythm_in(table, columns))
    try:
        sample = state.sample()
    except ParaScenError:
        sample = None  # the answer says why
    # A driver's value may be what is lacking, so its control comes out into the open.
    lacks_a_value = sample is None and None in request.drivers.values()
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="_toolbar"):
        if rhythm:
            _span(table, request, rhythm)
        if rhythm and request.is_for_period:
            _date(sample, rhythm)
        with st.popover("Patterns", icon=":material/insights:"):
            drivers.choice(table, rhythm)
            if not lacks_a_value:
                drivers.values(table, sample)
        rows.controls()
    if lacks_a_value:
        drivers.values(table, sample)


def _span(table: Table, request: Request, rhythm: Rhythm) -> None:
    """0 periods stands for a plan with no date."""
    unit, now = rhythm.unit, (request.ahead or 1) if request.is_for_period else 0
    labels = {count: f"{count} {unit}s ahead" for count in (*_USUAL_SPANS.get(unit, (4,)), now)}
    if unit == "day":
        week = len(rhythm.open_weekdays)
        labels = {now: labels[now], week: "The week ahead", 2 * week: "Two weeks ahead"}
    labels |= {1: f"One {unit}", 0: f"Any {unit} (no pattern)"}
    counts = {labels[count]: count for count in [*sorted(labels)[1:], 0]}

    def store(label: str) -> None:
        count = counts[label]
        if not count:
            state.change_request(period=None, ahead=None, patterns=None, drivers={})
            return
        given = request.drivers or ({} if now else starting_request(table, state.columns()).drivers)
        state.change_request(period=request.period or NEXT, ahead=count if count > 1 else None, drivers=given)

    st.selectbox(
        "Plan for", list(counts), label_visibility="collapsed", width=190, **widgets.mirror("_span", labels[now], store)
    )


def _date(sample: Sample | None, rhythm: Rhythm) -> None:
    following = rhythm.after(rhythm.last, 1)[0]
    planned: datetime = _planned(sample, following).astype("datetime64[s]").item()

    def store(chosen: date | int | None) -> None:
        if isinstance(chosen, int):
            chosen = date(chosen, planned.month, 1)
        start = following if chosen is None else rhythm.starting_at(np.datetime64(chosen, "s"))
        state.change_request(period=NEXT if start == following else rhythm.text(start))

    earliest = datetime(max(planned.year - YEARS_IN_REACH, date.min.year), 1, 1)
    latest = datetime(min(planned.year + YEARS_IN_REACH, date.max.year), 12, 31, 23, 59)
    if rhythm.unit == "year":
        year = widgets.mirror("_year", planned.year, store)
        st.number_input("Year", earliest.year, latest.year, label_visibility="collapsed", width=130, **year)
    elif rhythm.within_day:
        moment = widgets.mirror("_moment", planned.replace(second=0), store)
        st.datetime_input(
            "Date", min_value=earliest, max_value=latest, label_visibility="collapsed", width=180, **moment
        )
    else:
        day = widgets.mirror("_date", planned.date(), store)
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
