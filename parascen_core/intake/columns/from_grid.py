"""From the table in a grid to named columns."""

from dataclasses import replace

import numpy as np

from parascen_core.intake.cells.kinds import MISSING, NUMBER, WORD
from parascen_core.intake.columns.draft import Draft
from parascen_core.intake.columns.parsing import read_columns
from parascen_core.intake.columns.raw import RawColumn
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.layout.column_names import distinct_names, header_names, header_units
from parascen_core.intake.layout.extent import Layout
from parascen_core.intake.layout.split_numbers import with_numbers_rejoined
from parascen_core.intake.layout.uneven_rows import aligned_header
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import ReadOptions


def grid_draft(grid: Grid, layout: Layout, options: ReadOptions, notes: Notes) -> tuple[Draft, str | None]:
    """The named columns of a table, and its decimal mark."""
    grid = with_numbers_rejoined(grid, layout, options, notes)
    header = aligned_header(grid, layout, options.separator, notes)
    typed = header_names(header, grid.cells.shape[1], notes)
    units = header_units(header, len(typed))
    if options.transpose:
        grid, layout = _transposed(grid, layout, typed, options, notes)
        typed = header_names([grid.texts(row) for row in layout.header], grid.cells.shape[1], notes)
        units = [""] * len(typed)
    cells, kinds, lines = grid.cells[layout.body], grid.kinds[layout.body], grid.lines[layout.body]
    has_values = (kinds > MISSING).any(axis=0)
    for place in np.flatnonzero(~has_values):
        if typed[place]:
            notes.about(typed[place], "Left out, having no values: {}.")
    places = np.flatnonzero(has_values)
    names = distinct_names([typed[place] for place in places], (places + 1).tolist(), notes)
    raws = [
        RawColumn(name, cells[:, place], kinds[:, place], named=bool(typed[place]), unit=units[place])
        for name, place in zip(names, places, strict=True)
    ]
    columns, decimal = read_columns(raws, lines, options, notes)
    if options.transpose and header and columns:
        columns[0] = replace(columns[0], label_kind="row names")
    return Draft(columns, lines), decimal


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
