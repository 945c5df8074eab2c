"""From the table in a grid to named columns."""

import re

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.intake.cells.kinds import DATE, MISSING, NUMBER, WORD
from parascen_core.intake.columns.raw import RawColumn
from parascen_core.intake.columns.sheet import Sheet
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.layout.column_names import distinct_names, header_names, header_units
from parascen_core.intake.layout.extent import Layout
from parascen_core.intake.notes import Notes, rows_named
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reshaping.periods_across import period_columns
from parascen_core.phrases import counted, shortened

_WHOLE = re.compile(r"[-+]?\d+").fullmatch


def grid_sheet(grid: Grid, layout: Layout, options: ReadOptions, notes: Notes) -> tuple[Sheet, Array]:
    """The named columns of a table, and their places in the grid. With `transpose`, one without periods is turned."""
    grid = with_numbers_rejoined(grid, layout, options, notes)
    header = aligned_header(grid, layout, options.separator, notes)
    typed = header_names(header, grid.cells.shape[1], notes)
    units = header_units(header, len(typed))
    if is_turned := options.transpose and not period_columns(typed):
        grid, layout = _transposed(grid, layout, typed, options, notes)
        typed = header_names([grid.texts(row) for row in layout.header], grid.cells.shape[1], notes)
        units = [""] * len(typed)

    cells, kinds, lines = grid.cells[layout.body], grid.kinds[layout.body], grid.lines[layout.body]
    places = np.flatnonzero((kinds > MISSING).any(axis=0) | (np.array(typed) != ""))
    names = distinct_names([typed[place] for place in places], (places + 1).tolist(), notes)
    raws = [
        RawColumn(name, cells[:, place], kinds[:, place], named=bool(typed[place]), unit=units[place])
        for name, place in zip(names, places, strict=True)
    ]
    return Sheet(list(raws), lines, row_names=int(is_turned and bool(header)), is_turned=is_turned), places


def _transposed(
    grid: Grid, layout: Layout, names: list[str], options: ReadOptions, notes: Notes
) -> tuple[Grid, Layout]:
    """The table on its side: its leading columns of words become the header."""
    cells = grid.cells[layout.body]
    if layout.header:
        cells = np.vstack([np.array(names, dtype=object), cells])
    turned = Grid.of(cells.T.tolist(), range(1, cells.shape[1] + 1), options.missing)
    own = turned.kinds[:, 1:] if layout.header else turned.kinds
    is_heading = (own == WORD).sum(axis=1) > (own == NUMBER).sum(axis=1)
    first = int(np.argmin(is_heading))
    notes.add("Rows and columns were swapped, so a row's number now counts the file's columns.")
    return turned, Layout(range(first), np.arange(first, len(turned)))


def with_numbers_rejoined(grid: Grid, layout: Layout, options: ReadOptions, notes: Notes) -> Grid:
    """Put the halves together where there is just one way to do it, and otherwise warn."""
    if options.separator != "," or options.decimal == "." or len(layout.header) != 1:
        return grid
    (header,) = layout.header
    named = int(np.flatnonzero(grid.cells[header] != "")[-1]) + 1
    body = grid.cells[layout.body]
    if named >= grid.widths[header]:
        return grid
    spills = np.array([str(row[named]).isdigit() and bool(_WHOLE(str(row[named - 1]))) for row in body])
    if not spills.any():
        return grid
    where = rows_named(grid.lines[layout.body][spills])
    pairs = _pairs(body, named)
    if pairs is None:
        notes.add(
            f"There are more whole numbers than names in {where}. If a comma has cut a number such as 2,5 or 1,250 in "
            "two, the columns have shifted: put quotation marks round it. If not, set the decimal mark to '.'.",
            warn=True,
        )
        return grid
    rows = [list(row[:width]) for row, width in zip(grid.cells, grid.widths, strict=True)]
    for index, row in zip(layout.body, body.tolist(), strict=True):
        for first in reversed(pairs):
            row[first : first + 2] = [f"{row[first]},{row[first + 1]}".removesuffix(",")]
        rows[index] = row[:named]
    rows[header] = rows[header][:named]
    notes.add(
        f"There are more whole numbers than names in {where}, so pairs such as "
        f"'{rows[layout.body[spills][0]][pairs[0]]}' were read as one number. To keep them apart, set the decimal "
        "mark to '.'.",
        warn=True,
    )
    return Grid.of(rows, grid.lines.tolist(), options.missing)


def _pairs(body: Array, named: int) -> list[int] | None:
    """Where each pair starts, if joining all whole numbers two by two leaves a column for each name."""
    width = int(np.flatnonzero((body != "").any(axis=0))[-1]) + 1
    whole = [place for place in range(width) if all(not cell or _WHOLE(cell) for cell in body[:, place])]
    firsts, seconds = whole[::2], whole[1::2]
    if len(whole) != 2 * (width - named) or seconds != [first + 1 for first in firsts]:
        return None
    # With one pair, a number without decimals shifts nothing.
    complete = len(firsts) == 1 or (body[:, whole] != "").all()
    unsigned = all(not cell or cell.isdigit() for cell in body[:, seconds].ravel())
    return firsts if complete and unsigned and ((body[:, firsts] != "") | (body[:, seconds] == "")).all() else None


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
