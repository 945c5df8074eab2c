"""One distinct name for each column, from a header of any number of rows."""

import re
from collections import Counter
from collections.abc import Sequence

from parascen_core.intake.cells.kinds import is_unit_row
from parascen_core.intake.notes import Notes
from parascen_core.phrases import quoted

_NAMES_A_UNIT = re.compile(r"(?!per ?cent|[ymd]{2,4}[-/.])(?:[^\W\d]|[$€£¥°])[^%]{0,29}", re.IGNORECASE).fullmatch
_TITLE_KEY = re.compile(r"(series |indicator )?(title|name|description):?", re.IGNORECASE).fullmatch
_DETAIL_KEY = re.compile(r"\b(notes?|units?|release|updated|source|frequency)\b", re.IGNORECASE).search


def titles_among(details: list[list[str]]) -> int | None:
    """Statistical offices list details over their series: 'Title, ...', 'Unit, ...'. Which row has the titles?"""
    if len(details) < 3 or (any(details[-1][1:]) and not _DETAIL_KEY(details[-1][0])):
        return None
    return next((place for place, row in enumerate(details) if _TITLE_KEY(row[0]) and any(row[1:])), None)


def header_names(header: list[list[str]], width: int, notes: Notes) -> list[str]:
    """The row with the most distinct names gives them. Others are added only to tell columns apart."""
    if len(header) < 2:
        return header[0] if header else [""] * width
    if (place := titles_among(header)) is not None:
        notes.add(f"The header lists details, of which {quoted(header[place][:1])} gave the columns their names.")
        return ["Period", *header[place][1:]]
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


def header_units(header: list[list[str]], width: int) -> list[str]:
    """Each column's unit, if a row gives it. Per cent is left out, since such a column was not divided by 100."""
    row = next((row for row in header[1:] if is_unit_row(row)), [""] * width)
    return [text.strip("()[]") if _NAMES_A_UNIT(text.strip("()[]")) else "" for text in row]


def _joined(rows: list[list[str]]) -> list[str]:
    return [" ".join(dict.fromkeys(filter(None, parts))) for parts in zip(*rows, strict=True)]


def _spread(row: list[str]) -> list[str]:
    """A group's name stands over its first column only, as merged cells leave it."""
    spread = row[:1]
    for text in row[1:]:
        spread.append(text or spread[-1])
    return spread


def tidy_name(typed: str) -> str:
    return re.sub(r"[\t\r\n]+", " ", typed).strip()


def distinct_names(typed: Sequence[str], places: Sequence[int], notes: Notes) -> list[str]:
    """Names as typed, on one line. A blank one is named by its place, and a repeated one is numbered."""
    tidy = [tidy_name(name) for name in typed]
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
