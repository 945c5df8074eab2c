"""The ways in: a file, several files, or a DataFrame; and the way back to a DataFrame.

A file goes from bytes to a grid of cells, to the layout of the table in it, to a draft of named columns, to a `Table`.
A DataFrame joins at the draft, and so do several files, once each has become one.
"""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike, fspath

import numpy as np
import pandas as pd

from parascen_core.errors import DataError, ParaScenError
from parascen_core.intake.assemble import assemble
from parascen_core.intake.columns.draft import Draft
from parascen_core.intake.columns.from_frame import ZONE_KEY, frame_draft, frame_rows, record_marks
from parascen_core.intake.columns.from_grid import grid_draft
from parascen_core.intake.formats.file_bytes import (
    Source,
    bundle,
    bundled_names,
    content_of,
    decode,
    format_of,
    unbundled,
)
from parascen_core.intake.formats.records import is_json, json_frame
from parascen_core.intake.formats.text import text_grid
from parascen_core.intake.formats.workbook import workbook_grid
from parascen_core.intake.layout.extent import Layout, find_layout
from parascen_core.intake.notes import Notes, check_cells_in_all, check_shape
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reshaping.several_files import combined
from parascen_core.intake.table import Table

__all__ = ["Source", "bundle", "bundled_names", "frame_of", "read_table", "table_from_frame"]

_GUESS_ALL = ReadOptions()


def read_table(source: Source | Sequence[Source], options: ReadOptions | None = None) -> Table:
    """Read a local file, or the bytes of one: delimited or aligned text, JSON, a workbook, or Parquet.

    Several files, given as a list or as a zip archive, are joined by date, or put end to end if they are parts of one
    table. Whatever `options` leaves open is guessed, and the table's notes say how.
    """
    options, notes = options or _GUESS_ALL, Notes()
    content = content_of(_bundled(source) if isinstance(source, list | tuple) else source)  # type: ignore[arg-type]
    files = unbundled(content, names) if (names := bundled_names(content)) else {"": content}
    if len(files) == 1:
        draft, guessed, sheets = _file_draft(next(iter(files.values())), options, notes)
        return replace(assemble(draft, options, guessed, notes, from_file=True), sheets=sheets)
    drafts = {}
    for name, file in files.items():
        own = Notes()
        try:
            drafts[name] = _file_draft(file, options, own)[0]
        except ParaScenError as error:
            raise type(error)(f"{name}: {error}") from None
        check_cells_in_all(sum(len(draft) * len(draft.columns) for draft in drafts.values()))
        notes.include(own, name)
    return assemble(combined(drafts, options, notes), replace(options, frequency=None), options, notes, from_file=True)


def table_from_frame(frame: pd.DataFrame, options: ReadOptions | None = None) -> Table:
    """Sort a DataFrame's columns into quantities and labels. Its numbers change only as the options ask."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"The data must be a pandas DataFrame, not a {type(frame).__name__}.")
    options, notes = options or _GUESS_ALL, Notes()
    return assemble(_frame_draft(frame, options, notes), options, options, notes, from_file=False)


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
    if keep_labels and table.zone:
        frame.attrs[ZONE_KEY] = str(table.zone)
    frame.attrs["notes"] = list(table.notes)
    if table.censored is not None:
        record_marks(frame, table.censored)
    return frame


def _bundled(sources: Sequence[Source]) -> bytes:
    if not sources:
        raise DataError("The list of files is empty. Give at least one file.")
    contents = [content_of(source) for source in sources]
    if len(contents) == 1:
        return contents[0]
    names = [
        fspath(source) if isinstance(source, str | PathLike) else f"File {place}"
        for place, source in enumerate(sources, start=1)
    ]
    return bundle(zip(names, contents, strict=True))


def _file_draft(content: bytes, options: ReadOptions, notes: Notes) -> tuple[Draft, ReadOptions, tuple[str, ...]]:
    """The draft, the options with the guesses so far filled in, and a workbook's sheets."""
    sheets: tuple[str, ...] = ()
    match format_of(content):
        case "parquet":
            from parascen_core.intake.formats.records import parquet_frame

            return _frame_draft(parquet_frame(content, notes), options, notes), options, sheets
        case "workbook":
            grid, guessed, sheets = workbook_grid(content, options, notes)
        case "text":
            text, encoding = decode(content, options.encoding, notes)
            guessed = replace(options, encoding=encoding)
            if is_json(text):
                return _frame_draft(json_frame(text, notes), options, notes), guessed, sheets
            grid, guessed = text_grid(text, guessed, notes)
    layout = find_layout(grid, options, notes)
    draft, decimal = grid_draft(grid, layout, guessed, notes)
    skipped = int(grid.lines[layout.header.start]) - 1
    guessed = replace(
        guessed, decimal=decimal, skip_rows=skipped, header_rows=len(layout.header), data_rows=layout.data_rows
    )
    return draft, guessed, sheets


def _frame_draft(frame: pd.DataFrame, options: ReadOptions, notes: Notes) -> Draft:
    check_shape(*frame.shape)
    frame = frame.iloc[: options.data_rows] if options.data_rows else frame
    if frame.empty:
        raise DataError("The table is empty. Give a row for each period and a column for each quantity.")
    if not options.transpose:
        return frame_draft(frame, options, notes)
    grid = frame_rows(frame, options)
    if len(grid) < 2:
        raise DataError("The table holds no values. Give a row for each quantity and a column for each period.")
    return grid_draft(grid, Layout(range(1), np.arange(1, len(grid))), options, notes)[0]
