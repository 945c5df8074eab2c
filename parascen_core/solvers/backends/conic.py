"""Programs with squares or norms, by Clarabel.

Row generation solves many tiny programs, on which CVXPY's compiling would take longer than the solving. So Clarabel
is called directly, and CVXPY, with its own formulation and looser tolerances, is the fallback when that stalls.
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from parascen_core.arrays import Array
from parascen_core.models.program import Convex
from parascen_core.solvers.backends.base import Reply, Skeleton
from parascen_core.status import Status
from parascen_core.watch import Watch

TIE_WEIGHT = 1e-7
_STATUSES = {
    "Solved": Status.OPTIMAL,
    "AlmostSolved": Status.OPTIMAL,
    "PrimalInfeasible": Status.INFEASIBLE,
    "AlmostPrimalInfeasible": Status.INFEASIBLE,
    "DualInfeasible": Status.UNBOUNDED,
    "AlmostDualInfeasible": Status.UNBOUNDED,
    "MaxTime": Status.OUT_OF_TIME,
}


class Standard(NamedTuple):
    """Minimise ½xᵀ·hessian·x + cost·x, with zeros·z = 0, signs·z ≥ 0 and each cone·z in a second-order cone."""

    hessian: Array
    cost: Array
    zeros: Array
    signs: Array
    cones: list[Array]


class ConicBackend:
    """Integer marks are ignored: this solves the relaxation."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self._count = 0
        self._zeros: dict[int, Array] = {}
        self._signs: dict[int, Array] = {}
        self._cones: dict[int, Array] = {}

    def add_linear(self, rows: Array, *, equality: bool = False) -> None:
        for row in rows:
            (self._zeros if equality else self._signs)[self._count] = -row
            self._count += 1

    def add_convex(self, function: Convex) -> None:
        room, factor = -function.linear, function.factor
        if function.squared:  # ‖f‖² ≤ u is ‖(2f, u − 1)‖ ≤ u + 1
            one = np.eye(1, len(room))[0]
            room, factor = room + one, np.vstack([2 * factor, room - one])
        self._cones[self._count] = np.vstack([room, factor])
        self._count += 1

    def drop(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            self._signs.pop(number, None)
            self._cones.pop(number, None)

    def solve(self, watch: Watch, pull_to_zero: float = 0.0) -> Reply:
        standard = self._standard(pull_to_zero)
        reply = _by_clarabel(standard, watch)
        if reply.status is Status.INACCURATE:
            reply = _by_cvxpy(standard, watch)
        if reply.point is None:
            return reply
        x = reply.point
        for bound in (self.skeleton.lower, self.skeleton.upper):  # an interior-point solver stops just short of them
            x = np.where(np.abs(x - bound) < 2e-8, bound, x)
        return Reply(Status.OPTIMAL, x)

    def break_ties(self, x: Array, watch: Watch) -> Array:
        """The optimum of least norm, as the limit of a vanishing pull toward 0."""
        if np.linalg.matrix_rank(self.skeleton.objective.factor[:, 1:]) == len(x):
            return x
        nearest = self.solve(watch, TIE_WEIGHT / max(float(x @ x), 1.0)).point
        return x if nearest is None else nearest

    def _standard(self, pull_to_zero: float) -> Standard:
        objective, lower, upper, _ = self.skeleton
        size = len(lower)
        unit, fixed = np.eye(size), lower == upper
        above, below = np.column_stack([-lower, unit]), np.column_stack([upper, -unit])
        bounds = [above[np.isfinite(lower) & ~fixed], below[np.isfinite(upper) & ~fixed]]
        signs = np.vstack([*bounds, *self._signs.values()])
        slopes = objective.factor[:, 1:]
        return Standard(
            hessian=2 * (slopes.T @ slopes + pull_to_zero * unit),
            cost=objective.linear[1:] + 2 * objective.factor[:, 0] @ slopes,
            zeros=np.vstack([above[fixed], *self._zeros.values()]),
            signs=signs / np.maximum(np.abs(signs[:, :1]), 1),  # a far-off limit must not set the tolerance
            cones=list(self._cones.values()),
        )


def _by_clarabel(standard: Standard, watch: Watch) -> Reply:
    hessian, cost, zeros, signs, cones = standard
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, watch.seconds_left
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = 1e-7
    kinds = [clarabel.ZeroConeT(len(zeros)), clarabel.NonnegativeConeT(len(signs))]
    kinds += [clarabel.SecondOrderConeT(len(cone)) for cone in cones]
    stacked = np.vstack([zeros, signs, *cones])
    matrices = _compressed(np.triu(hessian)), cost, _compressed(-stacked[:, 1:]), stacked[:, 0]
    solution = clarabel.DefaultSolver(*matrices, kinds, settings).solve()
    status = _STATUSES.get(str(solution.status), Status.INACCURATE)
    return Reply(status, np.array(solution.x) if status is Status.OPTIMAL else None)


def _compressed(matrix: Array) -> sparse.csc_matrix:
    columns, rows = np.nonzero(matrix.T)
    starts = columns.searchsorted(np.arange(matrix.shape[1] + 1))
    return sparse.csc_matrix((matrix[rows, columns], rows, starts), shape=matrix.shape)


def _by_cvxpy(standard: Standard, watch: Watch) -> Reply:
    import cvxpy as cp  # slow to import, and seldom needed

    hessian, cost, zeros, signs, cones = standard
    x = cp.Variable(len(cost))
    z = cp.hstack([np.ones(1), x])
    constraints: list[cp.Constraint] = [cp.SOC(cone[0] @ z, cone[1:] @ z) for cone in cones]
    constraints += [zeros @ z == 0] if len(zeros) else []
    constraints += [signs @ z >= 0] if len(signs) else []
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(hessian)) / 2 + cost @ x), constraints)
    try:
        with warnings.catch_warnings(action="ignore"):
            problem.solve(cp.CLARABEL, time_limit=watch.seconds_left, equilibrate_enable=False)
    except cp.SolverError:
        return Reply(Status.INACCURATE)
    statuses = {cp.OPTIMAL: Status.OPTIMAL, cp.INFEASIBLE: Status.INFEASIBLE, cp.UNBOUNDED: Status.UNBOUNDED}
    status = statuses.get(problem.status, Status.INACCURATE)
    return Reply(status, x.value if status is Status.OPTIMAL else None)
