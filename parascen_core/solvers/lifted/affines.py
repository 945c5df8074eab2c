"""Sparse affine functions of [1, x, helpers], several of one pattern at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from parascen_core.arrays import Array


class Affines(NamedTuple):
    """Row i is Σₖ values[i, k]·z[columns[i, k]]. A column may come more than once."""

    columns: Array
    values: Array

    @classmethod
    def of(cls, matrix: Array, columns: Array | None = None) -> "Affines":
        """From a dense matrix over these `columns`, or over the first few."""
        used = np.flatnonzero(matrix.any(axis=0))
        places = used if columns is None else columns[used]
        return cls(np.broadcast_to(places, (len(matrix), len(used))), matrix[:, used])

    @classmethod
    def zeros(cls, count: int) -> "Affines":
        return cls(np.empty((count, 0), dtype=int), np.empty((count, 0)))

    @property
    def largest_slope(self) -> float:
        return float(np.abs(self.values[self.columns > 0]).max(initial=0))

    def times(self, factor: Array | float) -> "Affines":
        """Each row times the factor, or times its own."""
        return Affines(self.columns, self.values * np.reshape(factor, (-1, 1)))

    def plus(self, *others: "Affines") -> "Affines":
        return Affines(*(np.hstack(parts) for parts in zip(self, *others, strict=True)))

    def minus(self, other: "Affines") -> "Affines":
        return self.plus(other.times(-1.0))

    def total(self) -> "Affines":
        """One row, the sum of these."""
        return Affines(self.columns.reshape(1, -1), self.values.reshape(1, -1))

    def repeated(self, count: int) -> "Affines":
        return Affines(self.columns.repeat(count, axis=0), self.values.repeat(count, axis=0))

    def at(self, z: Array) -> Array:
        return (self.values * z[self.columns]).sum(axis=1)


def stacked(blocks: Sequence[Affines], width: int) -> sparse.csr_array:
    lengths = np.concatenate([np.full(len(block.values), block.values.shape[1]) for block in blocks])
    values = np.concatenate([block.values.ravel() for block in blocks])
    columns = np.concatenate([block.columns.ravel() for block in blocks])
    matrix = sparse.csr_array((values, columns, np.append(0, lengths.cumsum())), shape=(len(lengths), width))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
