"""A known covariance, from a file or a matrix."""

import csv
from collections.abc import Sequence
from os import PathLike

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.errors import DataError, quoted
from parascen_core.intake.reader import read_table


def read_covariance(source: str | PathLike[str] | bytes) -> pd.DataFrame:
    """A square table. Names across the top and down the side are both optional."""
    try:
        table = read_table(source)
    except DataError as error:
        if (variance := _lone_variance(source)) is not None:
            return variance
        raise DataError(f"The covariance file cannot be read. {error}") from None
    frame = table.numbers.reset_index(drop=True)
    if frame.shape[1] == len(frame) + 1:  # row numbers
        frame = frame.iloc[:, 1:]
    elif len(side := table.labels.columns.difference(frame.columns)):
        frame.index = pd.Index(table.labels[side[0]])
    if table.guessed.header_rows == 0:
        frame.columns = pd.RangeIndex(frame.shape[1])
    return frame


def _lone_variance(source: str | PathLike[str] | bytes) -> pd.DataFrame | None:
    """For one column the table has a single row, which the reader refuses as data."""
    try:
        if not isinstance(source, bytes):
            with open(source, "rb") as file:
                source = file.read(1000)
        *header, row = csv.reader(source.decode("utf-8-sig").strip().splitlines())
        if len(header) > 1 or len(row) > 2 or (len(row) == 2 and not (header and header[0][-1] == row[0])):
            return None
        return pd.DataFrame([[float(row[-1])]], columns=header[0][-1:] if header else None)
    except (OSError, ValueError, IndexError, csv.Error):
        return None


def covariance_of(given: object, columns: Sequence[str], all_columns: Sequence[str]) -> Array:
    """The covariance of `columns`, from a matrix whose columns are named, or else in the table's order."""
    try:
        frame = given if isinstance(given, pd.DataFrame) else pd.DataFrame(np.atleast_2d(np.asarray(given, float)))
        matrix, names = frame.to_numpy(dtype=float), [str(name) for name in frame.columns]
    except (TypeError, ValueError):
        raise DataError(
            "The covariance must be a square table of numbers, with a column for each data column."
        ) from None
    if len(matrix) != len(names) or not np.isfinite(matrix).all():
        raise DataError(f"The covariance is {len(matrix)} by {len(names)}. It must be square, with no gaps.")
    if sorted(map(str, frame.index)) == sorted(names) and len(set(names)) == len(names):
        matrix = matrix[[list(map(str, frame.index)).index(name) for name in names]]
    if not set(columns) <= set(names):
        unnamed = isinstance(frame.columns, pd.RangeIndex)
        in_order = [name for name in all_columns if len(names) == len(all_columns) or name in columns]
        if not unnamed or len(names) != len(in_order) or not set(columns) <= set(in_order):
            missing = quoted(name for name in columns if name not in names)
            raise DataError(f"The covariance has no column for {missing}. Head its columns with the data's names.")
        names = in_order
    chosen = [names.index(name) for name in columns]
    return _checked(matrix[np.ix_(chosen, chosen)])


def _checked(matrix: Array) -> Array:
    sd = np.sqrt(np.abs(np.diag(matrix)))
    unit = np.where(sd > 0, sd, 1)
    correlation = matrix / np.outer(unit, unit)
    if not np.allclose(correlation, correlation.T, atol=1e-6):
        raise DataError("The covariance is not symmetric. List its rows in the same order as its columns.")
    if np.linalg.eigvalsh(correlation)[0] < -1e-9:
        raise DataError(
            "The covariance is not positive semidefinite: it gives some mix of the columns a negative variance. "
            "Check its entries, or give them with more digits."
        )
    return (matrix + matrix.T) / 2
