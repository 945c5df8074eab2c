"""The rows and columns of a table that a model uses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parascen_core.errors import DataError, quoted
from parascen_core.intake.table import Table
from parascen_core.models.expression import LARGEST_NUMBER
from parascen_core.models.model import Model
from parascen_core.phrases import counted
from parascen_core.pipeline.covariance import covariance_of
from parascen_core.pipeline.sample import Sample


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
