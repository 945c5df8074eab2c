"""The observations that a plan is made from. Free of pandas, so that the workers which run trials start quickly."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calendar import Frequency, frequency_of
from parascen_core.settings import Request
from parascen_core.uncertainty.design import Design, Known, with_holiday_driver


class Gaps(NamedTuple):
    """The rows of the table that have a gap, and so are lost to at least one promise."""

    dropped: int
    table_rows: int
    columns: tuple[str, ...]  # where the gaps are, most first


class Span(NamedTuple):
    """What a model's column stands for: the total of `length` periods of `source`, from the `first` of a span."""

    source: str
    first: int = 0
    length: int = 1
    extreme: int = 0  # +1 for the highest point of the running total, −1 for its lowest


@dataclass(frozen=True, eq=False)
class Sample:
    values: Array  # one observation a row; NaN only where another promise or average can still use the row
    columns: tuple[str, ...]  # the chance rows' columns come first
    lines: Array  # each observation's row number in the user's file
    covariance: Array | None = None  # of the chance columns, if it is known
    dates: Array | None = None  # datetime64[s]; in order and never NaT if the request is for a period
    labels: Mapping[str, Array] = field(default_factory=dict)  # the table's text columns
    censored: Array | None = None  # like `values`: −1 for "at most", +1 for "at least", 0 if observed
    drivers: Mapping[str, Array] = field(default_factory=dict)
    holidays: Array | None = None  # as `Known` has them
    frequency: Frequency | None = None  # of the dates, if the request is for a period
    coming: Known | None = None  # the periods to plan for; a plan is for the first, or for all of a span
    rows_ahead: int = 1  # where there are no dates: how far the first of them lies after the last row
    series: "Sample | None" = None  # for a forecast: every period of the table's own columns, gaps and all
    place: int = 0  # of the planned period, among those that are coming to the series
    spans: Mapping[str, Span] = field(default_factory=dict)  # by column, if an observation is a span of periods
    request: Request = field(default_factory=Request)
    gaps: Gaps | None = None
    reader_notes: tuple[str, ...] = ()  # what the file's reader guessed
    reader_warnings: tuple[str, ...] = ()  # and those of its guesses that could change an answer

    def take(self, positions: Array) -> "Sample":
        return replace(
            self,
            values=self.values[positions],
            lines=self.lines[positions],
            dates=None if self.dates is None else self.dates[positions],
            labels={name: texts[positions] for name, texts in self.labels.items()},
            censored=None if self.censored is None else self.censored[positions],
            drivers={name: values[positions] for name, values in self.drivers.items()},
            holidays=None if self.holidays is None else self.holidays[positions],
        )

    def complete_in(self, columns: Sequence[str]) -> "Sample":
        """These columns alone, on the rows that have them all. The covariance stays only if it has them all too."""
        places = np.array([self.places[name] for name in columns], dtype=int)
        values = self.values[:, places]
        censored = None if self.censored is None else self.censored[:, places]
        known = self.covariance is not None and places.max(initial=0) < len(self.covariance)
        covariance = self.covariance[np.ix_(places, places)] if self.covariance is not None and known else None
        narrow = replace(self, values=values, columns=tuple(columns), covariance=covariance, censored=censored)
        complete = ~np.isnan(values).any(axis=1)
        if not complete.all():
            narrow = narrow.take(np.flatnonzero(complete))
        return narrow if narrow.censored is None or narrow.censored.any() else replace(narrow, censored=None)

    @cached_property
    def places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.columns)}

    @property
    def known(self) -> Known:
        """What was known of each observation in advance. Dates count only if the request is for a period."""
        return Known(len(self.values), None if self.frequency is None else self.dates, self.drivers, self.holidays)

    @property
    def named_patterns(self) -> tuple[str, ...] | None:
        """None if the rows are to choose them. They do so only for a period with a date."""
        if self.request.patterns is None and self.frequency is None:
            return ()
        return self.request.patterns

    @property
    def periods(self) -> "Sample":
        """The series, where there is one."""
        return self.series or self

    @property
    def length(self) -> int:
        """The periods in one observation."""
        return (self.request.over or 1) if self.spans else 1

    def span_of(self, column: str) -> Span:
        return self.spans.get(column) or Span(column)

    @cached_property
    def positions(self) -> Array:
        """Of each observation's first period, in the series."""
        lines = self.periods.lines
        return np.arange(len(lines)) if len(lines) == len(self.lines) else np.flatnonzero(np.isin(lines, self.lines))

    def by_period(self) -> "Sample":
        """The periods that make up the spans, with a column of the table for each of this sample's."""
        if not self.spans:
            return self
        rows = self.periods.complete_in([self.span_of(name).source for name in self.columns])
        return replace(rows, columns=self.columns, series=self.series)

    @cached_property
    def lead(self) -> int:
        """How many periods the planned one lies after the last row: 1 for the next, and 0 if it is not after it."""
        assert self.coming is not None
        if self.frequency is None or self.dates is None or self.coming.dates is None:
            return self.rows_ahead
        return self.frequency.lead(self.dates[-1], self.coming.dates[0], len(self.dates))

    def design(self) -> Design:
        """For the first of the coming periods, or for all of a span."""
        assert self.coming is not None
        past, period = self.known, self.coming.take(np.arange(self.request.over or 1))
        return Design(*with_holiday_driver(past, period, self.frequency), self.frequency, self.lead)

    def periods_design(self) -> Design:
        """The same on every period of the series, whatever its gaps."""
        return self.periods.planning_for(self.coming or Known(0), self.rows_ahead).design()

    def planning_for(self, coming: Known, rows_ahead: int = 1) -> "Sample":
        series = self.series and self.series.planning_for(coming, rows_ahead)
        return replace(self, coming=coming, rows_ahead=rows_ahead, series=series)

    def before(self, end: int, periods: int) -> "Sample":
        """What the last so many periods before one of its observations give. The frequency is theirs too."""
        start, stop = self.positions[end - periods], self.positions[end]
        past = self.take(np.arange(end - periods, np.searchsorted(self.positions, stop - self.length, "right")))
        series = self.periods.take(np.arange(start, stop))
        frequency = None if self.frequency is None or series.dates is None else frequency_of(series.dates)
        return replace(past, frequency=frequency, series=replace(series, frequency=frequency))

    @cached_property
    def forecasters(self) -> dict[Hashable, Any]:
        """Kept with the series, so that every period ahead and every setting shares one fit."""
        return {}

    def for_period(self, index: int) -> "Sample":
        """The same observations, to plan for a later one of the coming periods."""
        assert self.coming is not None
        return replace(
            self,
            coming=self.coming.take(np.array([index])),
            rows_ahead=self.rows_ahead + index,
            place=index,
            series=self.periods,
        )


def without_gaps(values: Array) -> Array:
    """Each NaN is replaced by its column's mean."""
    gaps = np.isnan(values)
    return np.where(gaps, np.nansum(values, axis=0) / (~gaps).sum(axis=0).clip(1), values) if gaps.any() else values
