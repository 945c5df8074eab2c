"""A column of cells before it is read, and what only the column as a whole can tell about them."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.cells.kinds import (
    DATE,
    NUMBER,
    WORD,
    are_texts,
    as_text,
    duration_hours,
    is_duration,
    kinds_of,
    rows_by_spelling,
)
from parascen_core.intake.cells.numerals import Numeral, numeral
from parascen_core.intake.columns.draft import name_words
from parascen_core.intake.notes import Notes
from parascen_core.phrases import counted, quoted

_WITH_UNIT = re.compile(r"[<>≤≥]?=? ?[-+]?[\d.,]{1,30}( [^\W\d][\w/]{0,20})").fullmatch
_WITH_LETTERS = re.compile(r"([-+−]?\d[\d.,' ]{0,30}?) ?([a-zA-Z]{1,2}|(?:est|prov|rev)\.?)").fullmatch
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d").fullmatch
_DURATION_WORDS = {"duration", "elapsed", "wait", "waiting", "length", "hours", "worked", "downtime", "dauer", "durée"}
_MOST_FLAGS = 8  # more kinds of letter than this belong to codes, such as the numbers of flats or seats

Spelling = tuple[Numeral, Array]  # one cell taken apart, and the rows of all that are spelt like it


@dataclass(frozen=True)
class RawColumn:
    name: str
    cells: Array
    kinds: Array
    named: bool = True
    unit: str = ""

    def count(self, kind: int) -> int:
        return int(np.count_nonzero(self.kinds == kind))

    @cached_property
    def spelt(self) -> dict[str, Array]:
        """The rows of the numbers that are given as text, under one cell of each spelling."""
        rows = np.flatnonzero((self.kinds == NUMBER) & are_texts(self.cells))
        return {example: rows[places] for example, places in rows_by_spelling(self.cells[rows]).items()}

    @cached_property
    def numerals(self) -> list[Spelling]:
        return [(written, rows) for example, rows in self.spelt.items() if (written := numeral(example))]

    def rewritten(self, rows: Array, new: list[str] | list[float]) -> "RawColumn":
        cells, kinds = self.cells.copy(), self.kinds.copy()
        cells[rows] = new
        kinds[rows] = kinds_of(cells[rows])
        return replace(self, cells=cells, kinds=kinds)


def in_context(raw: RawColumn, notes: Notes, *, wanted: bool) -> RawColumn:
    """The column, with the cells rewritten whose meaning depends on the others. `wanted` as numbers, by the user."""
    raw = _with_durations_in_hours(raw, notes, wanted=wanted)
    raw = _without_shared_unit(raw, notes)
    raw = _without_flag_letters(raw, notes, wanted=wanted)
    return _with_years_as_dates(raw)


def _with_durations_in_hours(raw: RawColumn, notes: Notes, *, wanted: bool) -> RawColumn:
    """'7:30' is a time of day, unless the name says otherwise or the column runs past 24 hours."""
    typed = [rows for example, rows in raw.spelt.items() if is_duration(example)]
    worded = np.flatnonzero(raw.kinds == WORD)
    hours = {cell: value for cell in set(raw.cells[worded]) if (value := duration_hours(cell)) is not None}
    with_colons = worded[[cell in hours for cell in raw.cells[worded]]] if hours else worded[:0]
    named_so = wanted or bool(_DURATION_WORDS & set(name_words(raw.name)))
    mostly = len(with_colons) > max(len(worded) / 2, raw.count(NUMBER))
    if not typed and not (mostly and (named_so or max(hours.values()) >= 25)):
        return raw
    rows = np.concatenate([*typed, with_colons])
    notes.about(raw.name, "Durations were read as hours in {}: 1:30 is 1.5.")
    return replace(raw.rewritten(rows, [duration_hours(cell) or 0.0 for cell in raw.cells[rows]]), unit="hours")


def _without_shared_unit(raw: RawColumn, notes: Notes) -> RawColumn:
    """'12 pallets', '7 pallets': a word that follows every number is their unit, even an unknown one."""
    rows = np.flatnonzero(raw.kinds == WORD)
    first = _WITH_UNIT(raw.cells[rows[0]]) if len(rows) > max(raw.count(NUMBER), 1) else None
    if not first or not all(cell.endswith(first[1]) for cell in raw.cells[rows]):
        return raw
    bare = raw.rewritten(rows, [cell.removesuffix(first[1]) for cell in raw.cells[rows]])
    if np.any(bare.kinds[rows] != NUMBER):
        return raw
    unit = first[1].strip()
    notes.about(raw.name, f"The word '{unit}' after each number was dropped in {{}}, and changes none of them.")
    return replace(bare, unit=unit)


def _without_flag_letters(raw: RawColumn, notes: Notes, *, wanted: bool) -> RawColumn:
    """'12.5 e', '130p': a letter or two marks a figure as estimated, provisional or the like."""
    worded = np.flatnonzero(raw.kinds == WORD)
    flagged = {int(row): match for row in worded if (match := _WITH_LETTERS(raw.cells[row]))}
    letters = sorted({match[2] for match in flagged.values()})
    if not flagged or len(letters) > _MOST_FLAGS:
        return raw
    # Seats and flats are numbered '12A' too, but have no decimals and no plain numbers among them.
    plain = sum(not as_text(cell)[-1].isalpha() for cell in raw.cells[raw.kinds == NUMBER])
    have_decimals = len(flagged) > len(worded) / 2 and not all(match[1].isdigit() for match in flagged.values())
    if len(flagged) > 4 * plain and not have_decimals and not wanted:
        return raw
    rows = np.array(list(flagged))
    notes.about(
        raw.name,
        f"In {{}}, numbers marked {quoted(letters)} were kept without the letters, which were taken for flags "
        f"({counted(len(rows), 'cell')}, such as '{raw.cells[rows[0]]}'). "
        "To leave such a cell out, list its text as missing.",
        warn=True,
    )
    return raw.rewritten(rows, [match[1] for match in flagged.values()])


def _with_years_as_dates(raw: RawColumn) -> RawColumn:
    """Among quarters or months, 2021 is a year."""
    if raw.count(DATE) < 2 or not all(_YEAR(as_text(cell)) for cell in set(raw.cells[raw.kinds == NUMBER])):
        return raw
    return replace(raw, kinds=np.where(raw.kinds == NUMBER, DATE, raw.kinds))
