"""Which columns of numbers are labels. A name alone or a pattern alone is seldom enough; most rules ask for both."""

import re
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError, quoted
from parascen_core.intake.columns.draft import Column, Draft, present
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import ReadOptions

_YEAR_WORDS = {"year", "yr", "yyyy", "fy", "jahr", "année", "annee", "año", "ano", "anno", "jaar", "год", "年"}
_DATE_WORDS = {"date", "datum", "fecha", "datetime", "timestamp", "yyyymm", "yyyymmdd", "yearmonth", "дата", "日期"}
_STEP_WORDS = {"time", "t", "period", "day", "week", "month", "quarter", "hour", "step", *_YEAR_WORDS}
_COUNTER_WORDS = {"", "index", "idx", "row", "rownames", "no", "nr", "n", "obs", "observation", "sample", "trial"}
_CALENDAR = {"month": 12, "monat": 12, "mo": 12, "quarter": 4, "week": 53, "day": 366, "weekday": 7, "hour": 24}
_ID_WORDS = {"id", "code", "zip", "zipcode", "postcode", "sku", "ean", "fips"}
_FEWEST_FOR_PATTERN = 6

YEARS, DATES = "years", "dates"


@dataclass(frozen=True)
class Roles:
    quantities: tuple[str, ...]
    period: str | None  # the column that dates the rows


def assign_roles(draft: Draft, options: ReadOptions, notes: Notes) -> Roles:
    numeric = list(draft.numeric())
    if not numeric:
        names = quoted(column.name for column in draft.columns) or "the table"
        raise DataError(f"There is no column of numbers among {names}. Check the separator and the header rows.")
    for name in options.quantities:
        if draft.column(name).values is None:
            raise DataError(f"{quoted([name])} holds no numbers, so it cannot be a quantity. Take it off that list.")
    free = [column.name for column, _ in numeric if column.name not in options.labels]
    if not free:
        raise DataError("Every column of numbers is listed as a label. Leave at least one as a quantity.")
    looks = {column.name: _label_kind(column, values, column is draft.columns[0]) for column, values in numeric}
    quantities = [name for name in free if name in options.quantities or not looks[name]]
    # Guesses never take away the last quantity.
    quantities = quantities or [name for name in free if looks[name] not in (YEARS, DATES)][-1:] or free[-1:]
    for column in draft.columns:
        if column.values is None:
            notes.about(column.name, f"Set aside as {DATES if column.is_dates else 'text'}: {{}}.")
        elif column.name in free and column.name not in quantities:
            notes.about(column.name, f"Set aside as {looks[column.name]}: {{}}. To use one, list it as a quantity.")
    dated = [column.name for column in draft.columns if column.is_dates]
    dated += [name for kind in (DATES, YEARS) for name in looks if looks[name] == kind and name not in quantities]
    return Roles(tuple(quantities), dated[0] if dated else None)


def _label_kind(column: Column, values: Array, is_first: bool) -> str | None:
    """What kind of label the column is, in words for a note; None for a quantity."""
    known = present(values)
    if not column.named and len(known) < len(values) / 2:
        return "remarks beside the table"
    name = column.name if column.named else ""
    words = _words(name)
    if not len(known) or not np.abs(known).max() < 1e20:
        return None
    is_rate = bool({"per", "by", "pro", "par"} & set(words)) or "/" in name
    last = "" if is_rate or not words else words[-1]
    if last in _DATE_WORDS and (len(words) == 1 or "to" not in words) and known.min() > 1000:
        return DATES
    if len(words) == 1 and last in _STEP_WORDS and _evenly_spaced(known):
        return YEARS if last in _YEAR_WORDS else DATES
    kind = None
    if not np.any(known % 1):
        kind = _calendar_kind(known, words, last, is_first) or _identifier_kind(known, words, last, is_first)
    return kind or ("row names" if column.is_label else None)


def _evenly_spaced(known: Array) -> bool:
    steps = np.diff(known)
    return len(steps) > 1 and steps[0] != 0 and bool(np.all(np.abs(steps - steps[0]) <= abs(steps[0]) / 20))


def _counts_by_one(known: Array) -> bool:
    return len(known) > 1 and abs(known[1] - known[0]) == 1 and bool(np.all(np.diff(known) == known[1] - known[0]))


def _words(name: str) -> list[str]:
    name = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", name[:200])
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _calendar_kind(known: Array, words: list[str], last: str, is_first: bool) -> str | None:
    low, high, steps = known.min(), known.max(), np.diff(known)
    ordered = bool(np.all(steps >= 0) or np.all(steps <= 0))
    if low >= 1000 and high <= 2200:
        if last in _YEAR_WORDS and (ordered or len(words) == 1):
            return YEARS
        if _counts_by_one(known) and low >= 1600 and len(known) >= (3 if is_first else _FEWEST_FOR_PATTERN):
            return YEARS
        if not words and is_first and ordered and np.median(np.abs(steps) if len(steps) else 0) == 1:
            return YEARS
    hinted = not words or last in _STEP_WORDS
    if _packed_dates(known) and (hinted or (ordered and len(known) >= _FEWEST_FOR_PATTERN and low < high)):
        return DATES
    if _serial_dates(known, is_first):
        return DATES
    unit = words[0] if len(words) == 1 or words[1:2] in (["of"], ["no"], ["number"]) else ""
    if unit in _CALENDAR and low >= 0 and high <= _CALENDAR[unit]:
        return "calendar numbers"
    return None


def _packed_dates(known: Array) -> bool:
    """202401 or 20240131."""
    if known.min() > 1e7:
        if not np.all((known % 100 >= 1) & (known % 100 <= 31)):
            return False
        known = known // 100
    return bool(np.all((known > 180_000) & (known < 220_000) & (known % 100 >= 1) & (known % 100 <= 12)))


def _serial_dates(known: Array, is_first: bool) -> bool:
    """A spreadsheet's day numbers from 1982 to 2050, in order and at most a month apart."""
    if len(known) < _FEWEST_FOR_PATTERN or known.min() < 30_000 or known.max() > 55_000:
        return False
    steps = np.diff(known) * np.sign(known[-1] - known[0])
    return bool(np.all((steps >= 1) & (steps <= 31))) and (is_first or _evenly_spaced(known))


def _identifier_kind(known: Array, words: list[str], last: str, is_first: bool) -> str | None:
    if last in _ID_WORDS or (len(words) > 1 and (last in ("no", "nr", "cd") or words[0] == "id")):
        return "identifiers"
    by_one = _counts_by_one(known)
    if last == "number" and len(words) > 1 and (by_one or (known.min() >= 1000 and words[0] != "total")):
        return "identifiers"
    counter_name = " ".join(words) in _COUNTER_WORDS and (is_first or bool(words))
    from_one, is_long = known.min() in (0, 1), len(known) >= _FEWEST_FOR_PATTERN
    if by_one and sum((counter_name, from_one, is_long)) >= 2:
        return "row numbers"
    return None
