"""The rows and columns of a table that a model uses."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError, quoted
from parascen_core.intake.table import Table
from parascen_core.models.expression import LARGEST_NUMBER
from parascen_core.models.model import Model
from parascen_core.phrases import counted
from parascen_core.request import Request
from parascen_core.sample import Gaps, Sample
from parascen_core.selection.covariance import covariance_of


def select(table: Table, model: Model, request: Request | None = None, covariance: object = None) -> Sample:
    model.check_columns(table.numbers.columns, table.labels.columns)
    sample = replace(complete_rows(table, model.columns), request=request or Request())
    if covariance is None:
        return sample
    return replace(sample, covariance=covariance_of(covariance, model.chance_columns, table.quantities))


def complete_rows(table: Table, columns: Sequence[str]) -> Sample:
    """Only a gap in one of `columns` costs a row."""
    values = np.ascontiguousarray(table.numbers[list(columns)].to_numpy(dtype=float))
    missing = np.isnan(values)
    complete = np.flatnonzero(~missing.any(axis=1))
    most_first = np.argsort(-missing.sum(axis=0), kind="stable")
    with_gaps = tuple(columns[index] for index in most_first if missing[:, index].any())
    if len(complete) < 2:
        cause = f"Gaps in {quoted(with_gaps)} leave" if with_gaps else "The table has"
        remedy = "Fill the gaps, or leave those columns out." if with_gaps else "Add rows."
        raise DataError(f"{cause} {counted(len(complete), 'complete row')}, and at least 2 are needed. {remedy}")
    _check_sizes(values[complete], columns)
    every_row = Sample(
        values,
        tuple(columns),
        table.numbers.index.to_numpy(),
        labels={name: texts.to_numpy() for name, texts in table.labels.items()},
        gaps=Gaps(len(values) - len(complete), len(values), with_gaps) if with_gaps else None,
        reader_notes=tuple(note for note in table.notes if note not in table.warnings),
        reader_warnings=table.warnings,
    )
    return every_row.take(complete)


def _check_sizes(values: Array, columns: Sequence[str]) -> None:
    sizes = np.abs(values).max(axis=0)
    extreme = (sizes > LARGEST_NUMBER) | ((sizes > 0) & (sizes < 1 / LARGEST_NUMBER))
    if extreme.any():
        names = quoted(compress(columns, extreme))
        raise DataError(f"The numbers in {names} are too large or too small to work with. Change their units.")
