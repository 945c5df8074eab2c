"""Sparse affine rows. Most programs here are tiny, and scipy.sparse would cost more than solving them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.solvers.backends.base import Matrix


class Rows(NamedTuple):
    """Row i is constants[i] + Σ values·point[columns], over the entries that it owns. Entries are in order of owner."""

    constants: Array
    owners: Array
    columns: Array
    values: Array

    @classmethod
    def of(cls, matrix: Matrix) -> "Rows":
        """From a matrix over [1, point]."""
        if isinstance(matrix, np.ndarray):
            owners, columns = np.nonzero(matrix[:, 1:])
            return cls(matrix[:, 0], owners, columns, matrix[owners, columns + 1])
        matrix = matrix.tocsr()
        matrix.sum_duplicates()
        height, columns, values = matrix.shape[0], matrix.indices.astype(int) - 1, matrix.data
        owners, slopes = np.arange(height).repeat(np.diff(matrix.indptr)), (columns >= 0) & (values != 0)
        constants = np.bincount(owners, values * (columns < 0), height).astype(float)
        return cls(constants, owners[slopes], columns[slopes], values[slopes])

    @classmethod
    def stacked(cls, parts: Sequence["Rows"]) -> "Rows":
        constants, owners, columns, values = (np.concatenate(field) for field in zip(*parts, strict=True))
        firsts = np.cumsum([0, *(part.height for part in parts[:-1])])
        return cls(constants, owners + firsts.repeat([len(part.owners) for part in parts]), columns, values)

    @property
    def height(self) -> int:
        return len(self.constants)

    def sums(self, entries: Array) -> Array:
        """For each row, the sum of a number that is given for each entry."""
        return np.bincount(self.owners, entries, self.height).astype(float)

    def greatest(self, entries: Array, initial: float = 0.0) -> Array:
        greatest = np.full(self.height, initial)
        np.maximum.at(greatest, self.owners, entries)
        return greatest

    def at(self, point: Array) -> Array:
        return self.constants + self.sums(self.values * point[self.columns])

    def times(self, factors: Array | float) -> "Rows":
        """Each row multiplied by its factor."""
        each_entry = factors[self.owners] if isinstance(factors, np.ndarray) else factors
        return Rows(self.constants * factors, self.owners, self.columns, self.values * each_entry)

    def with_entries(self, mask: Array) -> "Rows":
        return Rows(self.constants, self.owners[mask], self.columns[mask], self.values[mask])

    def chosen(self, mask: Array) -> "Rows":
        kept = self.with_entries(mask[self.owners])
        return kept._replace(constants=self.constants[mask], owners=(mask.cumsum() - 1)[kept.owners])


NO_ROWS = Rows.of(np.empty((0, 1)))
