"""Rows of text with more or fewer cells than the header, whose numbers may stand under the wrong names."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError, shortened
from parascen_core.intake.cells.kinds import DATE, NUMBER
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.layout.extent import Layout
from parascen_core.intake.notes import Notes, counted, rows_named


def aligned_header(grid: Grid, layout: Layout, separator: str | None, notes: Notes) -> list[list[str]]:
    """The header's rows, each name over its column. Refuses numbers that overflow the header."""
    header, body = [grid.texts(row) for row in layout.header], layout.body
    widths = grid.widths[body]
    usual = int(np.bincount(widths).argmax())
    named = int(grid.widths[layout.header].max()) if header else usual
    overflowing = body[(grid.kinds[body, named:] == NUMBER).any(axis=1)]
    if len(overflowing) and header and np.all(widths == named + 1) and _has_row_names(grid, layout, separator):
        notes.add("The header is one name short, so the first column was taken to hold the rows' names.")
        return [["", *row[:-1]] for row in header]
    if len(overflowing):
        row = overflowing[0]
        raise DataError(
            f"Row {grid.lines[row]} ('{shortened(grid.shown(row), 50)}') has {grid.widths[row]} cells, but the table "
            f"has {counted(named, 'column')}. Put quotation marks round any cell that holds the separator, "
            "add the missing names, or set another separator."
        )
    has_numbers = (grid.kinds[body] == NUMBER).any(axis=1)
    uneven = body[has_numbers & ((widths < min(named, widths.max())) | (widths > max(named, usual)))]
    if len(uneven):
        notes.add(
            f"The number of cells differs from the other rows' in {rows_named(grid.lines[uneven])}. "
            "They were filled in from the left; check that each number stands in its column.",
            warn=not _are_rows_to_come(grid, body, uneven),
        )
    return header


def _are_rows_to_come(grid: Grid, body: Array, uneven: Array) -> bool:
    """Last rows that have a date and stop short of the quantities, which are not known yet."""
    are_last = len(uneven) < len(body) and np.array_equal(uneven, body[-len(uneven) :])
    alike = len(set(grid.widths[uneven])) == 1 and grid.widths[uneven[0]] < grid.widths[body[0]]
    return bool(are_last and alike and len(uneven) > 1 and (grid.kinds[uneven] == DATE).any(axis=1).all())


def _has_row_names(grid: Grid, layout: Layout, separator: str | None) -> bool:
    """As R writes tables. With commas, a name too few is more often a decimal comma without quotation marks."""
    names = list(grid.cells[layout.body, 0])
    counting = names == [str(number) for number in range(1, len(names) + 1)]
    worded = len(set(names)) == len(names) and NUMBER not in grid.kinds[layout.body, 0]
    return separator != "," and (counting or worded)
