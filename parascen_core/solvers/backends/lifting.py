"""Writes a tree of functions as linear and conic rows on further variables."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from parascen_core.arrays import Array
from parascen_core.models.average import Average
from parascen_core.models.convex import Convex, Fixed, Leaf, Max, Norm, Outer, Squares, Sum
from parascen_core.solvers.backends.base import Backend
from parascen_core.solvers.scaling import power_of_two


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


class Lifter:
    """Gathers helpers, rows and cones, and hands them to the backend together, which is much faster.

    `stand_for` gives the helper of an average, which is not written out here.
    """

    def __init__(self, backend: Backend, size: int, stand_for: Callable[[Average, Sequence[Affines]], Affines]) -> None:
        self._backend, self._stand_for = backend, stand_for
        self._width = self._width_handed_over = 1 + size
        self._rows: list[Affines] = []
        self._cones: list[tuple[Affines, list[Affines], bool]] = []
        self.constraints = 0  # how many the backend has

    def helpers(self, count: int, unit: float) -> Affines:
        """New variables, each times `unit`, so that they are near 1 as the model's own are."""
        columns = np.arange(self._width, self._width + count)[:, None]
        self._width += count
        return Affines(columns, np.full((count, 1), unit))

    def costed_helper(self, unit: float) -> Affines:
        """A new variable times `unit`, which is added to the objective."""
        self.hand_over()
        self._backend.add_variables(1, cost=unit)
        self._width_handed_over += 1
        return self.helpers(1, unit)

    def at_most_zero(self, rows: Affines) -> None:
        self._rows.append(rows)

    def above(self, tree: Outer, leaves: Sequence[Affines], count: int) -> Affines:
        """`count` affine functions that can be brought down to the tree's values, and no further."""
        match tree:
            case Leaf():
                return leaves[tree.index]
            case Average():
                return self._stand_for(tree, leaves)
            case Fixed():
                constants = np.array([(leaf.values * (leaf.columns == 0)).sum(axis=1) for leaf in leaves])
                return Affines.of(tree.value(constants.reshape(-1, count))[:, None])
        parts = [self.above(part, leaves, count) for part in tree.parts]
        match tree:
            case Sum():
                return Affines.zeros(count).plus(*map(Affines.times, parts, tree.weights))
            case Max():
                return self.above_all(parts)
            case Norm() if len(parts) == 1:
                return self.above_all([parts[0], parts[0].times(-1.0)])
        unit, squared = unit_for(parts), isinstance(tree, Squares)
        helpers = self.helpers(count, 1.0)
        self._cones.append((helpers, [part.times(1 / unit) for part in parts], squared))
        return helpers.times(unit**2 if squared else unit)

    def above_all(self, parts: Sequence[Affines]) -> Affines:
        helpers = self.helpers(len(parts[0].values), unit_for(parts))
        self._rows += [part.minus(helpers) for part in parts]
        return helpers

    def above_sum_of_squares(self, parts: Sequence[Affines], size: float) -> Affines:
        """One helper, above the squares of all the rows of all the parts, whose sum is about `size`."""
        helper = self.helpers(1, 1.0)
        self._cones.append((helper, [part.times(size**-0.5) for part in parts], True))
        return helper.times(size)

    def hand_over(self) -> range:
        """Gives the backend all that has been gathered, and returns the numbers that the constraints have there."""
        first = self.constraints
        if self._width > self._width_handed_over:
            self._backend.add_variables(self._width - self._width_handed_over)
            self._width_handed_over = self._width
        if self._rows:
            matrix = _normalised(stacked(self._rows, self._width))
            self._backend.add_linear(matrix)
            self.constraints += matrix.shape[0]
        for helpers, parts, squared in self._cones:
            matrix, count = stacked(parts, self._width), len(helpers.values)
            for index, helper in enumerate(helpers.columns[:, 0]):
                minus_helper = np.zeros(helper + 1)
                minus_helper[helper] = -1
                self._backend.add_convex(Convex(minus_helper, matrix[index::count, : helper + 1], squared))
            self.constraints += count
        self._rows, self._cones = [], []
        return range(first, self.constraints)


def unit_for(parts: Sequence[Affines]) -> float:
    """About how much the parts change when a variable changes by 1."""
    return float(power_of_two(np.array(max(part.largest_slope for part in parts) or 1.0)))


def _normalised(matrix: sparse.csr_array) -> sparse.csr_array:
    """Each row with its largest slope near 1, so that the solver's tolerance means the same in all."""
    owners = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    largest: Array = np.zeros(matrix.shape[0])
    np.maximum.at(largest, owners, np.abs(matrix.data) * (matrix.indices > 0))
    matrix.data /= power_of_two(np.where(largest > 0, largest, 1))[owners]
    return matrix


def far_away(tree: Outer) -> tuple[Outer, list[Outer]]:
    """The tree's slope along a direction, and the trees that must be at most 0 there for that slope to be finite.

    Maxima and norms grow in proportion, so each is its own slope. A square outgrows any line, so what is squared must
    not grow at all.
    """
    if isinstance(tree, Leaf):
        return tree, []
    if isinstance(tree, Fixed):
        return Sum(), []
    if isinstance(tree, Average):
        slope, still = far_away(tree.body)
        return replace(tree, body=slope), [replace(tree, body=each, tail=1.0) for each in still]
    seen = [far_away(part) for part in tree.parts]
    slopes, still = tuple(slope for slope, _ in seen), [each for _, trees in seen for each in trees]
    if isinstance(tree, Squares):
        return Sum(), [*still, Max(tuple(Norm((slope,)) for slope in slopes))]
    assert isinstance(tree, Sum | Max | Norm)
    return replace(tree, parts=slopes), still
