"""The parts of a date, how often the rows come, and so which period is next.

Dates are arrays of datetime64, on the clock on the wall: they carry no time zone.
"""

from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError

MINUTE, HOUR, DAY, WEEK = 60, 3600, 86_400, 604_800  # in seconds
DAYS_A_YEAR = 365.25
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_FIRST_MONDAY = 4 * DAY  # 5 January 1970

SHORTEST_MONTH = 26 * DAY  # from one month's last working day to the next one's
LONGEST_PART_OF_A_DAY = 20 * HOUR  # a longer step is a day, give or take a clock change or a late entry
ABOUT_A_YEAR = 75 * DAY  # either way, as for each year's flood dated by the day that it came
WEEKS_OF_HABIT = 12  # opening times are read from the latest weeks, as they change
SELDOM = 0.25  # a time with rows this much less often than the fullest is an exception, not an opening time
MONTH_END = 31  # as a day of the month, it stands for the last
FISCAL_QUARTER = (4, 4, 5)  # weeks
MOSTLY = 0.9
FEWEST_UNEVEN = 6  # dates, from which a calendar of uneven steps is recognised
REGULAR = 0.7  # the share of equal gaps that makes a step of a few days, rather than days with some closed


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


def day_of_month(dates: Array) -> Array:
    """The first is 1, and the last is MONTH_END whatever the month's length."""
    days, start = dates.astype("datetime64[D]"), dates.astype("datetime64[M]")
    return np.where(days + 1 == start + 1, MONTH_END, (days - start).astype(np.int64) + 1)


def week_of_year(dates: Array) -> Array:
    """As ISO 8601 counts it, less 1: a week belongs to the year of its Thursday."""
    return (day_of_year(dates.astype("datetime64[D]") + (3 - weekday(dates))) - 1) // 7


def day_of_year(dates: Array) -> Array:
    """The first of January is 1."""
    return (dates.astype("datetime64[D]") - dates.astype("datetime64[Y]")).astype(np.int64) + 1


@dataclass(frozen=True)
class Frequency:
    """A step of `months`, or else of `step` seconds, taken only to times at which the rows are usually kept.

    Half months and 4-4-5 periods take uneven steps, of which `step` is the mean.
    """

    last: np.datetime64
    step: int = 0
    months: int = 0
    month_end: bool = False
    open_weekdays: tuple[int, ...] = tuple(range(7))
    open_times: tuple[int, ...] = ()  # seconds into the week; only where there are several periods a day
    month_days: tuple[int, ...] = ()  # the two days of the month that date its halves
    weeks: tuple[int, ...] = ()  # from `last` to the next date and on from there, round and round

    @property
    def name(self) -> str:
        if self.is_uneven:
            return "4-4-5 periods" if self.weeks else "twice a month"
        if self.months:
            return {1: "monthly", 3: "quarterly", 12: "yearly"}.get(self.months, f"every {self.months} months")
        if self.step == DAY and self.open_weekdays == tuple(range(5)):
            return "working days"
        if named := {HOUR: "hourly", DAY: "daily", WEEK: "weekly"}.get(self.step):
            return named
        units = ((WEEK, "week"), (DAY, "day"), (HOUR, "hour"), (MINUTE, "minute"), (1, "second"))
        size, unit = next((size, unit) for size, unit in units if self.step % size == 0)
        return f"every {unit}" if self.step == size else f"every {self.step // size} {unit}s"

    @property
    def unit(self) -> str:
        """What one period is called."""
        if self.months:
            return {1: "month", 3: "quarter", 12: "year"}.get(self.months, "period")
        return "half month" if self.month_days else {HOUR: "hour", DAY: "day", WEEK: "week"}.get(self.step, "period")

    @property
    def is_uneven(self) -> bool:
        return bool(self.month_days or self.weeks)

    @property
    def days(self) -> float:
        """From one period to the next, on average."""
        if self.open_times:
            return 7 / len(self.open_times)
        return self.months * DAYS_A_YEAR / 12 or self.step / DAY * 7 / len(self.open_weekdays)

    @property
    def within_day(self) -> bool:
        return 0 < self.step < DAY

    @property
    def within_week(self) -> bool:
        return 0 < self.step < WEEK

    def place_in_month(self, dates: Array) -> Array:
        """The day of the month; for weekly rows its week, from 0; and for 4-4-5 periods their place in `weeks`."""
        if self.weeks:
            return (np.round((seconds(dates) - seconds(np.asarray(self.last))) / self.step).astype(int) - 1) % 3
        return np.minimum((day_of_month(dates) - 1) // 7, 3) if self.unit == "week" else day_of_month(dates)

    def after(self, date: np.datetime64, count: int) -> Array:
        """The `count` periods that follow `date`."""
        steps = np.arange(1, count + 1)
        if self.months:
            return self._in_months(date.astype("datetime64[M]") + self.months * steps)
        if self.is_uneven:
            dates = self._uneven_from(date, count)
            return dates[dates > date][:count]
        if self.open_times:
            now = int(time_of_week(np.asarray(date)))
            place = np.searchsorted(self.open_times, now, side="right") + steps - 1
            weeks, slot = np.divmod(place, len(self.open_times))
            return date + (weeks * WEEK + np.take(self.open_times, slot) - now).astype("timedelta64[s]")
        later = date + (self.step * np.arange(1, 7 * count + 1)).astype("timedelta64[s]")
        return (later[np.isin(weekday(later), self.open_weekdays)] if self.step == DAY else later)[:count]

    def absent(self, dates: Array, most: int) -> Array:
        """The periods within the dates' range that no date lies in; none if the range has over `most` in all."""
        distinct = np.unique(dates)
        count = int(np.ptp(seconds(distinct)) / DAY / self.days) + len(self.open_times) + 7
        if count > most:
            return distinct[:0]
        every = self.after(distinct[0], count)
        every, half = every[every < distinct[-1]], np.timedelta64(int(self.step or self.days * DAY) // 2, "s")
        if self.months:
            return np.setdiff1d(every, self.periods_of(distinct))
        return every[
            np.searchsorted(distinct, every - half, "right") == np.searchsorted(distinct, every + half, "right")
        ]

    def lead(self, since: np.datetime64, date: np.datetime64, most: int) -> int:
        """How many periods `date` lies after `since`: 1 for the next, 0 if not after it, and at most `most`."""
        if self.months:
            steps = -(-int(months(np.asarray(date)) - months(np.asarray(since))) // self.months)
            return min(max(steps, 0), most)
        if date <= since:
            return 0
        # A period that starts a little late, as a week does at the turn of some calendars' year, is still the next.
        early = date - np.timedelta64(self.step // 2, "s")
        return min(int(np.searchsorted(self.after(since, most), early)) + 1, most)

    def periods_of(self, dates: Array) -> Array:
        """Each date as this frequency would write it, so that two in one day or month are equal."""
        if self.months:
            since_last = dates.astype("datetime64[M]") - self.last.astype("datetime64[M]")
            return self._in_months(dates.astype("datetime64[M]") - since_last % np.timedelta64(self.months, "M"))
        if self.within_day:
            return dates
        return self.on_the_beat(dates).astype("datetime64[D]") + (self.last - self.last.astype("datetime64[D]"))

    def starting_at(self, date: np.datetime64) -> np.datetime64:
        """The period that a typed date means. A day with no time means its first opening time."""
        if self.is_uneven:
            dates = self._uneven_from(date, 1)
            return dates[dates >= date][0] if self.weeks else dates[dates <= date][-1]
        if self.open_times and date == date.astype("datetime64[D]"):
            first = self.after(date - np.timedelta64(1, "s"), 1)[0]
            return first if first.astype("datetime64[D]") == date else date
        time_of_day = self.last - self.last.astype("datetime64[D]")
        return date if self.within_day else self.periods_of(np.array([date.astype("datetime64[D]") + time_of_day]))[0]

    def on_the_beat(self, dates: Array) -> Array:
        """Daily rows whose time of day drifts, as midnight does in UTC when the clocks change, each on its own day."""
        if self.step != DAY:
            return dates
        offsets = seconds(dates) - seconds(np.asarray(self.last))
        drift = (offsets + DAY // 2) % DAY - DAY // 2
        return dates - np.where(np.abs(drift) == HOUR, drift, 0).astype("timedelta64[s]")

    def text(self, date: np.datetime64) -> str:
        """ISO 8601, with the time only where it tells periods apart."""
        unit = "D" if not self.within_day else "m" if self.step % MINUTE == 0 else "s"
        return str(date.astype(f"datetime64[{unit}]"))

    def _uneven_from(self, date: np.datetime64, count: int) -> Array:
        """Dates from a little before `date` to at least `count` after it."""
        rounds = np.arange(-1, count + 1)[:, None]
        if self.weeks:
            length = sum(self.weeks) * WEEK
            rounds = rounds + int(seconds(np.asarray(date)) - seconds(np.asarray(self.last))) // length
            return self.last + (rounds * length + np.cumsum(self.weeks) * WEEK).ravel().astype("timedelta64[s]")
        starts = date.astype("datetime64[M]") + rounds
        days = starts.astype("datetime64[D]") + np.array(self.month_days) - 1
        return np.minimum(days, (starts + 1).astype("datetime64[D]") - 1).ravel().astype("datetime64[s]")

    def _in_months(self, starts: Array) -> Array:
        last_days = (starts + 1).astype("datetime64[D]") - 1
        day = self.last.astype("datetime64[D]") - self.last.astype("datetime64[M]").astype("datetime64[D]")
        days = last_days if self.month_end else np.minimum(starts.astype("datetime64[D]") + day, last_days)
        return days.astype("datetime64[s]")


def frequency_of(dates: Array) -> Frequency:
    """From the usual gap between distinct dates, so that missing and repeated ones do no harm."""
    distinct = np.unique(dates.astype("datetime64[s]"))
    if len(distinct) < 2:
        raise DataError("The rows have fewer than two dates, so no period follows from them. Plan without a period.")
    gaps, last = np.diff(seconds(distinct)), distinct[-1]
    usual = _lower_median(gaps)
    if usual < LONGEST_PART_OF_A_DAY and _several_a_day(distinct):
        return Frequency(last, usual, open_times=_open_times(distinct, usual))
    if uneven := _uneven(distinct, gaps):
        return uneven
    month_gaps = np.diff(months(distinct))
    if abs(usual - DAYS_A_YEAR * DAY) < ABOUT_A_YEAR and np.ptp(month_gaps):
        return Frequency(last, months=12)
    if usual >= SHORTEST_MONTH and month_gaps.all() and not (usual == 4 * WEEK and np.all(gaps % usual == 0)):
        ends = months(distinct + np.timedelta64(4, "D")) != months(distinct)  # a last working day counts
        same_day = len(np.unique(distinct - distinct.astype("datetime64[M]"))) == 1
        on_last_day = months(distinct + np.timedelta64(1, "D")) != months(distinct)
        return Frequency(
            last, months=_lower_median(month_gaps), month_end=bool(on_last_day.all() if same_day else ends.all())
        )
    days = np.round(gaps / DAY).astype(int)
    step = max(_lower_median(days), 1)
    if step >= 6 or (step > 1 and np.mean(days == step) >= REGULAR):
        return Frequency(last, step * DAY)
    return Frequency(last, DAY, open_weekdays=_open_weekdays(Frequency(last, DAY).on_the_beat(distinct)))


def _uneven(distinct: Array, gaps: Array) -> Frequency | None:
    if len(distinct) < FEWEST_UNEVEN or not 13 * DAY <= _lower_median(gaps) <= 5 * WEEK:
        return None
    month_days = np.unique(day_of_month(distinct))
    if len(month_days) == 2 and _lower_median(gaps) < 3 * WEEK:
        return Frequency(distinct[-1], round(DAYS_A_YEAR / 24) * DAY, month_days=tuple(month_days.tolist()))
    # A year of 53 weeks lengthens one period, so each place in the quarter goes by its usual gap.
    usual = np.array([_lower_median(gaps[(len(gaps) + place) % 3 :: 3]) for place in range(3)])
    agree = np.mean(gaps == usual[(np.arange(len(gaps)) - len(gaps)) % 3])
    if tuple(np.sort(usual) / WEEK) == FISCAL_QUARTER and agree >= MOSTLY and not np.any(gaps % WEEK):
        return Frequency(distinct[-1], sum(FISCAL_QUARTER) * WEEK // 3, weeks=tuple((usual // WEEK).tolist()))
    return None


def _lower_median(values: Array) -> int:
    return int(np.sort(values)[(len(values) - 1) // 2])


def _several_a_day(distinct: Array) -> bool:
    return len(distinct) > 1.5 * len(np.unique(distinct.astype("datetime64[D]")))


def _habitual(times: Array) -> Array:
    found, counts = np.unique(times, return_counts=True)
    return found[counts > SELDOM * counts.max()]


def _latest(distinct: Array) -> Array:
    return distinct[distinct > distinct[-1] - np.timedelta64(WEEKS_OF_HABIT, "W")]


def _span(distinct: Array) -> int:
    return int(np.ptp(seconds(distinct)))


def _open_weekdays(distinct: Array) -> tuple[int, ...]:
    """A weekday is taken as closed only once the rows have passed over it."""
    if _span(distinct) < WEEK:
        return tuple(range(7))
    return tuple(_habitual(weekday(_latest(distinct))).tolist())


def _open_times(distinct: Array, step: int) -> tuple[int, ...]:
    """Empty where the rows are too few to tell, or keep to no timetable."""
    if DAY % step or _span(distinct) < DAY:
        return ()
    latest = time_of_week(_latest(distinct))
    latest = latest - (latest - latest[-1]) % step
    if _span(distinct) >= 2 * WEEK:  # each weekday may keep hours of its own
        return tuple(_habitual(latest % WEEK).tolist())
    times = _habitual(latest % DAY).tolist()
    return tuple(day * DAY + time for day in _open_weekdays(distinct) for time in times)
