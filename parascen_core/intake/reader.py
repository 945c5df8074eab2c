"""The two ways in: a file, or a DataFrame.

A file goes from bytes to a grid of cells, to the layout of the table in it, to named columns, to a `Table`.
A DataFrame joins at the named columns.
"""

from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd

from parascen_core.errors import DataError
from parascen_core.intake.columns.censored_attrs import record_marks
from parascen_core.intake.columns.from_frame import frame_draft, frame_rows
from parascen_core.intake.columns.from_grid import grid_draft
from parascen_core.intake.formats.file_bytes import content_of, format_of
from parascen_core.intake.formats.text import text_grid
from parascen_core.intake.formats.workbook import workbook_grid
from parascen_core.intake.layout.extent import Layout, find_layout
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.sizes import check_shape
from parascen_core.intake.table import Table
from parascen_core.intake.tidying.assemble import assemble

_GUESS_ALL = ReadOptions()


def read_table(source: str | PathLike[str] | bytes, options: ReadOptions | None = None) -> Table:
    """Read a local file, or the bytes of one: delimited or aligned text, a workbook, or Parquet."""
    options, notes = options or _GUESS_ALL, Notes()
    content = content_of(source)
    sheets: tuple[str, ...] = ()
    match format_of(content):
        case "parquet":
            from parascen_core.intake.formats.parquet import parquet_frame  # slow to import

            return _from_frame(parquet_frame(content, notes), options, notes, from_file=True)
        case "workbook":
            grid, guessed, sheets = workbook_grid(content, options, notes)
        case "text":
            grid, guessed = text_grid(content, options, notes)
    layout = find_layout(grid, options, notes)
    draft, decimal = grid_draft(grid, layout, guessed, notes)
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


def frame_of(table: Table, keep_labels: bool = False) -> pd.DataFrame:
    """A table as the library hands it out. `table_from_frame` finds its censored cells again, and its dates if kept."""
    frame = table.numbers.copy()
    if keep_labels:
        texts = table.labels.drop(columns=frame.columns, errors="ignore")
        frame = pd.concat([texts.where(texts != "").infer_objects(), frame], axis=1)
        written = [name for name in table.date_columns[:1] if name in texts]
        if written and table.dates is not None and (len(table.date_columns) == 1 or table.date_grain == "time"):
            frame[written[0]] = table.dates
    frame = frame.reset_index(drop=True)
    frame.attrs["notes"] = list(table.notes)
    if table.censored is not None:
        record_marks(frame, table.censored)
    return frame


def _from_frame(frame: pd.DataFrame, options: ReadOptions, notes: Notes, *, from_file: bool) -> Table:
    check_shape(*frame.shape)
    frame = frame.iloc[: options.data_rows] if options.data_rows else frame
    if frame.empty:
        raise DataError("The table is empty. Give a row for each period and a column for each quantity.")
    if options.transpose:
        grid = frame_rows(frame, options)
        if len(grid) < 2:
            raise DataError("The table holds no values. Give a row for each quantity and a column for each period.")
        draft, _ = grid_draft(grid, Layout(range(1), np.arange(1, len(grid))), options, notes)
    else:
        draft = frame_draft(frame, options, notes)
    return assemble(draft, options, options, notes, from_file=from_file)
