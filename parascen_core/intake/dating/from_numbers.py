"""Numbers that are dates: 2025, 202503, 2025030114, a spreadsheet's 45717, or seconds since 1970."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calendar import DAY, HOUR
from parascen_core.intake.cells.dates import day_start, week_start
from parascen_core.intake.columns.draft import Column, are_whole, present
from parascen_core.intake.dating.timeline import Timeline, months_later, period_starts

YEARS, DATES = "years", "dates"
FEWEST_FOR_PATTERN = 6
YEAR_WORDS = {"year", "yr", "yy", "yyyy", "fy", "jahr", "année", "annee", "año", "ano", "anno", "jaar", "год", "年"}

_DATE_WORDS = {"date", "datum", "fecha", "datetime", "timestamp", "yyyymm", "yyyymmdd", "yearmonth", "дата", "日期"}
_STEP_WORDS = {"time", "t", "period", "day", "week", "month", "quarter", "hour", "step", *YEAR_WORDS}
_STAMP_WORDS = {"ts", "epoch", "unix", "stamp", "dt", "at", "yyyymmddhh", *_DATE_WORDS, *_STEP_WORDS}
_SERIAL_ZERO = day_start(1899, 12, 30)  # a spreadsheet's day 0
_UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_FIELDS = ((1, 12), (1, 31), (0, 24), (0, 59), (0, 59))  # the ranges of the pairs of digits after a stamp's year


def date_kind(column: Column, is_first: bool) -> str | None:
    """YEARS or DATES, where the name and the numbers together say that the column dates the rows."""
    assert column.values is not None
    known, words = present(column.values), column.words()
    if not len(known) or not np.abs(known).max() < 1e20:
        return None
    last = last_word(column)
    if last in _DATE_WORDS and (len(words) == 1 or "to" not in words) and known.min() > 1000:
        return DATES
    if len(words) == 1 and last in _STEP_WORDS and evenly_spaced(known):
        return YEARS if last in YEAR_WORDS else DATES
    if known.min() < 1000 or not are_whole(known):
        return None
    steps = np.diff(known)
    ordered = bool(np.all(steps >= 0) or np.all(steps <= 0))
    if known.max() <= 2200 and _are_years(known, words, last, ordered, is_first):
        return YEARS
    hinted = not words or last in _STEP_WORDS or bool(_DATE_WORDS & set(words) and "to" not in words)
    patterned = len(known) >= FEWEST_FOR_PATTERN and known.min() < known.max() and (ordered or known.min() > 1e9)
    if (hinted or patterned) and (_stamp_fields(known) or _are_weeks(known, words)):
        return DATES
    if per_second(known) and (last in _STAMP_WORDS or (is_first and ordered and evenly_spaced(known) and not words)):
        return DATES
    return DATES if _are_serial_days(known, is_first) else None


def number_timeline(column: Column) -> Timeline:
    """Steps such as 1, 2, 3 put the rows in order, but not on the calendar."""
    assert column.values is not None
    values = column.values.clip(-1e300, 1e300)
    seconds, grain = seconds_of(values, column.words()) or (values, None)
    return Timeline((column.name,), seconds, grain)


def seconds_of(values: Array, words: list[str]) -> tuple[Array, str] | None:
    """The moments, in seconds since 1970, and their grain."""
    known = present(values)
    if not len(known):
        return None
    if known.min() >= 1000 and known.max() <= 2200 and (known.min() >= 1600 or YEAR_WORDS & set(words)):
        return _from_years(values)
    if _are_weeks(known, words):
        weeks = {stamp: week_start(*divmod(int(stamp), 100)) for stamp in set(known.tolist())}
        return np.array([weeks.get(value, np.nan) for value in values.tolist()]), "week"
    if fields := _stamp_fields(known):
        return _from_stamps(values, fields), "month" if fields == 1 else "day" if fields == 2 else "time"
    if unit := per_second(known):
        seconds = np.floor(values / unit)
    elif known.min() >= 10_000 and known.max() <= 80_000 and not {"t", "step"} & set(words):
        seconds = np.round(_SERIAL_ZERO + values * DAY)
    else:
        return None
    return seconds, "time" if np.any(present(seconds) % DAY) else "day"


def last_word(column: Column) -> str:
    """The word that says what a column holds. 'Units per year' holds no years."""
    words = column.words()
    is_rate = bool({"per", "by", "pro", "par"} & set(words)) or "/" in column.name
    return "" if is_rate or not words else words[-1]


def evenly_spaced(known: Array) -> bool:
    steps = np.diff(known)
    return len(steps) > 1 and steps[0] != 0 and bool(np.all(np.abs(steps - steps[0]) <= abs(steps[0]) / 20))


def counts_by_one(known: Array) -> bool:
    return len(known) > 1 and abs(known[1] - known[0]) == 1 and bool(np.all(np.diff(known) == known[1] - known[0]))


def _are_years(known: Array, words: list[str], last: str, ordered: bool, is_first: bool) -> bool:
    if last in YEAR_WORDS and (ordered or len(words) == 1):
        return True
    if counts_by_one(known) and known.min() >= 1600 and len(known) >= (3 if is_first else FEWEST_FOR_PATTERN):
        return True
    distinct = np.unique(known)
    year_by_year = len(distinct) > 1 and np.median(np.diff(distinct)) == 1
    if last in ("time", "period"):  # long data repeat each year, and in any order
        return bool(year_by_year and known.min() >= 1800 and (ordered or len(distinct) <= len(known) / 2))
    return bool(not words and is_first and ordered and year_by_year)


def _from_years(values: Array) -> tuple[Array, str]:
    """1990.25 is April 1990, and a month's middle counts as its start."""
    starts = months_later(np.zeros(len(values)), 12 * (np.floor(values) - 1970))
    if not np.any(present(values) % 1):
        return starts, "year"
    steps = np.diff(np.unique(present(values)))
    if len(steps) and np.median(steps) < 1 / 13:
        return period_starts(starts + values % 1 * 365.25 * DAY + HOUR, "day"), "day"
    two_decimals = 0.07  # in months: 1990.08 stands for 1990 + 1/12
    return months_later(starts, np.floor(values % 1 * 12 + two_decimals)), "month"


def _stamp_fields(known: Array) -> int:
    """How many pairs of digits follow the year in stamps from 202503 to 20250301143000; 0 if these are not stamps."""
    for count in range(1, len(_FIELDS) + 1):
        if known.min() >= 1800 * 100**count and known.max() < 2200 * 100**count and not np.any(known % 1):
            pairs = [known // 100 ** (count - place) % 100 for place in range(1, count + 1)]
            fit = all(
                low <= pair.min() and pair.max() <= high for pair, (low, high) in zip(pairs, _FIELDS, strict=False)
            )
            return count if fit else 0
    return 0


def _from_stamps(values: Array, count: int) -> Array:
    year = values // 100**count
    pairs = [values // 100 ** (count - place) % 100 for place in range(1, count + 1)]
    month_starts = months_later(np.zeros(len(values)), 12 * (year - 1970) + pairs[0] - 1)
    if count == 1:
        return month_starts
    days = month_starts + (pairs[1] - 1) * DAY
    days[period_starts(days, "month") != month_starts] = np.nan  # 31 February
    return days + sum(pair * seconds for pair, seconds in zip(pairs[2:], (HOUR, 60, 1), strict=False))


def _are_weeks(known: Array, words: list[str]) -> bool:
    """202509, under a name such as 'week'."""
    if not {"week", "yearweek", "yyyyww", "kw"} & set(words):
        return False
    return bool(np.all((known > 180_000) & (known < 220_000) & (known % 100 >= 1) & (known % 100 <= 53)))


def per_second(known: Array) -> float | None:
    """How many units make a second, if these count seconds, or thousandths and so on, since 1970."""
    low, high = _UNIX_SECONDS
    return next((unit for unit in (1, 1e3, 1e6, 1e9) if known.min() >= low * unit and known.max() <= high * unit), None)


def _are_serial_days(known: Array, is_first: bool) -> bool:
    """A spreadsheet's day numbers from 1982 to 2050, in order and at most a month apart."""
    if len(known) < FEWEST_FOR_PATTERN or known.min() < 30_000 or known.max() > 55_000:
        return False
    steps = np.diff(known) * np.sign(known[-1] - known[0])
    return bool(np.all((steps >= 1) & (steps <= 31))) and (is_first or evenly_spaced(known))
