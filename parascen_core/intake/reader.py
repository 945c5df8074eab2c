"""The two ways in: a file, or a DataFrame.

A file goes from bytes to a grid of cells, to the layout of the table in it, to named columns, to a `Table`.
A DataFrame joins at the named columns.
"""

from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd

from parascen_core.errors import DataError
from parascen_core.intake.assemble import assemble
from parascen_core.intake.cells import MISSING, NUMBER, WORD
from parascen_core.intake.columns import RawColumn, read_columns
from parascen_core.intake.draft import Draft
from parascen_core.intake.frames import frame_draft, frame_rows
from parascen_core.intake.grid import Grid
from parascen_core.intake.layout import Layout, find_layout
from parascen_core.intake.names import distinct_names, header_names
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.sizes import check_shape
from parascen_core.intake.source import content_of, format_of
from parascen_core.intake.table import Table
from parascen_core.intake.text import text_grid
from parascen_core.intake.widths import aligned_header
from parascen_core.intake.workbook import workbook_grid

_GUESS_ALL = ReadOptions()


def read_table(source: str | PathLike[str] | bytes, options: ReadOptions | None = None) -> Table:
    """Read a local file, or the bytes of one: delimited or aligned text, a workbook, or Parquet."""
    options, notes = options or _GUESS_ALL, Notes()
    content = content_of(source)
    sheets: tuple[str, ...] = ()
    match format_of(content):
        case "parquet":
            from parascen_core.intake.parquet import parquet_frame  # slow to import

            return _from_frame(parquet_frame(content, notes), options, notes, from_file=True)
        case "workbook":
            grid, guessed, sheets = workbook_grid(content, options, notes)
        case "text":
            grid, guessed = text_grid(content, options, notes)
    layout = find_layout(grid, options, notes)
    draft, decimal = _grid_draft(grid, layout, guessed, notes)
    guessed = replace(
        guessed,
        decimal=decimal,
        skip_rows=int(grid.lines[layout.header.start]) - 1,
        header_rows=len(layout.header),
        data_rows=layout.data_rows,
    )
    return replace(assemble(draft, options, guessed, notes, from_file=True), sheets=sheets)


def table_from_frame(frame: pd.DataFrame, options: ReadOptions | None = None) -> Table:
    """Sort a DataFrame's columns into quantities and labels. Its numbers change only as the options ask."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"The data must be a pandas DataFrame, not a {type(frame).__name__}.")
    return _from_frame(frame, options or _GUESS_ALL, Notes(), from_file=False)


def _from_frame(frame: pd.DataFrame, options: ReadOptions, notes: Notes, *, from_file: bool) -> Table:
    check_shape(*frame.shape)
    frame = frame.iloc[: options.data_rows] if options.data_rows else frame
    if frame.empty:
        raise DataError("The table is empty. Give a row for each period and a column for each quantity.")
    if options.transpose:
        grid = frame_rows(frame, options)
        if len(grid) < 2:
            raise DataError("The table holds no values. Give a row for each quantity and a column for each period.")
        draft, _ = _grid_draft(grid, Layout(range(1), np.arange(1, len(grid))), options, notes)
    else:
        draft = frame_draft(frame, options, notes)
    return assemble(draft, options, options, notes, from_file=from_file)


def _grid_draft(grid: Grid, layout: Layout, options: ReadOptions, notes: Notes) -> tuple[Draft, str | None]:
    """The named columns of a table, and its decimal mark."""
    header = aligned_header(grid, layout, options.separator, notes)
    typed = header_names(header, grid.cells.shape[1], notes)
    if options.transpose:
        grid, layout = _transposed(grid, layout, typed, options, notes)
        typed = header_names([grid.texts(row) for row in layout.header], grid.cells.shape[1], notes)
    cells, kinds, lines = grid.cells[layout.body], grid.kinds[layout.body], grid.lines[layout.body]
    has_values = (kinds > MISSING).any(axis=0)
    for place in np.flatnonzero(~has_values):
        if typed[place]:
            notes.about(typed[place], "Left out, having no values: {}.")
    places = np.flatnonzero(has_values)
    names = distinct_names([typed[place] for place in places], (places + 1).tolist(), notes)
    raws = [
        RawColumn(name, cells[:, place], kinds[:, place], named=bool(typed[place]))
        for name, place in zip(names, places, strict=True)
    ]
    columns, decimal = read_columns(raws, lines, options, notes)
    if options.transpose and header and columns:
        columns[0] = replace(columns[0], is_label=True)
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
