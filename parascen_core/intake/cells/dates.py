"""Dates and periods. They are only recognised and put in order, so no calendar is needed."""

import re
from collections.abc import Sequence

import numpy as np

from parascen_core.arrays import Array

# English, German, French, Spanish, Italian, Portuguese and Dutch; any start of three letters or more will do.
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"'?(?P<year>[12]\d{3}|\d\d)"
_CLOCK = (
    r"(?:[ t,_]+(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?(?P<half>[ap]m)?"
    r" ?[a-z]{0,4} ?(?:[+-]\d\d:?\d{0,2})?)?"
)
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)日?{_CLOCK}",
        rf"{_WEEKDAY}(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<next>\d\d?)(?P=mark) ?{_ANY_YEAR}{_CLOCK}",
        rf"{_YEAR}(?:[-/年]|[- ]?m)(?P<month>\d\d?)月?",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        rf"{_WEEKDAY}{_DAY}[- /]?{_NAME}(?:[- /,]*{_ANY_YEAR})?{_CLOCK}",
        rf"{_WEEKDAY}{_NAME}[- /]{_DAY}[- /,]+{_ANY_YEAR}{_CLOCK}",
        rf"{_NAME}[- /,]*{_ANY_YEAR}",
        rf"{_YEAR}[- /]{_NAME}(?:[- /]{_DAY})?",
        rf"{_YEAR}[- /:]?[qwh](?P<part>\d\d?)",
        rf"[qwh](?P<part>\d\d?)[- /]{_ANY_YEAR}",
        rf"(?:fy ?)?{_YEAR}[-/–](?:[12]\d)?\d\d",
        rf"fy ?{_ANY_YEAR}",
    )
]
_HAS_DIGIT = re.compile(r"\d").search
_LONGEST = 48


def is_date(text: str) -> bool:
    return _ranks(text) is not None


def date_ranks(texts: Sequence[str]) -> tuple[Array, Array]:
    """Numbers that rise with the dates, if the day comes first and if the month does. NaN where it cannot."""
    known = {text: _ranks(text) or (np.nan, np.nan) for text in set(texts)}
    both = np.array([known[text] for text in texts], dtype=float).reshape(-1, 2)
    return both[:, 0], both[:, 1]


def _ranks(text: str) -> tuple[float, float] | None:
    if len(text) > _LONGEST or not _HAS_DIGIT(text):
        return None
    text = text.lower()
    for form in _FORMS:
        if not (match := form.fullmatch(text)):
            continue
        parts = match.groupdict()
        if "first" in parts:
            first, second = int(parts["first"]), int(parts["next"])
            ranks = _rank(parts, month=second, day=first), _rank(parts, month=first, day=second)
        else:
            month = MONTHS.get(parts["name"], 0) if "name" in parts else int(parts.get("month", 1))
            ranks = (_rank(parts, month=month, day=int(parts.get("day") or 1)),) * 2
        if ranks[0] >= 0 or ranks[1] >= 0:
            return ranks
    return None


def _rank(parts: dict[str, str], *, month: int, day: int) -> float:
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return np.nan
    year = int(parts["year"] or 0)
    if year < 100:
        year += 2000 if year < 50 else 1900
    hour = int(parts.get("hour") or 0)
    if half := parts.get("half"):
        hour = hour % 12 + 12 * (half == "pm")
    days = (year * 12 + month) * 31 + day + int(parts.get("part", 0))
    return days * 86_400 + hour * 3600 + int(parts.get("minute") or 0) * 60 + int(parts.get("second") or 0)
