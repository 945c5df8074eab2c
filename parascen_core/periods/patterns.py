"""The patterns: which of them a table can show, and the columns that each adds to Z."""

from collections.abc import Collection

import numpy as np

from parascen_core.arrays import Array
from parascen_core.periods.dates import (
    DAY,
    DAYS_A_YEAR,
    HOUR,
    MONTHS,
    WEEKDAYS,
    day_of_year,
    hour,
    month,
    seconds,
    time_of_week,
    weekday,
)
from parascen_core.periods.known import Known
from parascen_core.periods.rhythm import Rhythm
from parascen_core.request import PATTERNS

WEEKDAY, HOUR_OF_DAY, SEASON, TREND, RECENT = PATTERNS
WEEKEND_HOURS = "weekend hours"  # not named by users: Saturday and Sunday each get a daily shape of their own
SEASON_DAYS = 720  # two years, less a few closed days at either end
FEWEST_FOR_RECENT = 12


def in_order(patterns: Collection[str]) -> tuple[str, ...]:
    return tuple(pattern for pattern in PATTERNS if pattern in patterns)


def obstacle(pattern: str, past: Known, rhythm: Rhythm | None) -> str | None:
    """Why these rows cannot show the pattern. With no dates, their order stands for time."""
    if pattern == RECENT and past.count < FEWEST_FOR_RECENT:
        return f"it needs {FEWEST_FOR_RECENT} rows, and there are {past.count}"
    if pattern in (TREND, RECENT):
        return None
    if past.dates is None or rhythm is None:
        return "the table has no dates"
    if pattern == WEEKDAY and not rhythm.within_week:
        return f"it needs several rows a week, and these come {_how_often(rhythm)}"
    if pattern == HOUR_OF_DAY and not rhythm.within_day:
        return f"it needs several rows a day, and these come {_how_often(rhythm)}"
    if pattern == SEASON and rhythm.months >= 12:
        return f"it needs several rows a year, and these come {_how_often(rhythm)}"
    days = (np.ptp(seconds(past.dates)) + rhythm.step) / DAY + rhythm.months * DAYS_A_YEAR / 12
    if pattern == SEASON and days < SEASON_DAYS:
        return f"it needs two years of rows, and these cover {days:,.0f} days"
    return None


def _how_often(rhythm: Rhythm) -> str:
    return "on working days" if rhythm.name == "working days" else rhythm.name


def groups(pattern: str, dates: Array) -> Array:
    """The weekday, hour or month of each date."""
    return {WEEKDAY: weekday, HOUR_OF_DAY: hour, SEASON: month}[pattern](dates)


def group_name(pattern: str, group: int) -> str:
    return f"{group:02}:00" if pattern == HOUR_OF_DAY else (WEEKDAYS if pattern == WEEKDAY else MONTHS)[group]


def indicators(values: Array, levels: Array) -> Array:
    """One for each level but the first, which the constant stands for."""
    return (values[:, None] == levels[1:]).astype(float)


def weekend_hours(dates: Array) -> Array:
    """An indicator for each hour of Saturday and of Sunday."""
    return (time_of_week(dates)[:, None] // HOUR == np.arange(5 * 24, 7 * 24)).astype(float)


def harmonics(dates: Array, rhythm: Rhythm) -> Array:
    """Two of the year. Monthly rows go by their month, so that a leap day does not make a season of its own."""
    share = (month(dates) + 0.5) / 12 if rhythm.months else day_of_year(dates) / DAYS_A_YEAR
    angles = 2 * np.pi * np.outer(share, [1, 2])
    return np.column_stack([np.sin(angles), np.cos(angles)])
