"""The observations that a plan is made from. Free of pandas, so that the workers which run trials start quickly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.settings import Request
from parascen_core.uncertainty.calendar import Frequency
from parascen_core.uncertainty.design import Design, Known


class Gaps(NamedTuple):
    """The rows of the table that have a gap, and so are lost to at least one promise."""

    dropped: int
    table_rows: int
    columns: tuple[str, ...]  # where the gaps are, most first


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
    frequency: Frequency | None = None  # of the dates, if the request is for a period
    coming: Known | None = None  # the periods to plan for; a plan is for the first
    rows_ahead: int = 1  # where there are no dates: how far the first of them lies after the last row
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
        return Known(len(self.values), None if self.frequency is None else self.dates, self.drivers)

    @property
    def named_patterns(self) -> tuple[str, ...] | None:
        """None if the rows are to choose them. They do so only for a period with a date."""
        if self.request.patterns is None and self.frequency is None:
            return ()
        return self.request.patterns

    def design(self) -> Design:
        """For the first of the coming periods."""
        assert self.coming is not None
        period, lead = self.coming.take(np.arange(1)), self.rows_ahead
        if self.frequency is not None and self.dates is not None and period.dates is not None:
            lead = self.frequency.lead(self.dates[-1], period.dates[0], len(self.dates))
        return Design(self.known, period, self.frequency, lead)

    def for_period(self, index: int) -> "Sample":
        """The same observations, to plan for a later one of the coming periods."""
        assert self.coming is not None
        return replace(self, coming=self.coming.take(np.array([index])), rows_ahead=self.rows_ahead + index)


def without_gaps(values: Array) -> Array:
    """Each NaN is replaced by its column's mean."""
    gaps = np.isnan(values)
    return np.where(gaps, np.nansum(values, axis=0) / (~gaps).sum(axis=0).clip(1), values) if gaps.any() else values
