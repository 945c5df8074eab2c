"""The two ways in: a file, or a DataFrame."""

import io
from os import PathLike
from pathlib import Path

import pandas as pd

from parascen_core.intake.options import ReadOptions
from parascen_core.intake.table import Table


def read_table(source: str | PathLike[str] | bytes, options: ReadOptions | None = None) -> Table:
    """Read a plain CSV file, given by its path or its bytes."""
    content = source if isinstance(source, bytes) else Path(source).read_bytes()
    return table_from_frame(pd.read_csv(io.BytesIO(content)), options)


def table_from_frame(frame: pd.DataFrame, options: ReadOptions | None = None) -> Table:
    """Sort a DataFrame's columns into quantities and labels."""
    frame = frame.rename(columns=str).set_axis(range(1, len(frame) + 1))
    numbers = frame.select_dtypes("number").astype(float)
    quantities = tuple(name for name in numbers if not name.endswith("year"))
    labels = frame.drop(columns=list(quantities)).astype(str)
    return Table(
        numbers=numbers,
        quantities=quantities,
        labels=labels,
        periods=None,
        notes=(),
        warnings=(),
        guessed=options or ReadOptions(),
    )
