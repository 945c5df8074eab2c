"""Coordinates in which the variables are near 1, so that a solver's tolerances mean the same in any model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, point

CANCELLED = 1e-13  # of its terms: a difference this small is what rounding left of 0
BLUR = 1e-2  # of a unit: the size that a variable counts as having even at 0, when a solver's errors are judged
CLOSER = 2.0**-17  # of a unit: nine digits of this reach to rounding error
DEAREST = 1e17  # of the objective's scaled costs: HiGHS takes 10²⁰ for infinite


def power_of_two(value: Array | float) -> Array:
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
    worth: float = np.inf  # the objective is divided by its largest cost, or by this if it is less
    close: bool = False  # the origin is a solution, and the units are tiny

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
        moved = self._moved(function)
        return _divided(moved, _largest(moved))

    def of_objective(self, objective: Convex) -> Convex:
        moved = self._moved(objective)
        moved.linear[0] = 0  # a constant would only blunt the relative tolerances
        return _divided(moved, self._objective_size(moved))

    def divisor(self, objective: Convex) -> float:
        """What 1 in the solver's objective is in the user's."""
        return self._objective_size(self._moved(objective))

    def close_to(self, x: Array, integer: Array, objective: Convex) -> "Scale":
        """The coordinates for a second solve, which starts where the digits of the first ran out."""
        return Scale(x, np.where(integer, 1, self.units * CLOSER), worth=self.divisor(objective) * CLOSER, close=True)

    def _objective_size(self, moved: Convex) -> float:
        largest = _largest(moved)
        return largest if largest <= self.worth else float(power_of_two(max(self.worth, largest / DEAREST)))

    def _moved(self, function: Convex) -> Convex:
        linear, factor = self.of_forms(function.linear), self.of_forms(function.factor)
        if self.close and function.squared:  # ‖c + F·u‖² = ‖c‖² + 2cᵀF·u + ‖F·u‖², and c would drown the rest
            offsets = factor[:, 0].copy()
            factor[:, 0] = 0
            linear += 2 * offsets @ factor
            linear[0] += offsets @ offsets
        return replace(function, linear=linear, factor=factor)


def _largest(function: Convex) -> float:
    steepest = np.abs(function.linear[1:]).max()
    if function.outer is None:
        most_curved = np.abs(function.factor[:, 1:]).max(initial=0) ** (2 if function.squared else 1)
    else:
        most_curved = function.steepness(np.ones(len(function.linear)))[1:].max()
    return float(power_of_two(max(steepest, most_curved) or abs(function.linear[0])))


def _divided(function: Convex, size: float) -> Convex:
    if function.outer is not None:
        return replace(function, linear=function.linear / size, outer=function.outer.times(1 / size))
    factor = function.factor / (np.sqrt(size) if function.squared else size)
    return replace(function, linear=function.linear / size, factor=factor)
