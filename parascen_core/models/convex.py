"""A convex function of the variables. Throughout, z = [1, x] is a point and z = [0, x] a direction."""

from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.outer import Outer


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
