"""The periods to plan for: their dates, and what the drivers will be then."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError, SettingError, quoted
from parascen_core.intake.table import Table
from parascen_core.periods.known import Known, is_text
from parascen_core.periods.rhythm import Rhythm
from parascen_core.request import NEXT, Request
from parascen_core.selection.matching import blank, column_of, in_form_of
from parascen_core.selection.roles import dates_of


def coming_periods(table: Table, request: Request, rhythm: Rhythm | None, rows: Array, to_come: Array) -> Known:
    """`rows` are the table's rows that match the request, in time order. `to_come` are those of them still to come."""
    count, row_dates = request.ahead or 1, dates_of(table)
    if rhythm is None or row_dates is None:
        dates, sources = None, [to_come[index : index + 1] for index in range(count)]
    else:
        row_dates = rhythm.periods_of(row_dates)
        listed = np.unique(row_dates[to_come]) if None in request.drivers.values() else row_dates[:0]
        dates = _dates(table, request, rhythm, listed, count)
        sources = [rows[row_dates[rows] == date] for date in dates]
    drivers = {}
    for name, typed in request.drivers.items():
        values = column_of(table, name, "to use as a driver")
        if typed is not None:
            drivers[name] = np.full(count, in_form_of(values, name, typed), dtype=values.dtype)
            continue
        found = [values[source][~blank(values[source])] for source in sources]
        if (missing := next((index for index, each in enumerate(found) if not len(each)), None)) is not None:
            when = (
                f"row {missing + 1} after the last" if dates is None or rhythm is None else rhythm.text(dates[missing])
            )
            raise _no_value(name, values, when, missing)
        drivers[name] = np.array([each[-1] for each in found], dtype=values.dtype)
    return Known(count, dates, drivers)


def _dates(table: Table, request: Request, rhythm: Rhythm, listed: Array, count: int) -> Array:
    """The `listed` dates, which the file gives drivers for, come first; the rhythm takes over where they end."""
    if request.period in (None, NEXT):
        dates = listed[:0]
    else:
        dates = np.array([rhythm.starting_at(table.read_date(request.period).to_datetime64().astype("datetime64[s]"))])
    dates = np.concatenate([dates, listed[listed > (dates[-1] if len(dates) else rhythm.last)]])
    return np.concatenate([dates, rhythm.after(dates[-1] if len(dates) else rhythm.last, count)])[:count]


def _no_value(name: str, values: Array, when: str, covered: int) -> Exception:
    seen = values[~blank(values)][-1]
    example = f"{name}={seen}" if is_text(values) else f"{name}={seen:g}"
    fewer = f", plan at most {covered} ahead," if covered else ","
    return SettingError(
        f"The driver {quoted([name])} has no value for {when}. Give one, as in {quoted([example])}{fewer} or add a "
        "last row to the table that has the drivers but no quantities."
    )


def require_dates(table: Table, request: Request) -> None:
    """Without dates, the next row is still a period if something is named by which it differs."""
    if table.dates is not None or not request.is_for_period:
        return
    if request.period not in (None, NEXT) or (request.patterns is None and not request.drivers):
        raise DataError(
            "The table has no dates, so there is no period to plan for. Add a column of dates (in the library, keep it "
            "with read_table(keep_labels=True)). If the rows are in time order, you can instead name the pattern "
            "'trend' or 'recent' for the next row, or a driver."
        )
