"""The rows and columns of a table that a model uses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.errors import DataError, quoted
from parascen_core.intake.table import Table
from parascen_core.models.expression import LARGEST_NUMBER
from parascen_core.models.model import Model
from parascen_core.phrases import counted


@dataclass(frozen=True, eq=False)
class Sample:
    values: Array  # complete rows of `columns`
    columns: tuple[str, ...]
    lines: Array  # each row's number in the user's file
    covariance: Array | None = None  # of the chance columns, which come first
    warnings: tuple[str, ...] = ()

    def take(self, positions: Array) -> "Sample":
        return replace(self, values=self.values[positions], lines=self.lines[positions])


def complete_rows(table: Table, columns: Sequence[str]) -> Sample:
    """Only a gap in one of `columns` costs a row."""
    values = np.ascontiguousarray(table.numbers[list(columns)].to_numpy(dtype=float))
    gaps = np.isnan(values)
    complete = ~gaps.any(axis=1)
    with_gaps = [columns[index] for index in np.argsort(-gaps.sum(axis=0), kind="stable") if gaps[:, index].any()]
    if complete.sum() < 2:
        cause = f"Gaps in {quoted(with_gaps)} leave" if with_gaps else "The table has"
        remedy = "Fill the gaps, or leave those columns out." if with_gaps else "Add rows."
        raise DataError(f"{cause} {counted(int(complete.sum()), 'complete row')}, and at least 2 are needed. {remedy}")
    sizes = np.abs(values[complete]).max(axis=0)
    if (extreme := (sizes > LARGEST_NUMBER) | ((sizes > 0) & (sizes < 1 / LARGEST_NUMBER))).any():
        names = quoted(name for name, bad in zip(columns, extreme, strict=True) if bad)
        raise DataError(f"The numbers in {names} are too large or too small to work with. Change their units.")
    dropped = len(values) - int(complete.sum())
    note = f"Dropped {dropped:,} of {len(values):,} rows, for gaps in {quoted(with_gaps)}."
    return Sample(
        values[complete], tuple(columns), table.numbers.index.to_numpy()[complete], None, (note,) * bool(dropped)
    )


def sample_for(table: Table, model: Model, covariance: object = None) -> Sample:
    model.check_columns(table.numbers.columns, table.labels.columns)
    sample = complete_rows(table, model.columns)
    if covariance is None:
        return sample
    return replace(sample, covariance=covariance_of(covariance, model.chance_columns, table.quantities))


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
