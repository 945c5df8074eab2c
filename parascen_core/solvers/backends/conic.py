"""Programs with squares or norms, by Clarabel.

Row generation solves many tiny programs, on which CVXPY's compiling would take longer than the solving. So Clarabel
is called directly. When it stalls, it is run again with its own looser tolerances and no equilibration.
"""

from collections.abc import Sequence
from typing import NamedTuple

import clarabel
import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex
from parascen_core.monitor import Monitor
from parascen_core.solvers.backends.base import (
    Interrupter,
    Matrix,
    Reply,
    Rows,
    ScaledProgram,
    Skeleton,
    StoringBackend,
)
from parascen_core.status import Status

TOLERANCE, STALLED_TOLERANCE = 1e-10, 1e-7  # what is asked of Clarabel, and what is accepted if it gets no further
ON_BOUND = 2e-8  # an interior-point solver stops about this far short of a bound that binds
TIE_WEIGHT = 1e-7  # of the pull toward 0: Clarabel still feels it, and the objective gives up no more than this
WATCHED_ENTRIES = 5_000  # a smaller program is solved in a moment, and a callback would only slow it
_STATUSES = {
    "Solved": Status.OPTIMAL,
    "AlmostSolved": Status.OPTIMAL,
    "PrimalInfeasible": Status.INFEASIBLE,
    "AlmostPrimalInfeasible": Status.INFEASIBLE,
    "DualInfeasible": Status.UNBOUNDED,
    "AlmostDualInfeasible": Status.UNBOUNDED,
    "MaxTime": Status.OUT_OF_TIME,
    "CallbackTerminated": Status.OUT_OF_TIME,
}

INSIDE = 3e-10  # a cone is narrowed by this, about Clarabel's error, so that its answers seldom need a polish


class ConicBackend(StoringBackend):
    def __init__(self, skeleton: Skeleton) -> None:
        super().__init__(skeleton)
        self._cones: dict[int, Rows] = {}

    def add_convex(self, function: Convex) -> None:
        self._cones[self._count] = cone_of(function)
        super().add_convex(function)

    def solve(self, monitor: Monitor, pull_to_zero: Array | None = None) -> Reply:
        return solve_conic(self._linear, [self._cones[number] for number in self._curved], monitor, pull_to_zero)

    def break_ties(self, optimum: Array, monitor: Monitor) -> Array:
        """The optimum of least norm, as the limit of a vanishing pull toward 0."""
        size = self._own_size
        slopes, own = self._linear.objective.factor[:, 1 : 1 + size], optimum[:size]
        if len(slopes) >= size and np.linalg.matrix_rank(slopes) == size:  # strictly convex, so there is no tie
            return optimum
        nearest = self.solve(monitor, np.full(size, TIE_WEIGHT / max(float(own @ own), 1.0))).point
        monitor.poll()
        return optimum if nearest is None else nearest


def solve_conic(
    program: ScaledProgram, cones: Sequence[Rows], monitor: Monitor, pull_to_zero: Array | None = None
) -> Reply:
    """`cones` stand for the program's curved constraints. Integer marks are ignored: this solves the relaxation."""
    form = conic_form(program, cones, pull_to_zero)
    reply = _by_clarabel(form, monitor)
    if reply.status is Status.INACCURATE:
        reply = _by_clarabel(form, monitor, stalled=True)
    if reply.point is None:
        return reply
    point = reply.point
    for bound in (program.lower, program.upper):
        point = np.where(np.abs(point - bound) < ON_BOUND, bound, point)
    return Reply(Status.OPTIMAL, point)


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


def _by_clarabel(form: ConicForm, monitor: Monitor, *, stalled: bool = False) -> Reply:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, monitor.seconds_left
    if stalled:
        settings.equilibrate_enable = False
    else:
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
        settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = STALLED_TOLERANCE
    kinds = [clarabel.ZeroConeT(form.zeros), clarabel.NonnegativeConeT(form.signs)]
    kinds += [clarabel.SecondOrderConeT(height) for height in form.cones]
    solver = clarabel.DefaultSolver(form.upper_hessian, form.costs, form.matrix, form.limits, kinds, settings)
    if form.matrix.nnz + form.upper_hessian.nnz < WATCHED_ENTRIES:
        solution = solver.solve()
    else:
        with Interrupter(monitor) as interrupter:
            solver.set_termination_callback(lambda _: interrupter.should_stop())
            solution = solver.solve()
    ending = str(solution.status)
    if stalled and ending.startswith("Almost"):  # by Clarabel's own tolerances, that is four digits
        return Reply(Status.INACCURATE)
    status = _STATUSES.get(ending, Status.INACCURATE)
    return Reply(status, np.array(solution.x) if status is Status.OPTIMAL else None)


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
