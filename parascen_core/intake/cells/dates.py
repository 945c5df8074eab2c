"""One date or period as people write it: 2025-03-01 14:30, 01/03/2025, Mar 2025, 2025 Q1, 2025-W09."""

import datetime
import math
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.calendar import DAY, HOUR

SAME_DIGIT = bytes.maketrans(b"023456789", b"111111111")
GRAINS = ("year", "half-year", "quarter", "month", "week", "day", "time")  # how finely a date is given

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

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

_WEEKDAY_NAME = rf"(?:(?:{'|'.join(WEEKDAYS)})[a-z]*|mo|di|mi|do|fr|sa|so)\.?"
_WEEKDAY = rf"(?:{_WEEKDAY_NAME},? )?"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?"
_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"'?(?P<year>[12]\d{3}|\d\d)"
_TIME = (
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?|h|(?= ?[ap]m)|(?<=[ t]\d\d)$)"
    r" ?(?P<half>[ap]m)?"
)
_ZONE = r"(?P<zone> ?[a-z]{0,4} ?(?:[+-]\d\d?:?\d{0,2})?)"
_CLOCK = rf"(?:(?:[ t,_]+| at | - ){_TIME}{_ZONE})?"
_PART = r"(?P<unit>[qhsw]|wk|kw|cw|week|quarter) ?(?P<part>\d\d?)"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_WEEKDAY}{_YEAR}[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[日.]?{_CLOCK}",
        rf"{_WEEKDAY}(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<next>\d\d?)(?P=mark) ?{_ANY_YEAR}{_CLOCK}",
        rf"{_YEAR}(?:[-/年]|[- ]?m)(?P<month>\d\d?)月?",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        rf"{_WEEKDAY}{_DAY}(?:[- /]| de | of )?{_NAME}(?:(?:[- /,]*| de ){_ANY_YEAR})?{_CLOCK}",
        rf"{_WEEKDAY}{_NAME}[- /]{_DAY}[- /,]+{_ANY_YEAR}{_CLOCK}",
        rf"{_NAME}[- /,]*{_ANY_YEAR}",
        rf"{_WEEKDAY}{_NAME}[- /]{_DAY}",
        rf"{_YEAR}[- /]{_NAME}(?:[- /]{_DAY})?",
        rf"{_YEAR}[- /:]?{_PART}(?:-(?P<weekday>[1-7]))?",
        rf"{_PART}(?:[- /]|, ){_ANY_YEAR}",
        rf"(?P<part>[1-4])(?P<unit>[qh])[- ]?{_ANY_YEAR}",
        rf"(?:fy ?)?{_YEAR}[-/–](?:[12]\d)?\d\d",
        rf"(?:1[3-9]|[2-5]\d)[-/]{_YEAR}",  # a week, once its column shows it
        rf"fy ?{_ANY_YEAR}",
        rf"{_YEAR}[- ]?(?:annual|year|m13)",
        rf"(?:annual|year) {_YEAR}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)[t _]+(?P<hour>\d\d):?(?P<minute>\d\d)(?::?(?P<second>\d\d))?{_ZONE}",
        rf"{_WEEKDAY}{_NAME} +{_DAY} {_TIME}{_ZONE} {_YEAR}",
    )
]
# A date may be followed by a flag, a weekday, or a second date: '... to 2025-03-09', '... as of 03/10/2025'.
_WITH_REMARK = re.compile(
    rf"(.{{6,}}?)(?: ?[*†#]+| ?[(\[][^()]{{1,20}}[)\]]|,? {_WEEKDAY_NAME}"
    r"|(?: [-–] | [a-z ]{2,12} |/(?=\d{4}-))(?P<other>.{5,}))"
).fullmatch
_TIME_OF_DAY = re.compile(rf"{_TIME}(?: ?(?:[-–]|to) ?\d\d?[:.]\d\d(?: ?[ap]m)?| uhr)?").fullmatch
_HAS_DIGIT = re.compile(r"\d").search
_LONGEST = 72
_WORTH_ARRAYS = 16  # texts
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_LEAP_YEAR = 2000  # stands in for a missing year, as it has every day
_PARTS = {"q": ("quarter", 4), "h": ("half-year", 2), "s": ("half-year", 2)}  # any other unit is a week


class WrittenDate(NamedTuple):
    """The start of a period in seconds since 1970, under each reading of 01/02/2025. NaN if there is no such day."""

    day_first: float
    month_first: float
    grain: str
    has_year: bool = True
    zone: str = ""  # as written. It moves neither reading: a row belongs to the hour on the wall


def is_date(text: str) -> bool:
    return written_date(text) is not None


def written_date(text: str) -> WrittenDate | None:
    if len(text) > _LONGEST or not _HAS_DIGIT(text):
        return None
    return _bare_date(_without_remarks(" ".join(text.lower().split())))


def _without_remarks(text: str) -> str:
    if _bare_date(text) or not (remarked := _WITH_REMARK(text)):
        return text
    other = remarked["other"] and _without_remarks(remarked["other"])
    return (
        _without_remarks(remarked[1])
        if not other or _bare_date(other) or _TIME_OF_DAY(other.partition(" (")[0])
        else text
    )


class WrittenDates(NamedTuple):
    """The same for many texts. `grains` are places in GRAINS, and −1 where a text is no date."""

    day_first: Array
    month_first: Array
    grains: Array
    have_years: bool


def written_dates(texts: Array) -> WrittenDates:
    """Texts that differ only in their digits are read together, by the places of the parts in the first of them."""
    readings, grains = np.full((2, len(texts)), np.nan), np.full(len(texts), -1)
    for rows in _alike_but_for_digits(texts):
        if (found := _read_alike(texts[rows])) is not None:
            readings[:, rows], grains[rows] = found
    have_years = True
    for row in np.flatnonzero(np.isnan(readings).all(axis=0)).tolist():
        if date := written_date(texts[row]):
            readings[:, row], grains[row] = date[:2], GRAINS.index(date.grain)
            have_years &= date.has_year
    return WrittenDates(readings[0], readings[1], grains, have_years)


def _alike_but_for_digits(texts: Array) -> list[Array]:
    shapes = "\n".join(texts.tolist()).encode(errors="replace").translate(SAME_DIGIT).split(b"\n")
    if len(texts) < _WORTH_ARRAYS or len(shapes) != len(texts):
        return []
    codes = pd.factorize(np.array(shapes, dtype=object))[0]
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return [rows for rows in groups if len(rows) >= _WORTH_ARRAYS]


def _read_alike(texts: Array) -> tuple[Array, Array] | None:
    """Both readings, and the grains. None unless the first is a whole date, with a day and a year."""
    first = texts[0].lower()
    is_plain = first.isascii() and len(first) <= _LONGEST and first == " ".join(first.split())
    first = _without_remarks(first) if is_plain else ""
    match = next((found for form in _FORMS if (found := form.fullmatch(first))), None)
    parts = match.groupdict() if match else {}
    if not match or not parts.get("year") or not (parts.get("day") or "first" in parts) or not _from_parts(parts):
        return None
    digits = np.frombuffer("".join(texts.tolist()).encode("ascii", "replace"), np.uint8).reshape(len(texts), -1) - ord(
        "0"
    )

    def number(part: str) -> Array:
        start, end = match.span(part) if parts.get(part) else (0, 0)
        return digits[:, start:end].astype(np.int64) @ 10 ** np.arange(end - start)[::-1]

    year, hour, minute, second = map(number, ("year", "hour", "minute", "second"))
    valid = (
        (hour <= 24) & (minute <= 59) & (second <= 60) & ((year < 3000) & (year >= 1000) | (len(parts["year"]) == 2))
    )
    year = year + (year < 100) * np.where(year < 50, 2000, 1900)
    hour = hour % 12 + 12 * (parts["half"] == "pm") if parts.get("half") else hour
    clock = np.where(valid, hour * HOUR + minute * 60 + second, np.nan)
    if "first" in parts:
        pairs = [(number("next"), number("first")), (number("first"), number("next"))]
    else:
        pairs = [(0 * year + MONTHS[parts["name"]] if "name" in parts else number("month"), number("day"))] * 2
    readings = []
    for month, day in pairs:
        months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + (day - 1)
        exists = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
        readings.append(np.where(exists, days.astype(np.int64) * DAY + clock, np.nan))
    is_read = ~np.isnan(readings).all(axis=0)
    return np.array(readings), np.where(is_read, GRAINS.index("day") + (clock > 0), -1)


def time_of_day(text: str) -> float:
    """Seconds since midnight of '14:30' or '2 pm', or of the start of '14:00-15:00'. NaN for any other text."""
    match = _TIME_OF_DAY(" ".join(text.lower().split())) if len(text) <= _LONGEST else None
    return _clock_seconds(match.groupdict()) if match else math.nan


def day_start(year: int, month: int = 1, day: int = 1) -> float:
    try:
        return float((datetime.date(year, month, day).toordinal() - _EPOCH) * DAY)
    except ValueError:
        return math.nan


def week_start(year: int, week: int) -> float:
    """The Monday of an ISO week. Week 1 is the one with 4 January in it."""
    return day_start(year, 1, 4) + DAY * (7 * (week - 1) - datetime.date(year, 1, 4).weekday())


def full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 50 else 1900)


@lru_cache(maxsize=16)
def _bare_date(text: str) -> WrittenDate | None:
    for form in _FORMS:
        if (match := form.fullmatch(text)) and (found := _from_parts(match.groupdict())):
            return found
    return None


def _from_parts(parts: dict[str, str]) -> WrittenDate | None:
    has_year = bool(parts.get("year"))
    year = full_year(int(parts["year"])) if has_year else _LEAP_YEAR
    if "part" in parts:
        return _part_of_year(year, parts["unit"][0], int(parts["part"]), parts.get("weekday"))
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["next"])
        readings, grain = [(second, first), (first, second)], "day"
    else:
        month = MONTHS.get(parts["name"], 0) if "name" in parts else int(parts.get("month", 1))
        readings = [(month, int(parts.get("day") or 1))]
        grain = "day" if parts.get("day") else "month" if "name" in parts or "month" in parts else "year"
    if not any(1 <= month <= 12 and 1 <= day <= 31 for month, day in readings):
        return None
    clock = _clock_seconds(parts) if parts.get("hour") else 0
    starts = [day_start(year, month, day) + clock for month, day in readings]
    return WrittenDate(starts[0], starts[-1], "time" if clock else grain, has_year, (parts.get("zone") or "").strip())


def _part_of_year(year: int, unit: str, part: int, weekday: str | None) -> WrittenDate | None:
    grain, most = _PARTS.get(unit, ("week", 53))
    if not 1 <= part <= most:
        return None
    start = week_start(year, part) if grain == "week" else day_start(year, (part - 1) * 12 // most + 1)
    if weekday and grain == "week":
        start, grain = start + (int(weekday) - 1) * DAY, "day"
    return WrittenDate(start, start, grain)


def _clock_seconds(parts: dict[str, str]) -> float:
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if hour > 24 or minute > 59 or second > 60:
        return math.nan
    if half := parts.get("half"):
        hour = hour % 12 + 12 * (half == "pm")
    return hour * HOUR + minute * 60 + second
