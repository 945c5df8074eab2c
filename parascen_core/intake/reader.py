"""The ways in: a file, several files, or a DataFrame; and the way back to a DataFrame.

A file goes from bytes to a grid of cells, to the table's layout in it, to a sheet of named columns, to a `Table`.
A DataFrame joins at the sheet, and several files at the draft, which is a sheet whose cells have been read.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike, fspath
from typing import cast

import numpy as np
import pandas as pd

from parascen_core.errors import DataError, ParaScenError
from parascen_core.intake.assemble import assemble
from parascen_core.intake.cells.kinds import NUMBER
from parascen_core.intake.columns.draft import Column, Draft
from parascen_core.intake.columns.from_frame import (
    DOUBTS_KEY,
    ZONE_KEY,
    column_name,
    frame_rows,
    frame_sheet,
    record_marks,
)
from parascen_core.intake.columns.from_grid import grid_sheet
from parascen_core.intake.columns.raw import RawColumn
from parascen_core.intake.columns.sheet import Sheet
from parascen_core.intake.formats.file_bytes import (
    Source,
    bundle,
    bundled_names,
    check_bytes,
    content_of,
    decode,
    format_of,
    unbundled,
)
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.formats.plain import PlainTable, plain_table
from parascen_core.intake.formats.records import is_json, json_frame
from parascen_core.intake.formats.text import name_separator, text_grid
from parascen_core.intake.formats.workbook import workbook_grid
from parascen_core.intake.layout.extent import Layout, find_layout
from parascen_core.intake.notes import MAKE_IT_PLAIN, MARGIN_ROWS, Notes, check_cells_in_all, check_shape, over_limit
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reshaping.periods_across import period_columns, turned
from parascen_core.intake.reshaping.several_files import combined
from parascen_core.intake.table import Table

__all__ = ["Source", "bundle", "bundled_names", "frame_of", "read_table", "table_from_frame"]

_GUESS_ALL = ReadOptions()
_ITEMS_KEY = "items"


def read_table(source: Source | Sequence[Source], options: ReadOptions | None = None, *, fewest_rows: int = 2) -> Table:
    """Read a local file, or the bytes of one: delimited or aligned text, JSON, a workbook, or Parquet.

    Several files, given as a list or as a zip archive, are joined by date, or put end to end if they are parts of one
    table. Whatever `options` leaves open is guessed, and the table's notes say how.
    """
    options, notes = options or _GUESS_ALL, Notes()
    content = content_of(_bundled(source) if isinstance(source, list | tuple) else source)  # type: ignore[arg-type]
    files = unbundled(content, names) if (names := bundled_names(content)) else {"": content}
    if len(files) == 1:
        draft, guessed, sheets = _file_draft(next(iter(files.values())), options, notes)
        return replace(assemble(draft, options, guessed, notes, from_file=True, fewest_rows=fewest_rows), sheets=sheets)
    drafts = {}
    for name, file in files.items():
        own = Notes()
        try:
            drafts[name] = _file_draft(file, options, own)[0]
        except ParaScenError as error:
            raise type(error)(f"{name}: {error}") from None
        check_cells_in_all(sum(len(draft) * len(draft.columns) for draft in drafts.values()))
        notes.include(own, name)
    return assemble(
        combined(drafts, options, notes),
        replace(options, frequency=None),
        options,
        notes,
        from_file=True,
        fewest_rows=fewest_rows,
    )


def table_from_frame(frame: pd.DataFrame, options: ReadOptions | None = None, *, fewest_rows: int = 2) -> Table:
    """Sort a DataFrame's columns into quantities and labels. Its numbers change only as the options ask."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"The data must be a pandas DataFrame, not a {type(frame).__name__}.")
    options, notes = options or _GUESS_ALL, Notes()
    draft, (key_names, keys) = _frame_draft(frame, options, notes), _recorded_items(frame)
    if options.gathers or not keys:
        return assemble(draft, options, options, notes, from_file=False, fewest_rows=fewest_rows)
    draft = replace(draft, columns=[replace(column, keys=keys.get(column.name)) for column in draft.columns])
    return replace(
        assemble(draft, options, options, notes, from_file=False, fewest_rows=fewest_rows), key_names=key_names
    )


def _recorded_items(frame: pd.DataFrame) -> tuple[tuple[str, ...], dict[str, tuple[str, ...]]]:
    try:
        names, keys = json.loads(frame.attrs[_ITEMS_KEY])
        return tuple(names), {name: tuple(own) for name, own in keys.items()}
    except (KeyError, TypeError, ValueError, AttributeError):
        return (), {}


def read_columns_of(source: Source | pd.DataFrame) -> list[Column]:
    """Of a list of things, and not of periods: no row is reordered or taken for a total, and one is enough."""
    if isinstance(source, pd.DataFrame):
        return _frame_draft(source, _GUESS_ALL, Notes()).columns
    return _file_draft(content_of(source), _GUESS_ALL, Notes())[0].columns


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
    if table.keys:  # as text, which pandas copies at no cost
        frame.attrs[_ITEMS_KEY] = json.dumps([table.key_names, table.keys])
    if table.doubts:
        frame.attrs[DOUBTS_KEY] = dict(table.doubts)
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
            check_bytes(content, plain=False)
            grid, guessed, sheets = workbook_grid(content, options, notes)
        case "text":
            text, encoding = decode(content, options.encoding, notes)
            guessed = replace(options, encoding=encoding)
            if not is_json(text) and (plain := plain_table(text, content, options)):
                del text
                return *_plain_draft(plain, name_separator(plain.separator, guessed, notes), notes), sheets
            check_bytes(content, plain=False)
            if is_json(text):
                return _frame_draft(json_frame(text, notes), options, notes), guessed, sheets
            grid, guessed = text_grid(text, guessed, notes)
    return *_grid_draft(grid, guessed, notes), sheets


def _grid_draft(grid: Grid, options: ReadOptions, notes: Notes) -> tuple[Draft, ReadOptions]:
    layout = find_layout(grid, options, notes)
    draft, decimal = _draft_of(grid_sheet(grid, layout, options, notes)[0], options, notes)
    return draft, _with_layout(options, grid, layout, decimal)


def _plain_draft(plain: PlainTable, options: ReadOptions, notes: Notes) -> tuple[Draft, ReadOptions]:
    """The layout is found on a sample. If that or the whole columns show anything odd inside, every cell is read."""
    sampled, rows = plain.sample(), len(plain.lines)
    if len(sampled) < rows and options.data_rows is None:
        grid, own = plain.grid(sampled, options.missing), Notes()
        layout = find_layout(grid, options, own)
        sheet, places = grid_sheet(grid, layout, options, own)
        first, last = np.searchsorted(plain.lines, grid.lines[layout.body[[0, -1]]])
        is_whole = (
            len(layout.body) == layout.data_rows and np.isin([*range(first), *range(last + 1, rows)], sampled).all()
        )
        # Empty rows may part two tables, which only the reading of every cell can tell.
        may_be_parted = len(grid) < len(sampled) and not over_limit(rows, len(plain.columns))
        if is_whole and not sheet.is_turned and not may_be_parted:
            body, raws = slice(first, last + 1), cast(list[RawColumn], sheet.columns)
            columns = [plain.whole_column(place, body, raw, options) for place, raw in zip(places, raws, strict=True)]
            if not _has_rows_of_no_number(columns, raws):
                notes.take_over(own)
                draft, decimal = _draft_of(Sheet(columns, plain.lines[body]), options, notes)
                return draft, replace(_with_layout(options, grid, layout, decimal), data_rows=len(plain.lines[body]))
    check_shape(
        rows,
        len(plain.columns),
        margin=MARGIN_ROWS,
        remedy=MAKE_IT_PLAIN if rows > len(sampled) else "",
        plain=rows == len(sampled),
    )
    return _grid_draft(plain.grid(np.arange(rows), options.missing), options, notes)


def _has_rows_of_no_number(columns: list[RawColumn | Column], sampled: list[RawColumn]) -> bool:
    """A repeated header, or that of a second table, has words in every column of numbers."""
    numeric = [column for column, raw in zip(columns, sampled, strict=True) if 2 * raw.count(NUMBER) > len(raw.cells)]
    worded = [column.kinds > NUMBER for column in numeric if isinstance(column, RawColumn)]
    return len(worded) == len(numeric) > 1 and bool(np.logical_and.reduce(worded).any())


def _with_layout(options: ReadOptions, grid: Grid, layout: Layout, decimal: str | None) -> ReadOptions:
    skipped = int(grid.lines[layout.header.start]) - 1
    return replace(
        options, decimal=decimal, skip_rows=skipped, header_rows=len(layout.header), data_rows=layout.data_rows
    )


def _draft_of(sheet: Sheet, options: ReadOptions, notes: Notes) -> tuple[Draft, str | None]:
    """And the decimal mark."""
    may_turn = (options.transpose or options.by) and not sheet.is_turned
    if may_turn and (places := period_columns([column.name for column in sheet.columns])):
        return turned(sheet, places, options, notes), options.decimal
    columns, decimal = sheet.without_empty(notes).read(options, notes)
    return Draft(columns, sheet.lines), decimal


def _frame_draft(frame: pd.DataFrame, options: ReadOptions, notes: Notes) -> Draft:
    check_shape(*frame.shape, plain=True)
    frame = frame.iloc[: options.data_rows] if options.data_rows else frame
    if frame.empty:
        raise DataError("The table is empty. Give a row for each period and a column for each quantity.")
    if not options.transpose or period_columns(list(map(column_name, frame.columns))):
        return _draft_of(frame_sheet(frame, options, notes), options, notes)[0]
    check_shape(*frame.shape)
    grid = frame_rows(frame, options)
    if len(grid) < 2:
        raise DataError("The table holds no values. Give a row for each quantity and a column for each period.")
    return _draft_of(grid_sheet(grid, Layout(range(1), np.arange(1, len(grid))), options, notes)[0], options, notes)[0]
