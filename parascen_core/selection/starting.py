"""The request that a newly given table starts with."""

from collections.abc import Collection

from parascen_core.intake.table import Table
from parascen_core.request import NEXT, Request
from parascen_core.selection.roles import drivers_in, periods_given, rhythm_in


def starting_request(table: Table, columns: Collection[str]) -> Request:
    """For the next period if there are dates, with the drivers whose coming values the table gives.

    Yearly rows start with no period: a 100-year level is for any year, and should not follow the last few.
    """
    columns = [name for name in columns if name in table.numbers]
    given = [name for name in drivers_in(table) if name not in columns and periods_given(table, columns, name)]
    rhythm = rhythm_in(table, columns)
    return Request(period=NEXT if rhythm and rhythm.months < 12 else None, drivers=dict.fromkeys(given))


def request_after_rereading(request: Request, before: Table, after: Table, columns: Collection[str]) -> Request:
    """The same request, unless the new reading has other rows or dates, or lacks a column that it names."""
    named = {*request.drivers, *request.where, *request.capped, *filter(None, [request.failed])}
    same_rows = before.numbers.index.equals(after.numbers.index) and (before.dates is None) == (after.dates is None)
    return request if same_rows and named <= {*after.numbers, *after.labels} else starting_request(after, columns)
