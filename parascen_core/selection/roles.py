"""Which columns of a table are items to plan for, which are drivers, and which rows are still to come."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError, quoted, shortened
from parascen_core.intake.table import Table
from parascen_core.periods.drivers import likely_drivers
from parascen_core.periods.known import is_text
from parascen_core.periods.rhythm import Rhythm, rhythm_of
from parascen_core.request import Request
from parascen_core.selection.matching import blank, column_of

_FAILED_WORDS = ("failed", "failure", "fail", "dead", "died", "broken")
_RUNNING_WORDS = ("running", "suspended", "suspension", "censored", "survived", "alive", "working", "ok")
_STATUSES = {
    **dict.fromkeys(("1", "yes", "y", "true", *_FAILED_WORDS), 1.0),
    **dict.fromkeys(("0", "no", "n", "false", *_RUNNING_WORDS), 0.0),
    **dict.fromkeys(("", "nan"), np.nan),
}
_STATUS_NAME = re.compile(
    r"((is|has|unit)[ _]?)?(fail(ed|ure)?|dead|died|broken?|status|state|event)([ _]?(flag|status|event))?\??",
    re.IGNORECASE,
)


def dates_of(table: Table) -> Array | None:
    return None if table.dates is None else table.dates.to_numpy().astype("datetime64[s]")


def time_order(table: Table) -> Array:
    """The rows' positions, oldest first, with undated rows before all others."""
    dates = dates_of(table)
    return np.arange(len(table.numbers)) if dates is None else np.argsort(dates.astype(np.int64), kind="stable")


def drivers_in(table: Table) -> tuple[str, ...]:
    """The quantities that look like drivers rather than items."""
    values = table.frame.to_numpy(dtype=float)[time_order(table)]
    return likely_drivers(dict(zip(table.quantities, values.T, strict=True)))


def items_in(table: Table, request: Request) -> tuple[str, ...]:
    """The quantities to plan for unless others are named. Drivers are guessed only when a period is planned for."""
    others = {
        *request.drivers,
        *request.where,
        request.failed or status_column(table),
        *(drivers_in(table) if request.is_for_period else ()),
    }
    return tuple(name for name in table.quantities if name not in others)


def still_to_come(table: Table, columns: Collection[str], drivers: Collection[str]) -> Array:
    """A mask of the last rows that hold no quantity but drivers: they tell of the future, and are not gaps."""
    order, found = time_order(table), np.zeros(len(table.numbers), dtype=bool)
    has_value = np.logical_or.reduce(~np.isnan(table.values_of(columns)), axis=1)
    if not has_value.any() or has_value[order[-1]] or (table.dates is None and not drivers):
        return found
    ahead = {*drivers, *drivers_in(table)}
    items = [name for name in table.quantities if name not in ahead]
    has_value = has_value | ~np.isnan(table.values_of(items)).all(axis=1)
    found[order[np.flatnonzero(has_value[order])[-1] + 1 :]] = True
    return found


def rhythm_in(table: Table, columns: Collection[str]) -> Rhythm | None:
    """Of the dated rows that have happened; None if they have fewer than two dates. `after(last, 1)` is the next."""
    dates = dates_of(table)
    if dates is None:
        return None
    dates = dates[~still_to_come(table, columns, ()) & ~np.isnat(dates)]
    return rhythm_of(dates) if len(dates) and dates.min() < dates.max() else None


def periods_given(table: Table, columns: Collection[str], driver: str) -> int:
    """For how many coming periods in a row the table's last rows give the driver's value."""
    order = time_order(table)
    to_come = order[still_to_come(table, columns, [driver])[order]]
    given = ~blank(column_of(table, driver, "to use as a driver")[to_come])
    dates = dates_of(table)
    covered = to_come[np.logical_and.accumulate(given)]
    return len(covered if dates is None else np.unique(dates[covered]))


def statuses(table: Table, name: str) -> Array:
    """1 where a unit failed, 0 where it is still running, and NaN for a gap."""
    values = column_of(table, name, "to say which units failed")
    texts = [str(each).strip().casefold() if is_text(values) else f"{each:g}" for each in values.tolist()]
    if odd := next((text for text in texts if text not in _STATUSES), None):
        raise DataError(
            f"Column {quoted([name])} must say whether each unit failed, and holds '{shortened(odd)}'. Write yes or 1 "
            "for a unit that failed, and no or 0 for one that is still running."
        )
    return np.array([_STATUSES[text] for text in texts])


def status_column(table: Table) -> str | None:
    """A column that seems to say which units failed, by its name and its two kinds of values."""
    for name in dict.fromkeys([*table.numbers, *table.labels]):
        if _STATUS_NAME.fullmatch(name.strip()) and len(set(table.quantities) - {name}):
            with suppress(DataError):
                words = set(map(str.casefold, table.labels[name])) if name in table.labels else set()
                if {0, 1} <= set(statuses(table, name).tolist()) and (_says_so(name) or words & set(_FAILED_WORDS)):
                    return name
    return None


def _says_so(name: str) -> bool:
    """A "status" or an "event" of 0 and 1 may be anything."""
    return not re.search("status|state|event", name, re.IGNORECASE) or "fail" in name.casefold()
