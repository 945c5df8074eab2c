"""Big coefficients on integers, brought down as far as the bounds allow (Savelsbergh, 1994).

In x ≤ 10⁹·y, a solver takes y = 10⁻⁹ for 0 and still lets x reach 1. If x can never pass 50, then x ≤ 50·y allows the
same whole points and has no such leak.
"""

from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex
from parascen_core.solvers.backends.rows import Rows
from parascen_core.solvers.backends.stored import ScaledProgram

PASSES = 8  # a bound travels one row further with each
USEFUL_BOUND = 1e6  # in scaled units: a wider one tightens nothing, and would only trouble the solver
SPARE = 1e-3  # an implied bound or coefficient is left this much loose, so that it never binds by rounding
ROUNDING = 1e-15  # of the terms of a sum


def tightened(program: ScaledProgram, ceiling: float) -> ScaledProgram | None:
    """A program with the same whole points whose objective is under `ceiling`. None if there plainly are none."""
    implying = [program.inequalities, program.equalities, program.equalities.times(-1.0)]
    # A square or a norm is never negative, so the linear part alone must meet the limit.
    implying += [Rows.of(function.linear[None]) for function in program.curved]
    if np.isfinite(ceiling):
        objective = Rows.of(program.objective.linear[None])
        implying.append(objective._replace(constants=objective.constants - ceiling))
    rows, lower, upper = Rows.stacked(implying), program.lower, program.upper
    for _ in range(PASSES):
        lower, upper = _implied_bounds(rows, lower, upper, program.integer)
        if np.any(lower > upper):
            return None
    program = without_fixed(program._replace(lower=lower, upper=upper))
    return program._replace(inequalities=_normalised(_with_least_coefficients(program.inequalities, program)))


def without_fixed(program: ScaledProgram) -> ScaledProgram:
    """Fixed integers become part of each row's constant, and the row is scaled by what is left of it."""
    fixed = program.integer & (program.lower == program.upper)
    values = np.where(fixed, program.lower, 0.0)

    def folded(rows: Rows) -> Rows:
        sizes = np.abs(rows.values)
        smallest = -rows.greatest(-sizes, -1.0)
        constants = rows.at(values)
        terms = np.abs(rows.constants) + rows.sums(sizes * np.abs(values[rows.columns]))
        constants[np.abs(constants) <= ROUNDING * terms] = 0
        return _normalised(rows.with_entries(~fixed[rows.columns])._replace(constants=constants), smallest)

    def folded_function(function: Convex) -> Convex:
        linear, factor = (forms * np.append(True, ~fixed) for forms in (function.linear, function.factor))
        linear[0] += function.linear[1:] @ values
        factor[:, 0] += function.factor[:, 1:] @ values
        power = 2 if function.squared else 1
        size = max(np.abs(linear[1:]).max(), np.abs(factor).max() ** power) or 1.0
        return replace(function, linear=linear / size, factor=factor / size ** (1 / power))

    return program._replace(
        equalities=folded(program.equalities),
        inequalities=folded(program.inequalities),
        curved=tuple(map(folded_function, program.curved)),
    )


def _normalised(rows: Rows, if_empty: Array | float = 1.0) -> Rows:
    largest = rows.greatest(np.abs(rows.values))
    return rows.times(np.ldexp(2.0, -np.frexp(np.where(largest > 0, largest, if_empty))[1]))


def _implied_bounds(rows: Rows, lower: Array, upper: Array, integer: Array) -> tuple[Array, Array]:
    """In a row that is at most 0, each term is at most minus the least that the others can be."""
    rising = rows.values > 0
    least = rows.values * np.where(rising, lower[rows.columns], upper[rows.columns])
    endless = np.isinf(least)
    least[endless] = 0
    others = (rows.constants + rows.sums(least))[rows.owners] - least
    error = ROUNDING * (np.abs(rows.constants) + rows.sums(np.abs(least)))[rows.owners]
    bounds = (error - others) / rows.values
    bounds += np.sign(rows.values) * SPARE * np.where(integer[rows.columns], 1, 1 + np.abs(bounds))
    known = (rows.sums(endless)[rows.owners] == endless) & (np.abs(bounds) < USEFUL_BOUND)
    lower, upper = lower.copy(), upper.copy()
    np.minimum.at(upper, rows.columns[known & rising], bounds[known & rising])
    np.maximum.at(lower, rows.columns[known & ~rising], bounds[known & ~rising])
    return np.where(integer, np.ceil(lower), lower), np.where(integer, np.floor(upper), upper)


def _with_least_coefficients(rows: Rows, program: ScaledProgram) -> Rows:
    """If a row is never broken by more than p, one step of an integer need not relieve it by more than p."""
    integer = program.integer[rows.columns]
    demanding = np.where(rows.values > 0, program.upper[rows.columns], program.lower[rows.columns])
    most = rows.values * demanding
    finite = np.where(np.isfinite(most), most, 0)
    # The integers first, as big coefficients cancel the constant exactly.
    peak = rows.constants + rows.sums(np.where(integer, most, 0)) + rows.sums(np.where(integer, 0, most))
    enough = (1 + SPARE) * peak + ROUNDING * (np.abs(rows.constants) + rows.sums(np.abs(finite)))
    too_big = integer & (np.abs(rows.values) > enough[rows.owners])
    values = np.where(too_big, np.sign(rows.values) * enough[rows.owners], rows.values)
    anchors = np.where(too_big, demanding, 0)  # where the row keeps its value
    constants = rows.constants + rows.sums(rows.values * anchors) - rows.sums(values * anchors)
    return rows._replace(constants=constants, values=values).chosen(enough > 0)
