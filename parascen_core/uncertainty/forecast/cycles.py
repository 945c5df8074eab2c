"""The ways in which the calendar groups the periods, and the groups in which an item is closed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calendar import (
    DAY,
    DAYS_A_YEAR,
    HOUR,
    Frequency,
    day_of_month,
    hour,
    month,
    seconds,
    time_of_week,
    week_of_year,
    weekday,
)
from parascen_core.uncertainty.design import CYCLES, HOUR_OF_DAY, MONTHDAY, SEASON, WEEKDAY, Known, has_levels
from parascen_core.uncertainty.forecast.sums import by_group, total

HOLIDAY = "holiday"
CLOSED_BY_CHANCE = 1e-3
YEARS_FOR_SEASON = 1.4
MOST_SLOTS = 96  # in a day; finer rows share a factor by the hour
LAST_DAYS = 7  # of a month, which count from its end too


class Cycle(NamedTuple):
    """A grouping of the periods, each group with a factor of its own."""

    pattern: str
    groups: Array  # from 0
    common: bool  # most tables that could have it do


def cycles_of(known: Known, frequency: Frequency | None, rows: int) -> list[Cycle]:
    """Those that the first `rows` periods have come round in, the shortest first."""
    if known.dates is None or frequency is None:
        return []
    reach = np.ptp(seconds(known.dates[:rows]))
    found = [
        *_within_week(known.dates, frequency, reach),
        *_holidays(known.holidays, frequency),
        *_within_year(known.dates, frequency, reach),
    ]
    return [Cycle(pattern, np.unique(labels, return_inverse=True)[1], common) for pattern, labels, common in found]


def _within_week(dates: Array, frequency: Frequency, reach: int) -> Iterator[tuple[str, Array, bool]]:
    if frequency.within_day and reach >= CYCLES[HOUR_OF_DAY]:
        yield (
            HOUR_OF_DAY,
            seconds(dates) % DAY // (frequency.step if frequency.step * MOST_SLOTS >= DAY else HOUR),
            True,
        )
    if frequency.within_week and reach >= CYCLES[WEEKDAY]:
        yield WEEKDAY, weekday(dates), True
        if frequency.within_day:  # the weekend may have hours of its own, and then so may any day
            yield HOUR_OF_DAY, hour(dates) + 24 * (weekday(dates) > 4), False
            yield HOUR_OF_DAY, time_of_week(dates) // HOUR, False


def _holidays(names: Array | None, frequency: Frequency) -> Iterator[tuple[str, Array, bool]]:
    if names is None:
        return
    yield HOLIDAY, names != "", True
    yield HOLIDAY, names, False
    if not frequency.within_day:  # the periods before and after
        yield HOLIDAY, np.append(names[1:], ""), False
        yield HOLIDAY, np.append("", names[:-1]), False


def _within_year(dates: Array, frequency: Frequency, reach: int) -> Iterator[tuple[str, Array, bool]]:
    if frequency.step == DAY and reach >= CYCLES[MONTHDAY]:
        # A bill that falls due on a closed day is paid on an open one, so it is open days that count.
        days, starts = dates.astype("datetime64[D]"), dates.astype("datetime64[M]")
        is_open = [day in frequency.open_weekdays for day in range(7)]
        left = np.busday_count(days, (starts + 1).astype("datetime64[D]"), is_open)
        yield MONTHDAY, left == 1, False  # first, or the 31st would take half of the last days' peak for its own
        yield MONTHDAY, np.busday_count(starts.astype("datetime64[D]"), days, is_open), False
        yield MONTHDAY, left.clip(0, LAST_DAYS), False
    elif (frequency.is_uneven or frequency.unit == "week") and reach >= CYCLES[MONTHDAY]:
        yield MONTHDAY, frequency.place_in_month(dates), frequency.is_uneven
    if reach / DAY + frequency.days < YEARS_FOR_SEASON * DAYS_A_YEAR or frequency.months >= 12:
        return
    if is_coarse(frequency):  # a 4-4-5 period may end a few days into the next month
        yield SEASON, month(dates - np.timedelta64(10 * bool(frequency.weeks), "D")), True
    else:
        yield SEASON, 32 * month(dates) + day_of_month(dates) if frequency.within_week else week_of_year(dates), False


def is_coarse(frequency: Frequency) -> bool:
    """Whether a period is about a month or more, so that the month is all there is to the season."""
    return frequency.days > 27


def driver_groups(known: Known) -> list[Array]:
    return [np.unique(each, return_inverse=True)[1] for each in known.drivers.values() if has_levels(each)]


def closed_periods(values: Array, known: Known, cycles: list[Cycle]) -> Array:
    """A mask of the weekdays, hours, months, holidays and drivers' values at which an item is always 0 or blank.

    `values` are of the past periods alone.
    """
    nothing, rows = ~(np.abs(values) > 0), values.shape[1]
    closed = np.zeros((len(values), known.count), dtype=bool)
    if not nothing.any():
        return closed
    groupings = [each.groups for each in cycles if each.common or each.pattern in (HOUR_OF_DAY, HOLIDAY)]
    groupings += driver_groups(known)
    # Before an item's first sale and after its last, it is not closed but absent.
    alive = np.logical_or.accumulate(~nothing, axis=1) & np.logical_or.accumulate(~nothing[:, ::-1], axis=1)[:, ::-1]
    for groups in groupings:
        counted = alive & ~closed[:, :rows]
        zeros, count = (by_group(each, groups[:rows], groups.max() + 1) for each in (nothing & counted, counted))
        elsewhere = (total(zeros) - zeros + 1) / (total(count) - count + 2)
        closed |= ((zeros == count) & (elsewhere**count < CLOSED_BY_CHANCE))[:, groups]
    return closed
