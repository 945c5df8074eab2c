"""The design matrix Z, and the planned period's row z₀, for any set of patterns.

Each column, or its log, is Zb + noise. Z holds a constant, the patterns and the drivers.
"""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calendar import (
    DAY,
    DAYS_A_YEAR,
    HOUR,
    MONTH_END,
    MONTHS,
    WEEK,
    WEEKDAYS,
    Frequency,
    day_of_year,
    hour,
    month,
    months,
    seconds,
    time_of_week,
    weekday,
)
from parascen_core.errors import DataError, SettingError
from parascen_core.phrases import quoted, shortened
from parascen_core.settings import PATTERNS

WEEKDAY, HOUR_OF_DAY, SEASON, TREND, RECENT, MONTHDAY, VOLATILITY = PATTERNS
WEEKEND_HOURS = "weekend hours"  # not named by users: Saturday and Sunday each get a daily shape of their own
SEASON_DAYS = 720  # two years, less a few closed days at either end
FEWEST_FOR_RECENT = 12

RANK_TOLERANCE = 1e-12  # of ZᵀZ's largest eigenvalue; every column of Z is scaled to about 1
SPAN_TOLERANCE = 1e-5  # how far z₀ may lie from Z's row space by rounding alone
MOST_ROWS_REMEMBERED = 20_000  # beyond this, keeping a basis for each set of patterns takes too much memory
# How long the rows must run: two working weeks, into a second day, or through a second month.
CYCLES = {WEEKDAY: 11 * DAY, HOUR_OF_DAY: DAY, MONTHDAY: 58 * DAY}
PUBLIC_HOLIDAY = "Public holiday"  # the driver that a country's holidays make
FARTHEST_DRIVER = 100  # times its range in the rows; further out, a prediction on a log scale overflows
MOST_LEVELS = 50  # of a text driver: with more it names the rows rather than groups them


@dataclass(frozen=True, eq=False)
class Known:
    """One entry a row, in time order. A driver is an array of floats or of text."""

    count: int
    dates: Array | None = None  # datetime64[s]
    drivers: Mapping[str, Array] = field(default_factory=dict)
    holidays: Array | None = None  # the name of each period's first public holiday, or ""

    def take(self, positions: Array) -> "Known":
        dates, holidays = (None if each is None else each[positions] for each in (self.dates, self.holidays))
        return Known(len(positions), dates, {name: each[positions] for name, each in self.drivers.items()}, holidays)

    def then(self, later: "Known") -> "Known":
        dates, holidays = (
            None if mine is None or theirs is None else np.concatenate([mine, theirs])
            for mine, theirs in ((self.dates, later.dates), (self.holidays, later.holidays))
        )
        drivers = {name: np.concatenate([each, later.drivers[name]]) for name, each in self.drivers.items()}
        return Known(self.count + later.count, dates, drivers, holidays)


def with_holiday_driver(past: Known, period: Known, frequency: Frequency | None) -> tuple[Known, Known]:
    """A day is a holiday or not, and a longer period goes by their names. One that no row has had counts as none."""
    if past.holidays is None or period.holidays is None or frequency is None or not np.any(past.holidays != ""):
        return past, period

    def with_driver(known: Known, names: Array) -> Known:
        driver = 1.0 * (names != "") if frequency.within_week else np.where(np.isin(names, seen), names, "none")
        return replace(known, drivers={**known.drivers, PUBLIC_HOLIDAY: driver})

    seen = past.holidays[past.holidays != ""]
    return with_driver(past, past.holidays), with_driver(period, period.holidays)


def is_text(values: Array) -> bool:
    return values.dtype.kind in "OUS"


def is_flag(values: Array) -> bool:
    """Only 0 and 1."""
    return not is_text(values) and bool(((values == 0) | (values == 1)).all())


def has_levels(values: Array) -> bool:
    return is_text(values) or is_flag(values)


def moments_of(past: Known) -> Array:
    """For each row, how many distinct dates come before its own."""
    if past.dates is None:
        return np.arange(past.count)
    return np.concatenate([[0], np.cumsum(past.dates[1:] != past.dates[:-1])])


def in_order(patterns: Collection[str]) -> tuple[str, ...]:
    return tuple(pattern for pattern in PATTERNS if pattern in patterns)


def pattern_obstacle(pattern: str, past: Known, frequency: Frequency | None) -> str | None:
    """Why these rows cannot show the pattern. With no dates, their order stands for time."""
    if pattern in (RECENT, VOLATILITY) and past.count < FEWEST_FOR_RECENT:
        return f"it needs {FEWEST_FOR_RECENT} rows, and there are {past.count}"
    if pattern in (TREND, RECENT, VOLATILITY):
        return None
    if past.dates is None or frequency is None:
        return "the table has no dates"
    if pattern == WEEKDAY and not frequency.within_week:
        return f"it needs several rows a week, and these come {_how_often(frequency)}"
    if pattern == HOUR_OF_DAY and not frequency.within_day:
        return f"it needs several rows a day, and these come {_how_often(frequency)}"
    if pattern == MONTHDAY and not (frequency.is_uneven or 0 < frequency.step <= WEEK):
        return f"it needs several rows a month, and these come {_how_often(frequency)}"
    if pattern == SEASON and frequency.months >= 12:
        return f"it needs several rows a year, and these come {_how_often(frequency)}"
    days = (np.ptp(seconds(past.dates)) + frequency.step) / DAY + frequency.months * DAYS_A_YEAR / 12
    if pattern == SEASON and days < SEASON_DAYS:
        return f"it needs two years of rows, and these cover {days:,.0f} days"
    return None


def _how_often(frequency: Frequency) -> str:
    return (
        f"in {frequency.name}"
        if frequency.weeks
        else "on working days"
        if frequency.name == "working days"
        else frequency.name
    )


def groups(pattern: str, dates: Array, frequency: Frequency | None = None) -> Array:
    """The weekday, hour, month or place in the month of each date."""
    if pattern == MONTHDAY:
        assert frequency is not None
        return frequency.place_in_month(dates)
    return {WEEKDAY: weekday, HOUR_OF_DAY: hour, SEASON: month}[pattern](dates)


def group_name(pattern: str, group: int, frequency: Frequency | None = None) -> str:
    if pattern != MONTHDAY:
        return f"{group:02}:00" if pattern == HOUR_OF_DAY else (WEEKDAYS if pattern == WEEKDAY else MONTHS)[group]
    assert frequency is not None
    if frequency.weeks:
        return f"{frequency.weeks[group]}-week period"
    if frequency.month_days:
        return "first half" if group <= min(frequency.month_days) else "second half"
    return f"week {group + 1}" if frequency.unit == "week" else "last day" if group == MONTH_END else f"day {group}"


def indicators(values: Array, levels: Array) -> Array:
    """One for each level but the first, which the constant stands for."""
    return (values[:, None] == levels[1:]).astype(float)


def weekend_hours(dates: Array) -> Array:
    """An indicator for each hour of Saturday and of Sunday."""
    return (time_of_week(dates)[:, None] // HOUR == np.arange(5 * 24, 7 * 24)).astype(float)


def harmonics(dates: Array, frequency: Frequency) -> Array:
    """Two of the year. Monthly rows go by their month, so that a leap day does not make a season of its own."""
    share = (month(dates) + 0.5) / 12 if frequency.months else day_of_year(dates) / DAYS_A_YEAR
    angles = 2 * np.pi * np.outer(share, [1, 2])
    return np.column_stack([np.sin(angles), np.cos(angles)])


@dataclass(frozen=True, eq=False)
class Basis:
    """ZᵀZ = V·diag(σ²)·Vᵀ, cut to its rank. `rows` is Q = ZV/σ, with one more row for the planned period's z₀.

    So `rows` @ Qᵀy gives every fitted value and then the prediction, and a row's squared length is its leverage.
    """

    rows: Array
    to_coefficients: Array  # V/σ, which takes Qᵀy to b
    reaches_period: bool  # z₀ lies in Z's row space

    @property
    def rank(self) -> int:
        return self.rows.shape[1]


@dataclass(frozen=True, eq=False)
class Design:
    """`period` lies `lead` periods after the last of `past`; 0 means that it is not after it.

    For a total it has several rows, and z₀ is the mean of theirs.
    """

    past: Known
    period: Known
    frequency: Frequency | None = None
    lead: int = 1
    searched: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)  # kept by `pattern_choice`
    _blocks: dict[str, Array] = field(default_factory=dict, init=False, repr=False)
    _bases: dict[tuple[str, ...], Basis] = field(default_factory=dict, init=False, repr=False)

    def obstacle(self, pattern: str) -> str | None:
        """Why the pattern cannot be used for this period."""
        if pattern == RECENT and self.lead == 0:
            return "the period does not come after the last row"
        if pattern == RECENT and self.lead > max(self.moments[-1] // 4, 1):
            return "the period is too far ahead for so few rows"
        return pattern_obstacle(pattern, self.past, self.frequency)

    @cached_property
    def possible(self) -> tuple[str, ...]:
        """The patterns that Z may have unasked. A cycle counts only once the rows have come round again."""
        barred = (VOLATILITY, RECENT) if self.period.count > 1 else (VOLATILITY,)
        found = [pattern for pattern in PATTERNS if pattern not in barred and not self.obstacle(pattern)]
        return tuple(each for each in found if each not in CYCLES or np.ptp(self.past_time) >= CYCLES[each])

    @cached_property
    def moments(self) -> Array:
        return moments_of(self.past)

    def block(self, pattern: str) -> Array:
        """The pattern's columns of Z, with z₀'s entries as a last row."""
        if pattern not in self._blocks:
            self._blocks[pattern] = self._with_one_period(self._columns_of(pattern))
        return self._blocks[pattern]

    @cached_property
    def driver_blocks(self) -> dict[str, Array]:
        return {name: self._with_one_period(self._driver_columns(name)) for name in self.past.drivers}

    def basis(self, patterns: tuple[str, ...]) -> Basis:
        """For the constant, the drivers and `patterns`, in that order. `recent` differs by column, and is left out."""
        patterns = tuple(pattern for pattern in patterns if pattern != RECENT)
        if patterns not in self._bases:
            blocks = [np.ones((self.past.count + 1, 1)), *self.driver_blocks.values(), *map(self.block, patterns)]
            if self.past.count > MOST_ROWS_REMEMBERED:
                self._bases.clear()
            self._bases[patterns] = _basis_of(np.hstack(blocks))
        return self._bases[patterns]

    def unseen(self, pattern: str) -> str | None:
        """The weekday, hour or day of the month of a period, if no row has it."""
        if pattern not in CYCLES:
            return None
        past, planned = np.split(groups(pattern, self.dates, self.frequency), [self.past.count])
        return next((group_name(pattern, each, self.frequency) for each in planned if each not in past), None)

    def reaches(self, patterns: tuple[str, ...]) -> bool:
        """Whether z₀ lies in Z's row space. If not, the prediction would be arbitrary."""
        return self.basis(patterns).reaches_period and not set(patterns) & self._never_seen

    @cached_property
    def _never_seen(self) -> set[str]:
        return {pattern for pattern in CYCLES if not self.obstacle(pattern) and self.unseen(pattern)}

    def require_usable(self, named: tuple[str, ...]) -> None:
        """Refuse a pattern that was named and that the rows cannot show, or a period that is unlike every row."""
        for pattern in named:
            if reason := self.obstacle(pattern):
                raise SettingError(f"The pattern '{pattern}' cannot be used: {reason}. Leave it out.")
            if group := self.unseen(pattern):
                raise DataError(
                    f"No row falls {when_it_is(pattern, group)}, so the rows say nothing about that period. Choose "
                    "another period, or the pattern 'none' if it is like any other."
                )
        for name, values in self.past.drivers.items():
            for wanted in np.unique(self.period.drivers[name]):
                _require_within(name, values, wanted)

    @cached_property
    def dates(self) -> Array:
        """Of each row, and then the period."""
        assert self.past.dates is not None and self.period.dates is not None
        return np.concatenate([self.past.dates, self.period.dates])

    @cached_property
    def time(self) -> Array:
        """Of each row and then the period: in months if the rows are monthly, in seconds, or with no dates in rows."""
        if self.past.dates is None or self.frequency is None:
            return np.append(np.arange(self.past.count), self.past.count - 1 + self.lead + np.arange(self.period.count))
        return months(self.dates) if self.frequency.months else seconds(self.dates)

    @property
    def past_time(self) -> Array:
        return self.time[: self.past.count]

    def _with_one_period(self, columns: Array) -> Array:
        return np.vstack([columns[: self.past.count], columns[self.past.count :].mean(axis=0)])

    def _columns_of(self, pattern: str) -> Array:
        if pattern == TREND:
            return self._scaled(self.time.astype(float))
        if pattern == WEEKEND_HOURS:
            return weekend_hours(self.dates)
        if pattern == SEASON:
            assert self.frequency is not None
            return harmonics(self.dates, self.frequency)
        group = groups(pattern, self.dates, self.frequency)
        return indicators(group, np.unique(group[: self.past.count]))

    def _driver_columns(self, name: str) -> Array:
        past = self.past.drivers[name]
        values = np.concatenate([past, self.period.drivers[name]])
        if is_text(values):
            return indicators(values, np.unique(past))
        return self._scaled(values if np.ptp(past) else 0 * values)

    def _scaled(self, values: Array) -> Array:
        """One column, running from 0 to 1 over the past rows, so that rank does not depend on units."""
        past = values[: self.past.count]
        return ((values - past.min()) / (np.ptp(past) or 1.0))[:, None]


def when_it_is(pattern: str, group: str) -> str:
    return {WEEKDAY: f"on a {group}", HOUR_OF_DAY: f"in the hour from {group}"}.get(pattern, f"on a month's {group}")


def _require_within(name: str, values: Array, wanted: Any) -> None:
    if is_text(values) and len(levels := np.unique(values)) > MOST_LEVELS:
        raise DataError(
            f"The driver '{shortened(name)}' has {len(levels):,} different texts, and at most {MOST_LEVELS} can be "
            "told apart. Group them, or leave the driver out."
        )
    if wanted not in values and (is_text(values) or np.ptp(values) == 0):
        seen = quoted(value if is_text(values) else f"{value:g}" for value in np.unique(values))
        shown = shortened(wanted) if is_text(values) else f"{wanted:g}"
        raise DataError(
            f"No row has '{shown}' for the driver '{shortened(name)}', only {seen}, so its effect is unknown. "
            "Use one of those values, or leave the driver out."
        )
    if not is_text(values) and abs(float(wanted) - float(values.min())) > FARTHEST_DRIVER * float(np.ptp(values)):
        raise DataError(
            f"The driver '{shortened(name)}' is {wanted:g}, and the rows show its effect only from {values.min():g} "
            f"to {values.max():g}. Check the value and its unit, or leave the driver out."
        )


def _basis_of(matrix: Array) -> Basis:
    past, period = matrix[:-1], matrix[-1]
    squares, axes = np.linalg.eigh(past.T @ past)
    kept = squares > RANK_TOLERANCE * squares[-1]
    beyond = np.linalg.norm(period @ axes[:, ~kept])
    to_coefficients = axes[:, kept] / np.sqrt(squares[kept])
    return Basis(matrix @ to_coefficients, to_coefficients, bool(beyond <= SPAN_TOLERANCE * np.linalg.norm(period)))
