"""A column of cells before it is read, and what only the column as a whole can tell about them."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calendar import HOUR
from parascen_core.intake.cells.kinds import (
    DATE,
    EMPTY,
    NUMBER,
    WORD,
    are_texts,
    as_text,
    duration_seconds,
    is_duration,
    kind_of,
    kinds_of,
    rows_by_spelling,
    spellings,
)
from parascen_core.intake.cells.numerals import Numeral, numeral
from parascen_core.intake.columns.draft import Column, name_words
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import HOURS_MINUTES, MINUTES_SECONDS
from parascen_core.phrases import counted, quoted

_WITH_UNIT = re.compile(r"([<>≤≥]?=? ?[-+]?[\d.,]{1,30}) ?([^\W\d][\w/]{0,20})").fullmatch
_PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, **dict.fromkeys("uµμ", 1e-6), "m": 1e-3, "c": 0.01, "h": 100.0}
_PREFIXES |= {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_PREFIXES |= {"Ki": 2.0**10, "Mi": 2.0**20, "Gi": 2.0**30, "Ti": 2.0**40}
_SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0}
_BARE_UNIT = re.compile(r"[gmlLsbBWVAJN]|[^\W\d][\w/]+").fullmatch
_SHORT_WORDS = {"aht", "asa", "acw", "att", "handle", "handling", "talk", "wrap", "hold", "ring", "answer", "lap"}
_CLOCK_WORDS = {"time", "start", "end", "from", "to", "hour", "interval", "period", "uhrzeit", "sunrise", "sunset"}
_SAYS_SHORT = re.compile(r"(?<![h:])\bm(m|in)? ?: ?s(s|ec)?\b", re.IGNORECASE).search
_WITH_LETTERS = re.compile(r"([-+−]?\d[\d.,' ]{0,30}?) ?([a-zA-Z]{1,2}|(?:est|prov|rev)\.?)").fullmatch
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d").fullmatch
_DURATION_WORDS = {"duration", "elapsed", "wait", "waiting", "length", "hours", "worked", "downtime", "dauer", "durée"}
_CODE = re.compile(r"\d{5,}[A-Z]{1,3}").fullmatch
_CODES_TRIED = 1000
ID_WORDS = {"id", "code", "zip", "zipcode", "postcode", "sku", "ean", "fips"}
_MOST_FLAGS = 8  # more kinds of letter than this belong to codes, such as the numbers of flats or seats

Spelling = tuple[Numeral, Array]  # one cell taken apart, and the rows of all that are spelt like it


@dataclass(frozen=True)
class RawColumn:
    name: str
    cells: Array
    kinds: Array
    named: bool = True
    unit: str = ""
    scale: Array | None = None  # what each cell's number is to be multiplied by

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


def as_raw(column: Column) -> RawColumn:
    """For a column of numbers that has to be read with others, cell by cell."""
    assert column.values is not None
    gaps = np.isnan(column.values)
    cells, kinds = np.where(gaps, "", column.values.astype(object)), np.where(gaps, EMPTY, NUMBER)
    return RawColumn(column.name, cells, kinds, column.named, column.unit)


def in_context(raw: RawColumn, notes: Notes, *, wanted: bool, durations: str | None) -> RawColumn:
    """The column, with the cells rewritten whose meaning depends on the others. `wanted` as numbers, by the user."""
    raw = _with_durations(raw, notes, wanted=wanted, form=durations)
    raw = _in_one_unit(raw, notes)
    raw = _without_flag_letters(raw, notes, wanted=wanted)
    return _with_years_as_dates(raw)


def _with_durations(raw: RawColumn, notes: Notes, *, wanted: bool, form: str | None) -> RawColumn:
    """'7:30' is a time of day, unless the name or `form` says otherwise, or the column runs past 24 hours."""
    typed = [rows for example, rows in raw.spelt.items() if is_duration(example)]
    worded, words = np.flatnonzero(raw.kinds == WORD), set(name_words(raw.name))
    seconds = {cell: value for cell in set(raw.cells[worded]) if (value := duration_seconds(cell)) is not None}
    with_colons = worded[[cell in seconds for cell in raw.cells[worded]]] if seconds else worded[:0]
    short = not typed and (
        form == MINUTES_SECONDS if form else bool(_SHORT_WORDS & words or _SAYS_SHORT(raw.name + raw.unit))
    )
    is_clock = bool(_CLOCK_WORDS & words) and not (_SHORT_WORDS | _DURATION_WORDS) & words
    named_so = wanted or (short and not is_clock) or bool(_DURATION_WORDS & words)
    mostly = len(with_colons) > max(len(worded) / 2, raw.count(NUMBER))
    if not typed and not (mostly and (named_so or max(seconds.values()) >= 25 * HOUR)):
        return raw
    rows = np.concatenate([*typed, with_colons])
    # Under a name alone, h:mm:ss says all that there is to say.
    short &= bool(form) or any(cell.count(":") == 1 for cell in seconds)
    unit, size, example, other = ("seconds", 1, 90, HOURS_MINUTES) if short else ("hours", HOUR, 1.5, MINUTES_SECONDS)
    notes.about(
        raw.name, f"Durations were read as {unit} in {{}}: 1:30 is {example}. If not, set the durations to '{other}'."
    )
    values = [(duration_seconds(cell, short=short) or 0.0) / size for cell in raw.cells[rows]]
    return replace(raw.rewritten(rows, values), unit=unit)


def _in_one_unit(raw: RawColumn, notes: Notes) -> RawColumn:
    """A word after every number is their unit, even if unknown. Units that differ by a prefix become the bare one."""
    rows = np.flatnonzero(raw.kinds >= NUMBER)
    rows = rows[are_texts(raw.cells[rows])]
    spelt = {example: _WITH_UNIT(example) for example in spellings(raw.cells[rows])[1]} if len(rows) > 1 else {}
    units = {found[2] for found in spelt.values() if found and kind_of(found[1]) == NUMBER}
    is_shared = len(units) == 1 and raw.count(WORD) > raw.count(NUMBER)
    if not (is_shared or len(units) > 1) or not (common := _common_unit(units)):
        return raw
    (unit, factors), parts = common, {cell: _WITH_UNIT(cell) for cell in set(raw.cells[rows])}
    if is_shared and not all(parts[cell] and cell.endswith(f" {unit}") for cell in raw.cells[raw.kinds == WORD]):
        return raw
    found = [(row, part) for row in rows if (part := parts[raw.cells[row]]) and part[2] in factors]
    if 2 * len(found) <= len(rows):
        return raw
    rows = np.array([row for row, _ in found])
    if is_shared:
        notes.about(raw.name, f"The word '{unit}' after each number was dropped in {{}}, and changes none of them.")
    else:
        notes.about(raw.name, f"Figures in {quoted(sorted(units))} were all brought to '{unit}' in {{}}.")
    scale = np.ones(len(raw.cells))
    scale[rows] = [factors[part[2]] for _, part in found]
    return replace(raw.rewritten(rows, [part[1] for _, part in found]), unit=unit, scale=scale)


def _common_unit(units: set[str]) -> tuple[str, dict[str, float]] | None:
    """The unit of which all these are multiples, and the size of each."""
    if len(units) > 1 and units <= _SECONDS.keys():
        return "s", _SECONDS
    shortest = min(units, key=len)
    for bare in filter(None, (shortest, shortest[1:], shortest[2:])):
        factors = {prefix + bare: size for prefix, size in _PREFIXES.items()}
        # Letters alone may be flags or thousands, as in 12 p and 14 kp.
        if units <= factors.keys() and (len(units) == 1 or _BARE_UNIT(bare)):
            return bare, factors
    return None


def _without_flag_letters(raw: RawColumn, notes: Notes, *, wanted: bool) -> RawColumn:
    """'12.5 e', '130p': a letter or two marks a figure as estimated, provisional or the like."""
    worded = np.flatnonzero(raw.kinds == WORD)
    flagged = {int(row): match for row in worded if (match := _WITH_LETTERS(raw.cells[row]))}
    letters = sorted({match[2] for match in flagged.values()})
    if not flagged or len(letters) > _MOST_FLAGS or (are_codes(raw) and not wanted):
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


def are_codes(raw: RawColumn) -> bool:
    """85123A among 71053 and 22752: a capital straight after many digits, in a column with no decimals."""
    worded = set(raw.cells[raw.kinds == WORD][:_CODES_TRIED])
    are_plain = all(as_text(cell).isalnum() for cell in raw.cells[raw.kinds == NUMBER][:_CODES_TRIED])
    return are_plain and (any(map(_CODE, worded)) or bool(worded and ID_WORDS & set(name_words(raw.name))))


def _with_years_as_dates(raw: RawColumn) -> RawColumn:
    """Among quarters or months, 2021 is a year."""
    if raw.count(DATE) < 2 or not all(_YEAR(as_text(cell)) for cell in set(raw.cells[raw.kinds == NUMBER])):
        return raw
    return replace(raw, kinds=np.where(raw.kinds == NUMBER, DATE, raw.kinds))
