"""Coordinates in which the variables are near 1, so that a solver's tolerances mean the same in any model."""

from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Convex, Program, point
from parascen_core.models.slack import Typical

# How far each kind of row is trusted to tell a variable's size: a limit or a bound may be far from binding.
_TRUST_CHANCE, _TRUST_LIMIT, _TRUST_OBJECTIVE, _TRUST_BOUND, _TRUST_NOTHING = 1.0, 0.05, 0.002, 0.001, 1e-9


def power_of_two(value: Array) -> Array:
    """Scaling by these adds no rounding error."""
    return np.ldexp(0.5, np.frexp(value)[1])


class Scale(NamedTuple):
    """x = origin + units·u, where u is what a solver sees."""

    origin: Array
    units: Array

    def of_point(self, x: Array) -> Array:
        return (x - self.origin) / self.units

    def of_forms(self, forms: Array) -> Array:
        scaled = forms * point(self.units)
        if self.origin.any():
            constant = forms[..., 0] + forms[..., 1:] @ self.origin
            scaled[..., 0] = _beyond_noise(constant, np.abs(forms[..., 0]))
        return scaled

    def of_rows(self, rows: Array) -> Array:
        """Linear rows, each with its largest coefficient near 1."""
        rows = self.of_forms(rows)
        largest = np.abs(rows[:, 1:]).max(axis=1, keepdims=True)
        rows /= power_of_two(np.where(largest > 0, largest, np.abs(rows[:, :1])))
        return rows

    def of_function(self, function: Convex) -> Convex:
        linear, factor = self.of_forms(function.linear), self.of_forms(function.factor)
        curve = np.abs(factor[:, 1:]).max(initial=0) ** (2 if function.squared else 1)
        size = float(power_of_two(max(np.abs(linear[1:]).max(), curve) or abs(linear[0])))
        return Convex(linear / size, factor / (np.sqrt(size) if function.squared else size), function.squared)


def scale_for(program: Program, typical: Typical) -> Scale:
    origin = _origin(program, typical)
    shift = Scale(origin, np.ones(program.size)).of_forms
    sizes, trust = [], []
    for row in program.chance_rows:
        forms = shift(row.forms)
        at_centre = forms[:, 0] + typical.centre[row.columns] @ forms[:, 1:]
        forms = np.abs(_beyond_noise(at_centre, np.abs(forms[:, 0]))) + typical.spread[row.columns] @ np.abs(
            forms[:, 1:]
        )
        sizes.append(_term_sizes(forms[0], forms[1:], True))
        trust.append(_TRUST_CHANCE)
    for function, equality, _ in (*program.certain, (program.objective, False, "")):
        sizes.append(_term_sizes(shift(function.linear), shift(function.factor), function.squared))
        trust.append(_TRUST_CHANCE if equality else _TRUST_LIMIT)
    sizes[-1][0], trust[-1] = 0, _TRUST_OBJECTIVE  # a constant in the objective says nothing
    bounds = np.abs([program.lower - origin, program.upper - origin])
    reach = np.where(np.isfinite(bounds) & ~program.integer, bounds, 0).max(axis=0)
    return Scale(origin, _balancing_units(np.array(sizes), np.array(trust), reach, program.integer))


def _origin(program: Program, typical: Typical) -> Array:
    """Where the squares are least. Expanded about 0, (x − 1000)² would lose its digits to cancellation."""
    squares = [row.at(typical.centre).factor for row in program.chance_rows if row.quadratic]
    squares += [
        each.factor for each in (program.objective, *(each.function for each in program.certain)) if each.squared
    ]
    forms = np.vstack(squares)
    if not forms[:, 0].any():
        return np.zeros(program.size)
    units = power_of_two(np.abs(forms[:, 1:]).max(axis=0))
    least = np.linalg.lstsq(forms[:, 1:] / units, -forms[:, 0], rcond=1e-3)[0]
    origin = np.clip(_beyond_noise(least, np.abs(least).max()) / units, program.lower, program.upper)
    return np.where(program.integer, origin.round(), origin)


def _beyond_noise(values: Array, size: Array) -> Array:
    """What is left of a cancellation must not pass for a very small number."""
    return np.where(np.abs(values) > 1e-13 * size, values, 0.0)


def _term_sizes(linear: Array, factor: Array, squared: bool) -> Array:
    """The sizes of the coefficients of z, then of z²."""
    squares = (factor**2).sum(axis=0)
    if squared:
        return np.concatenate([np.abs(linear), squares])
    return np.concatenate([np.abs(linear) + np.sqrt(squares), 0 * squares])


def _balancing_units(sizes: Array, trust: Array, reach: Array, integer: Array) -> Array:
    """The units that make the terms of each row most alike, by least squares on their logs (Curtis and Reid, 1972)."""
    present = sizes > 0
    logs = np.log2(np.where(present, sizes, 1))
    weights = present * trust[:, None]
    shares = present / np.maximum(present.sum(axis=1, keepdims=True), 1)
    width = len(reach) + 1
    powers = np.concatenate([np.eye(width), 2 * np.eye(width)])[:, 1:] * ~integer
    normal = powers.T @ (np.diag(weights.sum(axis=0)) - weights.T @ shares) @ powers
    right = powers.T @ (weights * ((shares * logs).sum(axis=1, keepdims=True) - logs)).sum(axis=0)
    normal.flat[::width] += _TRUST_BOUND * (reach > 0) + _TRUST_NOTHING
    right += _TRUST_BOUND * np.log2(np.where(reach > 0, reach, 1))
    return np.exp2(np.linalg.solve(normal, right).round())
