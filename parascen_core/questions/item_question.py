"""Questions with one amount for each column, whose figures may come from a sheet with a row for each item."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import permutations
from os import PathLike, fspath
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError, SettingError, did_you_mean
from parascen_core.phrases import KEY_JOIN, quoted
from parascen_core.questions.base import FormNumber, Input, Question

_MOST_KEYS = 4  # of the sheet's first columns, that may name an item between them
_LEADING_ZEROS = re.compile(r"\b0+(?=\d)|\.0$")


@dataclass(frozen=True)
class ItemSheet:
    """By column: the cells as text, for keys; and as numbers, if it has any."""

    texts: Mapping[str, Sequence[str]]
    numbers: Mapping[str, Sequence[float | None]]
    name: str = "items.csv"  # of its file

    @classmethod
    def of(cls, source: Any) -> "ItemSheet":
        """From a DataFrame, or from a file's path or bytes."""
        from parascen_core.intake.reader import read_columns_of  # pandas would make --help wait

        try:
            columns = read_columns_of(source)
        except DataError as fault:
            raise DataError(f"The item sheet could not be read. {fault}") from None
        numbers = {
            each.name: [value if np.isfinite(value) else None for value in each.values.tolist()]
            for each in columns
            if each.values is not None
        }
        name = fspath(source) if isinstance(source, str | PathLike) else cls.name
        return cls({each.name: each.texts() for each in columns}, numbers, name)

    def __len__(self) -> int:
        return len(next(iter(self.texts.values())))

    def keeping(self, pairs: Sequence[str]) -> "ItemSheet":
        """The rows of the shop or the like that the data were cut down to."""
        split = (pair.partition("=") for pair in pairs)
        chosen = [(self.texts[name], _key(value)) for name, _, value in split if name in self.texts]
        if not chosen:
            return self
        rows = [row for row in range(len(self)) if all(_key(texts[row]) == value for texts, value in chosen)]
        texts = {name: [cells[row] for row in rows] for name, cells in self.texts.items()}
        return ItemSheet(texts, {name: [cells[row] for row in rows] for name, cells in self.numbers.items()}, self.name)

    def matched(self, names: Sequence[str], key_names: Sequence[str]) -> "Match":
        """By the columns that name the most items. As a last resort, case and leading zeros do not count."""
        wanted = set(map(_key, names))
        keys = max(self._possible_keys(key_names), key=lambda keys: len(wanted & set(map(_key, self._names(keys)))))
        own = self._names(keys)
        exact, loose = {name: row for row, name in enumerate(own)}, {_key(name): row for row, name in enumerate(own)}
        taken = {exact[name] for name in names if name in exact}
        loose = {key: row for key, row in loose.items() if row not in taken}
        rows = {name: row for name in names if (row := exact.get(name, loose.get(_key(name)))) is not None}
        if not rows:
            raise DataError(
                f"No row of the item sheet names an item of the data, such as {quoted(names, 3)}. Give the sheet "
                f"{f'the columns {quoted(key_names)}' if key_names else 'a column of those names'}."
            )
        counts = Counter(own)
        if repeated := [name for name, row in rows.items() if counts[own[row]] > 1]:
            raise DataError(f"The item sheet has several rows for {quoted(repeated, 3)}. Keep one row for each item.")
        used = set(rows.values())
        strangers = tuple(name for row, name in enumerate(own) if row not in used and name)
        return Match(keys, rows, tuple(name for name in names if name not in rows), strangers)

    def _possible_keys(self, key_names: Sequence[str]) -> Iterator[tuple[str, ...]]:
        by_folded = {name.casefold(): name for name in self.texts}
        if key_names and all(name.casefold() in by_folded for name in key_names):
            same = tuple(by_folded[name.casefold()] for name in key_names)
            yield same
            yield from ((*same, name) for name in self.texts if name not in self.numbers and name not in same)
            return
        first = list(self.texts)[:_MOST_KEYS]
        yield from ((name,) for name in self.texts if name in first or name not in self.numbers)
        yield from permutations(first, max(len(key_names), 2))

    def _names(self, keys: Sequence[str]) -> list[str]:
        return [KEY_JOIN.join(filter(None, cells)) for cells in zip(*map(self.texts.__getitem__, keys), strict=True)]


class Match(NamedTuple):
    keys: tuple[str, ...]  # the sheet's columns that name an item
    rows: dict[str, int]
    missing: tuple[str, ...]  # items of the data with no row
    strangers: tuple[str, ...]  # rows for no item of the data


def _key(name: str) -> str:
    return KEY_JOIN.join(_LEADING_ZEROS.sub("", part.strip()) for part in name.casefold().split(KEY_JOIN))


@dataclass(frozen=True, kw_only=True)
class ItemQuestion(Question):
    """Each column is an item.

    Attributes:
        items: A sheet with a row for each item, keyed as the data are: a DataFrame, or a file. Any field that is given
            by item may then be the name of one of its columns.
    """

    side: ClassVar[int] = 1  # +1 if too much is the danger, −1 if too little is
    levels = True

    items: Any = field(default=None, repr=False, metadata={"input": Input("sheet", "A sheet with a row for each item")})

    def __post_init__(self) -> None:
        if self.items is not None and not isinstance(self.items, ItemSheet):
            object.__setattr__(self, "items", ItemSheet.of(self.items))
        super().__post_init__()

    @property
    def separate(self) -> bool:
        """Whether nothing ties one item's amount to another's."""
        return bool(getattr(self, "each", True))

    def sheet_column(self, name: str, column: str) -> str:
        if self.items is None:
            return super().sheet_column(name, column)
        if column not in self.items.numbers:
            raise SettingError(
                f"The item sheet has no column of numbers called {quoted([column])}. "
                f"{did_you_mean(column, self.items.numbers)}"
            )
        return column

    def with_sheet(self, sheet: ItemSheet | None) -> Self:
        """A field that names a column which this sheet lacks becomes blank."""

        def kept(value: Any) -> Any:
            if isinstance(value, tuple):
                return value if all(kept(each) is not None for each in value) else None
            return None if isinstance(value, str) and (sheet is None or value not in sheet.numbers) else value

        return self._with_each(kept, sheet)

    def with_likely_columns(self) -> Self:
        """Blanks take the columns of the sheet that are named as they are."""
        return self

    def looked_up(self, sheet: ItemSheet, match: Match) -> Self:
        """With each item's own number in place of a column's name."""

        def figures(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(figures, value))
            if not isinstance(value, str):
                return value
            cells = sheet.numbers[value]
            return {name: cells[row] for name, row in match.rows.items() if cells[row] is not None}

        return self._with_each(figures, None)

    def _with_each(self, change: Callable[[Any], Any], sheet: ItemSheet | None) -> Self:
        changed: dict[str, Any] = {name: change(getattr(self, name)) for name in self.inputs()}
        changed["items"] = sheet
        return replace(self, **changed)

    def common_numbers(self) -> Iterator[FormNumber]:
        """Those that are given once for all the items."""
        for name, asked in self.inputs().items():
            if isinstance(value := getattr(self, name), float):
                turn, whole = partial(self.with_input, name), name in ("lead_time", "review")
                yield FormNumber(name, asked.label, value, turn, asked.per_cent, whole)

    def as_array(self, name: str | None, default: float) -> Array:
        return self._as_array(getattr(self, name or "", None), default)

    def _as_array(self, given: Any, default: float) -> Array:
        if isinstance(given, Mapping):
            return np.array([given.get(item, default) for item in self.columns], dtype=float)
        return np.full(len(self.columns), default if given is None else given, dtype=float)
