"""The design matrix Z, and the planned period's row z₀, for any set of patterns.

Each column, after a fixed increasing transform, is Zb + noise. Z holds a constant, the patterns and the drivers.
"""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.phrases import quoted, shortened
from parascen_core.settings import PATTERNS
from parascen_core.uncertainty.calendar import (
    DAY,
    DAYS_A_YEAR,
    HOUR,
    MONTHS,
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

WEEKDAY, HOUR_OF_DAY, SEASON, TREND, RECENT = PATTERNS
WEEKEND_HOURS = "weekend hours"  # not named by users: Saturday and Sunday each get a daily shape of their own
SEASON_DAYS = 720  # two years, less a few closed days at either end
FEWEST_FOR_RECENT = 12

RANK_TOLERANCE = 1e-12  # of ZᵀZ's largest eigenvalue; every column of Z is scaled to about 1
SPAN_TOLERANCE = 1e-5  # how far z₀ may lie from Z's row space by rounding alone
MOST_ROWS_REMEMBERED = 20_000  # beyond this, keeping a basis for each set of patterns takes too much memory
CYCLES = {WEEKDAY: 11 * DAY, HOUR_OF_DAY: DAY}  # how long the rows must run: two working weeks, or into a second day
FARTHEST_DRIVER = 100  # times its range in the rows; further out, a prediction on a log scale overflows
MOST_LEVELS = 50  # of a text driver: with more it names the rows rather than groups them


@dataclass(frozen=True, eq=False)
class Known:
    """One entry a row, in time order. A driver is an array of floats or of text."""

    count: int
    dates: Array | None = None  # datetime64[s]
    drivers: Mapping[str, Array] = field(default_factory=dict)

    def take(self, positions: Array) -> "Known":
        dates = None if self.dates is None else self.dates[positions]
        return Known(len(positions), dates, {name: values[positions] for name, values in self.drivers.items()})


def is_text(values: Array) -> bool:
    return values.dtype.kind in "OUS"


def is_flag(values: Array) -> bool:
    """Only 0 and 1."""
    return not is_text(values) and bool(((values == 0) | (values == 1)).all())


def in_order(patterns: Collection[str]) -> tuple[str, ...]:
    return tuple(pattern for pattern in PATTERNS if pattern in patterns)


def pattern_obstacle(pattern: str, past: Known, frequency: Frequency | None) -> str | None:
    """Why these rows cannot show the pattern. With no dates, their order stands for time."""
    if pattern == RECENT and past.count < FEWEST_FOR_RECENT:
        return f"it needs {FEWEST_FOR_RECENT} rows, and there are {past.count}"
    if pattern in (TREND, RECENT):
        return None
    if past.dates is None or frequency is None:
        return "the table has no dates"
    if pattern == WEEKDAY and not frequency.within_week:
        return f"it needs several rows a week, and these come {_how_often(frequency)}"
    if pattern == HOUR_OF_DAY and not frequency.within_day:
        return f"it needs several rows a day, and these come {_how_often(frequency)}"
    if pattern == SEASON and frequency.months >= 12:
        return f"it needs several rows a year, and these come {_how_often(frequency)}"
    days = (np.ptp(seconds(past.dates)) + frequency.step) / DAY + frequency.months * DAYS_A_YEAR / 12
    if pattern == SEASON and days < SEASON_DAYS:
        return f"it needs two years of rows, and these cover {days:,.0f} days"
    return None


def _how_often(frequency: Frequency) -> str:
    return "on working days" if frequency.name == "working days" else frequency.name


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
    """`period` has one row. It lies `lead` periods after the last of `past`; 0 means that it is not after it."""

    past: Known
    period: Known
    frequency: Frequency | None = None
    lead: int = 1
    left_out: Array | None = None  # a mask of rows that get a fitted value, but have no say in the fit
    searched: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)  # kept by `pattern_choice`
    _blocks: dict[str, Array] = field(default_factory=dict, repr=False)
    _bases: dict[tuple[str, ...], Basis] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def used(self) -> Array:
        return np.ones(self.past.count, dtype=bool) if self.left_out is None else ~self.left_out

    def without(self, rows: Array) -> "Design":
        return replace(self, left_out=rows | ~self.used) if rows.any() else self

    def obstacle(self, pattern: str) -> str | None:
        """Why the pattern cannot be used for this period."""
        if pattern == RECENT and self.lead == 0:
            return "the period does not come after the last row"
        if pattern == RECENT and self.lead > max(self.moments[-1] // 4, 1):
            return "the period is too far ahead for so few rows"
        return pattern_obstacle(pattern, self.past, self.frequency)

    @cached_property
    def possible(self) -> tuple[str, ...]:
        """The patterns to choose among. A cycle counts only once the rows have come round again."""
        found = [pattern for pattern in PATTERNS if not self.obstacle(pattern)]
        return tuple(each for each in found if each not in CYCLES or np.ptp(self.time[:-1]) >= CYCLES[each])

    @cached_property
    def moments(self) -> Array:
        """For each row, how many distinct dates come before its own."""
        if self.past.dates is None:
            return np.arange(self.past.count)
        return np.concatenate([[0], np.cumsum(self.past.dates[1:] != self.past.dates[:-1])])

    def block(self, pattern: str) -> Array:
        """The pattern's columns of Z, with z₀'s entries as a last row."""
        if pattern not in self._blocks:
            self._blocks[pattern] = self._columns_of(pattern)
        return self._blocks[pattern]

    @cached_property
    def driver_blocks(self) -> dict[str, Array]:
        return {name: self._driver_columns(name) for name in self.past.drivers}

    def basis(self, patterns: tuple[str, ...]) -> Basis:
        """For the constant, the drivers and `patterns`, in that order. `recent` differs by column, and is left out."""
        patterns = tuple(pattern for pattern in patterns if pattern != RECENT)
        if patterns not in self._bases:
            blocks = [np.ones((self.past.count + 1, 1)), *self.driver_blocks.values(), *map(self.block, patterns)]
            if self.past.count > MOST_ROWS_REMEMBERED:
                self._bases.clear()
            self._bases[patterns] = _basis_of(np.hstack(blocks), self.used)
        return self._bases[patterns]

    def require_seen(self, patterns: tuple[str, ...]) -> None:
        """Refuse a period on a weekday or at an hour that no row has."""
        for pattern in CYCLES:
            if pattern in patterns:
                group = groups(pattern, self.dates)
                if group[-1] not in group[:-1]:
                    when = f"on a {WEEKDAYS[group[-1]]}" if pattern == WEEKDAY else f"in the hour from {group[-1]}:00"
                    raise DataError(
                        f"No row falls {when}, so the rows say nothing about that period. Choose another period, "
                        "or the pattern 'none' if it is like any other."
                    )

    def require_reach(self, patterns: tuple[str, ...]) -> None:
        """Refuse a period whose z₀ is outside Z's row space: its prediction would be arbitrary."""
        self.require_seen(patterns)
        for name, values in self.past.drivers.items():
            wanted = self.period.drivers[name][0]
            if wanted not in values and (is_text(values) or np.ptp(values) == 0):
                seen = quoted(value if is_text(values) else f"{value:g}" for value in np.unique(values))
                shown = shortened(wanted) if is_text(values) else f"{wanted:g}"
                raise DataError(
                    f"No row has '{shown}' for the driver '{shortened(name)}', only {seen}, so its effect is unknown. "
                    "Use one of those values, or leave the driver out."
                )
        if not self.basis(patterns).reaches_period:
            names = quoted([*self.past.drivers, *(pattern for pattern in patterns if pattern != RECENT)])
            raise DataError(
                f"In the rows, some of {names} always go together, and in this period they do not, so their effects "
                "cannot be told apart. Check the drivers' values, leave one of these out, or use more rows."
            )

    @cached_property
    def dates(self) -> Array:
        """Of each row, and then the period."""
        assert self.past.dates is not None and self.period.dates is not None
        return np.concatenate([self.past.dates, self.period.dates])

    @cached_property
    def time(self) -> Array:
        """Of each row and then the period: in months if the rows are monthly, in seconds, or with no dates in rows."""
        if self.past.dates is None or self.frequency is None:
            return np.append(np.arange(self.past.count), self.past.count - 1 + self.lead)
        return months(self.dates) if self.frequency.months else seconds(self.dates)

    def _columns_of(self, pattern: str) -> Array:
        if pattern == TREND:
            return _scaled(self.time.astype(float))
        if pattern == WEEKEND_HOURS:
            return weekend_hours(self.dates)
        if pattern == SEASON:
            assert self.frequency is not None
            return harmonics(self.dates, self.frequency)
        group = groups(pattern, self.dates)
        return indicators(group, np.unique(group[:-1]))

    def _driver_columns(self, name: str) -> Array:
        values = np.concatenate([self.past.drivers[name], self.period.drivers[name]])
        if not is_text(values):
            low, high = float(values[:-1].min()), float(values[:-1].max())
            if low < high and abs(float(values[-1]) - low) > FARTHEST_DRIVER * (high - low):
                raise DataError(
                    f"The driver '{shortened(name)}' is {values[-1]:g}, and the rows show its effect only from {low:g} "
                    f"to {high:g}. Check the value and its unit, or leave the driver out."
                )
            return _scaled(values.clip(low, high) if low == high else values)
        levels = np.unique(values[:-1])
        if len(levels) > MOST_LEVELS:
            raise DataError(
                f"The driver '{shortened(name)}' has {len(levels):,} different texts, and at most {MOST_LEVELS} can be "
                "told apart. Group them, or leave the driver out."
            )
        return indicators(values, levels)


def _scaled(values: Array) -> Array:
    """One column, running from 0 to 1 over the past rows, so that rank does not depend on units."""
    past = values[:-1]
    return ((values - past.min()) / (np.ptp(past) or 1.0))[:, None]


def _basis_of(matrix: Array, used: Array) -> Basis:
    past, period = matrix[:-1][used], matrix[-1]
    squares, axes = np.linalg.eigh(past.T @ past)
    kept = squares > RANK_TOLERANCE * squares[-1]
    beyond = np.linalg.norm(period @ axes[:, ~kept])
    to_coefficients = axes[:, kept] / np.sqrt(squares[kept])
    return Basis(matrix @ to_coefficients, to_coefficients, bool(beyond <= SPAN_TOLERANCE * np.linalg.norm(period)))
