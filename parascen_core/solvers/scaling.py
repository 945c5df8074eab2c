"""Coordinates in which the variables are near 1, so that a solver's tolerances mean the same in any model."""

from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Convex, point

CANCELLED = 1e-13  # of its terms: a difference this small is what rounding left of 0
BLUR = 1e-2  # of a unit: the size that a variable counts as having even at 0, when a solver's errors are judged


def power_of_two(value: Array) -> Array:
    """The largest that is at most `value`. Scaling by these adds no rounding error."""
    return np.ldexp(0.5, np.frexp(value)[1])


def beyond_noise(values: Array, size: Array) -> Array:
    """What is left of a cancellation must not pass for a very small number."""
    return np.where(np.abs(values) > CANCELLED * size, values, 0.0)


class Scale(NamedTuple):
    """x = origin + units·u, where u is what a solver sees."""

    origin: Array
    units: Array
    zoom: float = 1.0  # linear rows are multiplied by this, so that the solver looks that much more closely at them

    @property
    def blur(self) -> Array:
        """For z = [1, x]."""
        return np.concatenate([[0.0], BLUR * self.units])

    def of_point(self, x: Array) -> Array:
        return (x - self.origin) / self.units

    def of_forms(self, forms: Array) -> Array:
        """Affine functions of [1, x], along the last axis, as functions of [1, u]."""
        scaled = forms * point(self.units)
        if self.origin.any():
            constant = forms[..., 0] + forms[..., 1:] @ self.origin
            scaled[..., 0] = beyond_noise(constant, np.abs(forms[..., 0]))
        return scaled

    def of_rows(self, rows: Array) -> Array:
        """Linear rows, each with its largest coefficient near `zoom`."""
        rows = self.of_forms(rows)
        largest = np.abs(rows[:, 1:]).max(axis=1, keepdims=True)
        rows *= self.zoom / power_of_two(np.where(largest > 0, largest, np.abs(rows[:, :1])))
        return rows

    def of_function(self, function: Convex) -> Convex:
        """The function, divided so that its largest coefficient is near 1."""
        linear, factor = self.of_forms(function.linear), self.of_forms(function.factor)
        steepest = np.abs(linear[1:]).max()
        most_curved = np.abs(factor[:, 1:]).max(initial=0) ** (2 if function.squared else 1)
        size = float(power_of_two(max(steepest, most_curved) or abs(linear[0])))
        return Convex(linear / size, factor / (np.sqrt(size) if function.squared else size), function.squared)
