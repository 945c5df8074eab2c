"""Named columns on their way to becoming a table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Self, TypeVar

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import SettingError, did_you_mean
from parascen_core.intake.cells.kinds import as_text
from parascen_core.phrases import quoted


@dataclass(frozen=True)
class Column:
    name: str
    values: Array | None  # None unless the column reads as numbers
    cells: Array | None = None  # as in the source; None where the values say it all
    named: bool = True
    is_dates: bool = False
    is_per_cent: bool = False  # written with % signs, and so already divided by 100
    is_asset: bool = False  # the one price that was kept of a download
    unit: str = ""
    label_kind: str | None = None  # in words for a note, where its origin shows the column to be a label
    censored: Array | None = None  # AT_MOST or AT_LEAST where a value is only a bound, else 0
    blank: Array | None = None  # a mask of the gaps that could mean zero: nothing was written, or a dash
    zone: tzinfo | None = None  # of its dates, where the source knows more than their text says

    def texts(self) -> list[str]:
        if self.cells is not None:
            return [as_text(cell) for cell in self.cells]
        assert self.values is not None
        return ["" if value != value else as_text(value) for value in self.values.tolist()]

    def take(self, rows: Array) -> "Column":
        parts = (self.values, self.cells, self.censored, self.blank)
        values, cells, censored, blank = (None if part is None else part[rows] for part in parts)
        return replace(self, values=values, cells=cells, censored=censored, blank=blank)

    def words(self) -> list[str]:
        """The words of its name, in lower case and without what stands in brackets."""
        return name_words(self.name) if self.named else []


@dataclass(frozen=True)
class Draft:
    columns: list[Column]
    lines: Array

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Array) -> Self:
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    def column(self, name: str) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        known = [column.name for column in self.columns]
        raise SettingError(f"The table has no column {quoted([name])}. {did_you_mean(name, known)}")

    def numeric(self) -> Iterator[tuple[Column, Array]]:
        """Each column that reads as numbers, with its values."""
        return ((column, column.values) for column in self.columns if column.values is not None)

    def with_values(self, changed: dict[str, Array]) -> Self:
        columns = [replace(c, values=changed[c.name]) if c.name in changed else c for c in self.columns]
        return replace(self, columns=columns)


AnyDraft = TypeVar("AnyDraft", bound=Draft)


def present(values: Array) -> Array:
    return values[~np.isnan(values)]


def name_words(name: str) -> list[str]:
    name = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", name[:200]).replace("#", " number ").replace("№", " no ")
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
