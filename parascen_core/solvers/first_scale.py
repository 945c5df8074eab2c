"""A first guess at a program's scale, from its coefficients alone."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Program
from parascen_core.models.slack import Typical
from parascen_core.solvers.scaling import Scale, beyond_noise, power_of_two

# How far each kind of row is trusted to tell a variable's size: a limit or a bound may be far from binding.
TRUST_BINDING, TRUST_LIMIT, TRUST_OBJECTIVE, TRUST_BOUND = 1.0, 0.05, 0.002, 0.001
TRUST_NOTHING = 1e-9  # a variable of which nothing tells gets the unit 1
FLAT = 1e-3  # of the largest singular value: along a flatter axis the squares' least point may be anywhere


def scale_for(program: Program, typical: Typical) -> Scale:
    origin = _origin(program, typical)
    shift = Scale(origin, np.ones(program.size)).of_forms
    sizes, trust = [], []
    for row in program.chance_rows:
        forms = shift(row.forms)
        constant, data = forms[:, 0], forms[:, 1:]
        at_centre = beyond_noise(constant + typical.centre[row.columns] @ data, np.abs(constant))
        usual = np.abs(at_centre) + typical.spread[row.columns] @ np.abs(data)
        sizes.append(_term_sizes(usual[0], usual[1:], squared=True))
        trust.append(TRUST_BINDING)
    for each in program.certain:
        function = each.function
        sizes.append(_term_sizes(shift(function.linear), shift(function.factor), squared=function.squared))
        trust.append(TRUST_BINDING if each.equality else TRUST_LIMIT)
    objective = program.objective
    sizes.append(_term_sizes(shift(objective.linear), shift(objective.factor), squared=objective.squared))
    sizes[-1][0] = 0  # a constant in the objective says nothing
    trust.append(TRUST_OBJECTIVE)
    bounds = np.abs([program.lower - origin, program.upper - origin])
    reach = np.where(np.isfinite(bounds) & ~program.integer, bounds, 0).max(axis=0)
    return Scale(origin, _balancing_units(np.array(sizes), np.array(trust), reach, program.integer))


def _origin(program: Program, typical: Typical) -> Array:
    """Where the squares are least. Expanded about 0, (x − 1000)² would lose its digits to cancellation."""
    functions = [program.objective, *(each.function for each in program.certain)]
    squares = [row.at(typical.centre).factor for row in program.chance_rows if row.quadratic]
    forms = np.vstack(squares + [function.factor for function in functions if function.squared])
    if not forms[:, 0].any():
        return np.zeros(program.size)
    units = power_of_two(np.abs(forms[:, 1:]).max(axis=0))
    least = np.linalg.lstsq(forms[:, 1:] / units, -forms[:, 0], rcond=FLAT)[0]
    origin = np.clip(beyond_noise(least, np.abs(least).max()) / units, program.lower, program.upper)
    return np.where(program.integer, origin.round(), origin)


def _term_sizes(linear: Array, factor: Array, *, squared: bool) -> Array:
    """The sizes of the coefficients of z, then of z²."""
    squares = (factor**2).sum(axis=0)
    if squared:
        return np.concatenate([np.abs(linear), squares])
    return np.concatenate([np.abs(linear) + np.sqrt(squares), 0 * squares])


def _balancing_units(sizes: Array, trust: Array, reach: Array, integer: Array) -> Array:
    """The units that make the terms of each row most alike, by least squares on their logs (Curtis and Reid, 1972).

    With v = log₂ units, a term's log is l = log₂ size + power·v. Minimise Σ trust·(l − its row's mean l)², plus
    TRUST_BOUND·Σ(v − log₂ reach)², where `reach` is each variable's farthest bound. An integer keeps the unit 1.
    """
    present = sizes > 0
    logs = np.log2(np.where(present, sizes, 1))
    weights = present * trust[:, None]
    shares = present / np.maximum(present.sum(axis=1, keepdims=True), 1)
    width = len(reach) + 1
    powers = np.concatenate([np.eye(width), 2 * np.eye(width)])[:, 1:] * ~integer
    normal = powers.T @ (np.diag(weights.sum(axis=0)) - weights.T @ shares) @ powers
    right = powers.T @ (weights * ((shares * logs).sum(axis=1, keepdims=True) - logs)).sum(axis=0)
    normal.flat[::width] += TRUST_BOUND * (reach > 0) + TRUST_NOTHING
    right += TRUST_BOUND * np.log2(np.where(reach > 0, reach, 1))
    return np.exp2(np.linalg.solve(normal, right).round())
