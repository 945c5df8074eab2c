"""Convex functions of the variables: a linear form, plus squares, a norm, or a tree of outer functions.

A tree holds no variable and no constant. It is given y, the values of its leaves, so whatever rescales, widens or
substitutes the leaves' coefficients leaves the tree as it is. y is a vector, or leaves by scenarios.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array


class Outer(ABC):
    parts: tuple["Outer", ...]

    @abstractmethod
    def value(self, y: Array) -> Array: ...

    @abstractmethod
    def add_slopes(self, y: Array, weight: Array | float, slopes: Array) -> None:
        """Add `weight` times a subgradient at y to `slopes`, which is shaped as y."""

    @abstractmethod
    def swing(self, sizes: Array, changes: Array) -> Array:
        """About the most that the value moves when leaves of these `sizes` move by `changes`, or by each column."""

    def slopes(self, y: Array) -> Array:
        slopes = np.zeros(y.shape)
        self.add_slopes(y, 1.0, slopes)
        return slopes

    def times(self, weight: float) -> "Sum":
        return Sum((self,), (weight,))

    def nodes(self) -> Iterator["Outer"]:
        yield self
        for part in self.parts:
            yield from part.nodes()

    def leaf_indices(self) -> list[int]:
        return [index for part in self.parts for index in part.leaf_indices()]

    def curved_leaves(self) -> list[int]:
        """Those that enter a square or a norm directly, or a curved average. A solver wants them near 0."""
        found = [index for part in self.parts for index in part.curved_leaves()]
        is_curved = isinstance(self, Squares | Norm) and not self.polyhedral
        return found + [part.index for part in self.parts if is_curved and isinstance(part, Leaf)]

    @property
    def polyhedral(self) -> bool:
        """Made of flat pieces, so that a linear solver can take it."""
        return all(part.polyhedral for part in self.parts)

    def _values(self, y: Array) -> Array:
        return np.array([part.value(y) for part in self.parts])

    def _swings(self, sizes: Array, changes: Array) -> Array:
        swings = [part.swing(sizes, changes) for part in self.parts]
        return np.array(swings).reshape(len(swings), *changes.shape[1:])

    def _chain_rule(self, y: Array, weights: Array, slopes: Array) -> None:
        for part, weight in zip(self.parts, weights, strict=True):
            part.add_slopes(y, weight, slopes)


@dataclass(frozen=True, eq=False)
class Leaf(Outer):
    index: int
    parts = ()

    def leaf_indices(self) -> list[int]:
        return [self.index]

    def value(self, y: Array) -> Array:
        return y[self.index]

    def add_slopes(self, y: Array, weight: Array | float, slopes: Array) -> None:
        slopes[self.index] += weight

    def swing(self, sizes: Array, changes: Array) -> Array:
        return changes[self.index]


@dataclass(frozen=True, eq=False)
class Sum(Outer):
    """Σ weight·part, which is 0 with no parts. Only what is `Fixed`, or lies within it, has a negative weight."""

    parts: tuple[Outer, ...] = ()
    weights: tuple[float, ...] = ()

    def times(self, weight: float) -> "Sum":
        return Sum(self.parts, tuple(weight * each for each in self.weights))

    def value(self, y: Array) -> Array:
        total = np.zeros(y.shape[1:])
        for part, weight in zip(self.parts, self.weights, strict=True):
            total += weight * part.value(y)
        return total

    def add_slopes(self, y: Array, weight: Array | float, slopes: Array) -> None:
        self._chain_rule(y, np.multiply.outer(self.weights, weight), slopes)

    def swing(self, sizes: Array, changes: Array) -> Array:
        return np.abs(self.weights) @ self._swings(sizes, changes)


@dataclass(frozen=True, eq=False)
class Max(Outer):
    parts: tuple[Outer, ...]

    def value(self, y: Array) -> Array:
        return self._values(y).max(axis=0)

    def add_slopes(self, y: Array, weight: Array | float, slopes: Array) -> None:
        is_largest = np.equal.outer(np.arange(len(self.parts)), self._values(y).argmax(axis=0))
        self._chain_rule(y, weight * is_largest, slopes)

    def swing(self, sizes: Array, changes: Array) -> Array:
        return self._swings(sizes, changes).max(axis=0)


@dataclass(frozen=True, eq=False)
class Norm(Outer):
    """√Σ part², which for one part is its absolute value. Each part is affine, or else never negative."""

    parts: tuple[Outer, ...]

    @property
    def polyhedral(self) -> bool:
        return len(self.parts) == 1 and self.parts[0].polyhedral

    def value(self, y: Array) -> Array:
        return np.linalg.norm(self._values(y), axis=0)

    def add_slopes(self, y: Array, weight: Array | float, slopes: Array) -> None:
        values = self._values(y)
        length = np.linalg.norm(values, axis=0)
        self._chain_rule(y, weight * values / np.where(length > 0, length, 1), slopes)

    def swing(self, sizes: Array, changes: Array) -> Array:
        return np.linalg.norm(self._swings(sizes, changes), axis=0)


@dataclass(frozen=True, eq=False)
class Squares(Outer):
    """Σ part². Each part is affine, or else never negative."""

    parts: tuple[Outer, ...]

    @property
    def polyhedral(self) -> bool:
        return False

    def value(self, y: Array) -> Array:
        return (self._values(y) ** 2).sum(axis=0)

    def add_slopes(self, y: Array, weight: Array | float, slopes: Array) -> None:
        self._chain_rule(y, 2 * weight * self._values(y), slopes)

    def swing(self, sizes: Array, changes: Array) -> Array:
        return self._swings(sizes, sizes) @ self._swings(sizes, changes)


@dataclass(frozen=True, eq=False)
class Fixed(Outer):
    """A part whose leaves hold data but no variable. It need not be convex: to a solver it is a number."""

    parts: tuple[Outer]

    @property
    def polyhedral(self) -> bool:
        return True

    def value(self, y: Array) -> Array:
        return self.parts[0].value(y)

    def add_slopes(self, y: Array, weight: Array | float, slopes: Array) -> None:
        pass

    def swing(self, sizes: Array, changes: Array) -> Array:
        return self.parts[0].swing(sizes, changes)


def point(x: Array) -> Array:
    return np.concatenate([[1.0], x])


@dataclass(frozen=True, eq=False)
class Convex:
    """linear·z + ‖factor·z‖², or with the plain norm if not `squared`, or linear·z + outer(factor·z).

    As a constraint, it is at most 0.
    """

    linear: Array
    factor: Array
    squared: bool = True
    outer: Outer | None = None  # with one, `squared` is False

    @property
    def polyhedral(self) -> bool:
        """Made of flat pieces, so that a linear solver can take it."""
        return not len(self.factor) if self.outer is None else self.outer.polyhedral

    @property
    def curved_forms(self) -> Array:
        """The rows of `factor` that are squared; in a tree, also those under a norm or a curved average."""
        if self.outer is None:
            return self.factor if self.squared else self.factor[:0]
        return self.factor[self.outer.curved_leaves()]

    def value(self, z: Array) -> float:
        if self.outer is not None:
            return float(self.linear @ z + self.outer.value(self.factor @ z))
        return float(self.linear @ z + np.linalg.norm(self.factor @ z) ** (2 if self.squared else 1))

    def magnitude(self, z: Array) -> float:
        """The size of the terms, against which a rounding error is judged."""
        if self.outer is not None:
            sizes = np.abs(self.factor) @ np.abs(z)
            return float(np.abs(self.linear) @ np.abs(z) + self.outer.swing(sizes, sizes))
        return Convex(np.abs(self.linear), np.abs(self.factor), self.squared).value(np.abs(z))

    def steepness(self, units: Array) -> Array:
        """About the largest slope of `outer` in each entry of z, where z is about as large as `units`."""
        assert self.outer is not None
        sizes = np.abs(self.factor)
        return self.outer.swing(sizes @ units, sizes)

    def tangent(self, z: Array) -> Array:
        """The affine function that touches this one at the point z and lies below it."""
        inner = self.factor @ z
        if self.outer is not None:
            slopes = self.outer.slopes(inner)
            tangent = self.linear + slopes @ self.factor
            tangent[0] += self.outer.value(inner) - slopes @ inner
            return tangent
        if not self.squared:
            return self.linear + inner @ self.factor / (np.linalg.norm(inner) or 1.0)
        tangent = self.linear + 2 * inner @ self.factor
        tangent[0] -= inner @ inner
        return tangent


def affine(linear: Array) -> Convex:
    return Convex(linear, np.empty((0, len(linear))))
