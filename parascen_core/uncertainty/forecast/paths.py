"""Paths of the coming periods: the forecast, plus errors that were made from one past row on."""

from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array

DRAWS = 400


class Paths(NamedTuple):
    expected: Array  # items by periods
    scale: Array
    pool: Array  # for each item, its place among the `errors`
    errors: Array  # pools by draws by periods
    whole: Array  # a mask of the items that sell in whole units

    def take(self, items: Array) -> "Paths":
        pools, places = np.unique(self.pool[items], return_inverse=True)
        return Paths(self.expected[items], self.scale[items], places, self.errors[pools], self.whole[items])

    def running_totals(self) -> Array:
        """Items by draws by periods. It is the totals that are rounded, so that small amounts add up."""
        totals = (self.expected[:, None] + self.scale[:, None, None] * self.errors[self.pool]).clip(0).cumsum(axis=2)
        return np.where(self.whole[:, None, None], totals.round(), totals)


def even_ranks(counts: Array) -> Array:
    """For each count, `DRAWS` ranks below it. Taken from errors in order of size, they need no random numbers."""
    return ((np.arange(DRAWS) + 0.5) / DRAWS * counts[:, None]).astype(int)
