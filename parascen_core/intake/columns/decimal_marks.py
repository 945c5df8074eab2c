"""Whether the point or the comma is the decimal mark. A column's own cells decide, then the rest of the file."""

import re
from collections.abc import Mapping

from parascen_core.intake.cells.numerals import plain_signs
from parascen_core.intake.notes import Notes


def _proof(mark: str, other: str) -> re.Pattern[str]:
    """Digits that make sense only with this decimal mark: 1.5, 0.123, 1234.567, 1,234.567, 1,234,567."""
    return re.compile(
        rf"[{mark}](?:\d\d?(?![\d.,])|\d{{4}}|\d+[eE])|(?<![\d.,])0?[{mark}]\d|(?:\d|[{other}' ])\d{{3}}[{mark}]\d"
        rf"|[{other}]\d{{2,3}}[{other}]\d{{3}}"
    )


_PROOFS = {".": _proof(".", ","), ",": _proof(",", ".")}
_OPEN = re.compile(r"\d+([.,])\d{3}")  # 1,234 or 1.234
_UNMARKED = re.compile(r"^[^\d.,\n]*\d+[^\d.,\n]*$", re.MULTILINE)
OTHER_MARK = {".": ",", ",": "."}


def decimal_marks(columns: Mapping[str, Mapping[str, int]], separator: str | None, notes: Notes) -> dict[str, str]:
    """The mark of each column whose numbers, given as text, have a point or a comma in them.

    A column is given as one cell of each spelling, with the count of cells that are spelt so.
    """
    texts = {name: plain_signs("\n".join(cells)) for name, cells in columns.items()}
    proven = {name: mark for name in columns if (mark := _proven_mark(columns[name]))}
    elsewhere = set(proven.values())
    open_cases = {name: match for name, text in texts.items() if name not in proven and (match := _OPEN.search(text))}
    marks = dict(proven)
    seen = {match[1] for match in open_cases.values()}
    example = None
    for name, match in open_cases.items():
        if len(elsewhere) == 1:
            marks[name] = next(iter(elsewhere))
            continue
        # Nothing settles it. A point is a decimal point; so is a comma where semicolons make room for one.
        marks[name] = "," if separator == ";" and seen == {","} else "."
        example = example if example and example[1] == match[1] else match
        usual = match[1] == "." and separator in (",", "space", None) and "," not in elsewhere
        if not (usual and separator == ","):
            _name_both_readings(
                name, example, marks[name], notes, warn=not usual or bool(_UNMARKED.search(texts[name]))
            )
    for name, mark in marks.items():
        if mark == ",":
            notes.about(name, "The comma was read as the decimal mark in {}.")
        elif "," in texts[name]:
            notes.about(name, "The comma was read as a thousands mark in {}.")
    return marks


def _proven_mark(cells: Mapping[str, int]) -> str | None:
    """Where some cells prove one mark and some the other, the commoner."""
    votes = {
        mark: sum(count for cell, count in cells.items() if proof.search(plain_signs(cell)))
        for mark, proof in _PROOFS.items()
    }
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _name_both_readings(name: str, example: re.Match[str], mark: str, notes: Notes, *, warn: bool) -> None:
    small, large = example[0].replace(",", "."), example[0].replace(example[1], "")
    taken, other = (small, large) if example[1] == mark else (large, small)
    notes.about(
        name,
        f"In {{}}, a number such as '{example[0]}' was read as {taken}, but could mean {other}. "
        f"If it does, set the decimal mark to '{OTHER_MARK[mark]}'.",
        warn=warn,
    )
