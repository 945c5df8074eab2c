"""From a DataFrame to named columns. Numbers are taken as they are, and only text is parsed."""

import datetime
import re
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.intake.cells.kinds import MISSING, Cell, as_text, kinds_of
from parascen_core.intake.columns.censored_attrs import recorded_marks, warn_of_lost_marks, with_recorded_marks
from parascen_core.intake.columns.draft import Column, Draft
from parascen_core.intake.columns.parsing import read_columns
from parascen_core.intake.columns.raw import RawColumn
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.layout.column_names import distinct_names, tidy_name
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import ReadOptions

_UNNAMED = re.compile(r"(Unnamed:|Column) \d+")  # what pandas and this reader call a column without a name
ZONE_KEY = "time_zone"  # in attrs: the zone of dates that are held as the clock's readings


def frame_draft(frame: pd.DataFrame, options: ReadOptions, notes: Notes) -> Draft:
    index = _index_columns(frame)
    typed = [name for name, _ in index] + [column_name(label) for label in frame.columns]
    names = distinct_names(typed, range(1, len(typed) + 1), notes)
    lines = np.arange(1, len(frame) + 1)
    columns: dict[str, Column] = {}
    raws, recorded = [], recorded_marks(frame)
    for name, given, data in zip(names, typed, [cells for _, cells in index] + _arrays(frame), strict=True):
        named = bool(given) and not _UNNAMED.fullmatch(given)
        if data.dtype != object and not np.isnan(data).all():
            columns[name] = with_recorded_marks(Column(name, data, named=named, blank=np.isnan(data)), recorded)
        elif data.dtype == object and np.any((kinds := kinds_of(data, options.missing)) > MISSING):
            raws.append(RawColumn(name, data, kinds, named))
        else:
            notes.about(name, "Left out, having no values: {}.")
    warn_of_lost_marks(list(columns.values()), names, recorded, notes)
    if raws:
        columns |= {column.name: column for column in read_columns(raws, lines, options, notes)[0]}
    for name, zone in zip(names, _zones(frame), strict=True):
        if name in columns and columns[name].is_dates:
            columns[name] = replace(columns[name], zone=zone)
    for name in set(names[: len(index)]) & set(columns):
        columns[name] = replace(columns[name], label_kind="row names")
    return Draft([columns[name] for name in names if name in columns], lines)


def frame_rows(frame: pd.DataFrame, options: ReadOptions) -> Grid:
    """The frame as a sheet would hold it, with its names in the first row."""
    index = _index_columns(frame)
    header: list[Cell] = [*(name for name, _ in index), *map(column_name, frame.columns)]
    arrays = [cells for _, cells in index] + _arrays(frame)
    rows = [header, *([_cell(cell) for cell in row] for row in zip(*arrays, strict=True))]
    return Grid.of(rows, range(len(rows)), options.missing)


def _index_columns(frame: pd.DataFrame) -> list[tuple[str, Array]]:
    return [("index" if level.name is None else column_name(level.name), _array(level)) for level in _levels(frame)]


def _levels(frame: pd.DataFrame) -> list[pd.Index]:
    """The levels of the index that say something: all but unnamed row numbers."""
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    return [level for level in levels if level.name is not None or level.dtype.kind not in "iuf"]


def _zones(frame: pd.DataFrame) -> list[datetime.tzinfo | None]:
    """Of each level and column. The offsets in the dates' text do not say when the clocks will next change."""
    recorded = None
    with suppress(KeyError, TypeError, ValueError):
        recorded = pd.DatetimeTZDtype(tz=frame.attrs[ZONE_KEY]).tz
    dtypes = [*(level.dtype for level in _levels(frame)), *frame.dtypes]
    return [getattr(dtype, "tz", recorded) if dtype.kind == "M" else None for dtype in dtypes]


def column_name(label: object) -> str:
    """What a table calls the column that has this label in a frame."""
    parts = label if isinstance(label, tuple) else (label,)
    texts = (part if isinstance(part, str) else as_text(_cell(part)) for part in parts)
    return tidy_name(" ".join(filter(None, texts)))


def _arrays(frame: pd.DataFrame) -> list[Array]:
    if all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in frame.dtypes):
        return list(frame.to_numpy(dtype=float).T)
    return [_array(series) for _, series in frame.items()]


def _array(series: pd.Series | pd.Index) -> Array:
    if series.dtype.kind in "iuf":
        return series.to_numpy(dtype=float, na_value=np.nan)
    return np.array([_cell(value) for value in series.tolist()], dtype=object)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        try:
            number = float(value)
        except (OverflowError, ValueError):
            return str(np.inf)
        return "" if np.isnan(number) else number
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        return f"PT{value.total_seconds():f}S"
    if isinstance(value, pd.Period) and not value.freqstr.endswith(("M", "DEC")):  # a week, or a fiscal period
        return _cell(value.start_time)
    return str(value)
