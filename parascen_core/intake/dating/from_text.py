"""A column of written dates. Whether the day or the month comes first is settled for the column as a whole."""

import datetime
import math
import re
import zoneinfo
from itertools import pairwise
from statistics import mode

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.calendar import DAY, HOUR
from parascen_core.errors import SettingError
from parascen_core.intake.cells.dates import GRAINS, written_date, written_dates
from parascen_core.intake.cells.kinds import spellings
from parascen_core.intake.columns.draft import Column, present
from parascen_core.intake.dating.from_numbers import per_second, seconds_of
from parascen_core.intake.dating.timeline import DatedDraft, Timeline, as_moments, period_starts, share_falling
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import DAY_FIRST, MONTH_FIRST
from parascen_core.phrases import quoted, shortened

_YEAR = re.compile(r"[12]\d{3}").fullmatch
_TWO_YEARS = re.compile(r"([12]\d{3})[-/–](\d\d)").fullmatch
_NAME_AND_NUMBER = re.compile(r"([^\W\d_]{3,10})\.?[- /](\d\d?)").fullmatch
_YEAR_AND_NUMBER = re.compile(r"[12]\d{3}[-/]\d\d?|\d\d?[-/][12]\d{3}").fullmatch
_WEEK_WORDS, _MOST_WEEKS = {"week", "wk", "yearweek", "kw", "woche", "semaine", "semana"}, 53
DOTTED = re.compile(r"(?<![\d:])\d\d?\. ?\d\d?\.").search  # nobody writes the month first with dots
_CLEARLY_MORE_EVEN = 3  # a weekend makes one step three times another, under either reading

_STAMP_LENGTHS = (4, 6, 8, 10, 12, 14)  # from 2025 to 20250301143000
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(1[0-4]|0?\d):?([0-5]\d)?").fullmatch
# Hours ahead of UTC. CST, IST and BST are left out, as each names several zones.
_NAMED_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}


def text_timeline(column: Column, date_order: str | None, notes: Notes) -> Timeline:
    places, distinct = column.coded
    dates = written_dates(_spelt_out(distinct, are_weeks=bool(_WEEK_WORDS & set(column.words()))))
    readings = {DAY_FIRST: dates.day_first[places], MONTH_FIRST: dates.month_first[places]}
    differing = distinct[
        (dates.day_first != dates.month_first) & ~(np.isnan(dates.day_first) & np.isnan(dates.month_first))
    ]
    order = (date_order or _likelier_order(column.name, readings, differing[0], notes)) if len(differing) else None
    grain = GRAINS[dates.grains.max()] if dates.grains.max() >= 0 and dates.have_years else None
    return Timeline((column.name,), readings[order or DAY_FIRST], grain, order, dates.grains[places])


def _spelt_out(texts: Array, *, are_weeks: bool) -> Array:
    """Texts that only their column shows to be years, weeks or days, as dates that speak for themselves."""
    found, filled = texts.tolist(), [text for text in texts.tolist() if text]
    if len(filled) > 1 and all(map(_spans_two_years, filled)):  # so 2011-12 is not December
        found = [text[:4] for text in found]
    elif all(map(_YEAR_AND_NUMBER, filled)) and filled:
        pairs = {text: sorted(re.findall(r"\d+", text), key=len) for text in filled}
        if (last := max(int(number) for number, _ in pairs.values())) <= _MOST_WEEKS and (are_weeks or last > 12):
            found = [text and "{1}-W{0}".format(*pairs[text]) for text in found]
    elif all(map(_NAME_AND_NUMBER, filled)) and _are_days_of_months(filled):
        found = [" ".join(match.group(2, 1)) if (match := _NAME_AND_NUMBER(text)) else text for text in found]
    return np.array([f"year {text}" if len(text) == 4 and _YEAR(text) else text for text in found], dtype=object)


def _spans_two_years(text: str) -> bool:
    match = _TWO_YEARS(text)
    return match is not None and (int(match[1]) + 1) % 100 == int(match[2])


def _are_days_of_months(texts: list[str]) -> bool:
    """'Mar 14, Mar 15, Mar 16' are days, whereas 'Jan 24, Feb 24, Mar 24' are months."""
    pairs = [match.groups() for match in map(_NAME_AND_NUMBER, texts) if match]
    same_month = sum(before[0] == after[0] for before, after in pairwise(pairs))
    return all(1 <= int(number) <= 31 for _, number in pairs) and same_month > len(pairs) / 2


def _likelier_order(name: str, readings: dict[str, Array], example: str, notes: Notes) -> str:
    """The reading that makes sense of more dates; failing that, the one that has them in order, or evenly spaced."""
    valid = {order: len(present(ranks)) for order, ranks in readings.items()}
    if valid[DAY_FIRST] != valid[MONTH_FIRST]:
        return max(valid, key=valid.__getitem__)
    if DOTTED(example):
        return DAY_FIRST
    falling = {order: share_falling(ranks) for order, ranks in readings.items()}
    disorder = {order: min(share, 1 - share) for order, share in falling.items()}
    uneven = {order: _unevenness(ranks) for order, ranks in readings.items()}
    is_settled = True
    if disorder[DAY_FIRST] != disorder[MONTH_FIRST]:
        order = min(disorder, key=disorder.__getitem__)
        is_settled = disorder[order] == 0
    elif max(uneven.values()) > _CLEARLY_MORE_EVEN * min(uneven.values()):
        order = min(uneven, key=uneven.__getitem__)
    else:
        order, is_settled = min(readings, key=lambda each: _implausibility(readings[each])), False
    other = MONTH_FIRST if order == DAY_FIRST else DAY_FIRST
    notes.about(
        name,
        f"The dates in {{}}, such as {quoted([example])}, were read with the {order.replace('-', ' ')}. "
        f"To read them with the {other.replace('-', ' ')}, set the date order to '{other}'.",
        warn=not is_settled,
    )
    return order


def _unevenness(ranks: Array) -> float:
    steps = np.diff(np.unique(present(period_starts(ranks, "day"))))
    return float(steps.max() / np.median(steps)) if len(steps) else 1.0


def _implausibility(ranks: Array) -> tuple[bool, float]:
    """First days of months are likeliest, and then the dates that lie closest together."""
    known = present(ranks)
    return not np.array_equal(period_starts(known, "month"), known), float(np.ptp(known))


_NAMED_OFFSETS |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11}
_ROWS_SAMPLED = 200


def typed_date(typed: object, date_order: str | None, grain: str | None, zone: datetime.tzinfo | None) -> pd.Timestamp:
    """A time in another zone is converted to the table's `zone`. If either has none, the clock's reading stands."""
    if isinstance(typed, pd.Period):
        return typed.start_time
    if isinstance(typed, datetime.date | np.datetime64) and not pd.isna(typed):
        moment = pd.Timestamp(typed)
        return (moment.tz_convert(zone) if zone and moment.tz else moment).tz_localize(None)
    text = str(typed).strip()
    seconds = _from_digits(text, grain) if text.isascii() and text.isdigit() else _from_text(text, date_order)
    if math.isnan(seconds):
        raise SettingError(f"'{shortened(text)}' is not a date. Write it as year-month-day, such as 2025-03-01.")
    if zone and (written := written_date(text)) and written.zone:
        if (offset := _offset(written.zone)) is None:
            raise SettingError(
                f"The time zone in '{shortened(text)}' is not known. Give its offset, as in 2025-03-01 14:00+01:00, or "
                "leave it out to mean the table's own clock."
            )
        seconds += _offset_at(seconds - offset, zone) - offset
    return pd.Timestamp(as_moments(np.array([seconds]))[0])


def zone_of(draft: DatedDraft) -> datetime.tzinfo | None:
    """The time zone of the rows' dates, if they tell it."""
    if draft.timeline is None or draft.timeline.grain is None:
        return None
    column, ranks = draft.column(draft.timeline.columns[0]), draft.timeline.ranks
    if column.zone or not len(dated := np.argsort(ranks)[: len(present(ranks))]):
        return column.zone
    if column.values is not None and not column.is_dates:
        is_unix = (unit := per_second(present(column.values))) and ranks[dated[0]] == column.values[dated[0]] // unit
        return datetime.UTC if is_unix else None
    rows = dated[np.unique(np.linspace(0, len(dated) - 1, _ROWS_SAMPLED).astype(int))]
    texts = np.array(column.take(rows).texts(), dtype=object)
    if not any((written := written_date(text)) and written.zone for text in spellings(texts)[1]):
        return None
    offsets = {}  # by instant
    for seconds, text in zip(ranks[rows].tolist(), texts, strict=True):
        if (written := written_date(text)) and (offset := _offset(written.zone)) is not None:
            offsets[seconds - offset] = offset
    if not offsets or np.ptp(list(offsets.values())) > HOUR:  # no one clock, or ranges such as 08:00-09:00
        return None
    return _with_summer_time(offsets) or datetime.timezone(datetime.timedelta(seconds=offsets[max(offsets)]))


def on_second_pass(draft: DatedDraft) -> Array:
    """A mask of the rows in the second of the hours that come twice as the clocks go back."""
    assert draft.timeline is not None
    found, zone = np.zeros(len(draft), dtype=bool), zone_of(draft)
    if zone is None:
        return _repeated_at_night(draft.timeline.ranks)
    if isinstance(zone, datetime.timezone):
        return found
    clock, column = pd.DatetimeIndex(draft.timeline.moments), draft.column(draft.timeline.columns[0])
    twice = np.flatnonzero(clock.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna() & clock.notna())
    for row, text in zip(twice, column.take(twice).texts(), strict=True):
        later = clock[row].to_pydatetime().replace(tzinfo=zone, fold=1).utcoffset()
        found[row] = (written := written_date(text)) and _offset(written.zone) == later.total_seconds()
    return found


def _repeated_at_night(moments: Array) -> Array:
    """Without offsets it shows only in a meter's times, which rise but for one early hour of a Sunday in a year."""
    again = np.append(False, moments[1:] <= np.fmax.accumulate(moments)[:-1])
    hours = pd.to_datetime(np.unique(moments[again] // HOUR * HOUR), unit="s")
    return again & bool(hours.year.is_unique and np.all((hours.hour < 4) & (hours.day_of_week == 6)))


def _with_summer_time(offsets: dict[float, int]) -> datetime.tzinfo | None:
    """A zone whose clocks changed as these did. Of several, one that goes on as most of them do."""
    if len(set(offsets.values())) == 1:
        return None
    coming = max(offsets) + DAY * np.arange(7, 366, 7)
    futures = {
        zone: tuple(_offset_at(instant, zone) for instant in coming)
        for zone in map(zoneinfo.ZoneInfo, sorted(zoneinfo.available_timezones()))
        if all(_offset_at(instant, zone) == offset for instant, offset in offsets.items())
    }
    usual = mode(futures.values()) if futures else None
    return next((zone for zone, future in futures.items() if future == usual), None)


def _offset(zone: str) -> int | None:
    """Seconds ahead of UTC."""
    if match := _OFFSET(zone):
        return int(f"{match[1]}1") * (int(match[2]) * HOUR + int(match[3] or 0) * 60)
    return _NAMED_OFFSETS[zone] * HOUR if zone in _NAMED_OFFSETS else None


def _offset_at(instant: float, zone: datetime.tzinfo) -> float:
    moment = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC) + datetime.timedelta(seconds=instant)
    return (moment.astimezone(zone).utcoffset() or datetime.timedelta()).total_seconds()


def _from_digits(text: str, grain: str | None) -> float:
    found = seconds_of(np.array([float(text)]), [grain or ""]) if len(text) in _STAMP_LENGTHS else None
    return float(found[0][0]) if found else math.nan


def _from_text(text: str, date_order: str | None) -> float:
    date = written_date(text)
    if date is None or not date.has_year:
        return math.nan
    readings = {DAY_FIRST: date.day_first, MONTH_FIRST: date.month_first}
    possible = {seconds for seconds in readings.values() if not math.isnan(seconds)}
    if len(possible) < 2:
        return possible.pop() if possible else math.nan
    if not (order := date_order or (DAY_FIRST if DOTTED(text) else None)):
        raise SettingError(f"'{text}' could have the day or the month first. Write it as year-month-day.")
    return readings[order]
