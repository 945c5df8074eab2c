"""Named columns on their way to becoming a table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.errors import SettingError, did_you_mean
from parascen_core.intake.cells.kinds import are_texts, as_text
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
    keys: tuple[str, ...] | None = None  # of the item that it is, which no guess may then take for a label
    zone: tzinfo | None = None  # of its dates, where the source knows more than their text says
    cell_codes: Array | None = None  # equal where `cells` are, which are then all text; they save comparing those

    def texts(self) -> list[str]:
        return self.text_array().tolist()

    def text_array(self) -> Array:
        if self.cells is not None and (self.cell_codes is not None or are_texts(self.cells).all()):
            return self.cells
        codes, distinct = self.coded
        return distinct[codes]

    @cached_property
    def coded(self) -> tuple[Array, Array]:
        """Each cell's place among the distinct texts, and those."""
        if self.cells is not None and self.cell_codes is not None:
            examples = np.full(self.cell_codes.max(initial=0) + 1, -1)
            examples[self.cell_codes] = np.arange(len(self.cells))
            return (np.cumsum(examples >= 0) - 1)[self.cell_codes], self.cells[examples[examples >= 0]]
        codes, distinct = pd.factorize(self.values if self.cells is None else self.cells, use_na_sentinel=False)
        if are_texts(distinct).all():
            return codes, distinct
        texts = np.array(["" if each != each else as_text(each) for each in distinct.tolist()], dtype=object)
        merged, texts = pd.factorize(texts)
        return merged[codes], texts

    def take(self, rows: Array) -> "Column":
        parts = (self.values, self.cells, self.censored, self.blank, self.cell_codes)
        values, cells, censored, blank, codes = (None if part is None else part[rows] for part in parts)
        return replace(self, values=values, cells=cells, censored=censored, blank=blank, cell_codes=codes)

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
    gaps = np.isnan(values)
    return values[~gaps] if gaps.any() else values


def are_whole(known: Array) -> bool:
    return np.array_equal(known, np.floor(known))


def name_words(name: str) -> list[str]:
    name = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", name[:200]).replace("#", " number ").replace("№", " no ")
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
