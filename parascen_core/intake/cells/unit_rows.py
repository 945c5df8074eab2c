"""A row that gives the columns' units or formats, and so neither names nor data."""

import re
from collections.abc import Sequence

from parascen_core.intake.cells.kinds import NUMBER, kind_of
from parascen_core.intake.cells.numerals import CURRENCIES, UNITS

_ONLY_IN_HEADERS = r"deg(?:rees?)? ?[CFT]?|yr|mo|dy|mn|nmi|kts?|knots|mb|pp[bt]|inch(?:es)?|oktas?|[uμ]g/[\w²³]+"
_UNIT = re.compile(
    rf"\(.+\)|\[.*\]|%|per ?cent|{_ONLY_IN_HEADERS}|(?:{UNITS}|{CURRENCIES})(?:/[\w²³]+)?|[ymd]{{2,4}}[-/.].*",
    re.IGNORECASE,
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
