"""The parts of a date, for arrays of datetime64. Dates are the clock on the wall: they carry no time zone."""

import numpy as np

from parascen_core.arrays import Array

MINUTE, HOUR, DAY, WEEK = 60, 3600, 86_400, 604_800  # in seconds
DAYS_A_YEAR = 365.25
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_FIRST_MONDAY = 4 * DAY  # 5 January 1970


def seconds(dates: Array) -> Array:
    """Since the start of 1970."""
    return dates.astype("datetime64[s]").astype(np.int64)


def time_of_week(dates: Array) -> Array:
    """Seconds since Monday began."""
    return (seconds(dates) - _FIRST_MONDAY) % WEEK


def weekday(dates: Array) -> Array:
    """Monday is 0."""
    return time_of_week(dates) // DAY


def hour(dates: Array) -> Array:
    return seconds(dates) % DAY // HOUR


def months(dates: Array) -> Array:
    """Since the start of 1970."""
    return dates.astype("datetime64[M]").astype(np.int64)


def month(dates: Array) -> Array:
    """January is 0."""
    return months(dates) % 12


def day_of_year(dates: Array) -> Array:
    """The first of January is 1."""
    return (dates.astype("datetime64[D]") - dates.astype("datetime64[Y]")).astype(np.int64) + 1
