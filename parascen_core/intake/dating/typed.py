"""One date that the user types, read as the table's own dates were."""

import datetime
import math

import numpy as np
import pandas as pd

from parascen_core.errors import SettingError, shortened
from parascen_core.intake.cells.dates import written_date
from parascen_core.intake.dating.from_numbers import seconds_of
from parascen_core.intake.dating.from_text import DOTTED
from parascen_core.intake.dating.timeline import as_moments
from parascen_core.intake.options import DAY_FIRST, MONTH_FIRST

_STAMP_LENGTHS = (4, 6, 8, 10, 12, 14)  # from 2025 to 20250301143000


def typed_date(typed: object, date_order: str | None, grain: str | None) -> pd.Timestamp:
    if isinstance(typed, pd.Period):
        return typed.start_time
    if isinstance(typed, datetime.date | np.datetime64) and not pd.isna(typed):
        return pd.Timestamp(typed).tz_localize(None)
    text = str(typed).strip()
    seconds = _from_digits(text, grain) if text.isascii() and text.isdigit() else _from_text(text, date_order)
    if math.isnan(seconds):
        raise SettingError(f"'{shortened(text)}' is not a date. Write it as year-month-day, such as 2025-03-01.")
    return pd.Timestamp(as_moments(np.array([seconds]))[0])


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
