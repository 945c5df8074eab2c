"""The rows' places in time."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calendar import DAY
from parascen_core.intake.cells.dates import GRAINS
from parascen_core.intake.columns.draft import Column, Draft, present

_NUMPY_UNITS = {"year": "Y", "month": "M", "day": "D", "hour": "h"}
_MONDAY = 4 * DAY  # 5 January 1970


@dataclass(frozen=True)
class Timeline:
    columns: tuple[str, ...]  # those that give it, the coarsest first
    ranks: Array  # rise with time, NaN where unknown; on the calendar, they are seconds since 1970
    grain: str | None  # one of GRAINS; None off the calendar, as for steps 1, 2, 3 or days without a year
    date_order: str | None = None  # how dates such as 01/02/2025 were read, if there were any
    row_grains: Array | None = None  # each row's place in GRAINS, where they can differ; -1 without a date

    @property
    def moments(self) -> Array:
        return as_moments(self.ranks)

    def take(self, rows: Array) -> "Timeline":
        row_grains = None if self.row_grains is None else self.row_grains[rows]
        return replace(self, ranks=self.ranks[rows], row_grains=row_grains)

    def repeats(self) -> int:
        """How many rows have the date of an earlier one."""
        known = present(self.ranks)
        return len(known) - len(np.unique(known))

    def texts(self) -> list[str]:
        """The dates as ISO 8601 writes them."""
        assert self.grain is not None
        unit = "Y" if self.grain == "year" else "M" if GRAINS.index(self.grain) <= GRAINS.index("month") else "D"
        if self.grain == "time":
            unit = "s" if np.any(present(self.ranks) % 60) else "m"
        written = np.datetime_as_string(self.moments.astype(f"datetime64[{unit}]"))
        return ["" if text == "NaT" else text.replace("T", " ") for text in written.tolist()]

    def as_column(self) -> Column:
        return Column(self.columns[0], None, np.array(self.texts(), dtype=object), is_dates=True)


@dataclass(frozen=True)
class DatedDraft(Draft):
    timeline: Timeline | None = None
    is_summed: bool = False  # whether its rows are sums of the source's

    def take(self, rows: Array) -> Self:
        return replace(super().take(rows), timeline=self.timeline.take(rows) if self.timeline else None)

    @property
    def date_columns(self) -> tuple[str, ...]:
        return self.timeline.columns if self.timeline else ()


def as_moments(seconds: Array) -> Array:
    moments = np.full(len(seconds), np.datetime64("NaT", "s"))
    moments[~np.isnan(seconds)] = present(seconds).round().astype(np.int64)
    return moments


def as_seconds(moments: Array) -> Array:
    return np.where(np.isnat(moments), np.nan, moments.astype("datetime64[s]").astype(np.int64))


def period_starts(seconds: Array, unit: str) -> Array:
    """The start of the hour, day, week (a Monday), month, quarter or year in which each moment lies."""
    if unit == "quarter":
        return months_later(
            seconds,
            np.where(np.isnan(seconds), np.nan, -(as_moments(seconds).astype("datetime64[M]").astype(np.int64) % 3)),
        )
    if unit == "week":
        return seconds - (seconds - _MONDAY) % (7 * DAY)
    return as_seconds(as_moments(seconds).astype(f"datetime64[{_NUMPY_UNITS[unit]}]"))


def months_later(seconds: Array, months: Array) -> Array:
    """The start of the month that lies so many months after each moment's own."""
    later = as_moments(seconds).astype("datetime64[M]") + np.nan_to_num(months).astype(np.int64)
    return np.where(np.isnan(months), np.nan, as_seconds(later))


def share_falling(ranks: Array) -> float:
    steps = np.diff(present(ranks))
    return int(np.count_nonzero(steps < 0)) / max(int(np.count_nonzero(steps)), 1)
