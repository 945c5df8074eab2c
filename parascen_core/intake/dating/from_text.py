"""A column of written dates. Whether the day or the month comes first is settled for the column as a whole."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.errors import quoted
from parascen_core.intake.cells.dates import GRAINS, WrittenDate, day_start, written_date
from parascen_core.intake.columns.draft import Column, present
from parascen_core.intake.dating.timeline import Timeline, period_starts, share_falling
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import DAY_FIRST, MONTH_FIRST

_YEAR = re.compile(r"[12]\d{3}").fullmatch
_TWO_YEARS = re.compile(r"([12]\d{3})[-/–](\d\d)").fullmatch
_NAME_AND_NUMBER = re.compile(r"([^\W\d_]{3,10})\.?[- /](\d\d?)").fullmatch
DOTTED = re.compile(r"(?<![\d:])\d\d?\. ?\d\d?\.").search  # nobody writes the month first with dots
_CLEARLY_MORE_EVEN = 3  # a weekend makes one step three times another, under either reading
_NO_DATE = WrittenDate(np.nan, np.nan, "")


def text_timeline(column: Column, date_order: str | None, notes: Notes) -> Timeline:
    places, distinct = pd.factorize(np.array(column.texts(), dtype=object))
    dates = _written_dates(distinct.tolist())
    readings = {
        DAY_FIRST: np.array([date.day_first for date in dates])[places],
        MONTH_FIRST: np.array([date.month_first for date in dates])[places],
    }
    differing = [text for text, date in zip(distinct, dates, strict=True) if _has_two_readings(date)]
    order = (date_order or _likelier_order(column.name, readings, differing[0], notes)) if differing else None
    row_grains = np.array([GRAINS.index(date.grain) if date.grain else -1 for date in dates])[places]
    on_calendar = row_grains.max() >= 0 and all(date.has_year for date in dates)
    grain = GRAINS[row_grains.max()] if on_calendar else None
    return Timeline((column.name,), readings[order or DAY_FIRST], grain, order, row_grains)


def _has_two_readings(date: WrittenDate) -> bool:
    return date.day_first != date.month_first and not (np.isnan(date.day_first) and np.isnan(date.month_first))


def _written_dates(texts: Sequence[str]) -> list[WrittenDate]:
    filled = [text for text in texts if text]
    if len(filled) > 1 and all(map(_spans_two_years, filled)):  # so 2011-12 is not December
        texts = [text[:4] for text in texts]
    elif all(map(_NAME_AND_NUMBER, filled)) and _are_days_of_months(filled):
        texts = [" ".join(match.group(2, 1)) if (match := _NAME_AND_NUMBER(text)) else text for text in texts]
    return [
        WrittenDate(start := day_start(int(text)), start, "year") if _YEAR(text) else written_date(text) or _NO_DATE
        for text in texts
    ]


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
