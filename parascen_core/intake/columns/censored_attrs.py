"""How the marks of censored cells travel in a DataFrame of plain numbers.

The marks go by value and not by row, so that filtering and sorting cannot misplace them: `attrs["censored"]` lists
each column's bounds. Where a bound was also observed (`<0.6` beside `0.6`), the censored cells hold the neighbouring
float instead. The list is one JSON text, which pandas can copy at no cost, compare, and write to Parquet.
"""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.intake.cells.numerals import AT_LEAST, AT_MOST
from parascen_core.intake.columns.draft import Column
from parascen_core.intake.notes import Notes

_KEY = "censored"


def record_marks(frame: pd.DataFrame, censored: pd.DataFrame) -> None:
    """Write the marks into a frame that has the rows of `censored`, in the same order."""
    record: dict[str, list[list[float]]] = {}
    for name in censored.columns[censored.any()]:
        values, marks = frame[name].to_numpy(copy=True), censored[name].to_numpy()
        record[name] = []
        for mark in (AT_MOST, AT_LEAST):
            bounds, others = values[marks == mark], values[marks != mark]
            held = bounds.copy()
            while (shared := np.isin(held, others)).any():
                held[shared] = np.nextafter(held[shared], mark * np.inf)
            values[marks == mark] = held
            record[name] += np.unique(np.c_[held, bounds, np.full(len(held), mark)], axis=0).tolist()
        frame[name] = values
    frame.attrs[_KEY] = json.dumps(record)


def recorded_marks(frame: pd.DataFrame) -> dict[str, Array]:
    """For each column with censored cells, rows of the value held, the bound and the mark."""
    try:
        record = json.loads(frame.attrs.get(_KEY, "{}"))
        return {name: np.array(rows, dtype=float).reshape(-1, 3) for name, rows in record.items() if rows}
    except (TypeError, ValueError, AttributeError):
        raise DataError(f"The frame's attrs['{_KEY}'] is not as read_table wrote it. Delete that entry.") from None


def with_recorded_marks(column: Column, recorded: dict[str, Array], notes: Notes) -> Column:
    if column.name not in recorded or column.values is None:
        return column
    held, bounds, marks = recorded[column.name][np.argsort(recorded[column.name][:, 0])].T
    places = np.searchsorted(held, column.values).clip(max=len(held) - 1)
    found = held[places] == column.values
    if not found.any():
        notes.about(
            column.name,
            "The file had censored cells in {}, but the frame holds none of their bounds, so every value counts as "
            "observed. If you changed the units, write those cells as text, such as '<0.6'.",
            warn=True,
        )
        return column
    censored = np.where(found, np.sign(marks[places]), 0).astype(np.int8)
    return replace(column, values=np.where(found, bounds[places], column.values), censored=censored)
