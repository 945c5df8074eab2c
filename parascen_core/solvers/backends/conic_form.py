"""A program in the matrices that Clarabel takes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex
from parascen_core.solvers.backends.base import Matrix
from parascen_core.solvers.backends.rows import Rows
from parascen_core.solvers.backends.stored import ScaledProgram

INSIDE = 3e-10  # a cone is narrowed by this, about Clarabel's error, so that its answers seldom need a polish


class ConicForm(NamedTuple):
    """Minimise ½xᵀ·hessian·x + costs·x. Of limits − matrix·x, the first rows are 0, the next at least 0, and the rest
    lie in second-order cones.
    """

    upper_hessian: Matrix  # its upper triangle
    costs: Array
    matrix: Matrix
    limits: Array
    zeros: int
    signs: int
    cones: list[int]  # the height of each


def cone_of(function: Convex) -> Rows:
    """Rows of which the first is at least the norm of the others where the function is at most 0."""
    room, factor = Rows.of(-function.linear[None]), Rows.of(function.factor).times(1 + INSIDE)
    if not function.squared:
        return Rows.stacked([room, factor])
    # ‖f‖² ≤ u is ‖(2f, u − 1)‖ ≤ u + 1
    above, below = room._replace(constants=room.constants + 1), room._replace(constants=room.constants - 1)
    return Rows.stacked([above, factor.times(2.0), below])


def conic_form(program: ScaledProgram, cones: Sequence[Rows], pull_to_zero: Array | None) -> ConicForm:
    """`pull_to_zero` adds Σ pull·x² over the first variables."""
    lower, upper = program.lower, program.upper
    fixed = lower == upper
    zeros = [_bounds(lower, fixed, 1.0), program.equalities.times(-1.0)]
    signs = [_bounds(lower, np.isfinite(lower) & ~fixed, 1.0), _bounds(upper, np.isfinite(upper) & ~fixed, -1.0)]
    signs.append(program.inequalities.times(-1.0))
    zero_count, sign_count = (sum(rows.height for rows in part) for part in (zeros, signs))
    rows = Rows.stacked([*zeros, *signs, *cones])
    divisors, among_signs = np.ones(rows.height), slice(zero_count, zero_count + sign_count)
    divisors[among_signs] = np.abs(rows.constants[among_signs]).clip(min=1)  # a far limit must not set the tolerance
    matrix = _compressed(rows.owners, rows.columns, -rows.values / divisors[rows.owners], (rows.height, program.size))
    offsets, slopes = program.objective.factor[:, 0], program.objective.factor[:, 1:]
    costs = program.objective.linear[1:] + 2 * offsets @ slopes
    heights = [cone.height for cone in cones]
    hessian = _upper_hessian(slopes, pull_to_zero)
    return ConicForm(hessian, costs, matrix, rows.constants / divisors, zero_count, sign_count, heights)


def _bounds(bounds: Array, mask: Array, sign: float) -> Rows:
    """sign·(x − bound), for each variable of the mask."""
    columns = np.flatnonzero(mask)
    return Rows(-sign * bounds[columns], np.arange(len(columns)), columns, np.full(len(columns), sign))


def _upper_hessian(slopes: Array, pull_to_zero: Array | None) -> Matrix:
    size, used = slopes.shape[1], np.flatnonzero(slopes.any(axis=0))
    block = 2 * np.triu(slopes[:, used].T @ slopes[:, used])
    rows, columns = np.nonzero(block)
    hessian = _compressed(used[rows], used[columns], block[rows, columns], (size, size))
    if pull_to_zero is None:
        return hessian
    pulled = np.arange(len(pull_to_zero))
    return hessian + _compressed(pulled, pulled, 2 * pull_to_zero, (size, size))


def _compressed(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> Matrix:
    """From entries in order of row."""
    from scipy import sparse  # slow to import, and linear models never need it

    order = columns.argsort(kind="stable")
    starts = columns[order].searchsorted(np.arange(shape[1] + 1))
    return sparse.csc_matrix((values[order], rows[order], starts), shape=shape)
