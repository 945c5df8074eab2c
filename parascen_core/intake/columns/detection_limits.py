"""The ways in which laboratories write that a result lies below their limit. Each becomes `<limit`."""

import re
from collections.abc import Iterable
from itertools import chain, islice

import numpy as np

from parascen_core.arrays import Array
from parascen_core.intake.cells.kinds import DATE, MISSING, MISSING_WORDS, NUMBER, WORD, as_text
from parascen_core.intake.cells.numerals import likeliest_value
from parascen_core.intake.columns.draft import name_words
from parascen_core.intake.columns.raw import RawColumn
from parascen_core.intake.notes import Notes
from parascen_core.phrases import quoted, shortened

_LIMIT = r"(?:l?lo[dq]|m?[dr]l|[pq]ql|mrl|bg|ng|ld|lq)"
_BELOW = rf"(?:<|below|less than) ?(?:the )?(?:{_LIMIT}|(?:detection|reporting) limit)"
_WORDS = rf"(?:n\.?d\.?|non-? ?detect(?:ed)?|not detected|b[dq]l|b?lq|{_BELOW})"
_NUMBER = r"(\d*[.,]?\d+)"
_LIMIT_LAST = rf"(?:{_WORDS}|less than|below)[ :@]*[(\[]?[<=]? ?{_NUMBER}[)\]]?"
_LIMIT_FIRST = rf"<? ?{_NUMBER} ?[(\[]?(?:{_WORDS}|(?-i:UJ?))[)\]]?"
_WITH_LIMIT = re.compile(f"{_LIMIT_LAST}|{_LIMIT_FIRST}", re.IGNORECASE).fullmatch
_WITHOUT_LIMIT = re.compile(_WORDS, re.IGNORECASE).fullmatch
_NAMES_LIMITS = re.compile(rf"\b(?:{_LIMIT}|(?:detection|reporting)[ _]?limit)\b", re.IGNORECASE).search
_QUALIFIERS = {"<": "<", "<=": "<", "≤": "<", "u": "<", "uj": "<", "nd": "<", ">": ">", ">=": ">", "≥": ">"}
_NAMES_QUALIFIERS = re.compile(r"qual|flag|remark|letter|sign|detect|censor", re.IGNORECASE).search
_MOST_QUALIFIERS = 8
_WORDS_TRIED = 1000


def with_bounds_written_out(raws: list[RawColumn], notes: Notes) -> list[RawColumn]:
    """`raws` are a table's columns in their order."""
    raws = [
        _with_words_as_bounds(raw, chain(islice(raws, place + 1, None), islice(raws, place)), notes)
        for place, raw in enumerate(raws)
    ]
    for place, raw in enumerate(raws):
        if (signs := _signs_of(raw)) is not None and (result := _qualified_by(raws, place)) is not None:
            target = raws[result]
            rows = np.flatnonzero((signs != "") & (target.kinds == NUMBER))
            raws[result] = target.rewritten(
                rows,
                [
                    sign + as_text(cell).lstrip("<> ")
                    for sign, cell in zip(signs[rows], target.cells[rows], strict=True)
                ],
            )
            notes.add(f"The signs in {quoted([raw.name])} were read as marking bounds in {quoted([target.name])}.")
    return raws


def has_bounds_in_words(raw: RawColumn) -> bool:
    """Whether it must be read together with the numbers beside it."""
    return _signs_of(raw) is not None or any(map(_WITHOUT_LIMIT, set(raw.cells[raw.kinds == WORD][:_WORDS_TRIED])))


def _with_words_as_bounds(raw: RawColumn, others: Iterable[RawColumn], notes: Notes) -> RawColumn:
    rows = np.flatnonzero((raw.kinds == WORD) | (raw.kinds == MISSING))
    texts = set(raw.cells[rows]) if raw.count(NUMBER) else set()
    bounds = {text: f"<{found[1] or found[2]}" for text in texts if (found := _WITH_LIMIT(text))}
    bare = {text for text in texts if _WITHOUT_LIMIT(text)}
    limits = next(filter(_holds_limits, others), None) if bare else None
    if not (bounds or limits or any(written.bound for written, _ in raw.numerals)):
        bare -= {text for text in bare if text.lower() in MISSING_WORDS}  # ND is "no data" in many a table
    if not (bounds or bare):
        return raw
    rows = rows[[cell in bounds or cell in bare for cell in raw.cells[rows]]]
    notes.about(raw.name, f"In {{}}, a cell such as '{shortened(raw.cells[rows[0]], 30)}' was read as below the limit.")
    least = as_text(min(raw.cells[raw.kinds == NUMBER], key=lambda cell: likeliest_value(cell) or 0.0)).lstrip("<≤= ")
    given = [as_text(limits.cells[row]) if limits and limits.kinds[row] == NUMBER else None for row in rows]
    cells = list(zip(raw.cells[rows], given, strict=True))
    if any(cell in bare and limit is None for cell, limit in cells):
        notes.doubt(
            raw.name,
            f"Some values of {{}} are below a limit that the file does not give, so the least number there, {least}, "
            "stands in for it. Write the limit itself in those cells, as in '<0.05'.",
        )
    return raw.rewritten(rows, [bounds.get(cell) or f"<{limit or least}" for cell, limit in cells])


def _holds_limits(raw: RawColumn) -> bool:
    return bool(_NAMES_LIMITS(raw.name.replace("_", " ")) and raw.count(NUMBER))


def _signs_of(raw: RawColumn) -> Array | None:
    """For a column of qualifiers, each row's sign. Letters alone count only under a name that says what they are."""
    distinct = set() if raw.count(NUMBER) or raw.count(DATE) else set(raw.cells)
    marked = {text for text in distinct if text.lower() in _QUALIFIERS}
    if not marked or len(distinct) > _MOST_QUALIFIERS or max(map(len, distinct)) > 2:
        return None
    if all(text.isalpha() for text in marked) and not _NAMES_QUALIFIERS(raw.name):
        return None
    return np.array([_QUALIFIERS.get(cell.lower(), "") for cell in raw.cells], dtype=object)


def _qualified_by(raws: list[RawColumn], place: int) -> int | None:
    """The nearest column of numbers, at best one that shares a word of its name. A sign comes before its number."""
    words, is_sign = (
        set(name_words(raws[place].name)),
        any(cell[:1] in "<>≤≥" for cell in set(raws[place].cells) - {""}),
    )
    near = (place + 1, place - 1, place + 2, place - 2) if is_sign else (place - 1, place + 1, place - 2, place + 2)
    found = [at for at in near if 0 <= at < len(raws) and raws[at].count(NUMBER) and not _NAMES_LIMITS(raws[at].name)]
    return max(found, key=lambda at: bool(words & set(name_words(raws[at].name))), default=None)
