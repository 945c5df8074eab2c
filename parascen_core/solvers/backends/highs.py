"""Linear programs, by HiGHS, which restarts from its last basis after each change."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from highspy import Highs, HighsModelStatus, HighsStatus

from parascen_core.arrays import Array
from parascen_core.models.program import Convex
from parascen_core.solvers.backends.base import Interrupter, Matrix, Reply, Skeleton
from parascen_core.solvers.backends.rows import Rows
from parascen_core.status import Status
from parascen_core.watch import Watch

TOLERANCE = 1e-9  # on rows and prices that have been scaled to about 1
WATCHED_ENTRIES = 50_000  # a smaller program is solved in a moment, and a callback on each pivot would slow it
_PRIMAL_SIMPLEX = 4
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,  # the least allowed; a smaller coefficient is taken for 0
    "infinite_bound": np.inf,  # or a bound of 1e20 would be taken for none
}
_LINEAR_OPTIONS: dict[str, Any] = {"presolve": "off", "simplex_scale_strategy": 0}
_STATUSES = {
    HighsModelStatus.kOptimal: Status.OPTIMAL,
    HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    HighsModelStatus.kUnbounded: Status.UNBOUNDED,
    HighsModelStatus.kUnboundedOrInfeasible: Status.UNBOUNDED,  # the master tells the two apart
    HighsModelStatus.kTimeLimit: Status.OUT_OF_TIME,
    HighsModelStatus.kInterrupt: Status.OUT_OF_TIME,
}


def new_highs(costs: Array, lower: Array, upper: Array, options: Mapping[str, Any]) -> Highs:
    highs = Highs()
    for name, value in {**_OPTIONS, **options}.items():
        highs.setOptionValue(name, value)
    highs.addVars(len(costs), lower, upper)
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    return highs


def add_rows(highs: Highs, rows: Rows, *, equality: bool = False) -> None:
    limits, starts = -rows.constants, rows.owners.searchsorted(np.arange(rows.height))
    floors = limits if equality else np.full(rows.height, -np.inf)
    highs.addRows(rows.height, floors, limits, len(rows.values), starts, rows.columns, rows.values)


def run(highs: Highs) -> Status:
    if highs.run() == HighsStatus.kError:  # as when other code has set up HiGHS with more threads
        highs.setOptionValue("threads", 0)
        highs.run()
    return _STATUSES.get(highs.getModelStatus(), Status.INACCURATE)


def run_watched(highs: Highs, interrupts: Any, watch: Watch) -> Status:
    """`interrupts` is the callback of this Highs through which it asks whether to stop."""
    interrupter = Interrupter(watch)
    interrupts.subscribe(lambda event: event.interrupt(interrupter.should_stop()))
    status = run(highs)
    interrupts.clear()
    interrupter.raise_if_stopped()
    return status


class HighsBackend:
    def __init__(self, skeleton: Skeleton) -> None:
        self._skeleton = skeleton
        self._costs = skeleton.objective.linear[1:]
        self._highs = new_highs(self._costs, skeleton.lower, skeleton.upper, _LINEAR_OPTIONS)

    def add_variables(self, count: int, cost: float = 0.0) -> None:
        added, costs = len(self._costs) + np.arange(count, dtype=np.int32), np.full(count, cost)
        self._highs.addVars(count, np.full(count, -np.inf), np.full(count, np.inf))
        self._highs.changeColsCost(count, added, costs)
        self._costs = np.append(self._costs, costs)

    def add_linear(self, rows: Matrix, *, equality: bool = False) -> None:
        add_rows(self._highs, rows if isinstance(rows, Rows) else Rows.of(rows), equality=equality)

    def add_convex(self, function: Convex) -> None:
        raise TypeError("A linear backend was chosen for a curved constraint.")

    def drop(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            self._highs.changeRowBounds(number, -np.inf, np.inf)

    def solve(self, watch: Watch) -> Reply:
        status = self._run(watch)
        if status is Status.INACCURATE:  # a worn basis is the usual cause
            self._highs.clearSolver()
            status = self._run(watch)
        return Reply(status, np.array(self._highs.getSolution().col_value) if status is Status.OPTIMAL else None)

    def _run(self, watch: Watch) -> Status:
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + watch.seconds_left)  # its clock runs on across solves
        if highs.getNumNz() + highs.getNumRow() * highs.getNumCol() // 100 < WATCHED_ENTRIES:
            return run(highs)
        return run_watched(highs, highs.cbSimplexInterrupt, watch)

    def break_ties(self, optimum: Array, watch: Watch) -> Array:
        """Bring the last variable as near to 0 as the optimum allows, then the one before it, and so on.

        The rule is convex and free of units, as the scenario count requires.
        """
        solution = self._highs.getSolution()
        priced_variables = np.abs(solution.col_dual) > TOLERANCE
        priced_rows = np.abs(solution.row_dual) > TOLERANCE
        # A vertex is where d bounds and rows meet. If leaving any of them has a price, no other point is as good.
        if priced_variables.sum() + priced_rows.sum() >= len(self._costs):
            return optimum
        face = self._optimal_face(optimum, np.flatnonzero(priced_variables))
        _, lower, upper, _ = self._skeleton
        point = optimum
        for index in np.flatnonzero(~priced_variables[: len(lower)])[::-1].tolist():
            if point[index] != 0:
                watch.poll()
                its_side = (0, np.inf) if point[index] > 0 else (-np.inf, 0)
                face._highs.changeColBounds(index, *np.clip(its_side, lower[index], upper[index]))
                face._highs.changeColCost(index, np.sign(point[index]))
                nearer = face.solve(watch).point
                point = point if nearer is None else nearer
                face._highs.changeColCost(index, 0)
            face._highs.changeColBounds(index, point[index], point[index])
        watch.poll()
        return point

    def _optimal_face(self, optimum: Array, fixed: Array) -> "HighsBackend":
        """The points that are as good as `optimum`, with no objective. The variables at `fixed` have no choice."""
        face, size = HighsBackend(self._skeleton), len(self._costs)
        face._highs.passModel(self._highs.getLp())
        face._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)  # only the objective will change
        face._highs.changeColsCost(size, np.arange(size, dtype=np.int32), np.zeros(size))
        face._highs.changeColsBounds(len(fixed), fixed.astype(np.int32), optimum[fixed], optimum[fixed])
        face.add_linear(np.append(-self._costs @ optimum, self._costs)[None])
        return face
