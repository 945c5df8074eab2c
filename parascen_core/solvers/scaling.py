"""Units in which the variables are near 1, so that a solver's tolerances mean the same in any model."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Convex, Program
from parascen_core.models.slack import Typical

# How far each kind of row is trusted to tell a variable's size: a limit or a bound may be far from binding.
_TRUST_CHANCE, _TRUST_LIMIT, _TRUST_OBJECTIVE, _TRUST_BOUND, _TRUST_NOTHING = 1.0, 0.05, 0.002, 0.001, 1e-9


def power_of_two(value: Array) -> Array:
    """Scaling by these adds no rounding error."""
    return np.ldexp(0.5, np.frexp(value)[1])


def variable_units(program: Program, typical: Typical) -> Array:
    """The units that make the terms of each row most alike, by least squares on their logs (Curtis and Reid, 1972)."""
    size = np.abs(typical.centre) + typical.spread
    sizes, trust = [], []
    for row in program.rows:
        forms = np.abs(row.forms)
        forms = forms[:, 0] + size[row.columns] @ forms[:, 1:]
        sizes.append(_term_sizes(Convex(forms[0], forms[1:])))
        trust.append(_TRUST_CHANCE)
    for function, equality, _ in program.certain:
        sizes.append(_term_sizes(function))
        trust.append(_TRUST_CHANCE if equality else _TRUST_LIMIT)
    sizes.append(_term_sizes(program.objective))
    sizes[-1][0] = 0  # a constant in the objective says nothing
    trust.append(_TRUST_OBJECTIVE)

    present = (table := np.array(sizes)) > 0
    logs = np.log2(np.where(present, table, 1))
    weights = present * np.array(trust)[:, None]
    shares = present / np.maximum(present.sum(axis=1, keepdims=True), 1)
    width = program.size + 1
    powers = np.concatenate([np.eye(width), 2 * np.eye(width)])[:, 1:] * ~program.integer
    normal = powers.T @ (np.diag(weights.sum(axis=0)) - weights.T @ shares) @ powers
    right = powers.T @ (weights * ((shares * logs).sum(axis=1, keepdims=True) - logs)).sum(axis=0)

    bounds = np.abs([program.lower, program.upper])
    bound = np.where(np.isfinite(bounds) & ~program.integer, bounds, 0).max(axis=0)
    normal.flat[:: program.size + 1] += _TRUST_BOUND * (bound > 0) + _TRUST_NOTHING
    right += _TRUST_BOUND * np.log2(np.where(bound > 0, bound, 1))
    return np.exp2(np.linalg.solve(normal, right).round())


def _term_sizes(function: Convex) -> Array:
    """The sizes of the coefficients of z, then of z²."""
    squares = (function.factor**2).sum(axis=0)
    if function.squared:
        return np.concatenate([np.abs(function.linear), squares])
    return np.concatenate([np.abs(function.linear) + np.sqrt(squares), 0 * squares])


def scaled_rows(rows: Array, units: Array) -> Array:
    """Linear rows in the scaled variables, each with its largest coefficient near 1. `units` begins with a 1."""
    rows = rows * units
    largest = np.abs(rows[:, 1:]).max(axis=1, keepdims=True)
    rows /= power_of_two(np.where(largest > 0, largest, np.abs(rows[:, :1])))
    return rows


def scaled_function(function: Convex, units: Array) -> Convex:
    linear, factor = function.linear * units, function.factor * units
    curve = np.abs(factor[:, 1:]).max(initial=0) ** (2 if function.squared else 1)
    size = float(power_of_two(max(np.abs(linear[1:]).max(), curve) or abs(linear[0])))
    return Convex(linear / size, factor / (np.sqrt(size) if function.squared else size), function.squared)
