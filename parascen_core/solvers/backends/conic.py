"""Programs with squares or norms, by Clarabel.

Row generation solves many tiny programs, on which CVXPY's compiling would take longer than the solving. So Clarabel
is called directly, and CVXPY, with its own formulation and looser tolerances, is the fallback when that stalls.
"""

import warnings
from collections.abc import Sequence
from itertools import pairwise

import clarabel
import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Convex
from parascen_core.solvers.backends.base import Interrupter, Reply, Skeleton
from parascen_core.solvers.backends.conic_form import ConicForm, cone_of, conic_form
from parascen_core.solvers.backends.rows import Rows
from parascen_core.solvers.backends.stored import ScaledProgram, StoringBackend
from parascen_core.status import Status
from parascen_core.watch import Watch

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


class ConicBackend(StoringBackend):
    def __init__(self, skeleton: Skeleton) -> None:
        super().__init__(skeleton)
        self._cones: dict[int, Rows] = {}

    def add_convex(self, function: Convex) -> None:
        self._cones[self._count] = cone_of(function)
        super().add_convex(function)

    def solve(self, watch: Watch, pull_to_zero: Array | None = None) -> Reply:
        return solve_conic(self._linear, [self._cones[number] for number in self._curved], watch, pull_to_zero)

    def break_ties(self, optimum: Array, watch: Watch) -> Array:
        """The optimum of least norm, as the limit of a vanishing pull toward 0."""
        size = self._own_size
        slopes, own = self._linear.objective.factor[:, 1 : 1 + size], optimum[:size]
        if len(slopes) >= size and np.linalg.matrix_rank(slopes) == size:  # strictly convex, so there is no tie
            return optimum
        nearest = self.solve(watch, np.full(size, TIE_WEIGHT / max(float(own @ own), 1.0))).point
        watch.poll()
        return optimum if nearest is None else nearest


def solve_conic(
    program: ScaledProgram, cones: Sequence[Rows], watch: Watch, pull_to_zero: Array | None = None
) -> Reply:
    """`cones` stand for the program's curved constraints. Integer marks are ignored: this solves the relaxation."""
    form = conic_form(program, cones, pull_to_zero)
    reply = _by_clarabel(form, watch)
    if reply.status is Status.INACCURATE:
        reply = _by_cvxpy(form, watch)
    if reply.point is None:
        return reply
    point = reply.point
    for bound in (program.lower, program.upper):
        point = np.where(np.abs(point - bound) < ON_BOUND, bound, point)
    return Reply(Status.OPTIMAL, point)


def _by_clarabel(form: ConicForm, watch: Watch) -> Reply:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, watch.seconds_left
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = STALLED_TOLERANCE
    kinds = [clarabel.ZeroConeT(form.zeros), clarabel.NonnegativeConeT(form.signs)]
    kinds += [clarabel.SecondOrderConeT(height) for height in form.cones]
    solver = clarabel.DefaultSolver(form.upper_hessian, form.costs, form.matrix, form.limits, kinds, settings)
    interrupter = Interrupter(watch)
    if form.matrix.nnz + form.upper_hessian.nnz >= WATCHED_ENTRIES:
        solver.set_termination_callback(lambda _: interrupter.should_stop())
    solution = solver.solve()
    interrupter.raise_if_stopped()
    status = _STATUSES.get(str(solution.status), Status.INACCURATE)
    return Reply(status, np.array(solution.x) if status is Status.OPTIMAL else None)


def _by_cvxpy(form: ConicForm, watch: Watch) -> Reply:
    if watch.is_up():
        return Reply(Status.OUT_OF_TIME)
    import cvxpy as cp  # slow to import, and seldom needed
    from scipy import sparse

    x = cp.Variable(len(form.costs))
    ends = np.cumsum([0, form.zeros, form.signs, *form.cones])
    matrix = form.matrix.tocsr()
    zeros, signs, *cones = (
        form.limits[start:end] - matrix[start:end] @ x if end > start else None for start, end in pairwise(ends)
    )
    constraints: list[cp.Constraint] = [cp.SOC(cone[0], cone[1:]) for cone in cones if cone is not None]
    constraints += [] if zeros is None else [zeros == 0]
    constraints += [] if signs is None else [signs >= 0]
    hessian = form.upper_hessian + sparse.triu(form.upper_hessian, 1).T
    curve = cp.quad_form(x, cp.psd_wrap(hessian)) / 2 if hessian.nnz else 0
    problem = cp.Problem(cp.Minimize(curve + form.costs @ x), constraints)
    try:
        with warnings.catch_warnings(action="ignore"):
            problem.solve(cp.CLARABEL, time_limit=watch.seconds_left, equilibrate_enable=False)
    except cp.SolverError:
        return Reply(Status.INACCURATE)
    statuses = {cp.OPTIMAL: Status.OPTIMAL, cp.INFEASIBLE: Status.INFEASIBLE, cp.UNBOUNDED: Status.UNBOUNDED}
    status = statuses.get(problem.status, Status.OUT_OF_TIME if watch.is_up() else Status.INACCURATE)
    return Reply(status, x.value if status is Status.OPTIMAL else None)
