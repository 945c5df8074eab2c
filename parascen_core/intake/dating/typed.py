"""One date that the user types, read as the table's own dates were, and on the same clock."""

import datetime
import math
import re
import zoneinfo
from statistics import mode

import numpy as np
import pandas as pd

from parascen_core.errors import SettingError, shortened
from parascen_core.intake.cells.dates import DAY, HOUR, written_date
from parascen_core.intake.columns.draft import present
from parascen_core.intake.dating.from_numbers import per_second, seconds_of
from parascen_core.intake.dating.from_text import DOTTED
from parascen_core.intake.dating.timeline import DatedDraft, as_moments
from parascen_core.intake.options import DAY_FIRST, MONTH_FIRST

_STAMP_LENGTHS = (4, 6, 8, 10, 12, 14)  # from 2025 to 20250301143000
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(1[0-4]|0?\d):?([0-5]\d)?").fullmatch
# Hours ahead of UTC. CST, IST and BST are left out, as each names several zones.
_NAMED_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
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
    offsets = {}  # by instant
    for seconds, text in zip(ranks[rows].tolist(), column.take(rows).texts(), strict=True):
        if (written := written_date(text)) and (offset := _offset(written.zone)) is not None:
            offsets[seconds - offset] = offset
    if not offsets or np.ptp(list(offsets.values())) > HOUR:  # no one clock, or ranges such as 08:00-09:00
        return None
    return _with_summer_time(offsets) or datetime.timezone(datetime.timedelta(seconds=offsets[max(offsets)]))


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
