"""Programs with squares or norms, by Clarabel.

Row generation solves many tiny programs, on which CVXPY's compiling would take longer than the solving. So Clarabel
is called directly. When it stalls, it is run again with its own looser tolerances and no equilibration.
"""

from collections.abc import Sequence

import clarabel
import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex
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
        reply = _by_clarabel(form, watch, stalled=True)
    if reply.point is None:
        return reply
    point = reply.point
    for bound in (program.lower, program.upper):
        point = np.where(np.abs(point - bound) < ON_BOUND, bound, point)
    return Reply(Status.OPTIMAL, point)


def _by_clarabel(form: ConicForm, watch: Watch, *, stalled: bool = False) -> Reply:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, watch.seconds_left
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
        with Interrupter(watch) as interrupter:
            solver.set_termination_callback(lambda _: interrupter.should_stop())
            solution = solver.solve()
    ending = str(solution.status)
    if stalled and ending.startswith("Almost"):  # by Clarabel's own tolerances, that is four digits
        return Reply(Status.INACCURATE)
    status = _STATUSES.get(ending, Status.INACCURATE)
    return Reply(status, np.array(solution.x) if status is Status.OPTIMAL else None)
