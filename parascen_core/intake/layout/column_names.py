"""One distinct name for each column, from a header of any number of rows."""

import re
from collections import Counter
from collections.abc import Sequence

from parascen_core.errors import quoted
from parascen_core.intake.cells.kinds import NUMBER, kind_of
from parascen_core.intake.cells.numerals import CURRENCIES, UNITS
from parascen_core.intake.notes import Notes

_UNIT = re.compile(
    rf"\(.+\)|\[.*\]|%|per ?cent|(?:{UNITS}|{CURRENCIES})(?:/\w+)?|[ymd]{{2,4}}[-/.].*", re.IGNORECASE
).fullmatch
_THOUSANDS = re.compile(r"[($'£€]*000s?\)?").fullmatch
_RDB_FORMATS = re.compile(r"(?=.*[dn])(\d+[sdn] ){3,}").fullmatch  # the widths and types under an RDB file's names
_LONGEST_UNIT = 60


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


def header_names(header: list[list[str]], width: int, notes: Notes) -> list[str]:
    """The row with the most distinct names gives them. Others are added only to tell columns apart."""
    if len(header) < 2:
        return header[0] if header else [""] * width
    units = [row for row in header[1:] if is_unit_row(row)]
    for row in units:
        shown = quoted(dict.fromkeys(filter(None, row)))
        notes.add(f"The header's row of units was set aside, and changes no number: {shown}.")
    worded = [row for row in header if not any(row is unit_row for unit_row in units)]
    variety = [len(set(row) - {""}) for row in worded]
    main = [row for row, count in zip(worded, variety, strict=True) if count == max(variety)]
    names = _joined(main)
    repeats = Counter(filter(None, names))
    if any(count > 1 for count in repeats.values()):
        names = _joined([*map(_spread, worded[:-1]), worded[-1]])
    else:
        names = [name or other for name, other in zip(names, _joined(worded), strict=True)]
    if worded[-1][0] and not any(worded[-1][1:]):  # pandas writes the name of its index on a row of its own
        names[0] = worded[-1][0]
    if len(worded) > 1:
        notes.add(f"The header has {len(header)} rows, from which each column got one name.")
    return names


def _joined(rows: list[list[str]]) -> list[str]:
    return [" ".join(dict.fromkeys(filter(None, parts))) for parts in zip(*rows, strict=True)]


def _spread(row: list[str]) -> list[str]:
    """A group's name stands over its first column only, as merged cells leave it."""
    spread = row[:1]
    for text in row[1:]:
        spread.append(text or spread[-1])
    return spread


def distinct_names(typed: Sequence[str], places: Sequence[int], notes: Notes) -> list[str]:
    """Names as typed, on one line. A blank one is named by its place, and a repeated one is numbered."""
    tidy = [re.sub(r"[\t\r\n]+", " ", name).strip() for name in typed]
    reserved, names = set(tidy), dict[str, None]()
    copies: Counter[str] = Counter()
    for name, place in zip(tidy, places, strict=True):
        stem = candidate = name or f"Column {place}"
        while candidate in names or (candidate != name and candidate in reserved):
            copies[stem] += 1
            candidate = f"{stem} ({copies[stem] + 1})"
        if name and candidate != name:
            notes.about(candidate, "Repeated names were numbered: {}.")
        elif not name and any(tidy):
            notes.about(candidate, "Columns without a name were named by their place: {}.")
        names[candidate] = None
    return list(names)
