"""One column as it was recorded: each cell is a point, a rounding interval, or a bound ("at most", "at least")."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Theta
from parascen_core.families.rounding import rounding_step
from parascen_core.families.support import Support

COARSE = 0.1  # of the interquartile range; under a finer step, density × step is the interval's probability
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Cells:
    """`values` are in rising order. `censored` is −1 for "at most", +1 for "at least" and 0 for a value observed."""

    values: Array
    censored: Array
    step: float  # 0 if the values are not rounded

    @classmethod
    def of(cls, values: Array, censored: Array | None = None, step: float | None = None) -> "Cells":
        censored = np.zeros(len(values), dtype=np.int8) if censored is None else censored
        order = np.lexsort((censored, values))
        step = rounding_step(values[censored == 0]) if step is None else step
        return cls(values[order].astype(float), censored[order], step)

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
    def _runs(self) -> tuple[Array, Array]:
        """Where each run of like cells starts, and its length."""
        changes = (self.values[1:] != self.values[:-1]) | (self.censored[1:] != self.censored[:-1])
        edges = np.flatnonzero(np.concatenate([[True], changes, [True]]))
        return edges[:-1], edges[1:] - edges[:-1]

    @cached_property
    def _places(self) -> Array:
        """For a run of r like cells: ½/r, 1½/r, ..., which spaces them evenly from 0 to 1."""
        starts, lengths = self._runs
        return (np.arange(len(self)) - np.repeat(starts, lengths) + 0.5) / np.repeat(lengths, lengths)

    @cached_property
    def spread(self) -> Array:
        """The values, with ties spaced evenly over their rounding interval. Positive values stay positive."""
        if not self.step:
            return self.values
        width = np.minimum(
            self.step, 2 * np.abs(self.values), where=self.values != 0, out=np.full(len(self), self.step)
        )
        return self.values + width * (self._places - 0.5)

    def log_likelihood(self, family: Family, theta: Theta) -> Array:
        """One figure for each member in `theta`, whose parameters are vectors.

        A rounded or censored cell counts as the probability of its interval, so counts and measurements compare.
        """
        starts, lengths = self._runs
        if family.support is Support.COUNT:
            points, weights, as_interval = self.values[starts], lengths, self.censored[starts] != 0
            points, weights = points[~as_interval], weights[~as_interval]
            total = weights @ family.log_pdf(points[:, None], theta)
        elif self.coarse:
            total, as_interval = 0.0, np.ones(len(starts), dtype=bool)
        else:
            as_interval = self.censored[starts] != 0
            total = family.log_pdf(self.spread[self.censored == 0, None], theta).sum(axis=0)
            total = total + self.observed * np.log(self.step or 1.0)
        if as_interval.any():
            (below, above), (up_to, beyond) = self._edge_tails(family, theta, starts[as_interval])
            mass = np.where(up_to < 0.5, up_to - below, above - beyond)
            total = total + lengths[as_interval] @ np.log(np.maximum(mass, TINY))
        return np.where(np.isnan(total), -np.inf, total)

    def probabilities(self, family: Family, theta: Theta) -> tuple[Array, Array]:
        """P(ξ ≤ cell) and P(ξ > cell) under one member, with like cells spaced evenly over their interval's share."""
        starts, lengths = self._runs
        low, high = np.repeat(np.array(self._edge_tails(family, theta, starts))[..., 0], lengths, axis=-1)
        below, above = low + self._places * (high - low)
        return below, above

    def _edge_tails(self, family: Family, theta: Theta, index: Array) -> tuple[tuple[Array, Array], ...]:
        """Both tails at the low edge of each of these cells, and both at its high edge."""
        values, censored = self.values[index, None], self.censored[index, None]
        half = 0.5 if family.support is Support.COUNT else self.step / 2
        edges = np.concatenate([values - half, values + half])
        if family.support in (Support.POSITIVE, Support.NON_NEGATIVE):
            edges = np.maximum(edges, TINY)
        below, above = family.tails(edges, theta)
        count = len(index)
        return (
            (np.where(censored < 0, 0.0, below[:count]), np.where(censored < 0, 1.0, above[:count])),
            (np.where(censored > 0, 1.0, below[count:]), np.where(censored > 0, 0.0, above[count:])),
        )
