"""Numbers that a comma cut in two: '2,5' without quotation marks, under a header that was padded to match."""

import re

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.layout.extent import Layout
from parascen_core.intake.notes import Notes, rows_named
from parascen_core.intake.options import ReadOptions

_WHOLE = re.compile(r"[-+]?\d+").fullmatch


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
