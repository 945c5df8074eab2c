"""What a single cell holds."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.cells.dates import is_date
from parascen_core.intake.cells.numerals import numeral

Cell = str | float  # a float is a number that its source had already typed; text is stripped

EMPTY, MISSING, NUMBER, DATE, WORD = range(5)

_MISSING_NAMES = r"na|n/a|n.a.|n.a|#n/a|#na|#nv|<na>|(na)|nan|-nan|nat|null|\N|none|nil|nd|n.d.|n/d|k.a."
_MISSING_PHRASES = "missing|unknown|no data|not available"
_MISSING_SIGNS = "-|--|---|–|—|−|.|..|...|…|:|?|*|**|***"
MISSING_WORDS = frozenset(f"{_MISSING_NAMES}|{_MISSING_PHRASES}|{_MISSING_SIGNS}".lower().split("|"))
_PLAIN_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?").fullmatch
_LONGEST_PLAIN = 400


def kind_of(cell: Cell) -> int:
    if not isinstance(cell, str):
        return NUMBER
    if not cell:
        return EMPTY
    if len(cell) <= _LONGEST_PLAIN and _PLAIN_NUMBER(cell):
        return NUMBER
    if cell.lower() in MISSING_WORDS:
        return MISSING
    if numeral(cell):
        return NUMBER
    return DATE if is_date(cell) else WORD


def kinds_of(cells: Sequence[Cell] | Array, missing: Iterable[str] = ()) -> Array:
    """The kind of each cell. `missing` are further words for a gap; numbers among them wait until values are known."""
    kinds = np.fromiter(map(kind_of, cells), dtype=np.int8, count=len(cells))
    if words := {word.strip().lower() for word in missing}:
        for index in np.flatnonzero(kinds > NUMBER).tolist():
            if str(cells[index]).lower() in words:
                kinds[index] = MISSING
    return kinds


def as_text(cell: Cell) -> str:
    """A cell as a spreadsheet shows it: 2022 rather than 2022.0."""
    return cell if isinstance(cell, str) else repr(float(cell)).removesuffix(".0")
