"""What kind of thing a cell holds: a number, a date, a duration, a gap, a unit, or a word that marks a summary."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.intake.cells.dates import SAME_DIGIT, is_date, written_dates
from parascen_core.intake.cells.numerals import CURRENCIES, UNITS, numeral

_LEADING_ZERO = re.compile(r"0(?<![\d.,]0)")  # it has a say: 0.123 is not 123, whereas 1.123 could be 1123
_ZERO, _BETWEEN = "\x01", "\x00"

_AMOUNT = r"(-?\d{1,15}(?:\.\d{1,9})?)"
_ISO = re.compile(rf"PT(?=.)(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?").fullmatch
_WITH_COLONS = re.compile(r"(\d{1,5}):(\d\d)(?::(\d\d(?:\.\d{1,9})?))?").fullmatch

Cell = str | float  # a float is a number that its source had already typed; text is stripped

EMPTY, MISSING, NUMBER, DATE, WORD = range(5)

_MISSING_NAMES = r"na|n/a|n.a.|n.a|#n/a|#na|#nv|<na>|(na)|nan|-nan|nat|null|\N|none|nil|nd|n.d.|n/d|k.a."
_MISSING_PHRASES = "missing|unknown|no data|not available"
_MISSING_SIGNS = "-|--|---|–|—|−|.|..|...|…|:|?|*|**|***"
MISSING_WORDS = frozenset(f"{_MISSING_NAMES}|{_MISSING_PHRASES}|{_MISSING_SIGNS}".lower().split("|"))
_DATES_SAMPLED = 30

_ONLY_IN_HEADERS = r"deg(?:rees?)? ?[CFT]?|yr|mo|dy|mn|nmi|kts?|knots|mb|pp[bt]|inch(?:es)?|oktas?|[uμ]g/[\w²³]+"
_UNIT = re.compile(
    rf"\(.+\)|\[.*\]|%|per ?cent|{_ONLY_IN_HEADERS}|(?:{UNITS}|{CURRENCIES})(?:/[\w²³]+)?|[ymd]{{2,4}}[-/.].*",
    re.IGNORECASE,
).fullmatch
_THOUSANDS = re.compile(r"[($'£€]*000s?\)?").fullmatch
_RDB_FORMATS = re.compile(r"(?=.*[dn])(\d+[sdn] ){3,}").fullmatch  # the widths and types under an RDB file's names
_LONGEST_UNIT = 60

_TOTALS = (
    r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|insgesamt|totale|totaal|somme|suma|soma"
    r"|итого|всего|合计|合計|합계"
)
_STATISTICS = (
    r"mean|average|avg|median|min|minimum|max|maximum|count|std|st\.? ?dev|std\.? ?dev|sd|standard deviation|variance"
    r"|overall|mittelwert|durchschnitt|moyenne|promedio|media"
)
_TOTAL = re.compile(rf"\W*(?:{_TOTALS})\b.*|.* (?:sub)?total\W*", re.IGNORECASE)
SUMMARY = re.compile(rf"{_TOTAL.pattern}|\W*(?:{_STATISTICS})\W*", re.IGNORECASE)


def spellings(texts: Array) -> tuple[Array, Array]:
    """The number of each text's spelling, and the first text of each spelling."""
    joined = _LEADING_ZERO.sub(_ZERO, _BETWEEN.join(texts.tolist()))
    keys = joined.encode(errors="replace").translate(SAME_DIGIT).split(_BETWEEN.encode())
    if len(keys) != len(texts):  # a text holds the very character that should part them
        return np.arange(len(texts)), texts
    spelling = pd.factorize(np.array(keys, dtype=object))[0]
    return spelling, texts[np.unique(spelling, return_index=True)[1]]


def rows_by_spelling(texts: Array) -> dict[str, Array]:
    """The places of the texts that are spelt alike, under the first of them."""
    spelling, examples = spellings(texts)
    ends = np.cumsum(np.bincount(spelling))
    places: dict[str, Array] = {}
    for example, rows in zip(examples, np.split(np.argsort(spelling, kind="stable"), ends)[:-1], strict=True):
        places[example] = np.append(places[example], rows) if example in places else rows
    return places


def is_duration(text: str) -> bool:
    """Whether a cell can be nothing else. With colons it could be a time of day, and only its column can tell."""
    return bool(_ISO(text))


def duration_seconds(text: str, *, short: bool = False) -> float | None:
    """With `short`, 1:30 is minutes and seconds."""
    if not (match := _ISO(text) or _WITH_COLONS(text)):
        return None
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return (hours * 3600 + minutes * 60 + seconds) / (60 if short and text.count(":") == 1 else 1)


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
    if written_dates(alike[:: max(len(alike) // _DATES_SAMPLED, 1)]).grains.min() >= 0:
        return np.full(len(alike), DATE)
    known = {cell: DATE if is_date(cell) else WORD for cell in set(alike)}
    return np.array([known[cell] for cell in alike])


def are_texts(cells: Array) -> Array:
    if pd.api.types.infer_dtype(cells, skipna=False) == "string":
        return np.ones(len(cells), dtype=bool)
    return np.array([isinstance(cell, str) for cell in cells.tolist()], dtype=bool)


def as_text(cell: Cell) -> str:
    """A cell as a spreadsheet shows it: 2022 rather than 2022.0."""
    return cell if isinstance(cell, str) else repr(float(cell)).removesuffix(".0")


def is_unit_row(texts: Sequence[str]) -> bool:
    """Whether a row describes the columns: units, dashes for no unit, formats, or (1), (2), (3)."""
    filled = [text[:_LONGEST_UNIT] for text in texts if text not in ("", "-")]
    if not filled or _RDB_FORMATS(" ".join(filled) + " "):
        return True
    if len(filled) > 1 and filled == [f"({place})" for place in range(1, len(filled) + 1)]:
        return True
    if any(kind_of(text) == NUMBER and not _THOUSANDS(text) for text in filled):
        return False
    return sum(bool(_UNIT(text) or (text != "000" and _THOUSANDS(text))) for text in filled) >= len(filled) / 2


def is_total_word(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text[:60]))


def total_words(texts: Array) -> Array:
    """A mask. Texts that differ only in their digits go together."""
    spelling, examples = spellings(texts)
    return np.array([is_total_word(example) for example in examples], dtype=bool)[spelling]


def is_bare_total(text: str) -> bool:
    """'Total' or 'Grand total', as against 'Phosphorus Total'."""
    return all(map(is_total_word, text.lower().replace("grand", "").split()))
