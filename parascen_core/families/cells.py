"""One column as it was recorded: each cell is a point, a rounding interval, or a bound ("at most", "at least")."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from parascen_core.arrays import Array

COARSE = 0.1  # of the interquartile range; under a finer step, density × step is the interval's probability
TINY = 1e-300
MOST_BOUNDS = 32
SAME = 1e-14  # values this close, relative to their size, differ only by arithmetic
GOLDEN_RATIO = (5**0.5 - 1) / 2  # its multiples fill the unit interval evenly

MOST_STEPS = 20_000  # across the column's range; rounding finer than this changes nothing
MOST_DIVISIONS = 100  # of the smallest gap
SCREENED_GAPS = 8  # these few rule out nearly every wrong step at once
OFF_STEP = 1e-4  # of a step: the error of decimals held in binary, even in single precision
COINCIDENCE = 0.01  # the chance below which a step coarser than the last decimal is believed


@dataclass(frozen=True, eq=False)
class Cells:
    """`values` are in rising order. `censored` is −1 for "at most", +1 for "at least" and 0 for a value observed."""

    values: Array
    censored: Array
    given_step: float | None = None
    profiles: dict[str, tuple[Any, Array]] = field(default_factory=dict, repr=False)  # by family, once found

    @classmethod
    def of(cls, values: Array, censored: Array | None = None, step: float | None = None) -> "Cells":
        censored = np.zeros(len(values), dtype=np.int8) if censored is None else censored
        order = np.lexsort((censored, values))
        return cls(values[order].astype(float), censored[order], step)

    @cached_property
    def step(self) -> float:
        """0 if the values are not rounded."""
        return rounding_step(self.values[self.censored == 0]) if self.given_step is None else self.given_step

    def __len__(self) -> int:
        return len(self.values)

    def only(self, kept: Array) -> "Cells":
        return Cells(self.values[kept], self.censored[kept], self.step)

    def mirrored(self) -> "Cells":
        return Cells(-self.values[::-1], -self.censored[::-1], self.step)

    def in_steps(self) -> "Cells":
        return Cells(np.round(self.values / self.step), self.censored, 1.0)

    @cached_property
    def observed(self) -> int:
        return int(np.count_nonzero(self.censored == 0))

    @property
    def complete(self) -> bool:
        return self.observed == len(self)

    @property
    def shows_spread(self) -> bool:
        """Whether the observed values differ by more than arithmetic."""
        observed = self.values[self.censored == 0]
        return bool(len(observed) > 1 and np.ptp(observed) > SAME * np.abs(observed).max())

    @property
    def has_zeros(self) -> bool:
        """Whether there are zeros, and nothing below them."""
        return bool(self.values[0] == 0 and self.censored[0] >= 0)

    @cached_property
    def quartiles(self) -> tuple[float, float]:
        quarter = len(self) // 4
        return float(self.values[quarter]), float(self.values[-1 - quarter])

    @property
    def coarse(self) -> bool:
        return self.step > COARSE * (self.quartiles[1] - self.quartiles[0])

    @cached_property
    def runs(self) -> tuple[Array, Array]:
        """Where each run of like cells starts, and its length."""
        changes = (self.values[1:] != self.values[:-1]) | (self.censored[1:] != self.censored[:-1])
        edges = np.flatnonzero(np.concatenate([[True], changes, [True]]))
        return edges[:-1], edges[1:] - edges[:-1]

    @cached_property
    def bounds(self) -> dict[int, tuple[Array, Array]]:
        """By side, the distinct bounds and their counts. Very many are pooled with their neighbours, at their mean.

        The log of a tail is smooth, so that moves a likelihood by next to nothing, and makes it far quicker.
        """
        found = {}
        for side in () if self.complete else (-1, 1):
            bounds, counts = np.unique(self.values[self.censored == side], return_counts=True)
            if len(bounds) > MOST_BOUNDS:  # the pools are smallest at the two ends, where the bounds lie far apart
                edges = (1 - np.cos(np.pi * np.arange(MOST_BOUNDS) / MOST_BOUNDS)) / 2 * len(bounds)
                starts = np.unique(edges.astype(int))
                sums, counts = np.add.reduceat(bounds * counts, starts), np.add.reduceat(counts, starts)
                bounds = sums / counts
            if len(bounds):
                found[side] = bounds, counts
        return found

    @cached_property
    def places(self) -> Array:
        """Where in its interval each cell is taken to lie, from 0 to 1: evenly spaced within a run of like cells.

        Bounds seldom repeat, and all at their middles they would look too alike. So their runs are staggered.
        """
        starts, lengths = self.runs
        is_bound = self.censored[starts] != 0
        offsets = np.where(is_bound, (0.5 + GOLDEN_RATIO * (np.cumsum(is_bound) - 1)) % 1, 0.5)
        return (np.arange(len(self)) + np.repeat(offsets - starts, lengths)) / np.repeat(lengths, lengths)

    @cached_property
    def spread(self) -> Array:
        """The values, with ties spaced evenly over their rounding interval. Positive values stay positive."""
        if not self.step:
            return self.values
        width = np.minimum(
            self.step, 2 * np.abs(self.values), where=self.values != 0, out=np.full(len(self), self.step)
        )
        return self.values + width * (self.places - 0.5)


def rounding_step(values: Array) -> float:
    """The largest step of which every gap is a multiple (0.1, 0.25, 12, 2.54, ...), or 0 if there is none."""
    distinct = np.unique(values)
    if len(distinct) < 2:
        return 0.0
    gaps, width = distinct[1:] - distinct[:-1], distinct[-1] - distinct[0]
    step = _common_step(gaps, width)
    if not step:
        return 0.0
    decimal = _last_decimal(distinct, step)
    in_packs = distinct[0] == 0 and np.count_nonzero(values) > np.count_nonzero(distinct)
    # A few values share a factor by chance: 3.2 and 4.8 were not rounded to 1.6.
    telling = len(gaps) - (0 if in_packs else 1)
    if telling > 0 and (decimal / step) ** telling < COINCIDENCE:
        return step
    return decimal if decimal * MOST_STEPS >= width else 0.0


def on_steps(values: Array, step: float) -> bool:
    """Whether every value is a whole number of steps from zero."""
    steps = values / step
    return bool(np.all(np.abs(steps - np.round(steps)) <= OFF_STEP))


def _common_step(gaps: Array, width: float) -> float:
    divisions = min(int(MOST_STEPS * gaps.min() / width), MOST_DIVISIONS)
    if not divisions:
        return 0.0
    steps = width / np.round(width / gaps.min() * np.arange(1, divisions + 1))
    first = gaps[:SCREENED_GAPS, None] / steps
    for step in steps[np.all(np.abs(first - np.round(first)) <= OFF_STEP, axis=0)]:
        if on_steps(gaps, step):
            return float(f"{step:.12g}")
    return 0.0


def _last_decimal(distinct: Array, step: float) -> float:
    """The largest of 1, 0.1, 0.01, ... that divides every value; 0 if it is far below `step`."""
    first = min(int(np.floor(np.log10(step) + OFF_STEP)), 0)
    return next((10.0**power for power in range(first, first - 3, -1) if on_steps(distinct, 10.0**power)), 0.0)
