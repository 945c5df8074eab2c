"""A table as it was read."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.calendar import frequency_of
from parascen_core.intake.dating.from_text import typed_date
from parascen_core.intake.options import ReadOptions


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """The numbers and labels of a file, indexed by each row's line in it, and an account of how they were read."""

    numbers: pd.DataFrame  # every column that reads as numbers, years and identifiers too; NaN marks a gap
    quantities: tuple[str, ...]  # the columns of `numbers` that are not labels
    labels: pd.DataFrame  # the other columns, as text
    periods: tuple[str, ...] | None  # each row's date or step as text, to show
    dates: pd.Series | None = None  # when each row's period starts, on the local clock; NaT where unknown
    date_columns: tuple[str, ...] = ()  # the labels that give `periods` and `dates`, the coarsest first
    date_grain: str | None = None  # how finely the dates are written: "year", "quarter", "month", ... or "time"
    zone: tzinfo | None = None  # of that clock, if the dates tell it
    censored: pd.DataFrame | None = None  # like `numbers`: -1 for "at most", 1 for "at least", 0 for observed
    assets: tuple[str, ...] = ()  # the columns that each stand for one of several price downloads
    units: dict[str, str] = field(default_factory=dict)  # from cells or a row of units; "%" if divided by 100
    frequencies: tuple[str, ...] = ()  # those among the file's dates, if it mixes years, quarters and so on
    blanks: dict[str, int] = field(default_factory=dict)  # by column, the gaps that could mean zero
    keys: dict[str, tuple[str, ...]] = field(
        default_factory=dict
    )  # by column that is surely an item, its texts in `key_names`
    key_names: tuple[str, ...] = ()
    line_choices: tuple[str, ...] = ()  # values for the option `only`, such as Shop=North
    doubts: dict[str, str] = field(default_factory=dict)  # by column, a warning that also weighs on the verdict
    rows_read: int = 0  # the source's rows of data, without titles and footnotes
    rows_lost: int = 0  # those of them that the table does not reflect; a row with a gap is not lost
    notes: tuple[str, ...]  # everything guessed, dropped or converted
    warnings: tuple[str, ...]  # the notes that could change an answer
    options: ReadOptions = field(default_factory=ReadOptions)  # as they were given
    guessed: ReadOptions  # the options in force, with the guesses filled in
    sheets: tuple[str, ...] = ()

    @property
    def frame(self) -> pd.DataFrame:
        """The quantities alone."""
        return self.numbers[list(self.quantities)]

    def values_of(self, columns: Iterable[str]) -> Array:
        """These columns of `numbers`, as a new array. Asking pandas for them would take ten times as long."""
        places = [self.numbers.columns.get_loc(name) for name in columns]
        return np.ascontiguousarray(self.numbers.to_numpy(dtype=float)[:, places])

    def read_date(self, typed: object) -> pd.Timestamp:
        """A date as the user gives it. In 01/02/2025 the day comes first if it does in the table's own dates."""
        return typed_date(typed, self.guessed.date_order, self.date_grain, self.zone)

    def _calendar(self) -> dict[str, str | None]:
        dates = np.unique([] if self.dates is None else self.dates.dropna().to_numpy().astype("datetime64[s]"))
        if len(dates) < 2:
            return dict.fromkeys(("first", "last", "frequency"))
        frequency = frequency_of(dates)
        return {"first": frequency.text(dates[0]), "last": frequency.text(dates[-1]), "frequency": frequency.name}

    def summary(self) -> dict[str, Any]:
        """Counts, means and notes, fit for strict JSON."""
        return {
            "rows": len(self.numbers),
            "columns": {name: _moments(self.numbers[name].to_numpy()) for name in self.quantities},
            **self._calendar(),
            "rows_read": self.rows_read,
            "rows_lost": self.rows_lost,
            "labels": list(self.labels.columns),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def _moments(column: Array) -> dict[str, float | None]:
    values = column[~np.isnan(column)]
    if not len(values):
        return {"count": 0, "mean": None, "sd": None}
    # Dividing by a power of two is exact, and keeps the squares of huge values finite.
    scale = math.ldexp(1.0, math.frexp(np.abs(values).max())[1] - 1)
    sd = float(np.std(values / scale, ddof=1)) * scale if len(values) > 1 else math.nan
    mean = float(np.mean(values / scale)) * scale
    return {"count": len(values), "mean": mean, "sd": sd if math.isfinite(sd) else None}
