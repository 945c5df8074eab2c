"""The observations that a plan is made from. Free of pandas, so that the workers which run trials start quickly."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from parascen_core.arrays import Array
from parascen_core.request import Request


class Gaps(NamedTuple):
    """The rows of the table that could not be used."""

    dropped: int
    table_rows: int
    columns: tuple[str, ...]  # where the gaps are, most first


@dataclass(frozen=True, eq=False)
class Sample:
    values: Array  # one observation a row, with no gaps
    columns: tuple[str, ...]  # the chance rows' columns come first
    lines: Array  # each observation's row number in the user's file
    covariance: Array | None = None  # of the chance columns, if it is known
    dates: Array | None = None  # datetime64
    labels: Mapping[str, Array] = field(default_factory=dict)  # the table's text columns
    censored: Array | None = None  # like `values`: −1 for "at most", +1 for "at least", 0 if observed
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
        )
