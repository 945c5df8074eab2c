"""Which columns of a table are items to plan for, which are drivers, and which rows are still to come."""

from collections.abc import Collection

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.table import Table
from parascen_core.periods.drivers import likely_drivers
from parascen_core.periods.rhythm import Rhythm, rhythm_of
from parascen_core.request import Request
from parascen_core.selection.matching import blank, column_of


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
    others = {*request.drivers, *request.where, *(drivers_in(table) if request.is_for_period else ())}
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
