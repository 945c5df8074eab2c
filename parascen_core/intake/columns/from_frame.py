"""From a DataFrame to named columns. Numbers are taken as they are, and only text is parsed.

The marks go by value and not by row, so that filtering and sorting cannot misplace them: `attrs["censored"]` lists
each column's bounds. Where a bound was also observed (`<0.6` beside `0.6`), the censored cells hold the neighbouring
float instead. The list is one JSON text, which pandas can copy at no cost, compare, and write to Parquet.

pandas drops `attrs` in a join, and no frame hears of a join that another frame makes. So the censored columns that were
handed out are also remembered here, to warn when one comes back without its marks. That memory never changes a number.
"""

import datetime
import json
import re
from collections import deque
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.intake.cells.kinds import Cell, as_text, kinds_of
from parascen_core.intake.cells.numerals import AT_LEAST, AT_MOST
from parascen_core.intake.columns.draft import Column, present
from parascen_core.intake.columns.raw import RawColumn
from parascen_core.intake.columns.sheet import Sheet
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.layout.column_names import distinct_names, tidy_name
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import ReadOptions
from parascen_core.settings import MANY_ITEMS

_UNNAMED = re.compile(r"(Unnamed:|Column) \d+")  # what pandas and this reader call a column without a name
ZONE_KEY = "time_zone"  # in attrs: the zone of dates that are held as the clock's readings

DOUBTS_KEY = "doubts"
_NOT_DATES: Any = False  # in place of a zone
_KEY = "censored"
_FEWEST_ALIKE = 3  # distinct values; fewer can be matched by chance, or by the choice of a scale


def frame_sheet(frame: pd.DataFrame, options: ReadOptions, notes: Notes) -> Sheet:
    index = _index_columns(frame)
    typed = [name for name, _ in index] + [column_name(label) for label in frame.columns]
    names = distinct_names(typed, range(1, len(typed) + 1), notes)
    columns: list[RawColumn | Column] = []
    recorded, arrays = recorded_marks(frame), [cells for _, cells in index] + _arrays(frame)
    for name, given, data, zone in zip(names, typed, arrays, _zones(frame), strict=True):
        named = bool(given) and not _UNNAMED.fullmatch(given)
        if data.dtype != object:
            columns.append(with_recorded_marks(Column(name, data, named=named, blank=np.isnan(data)), recorded))
        elif name in options.keys or (zone is not _NOT_DATES and any(data)):
            columns.append(Column(name, None, data, named, is_dates=zone is not _NOT_DATES, zone=zone or None))
        else:
            codes, distinct = pd.factorize(data)
            columns.append(RawColumn(name, data, kinds_of(distinct, options.missing)[codes], named))
    warn_of_lost_marks([each for each in columns if isinstance(each, Column)], names, recorded, notes)
    for name, doubt in _recorded_doubts(frame).items():
        notes.doubts |= {name: doubt} if name in names else {}
    return Sheet(columns, np.arange(1, len(frame) + 1), row_names=len(index))


def _recorded_doubts(frame: pd.DataFrame) -> dict[str, str]:
    doubts = frame.attrs.get(DOUBTS_KEY)
    return {str(name): str(text) for name, text in doubts.items()} if isinstance(doubts, dict) else {}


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
    return [getattr(dtype, "tz", recorded) if dtype.kind == "M" else _NOT_DATES for dtype in dtypes]


def column_name(label: object) -> str:
    """What a table calls the column that has this label in a frame."""
    parts = label if isinstance(label, tuple) else (label,)
    texts = (part if isinstance(part, str) else as_text(_cell(part)) for part in parts)
    return tidy_name(" ".join(filter(None, texts)))


def _arrays(frame: pd.DataFrame) -> list[Array]:
    """In a wide frame, which is slow to go through, the plain numbers are taken together."""
    if frame.shape[1] < MANY_ITEMS:
        return [_array(series) for _, series in frame.items()]
    plain = np.array([isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in frame.dtypes], dtype=bool)
    numbers = iter(frame.iloc[:, plain].to_numpy(dtype=float).T)
    return [next(numbers) if is_plain else _array(frame.iloc[:, place]) for place, is_plain in enumerate(plain)]


def _array(series: pd.Series | pd.Index) -> Array:
    if series.dtype.kind in "iuf":
        return series.to_numpy(dtype=float, na_value=np.nan)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind == "M":
        codes, distinct = pd.factorize(series.to_numpy().astype("datetime64[s]"), use_na_sentinel=False)
        written = np.datetime_as_string(distinct).tolist()
        texts = ("" if each == "NaT" else each.removesuffix("T00:00:00").replace("T", " ") for each in written)
        return np.array(list(texts), dtype=object)[codes]
    if isinstance(series.dtype, pd.CategoricalDtype | pd.StringDtype):
        codes, distinct = pd.factorize(series, use_na_sentinel=False)
        return np.array([_cell(value) for value in distinct], dtype=object)[codes]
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


class _HandedOut(NamedTuple):
    name: str
    distinct: Array
    bounds: Array
    shape: int | None


_handed_out: deque[_HandedOut] = deque(maxlen=limits.MODEL_COLUMNS)


def record_marks(frame: pd.DataFrame, censored: pd.DataFrame) -> None:
    """Write the marks into a frame that has the rows of `censored`, in the same order."""
    record: dict[str, list[list[float]]] = {name: [] for name in frame}  # all, so that a new name shows
    for name in censored.columns[censored.any()]:
        values, marks = frame[name].to_numpy(copy=True), censored[name].to_numpy()
        for mark in (AT_MOST, AT_LEAST):
            bounds, others = values[marks == mark], values[marks != mark]
            held = bounds.copy()
            while (shared := np.isin(held, others)).any():
                held[shared] = np.nextafter(held[shared], mark * np.inf)
            values[marks == mark] = held
            record[name] += np.unique(np.c_[held, bounds, np.full(len(held), mark)], axis=0).tolist()
        frame[name] = values
        _handed_out.append(_HandedOut(name, np.unique(present(values)), np.unique(values[marks != 0]), _shape(values)))
    frame.attrs[_KEY] = json.dumps(record)


def recorded_marks(frame: pd.DataFrame) -> dict[str, Array]:
    """For each column that was read, rows of the value held, the bound and the mark."""
    try:
        record = json.loads(frame.attrs.get(_KEY, "{}"))
        return {name: np.array(rows, dtype=float).reshape(-1, 3) for name, rows in record.items()}
    except (TypeError, ValueError, AttributeError):
        raise DataError(f"The frame's attrs['{_KEY}'] is not as read_table wrote it. Delete that entry.") from None


def with_recorded_marks(column: Column, recorded: dict[str, Array]) -> Column:
    if not len(recorded.get(column.name, ())) or column.values is None:
        return column
    held, bounds, marks = recorded[column.name][np.argsort(recorded[column.name][:, 0])].T
    places = np.searchsorted(held, column.values).clip(max=len(held) - 1)
    found = held[places] == column.values
    if not found.any() or _is_rescaled(column.name, column.values):
        return column
    censored = np.where(found, np.sign(marks[places]), 0).astype(np.int8)
    return replace(column, values=np.where(found, bounds[places], column.values), censored=censored)


def warn_of_lost_marks(columns: list[Column], names: Collection[str], recorded: dict[str, Array], notes: Notes) -> None:
    """`columns` are a frame's numeric ones, and `names` those of all."""
    marked = {name for name, rows in recorded.items() if len(rows)}
    may_be_renamed = bool(marked - set(names))
    for column in columns:
        if column.censored is not None or column.values is None or np.isnan(column.values).all():
            continue
        if column.name in recorded:
            is_lost = column.name in marked
        else:
            is_lost = may_be_renamed or _was_handed_out(column.name, column.values)
        if is_lost:
            notes.about(
                column.name,
                "Every value in {} counts as observed, but seems to come from a column that had censored cells. Their "
                "marks are lost when a frame is joined, or a column is renamed or rescaled. If some values are only "
                "bounds, write those cells as text, such as '<0.6'.",
                warn=True,
            )


def _was_handed_out(name: str, values: Array) -> bool:
    """All its rows, under any name and in any units; or many of them, under its name with any suffix of a merge."""
    shape = _shape(values) if _handed_out else None
    return any(
        (shape is not None and shape == source.shape)
        or (
            name.startswith(source.name)
            and any(_shares_values(source, values, scale) for scale in _scales(source, values))
        )
        for source in tuple(_handed_out)
    )


def _is_rescaled(name: str, values: Array) -> bool:
    """In new units, other cells can come to hold the bounds."""
    shape = _shape(values)
    alike = [each for each in tuple(_handed_out) if each.name == name and shape is not None and each.shape == shape]
    return bool(alike) and not any(np.isin(present(values), each.distinct).all() for each in alike)


@np.errstate(all="ignore")
def _shape(values: Array) -> int | None:
    """A hash of the values that neither their order nor a change of units alters."""
    ordered = np.sort(present(values))
    if np.count_nonzero(np.diff(ordered)) + 1 < _FEWEST_ALIKE:
        return None
    # Adding 1 lets single precision absorb rounding errors near 0 too.
    return hash((1 + (ordered - ordered[0]) / np.ptp(ordered)).astype(np.float32).tobytes())


@np.errstate(all="ignore")
def _scales(source: _HandedOut, values: Array) -> set[float]:
    """Bounds are mostly a column's extremes, so those outlast a filter and show the units."""
    return {1.0, source.distinct[0] / np.nanmin(values), source.distinct[-1] / np.nanmax(values)}


@np.errstate(all="ignore")
def _shares_values(source: _HandedOut, values: Array, scale: float) -> bool:
    own, theirs = (np.unique(each.astype(np.float32)) for each in (present(values) * scale, source.distinct))
    shared = np.intersect1d(own, theirs)
    enough = max(min(len(own), len(theirs)) / 2, min(len(theirs), _FEWEST_ALIKE) if scale == 1 else _FEWEST_ALIKE)
    return len(shared) >= enough and bool(np.isin(source.bounds.astype(np.float32), shared).any())
