"""Programs with no chance rows: one, a paced series under a time limit, or thousands that are alike.

For simulating a procedure. Nothing here is checked, so no decision from it may be given to a user.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import clarabel
import numpy as np
from scipy import sparse

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex
from parascen_core.models.program import Certain, Program, Typical
from parascen_core.monitor import Monitor, OutOfTime
from parascen_core.solvers.master import Master
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.polish import polished
from parascen_core.solvers.scaling import past_switches, scale_for
from parascen_core.status import Status

SEARCH_SHARE = 0.97  # of the time left, for an integer search: the rest is for checking and judging what it found
DROWNED = 1e-6  # of a constant: a part of it this small has kept fewer than ten digits

FEWEST_STEPS = 5  # that the time left is always shared among

TOLERANCE = 1e-6  # a margin is tuned to two or three digits
MOST_VARIABLES = 200  # the matrices are dense
FAR_BOUND = 1e7  # in scaled units: a bound this far off would only blunt the tolerance
TRUSTED_SIZE = 1e4  # a scaled solution beyond this shows that the guessed units were wrong
_SOLVED = (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)


def solve_certain(program: Program, monitor: Monitor) -> Outcome:
    """Any decision that it gives has passed the final check."""
    whole = program.integer.any()
    if whole:
        program = replace(program, certain=tuple(_rounded_safely(each, program) for each in program.certain))
    master = Master(program, scale_for(program, Typical(np.empty(0), np.empty(0))))
    searching = monitor.portion(SEARCH_SHARE) if whole else monitor
    outcome = master.confirmed(master.solve(searching), searching)
    if outcome.status is Status.UNBOUNDED:
        anywhere = solve_certain(program.without_objective(), monitor)
        return outcome if anywhere.status is Status.OPTIMAL else anywhere
    if outcome.decision is None:
        return outcome
    x = master.break_ties(outcome.decision, monitor) if master.linear and not whole else outcome.decision
    checked = polished(program, x, master.scale, monitor)
    if checked is None and outcome.gap is None:
        outcome = master.look_closer(outcome, monitor)
        checked = None if outcome.decision is None else polished(program, outcome.decision, master.scale, monitor)
    return Outcome(Status.INACCURATE) if checked is None else outcome._replace(decision=checked)


def _rounded_safely(constraint: Certain, program: Program) -> Certain:
    """In limit ≤ x + 10¹²·(1 − y), the limit lost its last digits when it joined the constant. Round it up."""
    linear = constraint.function.linear
    left = past_switches(linear, program)[0]
    if not constraint.stands_in or left == round(left) or abs(left) > DROWNED * abs(linear[0]):
        return constraint
    raised = np.append(np.nextafter(linear[0], np.inf), linear[1:])
    return constraint._replace(function=replace(constraint.function, linear=raised))


def paced_solves(
    program_at: Callable[[int], Program], count: int, usual_end: int, monitor: Monitor
) -> Iterator[Outcome]:
    """Solve programs 0 to `count` − 1 in turn, skipping as many as it takes to reach `usual_end` in time.

    An outcome that follows a skip has an unknown gap, and the last one is OUT_OF_TIME if the time ran out.
    """
    index, stride = 0, 1
    while index < count:
        started = time.monotonic()
        try:
            outcome = solve_certain(program_at(index), monitor.portion(1 / FEWEST_STEPS))
        except OutOfTime:
            outcome = Outcome(Status.OUT_OF_TIME)
        took, left = time.monotonic() - started, monitor.seconds_left
        yield outcome._replace(gap=math.inf) if stride > 1 and outcome.decision is not None else outcome
        if not left:
            yield Outcome(Status.OUT_OF_TIME)
            return
        to_go = max(usual_end - index, FEWEST_STEPS)
        stride = max(min(math.ceil(to_go * took / left), to_go, count - 1 - index), 1)
        index += stride


class RepeatedSolver:
    """For programs with no chance rows, which share the variables and bounds of the first."""

    def __init__(self, first: Program) -> None:
        self._suits = not (first.integer.any() or first.has_trees) and first.size <= MOST_VARIABLES
        if not self._suits:
            return
        scale = scale_for(first, Typical(np.empty(0), np.empty(0)))
        self._to_user = np.diag(np.append(1.0, scale.units))  # z = to_user·[1, u]
        self._to_user[1:, 0] = scale.origin
        lower, upper, unit = scale.of_point(first.lower), scale.of_point(first.upper), np.eye(first.size)
        bounds = np.vstack([np.column_stack([-lower, unit]), np.column_stack([upper, -unit])])
        self._bounds = bounds[np.abs(bounds[:, 0]) < FAR_BOUND]
        self._layout: list[int] | None = None
        self._refines = False  # Clarabel is a third faster without, and most programs never need it

    def solve(self, program: Program, monitor: Monitor) -> Outcome:
        if self._suits:
            solution = self._updated(program).solve()
            if solution.status == clarabel.SolverStatus.InsufficientProgress and not self._refines:
                self._refines, self._layout = True, None
                solution = self._updated(program).solve()
            scaled = np.array([1.0, *solution.x])
            if solution.status == clarabel.SolverStatus.PrimalInfeasible:
                return Outcome(Status.INFEASIBLE)
            if solution.status in _SOLVED and np.abs(scaled).max() < TRUSTED_SIZE:
                return Outcome(Status.OPTIMAL, (self._to_user @ scaled)[1:])
        return solve_certain(program, monitor)

    def _updated(self, program: Program) -> clarabel.DefaultSolver:
        """Clarabel wants b − A·u in each cone, and the objective ½uᵀPu + qᵀu."""
        blocks = [self._block(each.function) for each in program.certain]
        stacked, layout = np.vstack([self._bounds, *blocks]), [len(block) for block in blocks]
        matrix, limits = -stacked[:, 1:].T, stacked[:, 0]  # transposed, so that its entries run column by column
        hessian, costs = self._objective(program.objective)
        same_shape = layout == self._layout and not (matrix[~self._in_matrix].any() or hessian[~self._in_hessian].any())
        if same_shape:
            numbers = {"P": hessian[self._in_hessian]} if self._in_hessian.any() else {}
            self._solver.update(**numbers, q=costs, A=matrix[self._in_matrix], b=limits)
        else:
            self._set_up(program, layout, (hessian, costs, matrix, limits))
        return self._solver

    def _set_up(self, program: Program, layout: list[int], numbers: tuple[Array, ...]) -> None:
        hessian, costs, matrix, limits = numbers
        cones = [clarabel.NonnegativeConeT(len(self._bounds))]
        for certain, height in zip(program.certain, layout, strict=True):
            flat = clarabel.ZeroConeT if certain.equality else clarabel.NonnegativeConeT
            cones.append(flat(1) if height == 1 else clarabel.SecondOrderConeT(height))
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.presolve_enable = False, 1, False
        settings.iterative_refinement_enable = self._refines
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
        self._layout, self._in_matrix, self._in_hessian = layout, matrix != 0, hessian != 0
        self._solver: clarabel.DefaultSolver = clarabel.DefaultSolver(
            sparse.csc_matrix(hessian.T), costs, sparse.csc_matrix(matrix.T), limits, cones, settings
        )

    def _block(self, function: Convex) -> Array:
        """Rows whose values at [1, u] lie in the constraint's cone, with their largest slope near 1."""
        room, factor = -function.linear @ self._to_user, function.factor @ self._to_user
        if function.squared and len(factor):  # ‖f‖² ≤ r is ‖(2f, r − 1)‖ ≤ r + 1
            size = max(np.abs(room[1:]).max(), np.abs(factor[:, 1:]).max() ** 2) or 1.0
            room, one = room / size, np.eye(1, len(room))[0]
            return np.vstack([room + one, 2 * factor / np.sqrt(size), room - one])
        block = np.concatenate([room[None], factor])
        return block / (np.abs(block[:, 1:]).max() or 1.0)

    def _objective(self, objective: Convex) -> tuple[Array, Array]:
        """P's lower triangle, which is its upper one column by column, and q."""
        costs, factor = (objective.linear @ self._to_user)[1:], objective.factor @ self._to_user
        hessian = np.zeros((len(costs), len(costs)))
        if len(factor):
            hessian, costs = np.tril(2 * factor[:, 1:].T @ factor[:, 1:]), costs + 2 * factor[:, 0] @ factor[:, 1:]
        size = max(np.abs(costs).max(), hessian.max()) or 1.0
        return hessian / size, costs / size
