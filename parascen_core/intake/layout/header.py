"""Which rows above the data name the columns."""

import re

import numpy as np

from parascen_core.errors import shortened
from parascen_core.intake.cells.kinds import EMPTY, NUMBER, WORD
from parascen_core.intake.cells.numerals import likeliest_value, numeral
from parascen_core.intake.cells.unit_rows import is_unit_row
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.layout.column_names import titles_among
from parascen_core.intake.layout.row_profile import RowProfile
from parascen_core.intake.notes import Notes

_MOST_ROWS = 6
_MOST_DETAILS = 20
_SAMPLE_ROWS = 200


def find_header(grid: Grid, rows: RowProfile, block: range, notes: Notes) -> range:
    """The header's rows; the body starts at their end. Empty if there is no header."""
    above = _rows_above(grid, rows, block.start)
    first = block.start
    details = range(max(first - _MOST_DETAILS, 0), first)
    if (place := titles_among([grid.texts(row) for row in details])) is not None:
        return details[place:]
    if len(block) > 1 and _names_columns(grid, rows, block, above, notes):
        joined = above and above.stop == first and not grid.after_blank[first]
        joined = joined and (rows.filled[first] > 1 or is_unit_row(grid.texts(first)))
        stop = first + 1
        while stop < block.stop - 1 and not rows.is_data[stop] and is_unit_row(grid.texts(stop)):
            stop += 1
        return range(above.start if joined else first, stop)
    if not above:
        doubtful = bool((grid.kinds[first] == WORD).any())
        notes.add(
            f"No header was found, so row {grid.lines[first]} was read as data and the columns were numbered. "
            "If it holds names, set the header rows to 1.",
            warn=doubtful,
        )
        return range(first, first)
    return above


def _rows_above(grid: Grid, rows: RowProfile, first: int) -> range:
    """The rows of words just above the data, less titles at their top and labelled gaps at their foot."""
    lowest = first - 1
    while lowest >= 0 and not rows.is_data[lowest] and not rows.is_heading[lowest]:
        lowest -= 1
    if lowest < 0 or rows.is_data[lowest] or (grid.after_blank[first] and _is_title(grid, rows, lowest, first)):
        return range(first, first)
    start, stop = lowest, lowest + 1
    while start and lowest - start < _MOST_ROWS - 1 and not grid.after_blank[start] and not rows.is_data[start - 1]:
        if _is_title(grid, rows, start - 1, first):
            break
        start -= 1
    while stop < first and (rows.misplaced[stop] or rows.words[stop]):
        stop += 1
    if stop - start > 1 and rows.number_columns.sum() == 1 and not rows.misplaced[stop - 1]:
        return _over_one_column(grid, rows, range(start, stop))
    return range(start, stop)


def _is_title(grid: Grid, rows: RowProfile, row: int, first: int) -> bool:
    """One cell, in the table's first column, over a table of several."""
    leftmost = np.argmax(grid.kinds[first] != EMPTY)
    return bool(rows.filled[row] == 1 and grid.kinds[row, leftmost] != EMPTY and rows.filled[first] > 1)


def _over_one_column(grid: Grid, rows: RowProfile, header: range) -> range:
    """Two words over a lone number column are a name and a unit, a title and a name, or a name and a stray word."""
    if is_unit_row(grid.texts(header[-1])):
        return header[-2:]
    upper, lower = (grid.texts(row)[int(np.argmax(rows.number_columns))] for row in header[-2:])
    like_value = re.search(r"(?<![\w.])(?!(19|20)\d\d\b)\d|^[-+]?inf$", lower, re.IGNORECASE)
    stray = like_value or len(upper.split()) <= len(lower.split())
    return header[-2:-1] if stray and upper and rows.filled[header[-2]] >= rows.filled[header[-1]] else header[-1:]


def _names_columns(grid: Grid, rows: RowProfile, block: range, above: range, notes: Notes) -> bool:
    """Whether a block's first row is a header, although it holds numbers: `store, 2021, 2022`."""
    first = block.start
    if rows.dated[first]:
        return False
    named_above = any(_has_every_name(grid, rows, row, first) for row in above)
    if rows.misplaced[first]:  # a name over the dates, unless they have one already and this is a mistyped date
        return not (named_above and rows.misplaced[above].any() and not rows.words[first])
    if rows.words[first] and not named_above:
        return True
    if named_above or not rows.numbers[first]:
        return bool(above) and is_unit_row(grid.texts(first))
    columns = np.flatnonzero(rows.number_columns & (grid.kinds[first] == NUMBER))
    if not len(columns) or not _unlike_the_rest(grid, block, columns.tolist()):
        return False
    notes.add(
        f"Row {grid.lines[first]} ('{shortened(grid.shown(first), 40)}') was read as the header, although it holds "
        "numbers. If it is data, set the header rows to 0.",
        warn=len(columns) < 3,
    )
    return True


def _has_every_name(grid: Grid, rows: RowProfile, row: int, first: int) -> bool:
    names = set(grid.cells[row, rows.number_columns]) - {""}
    return len(names) >= rows.numbers[first] + rows.words[first] - 1 and len(names) > rows.numbers[first] / 2


def _unlike_the_rest(grid: Grid, block: range, columns: list[int]) -> bool:
    first, rest = block.start, slice(block.start + 1, min(block.stop, block.start + _SAMPLE_ROWS))
    below = [grid.cells[rest, column][grid.kinds[rest, column] == NUMBER] for column in columns]
    if all(
        _suffix(grid.cells[first, column]) and not any(map(_suffix, cells))
        for column, cells in zip(columns, below, strict=True)
    ):
        return True  # such as 1M, 3M, 6M
    top = np.array([likeliest_value(cell) for cell in grid.cells[first, columns]], dtype=float)
    if not np.all(np.abs(top) < 1e15) or np.any(top % 1) or len(set(top)) < len(top):
        return False
    values = [np.array([likeliest_value(cell) for cell in cells], dtype=float).clip(-1e15, 1e15) for cells in below]
    years = bool(np.all((top >= 1800) & (top <= 2200)))
    steps = set(np.diff(top))
    has_corner = len(columns) < grid.kinds.shape[1] and bool((grid.kinds[first] != NUMBER)[: columns[0]].any())
    if years and steps in ({1}, {-1}) and (len(top) > 2 or has_corner):
        return True
    if years and WORD in grid.kinds[first] and any(np.any(np.abs(column - 2000) > 200) for column in values):
        return True
    fractional = all(np.any(column % 1) for column in values)
    if steps == {1} and top[0] in (0, 1) and (len(top) > 4 or fractional):
        return True
    if top.tolist() == [0] and len(values[0]) > 3 and np.all(values[0] % 1):
        return True  # as pandas names a lone column
    far = all(
        len(column) > 2 and abs(name - np.median(column)) > 3 * np.ptp(column)
        for name, column in zip(top, values, strict=True)
    )
    return far and (years or (has_corner and len(top) > 1))


def _suffix(cell: str | float) -> str:
    written = numeral(cell) if isinstance(cell, str) else None
    return written.suffix if written else ""
