"""What a single cell holds."""

from collections.abc import Iterable

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.cells.dates import is_date
from parascen_core.intake.cells.durations import is_duration
from parascen_core.intake.cells.numerals import numeral
from parascen_core.intake.cells.spellings import rows_by_spelling, spellings

Cell = str | float  # a float is a number that its source had already typed; text is stripped

EMPTY, MISSING, NUMBER, DATE, WORD = range(5)

_MISSING_NAMES = r"na|n/a|n.a.|n.a|#n/a|#na|#nv|<na>|(na)|nan|-nan|nat|null|\N|none|nil|nd|n.d.|n/d|k.a."
_MISSING_PHRASES = "missing|unknown|no data|not available"
_MISSING_SIGNS = "-|--|---|–|—|−|.|..|...|…|:|?|*|**|***"
MISSING_WORDS = frozenset(f"{_MISSING_NAMES}|{_MISSING_PHRASES}|{_MISSING_SIGNS}".lower().split("|"))
_DATES_SAMPLED = 30


def kind_of(cell: Cell) -> int:
    if not isinstance(cell, str):
        return NUMBER
    if not cell:
        return EMPTY
    if cell.lower() in MISSING_WORDS:
        return MISSING
    if numeral(cell) or is_duration(cell):
        return NUMBER
    return DATE if is_date(cell) else WORD


def kinds_of(cells: Array, missing: Iterable[str] = ()) -> Array:
    """The kind of each cell. `missing` are further words for a gap; numbers among them wait until values are known."""
    kinds = np.full(len(cells), NUMBER, dtype=np.int8)
    texts = np.flatnonzero(are_texts(cells))
    spelling, examples = spellings(cells[texts])
    kinds[texts] = np.array([kind_of(example) for example in examples], dtype=np.int8)[spelling]
    # The digits themselves tell a date from a word (2025-12-01, 4711-63-90), but a sample can speak for its spelling.
    unsure = np.flatnonzero(kinds > NUMBER)
    for example, places in rows_by_spelling(cells[unsure]).items():
        if any(map(str.isdigit, example)):
            kinds[unsure[places]] = _dates_or_words(cells[unsure[places]])
    if words := {word.strip().lower() for word in missing}:
        for index in np.flatnonzero(kinds > NUMBER).tolist():
            if str(cells[index]).lower() in words:
                kinds[index] = MISSING
    return kinds


def _dates_or_words(alike: Array) -> Array:
    sample = alike[:: max(len(alike) // _DATES_SAMPLED, 1)]
    if all(map(is_date, sample)):
        return np.full(len(alike), DATE)
    known = {cell: DATE if is_date(cell) else WORD for cell in set(alike)}
    return np.array([known[cell] for cell in alike])


def are_texts(cells: Array) -> Array:
    return np.array([isinstance(cell, str) for cell in cells.tolist()], dtype=bool)


def as_text(cell: Cell) -> str:
    """A cell as a spreadsheet shows it: 2022 rather than 2022.0."""
    return cell if isinstance(cell, str) else repr(float(cell)).removesuffix(".0")
