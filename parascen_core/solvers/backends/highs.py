"""Linear programs, by HiGHS, which restarts from its last basis after each change."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from highspy import Highs, HighsModelStatus, HighsStatus

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex
from parascen_core.monitor import Monitor
from parascen_core.solvers.backends.base import Interrupter, Matrix, Reply, Rows, Skeleton
from parascen_core.status import Status

TOLERANCE = 1e-9  # on rows and prices that have been scaled to about 1
WATCHED_ENTRIES = 50_000  # a smaller program is solved in a moment, and a callback on each pivot would slow it
_PRIMAL_SIMPLEX = 4
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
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
_reset_scheduler = getattr(Highs, "resetThreadScheduler", None) or Highs.resetGlobalScheduler  # its older name


def _has_scheduler() -> bool:
    if hasattr(Highs, "getThreadSchedulerNumThreads"):
        return Highs.getThreadSchedulerNumThreads() > 0
    _reset_scheduler(True)  # an older HiGHS cannot tell, so make sure
    return False


class CheckedHighs(Highs):
    """HiGHS refuses a change by its return value alone, and would go on to solve another program than was meant."""

    def __init__(self, costs: Array, lower: Array, upper: Array, options: Mapping[str, Any]) -> None:
        super().__init__()
        self._refused = False
        for name, value in {**_OPTIONS, **options}.items():
            self.check(self.setOptionValue(name, value))
        self.add_columns(costs, lower, upper)

    def check(self, status: HighsStatus) -> None:
        """After an error, every solve is inaccurate. A warning is of a tiny coefficient, or of bounds that cross."""
        self._refused |= status == HighsStatus.kError

    def add_columns(self, costs: Array, lower: Array, upper: Array) -> None:
        added = self.getNumCol() + np.arange(len(costs), dtype=np.int32)
        self.check(self.addVars(len(costs), lower, upper))
        self.check(self.changeColsCost(len(costs), added, costs))

    def add_rows(self, rows: Rows, *, equality: bool = False) -> None:
        limits, starts = -rows.constants, rows.owners.searchsorted(np.arange(rows.height))
        floors = limits if equality else np.full(rows.height, -np.inf)
        self.check(self.addRows(rows.height, floors, limits, len(rows.values), starts, rows.columns, rows.values))

    def solved(self) -> Status:
        """A thread's first run fixes the size of its scheduler, and a run that asks for another size fails.

        The caller may use HiGHS too. So its scheduler is borrowed, and ours is not left behind.
        """
        if self._refused:
            return Status.INACCURATE
        borrowed = _has_scheduler()
        self.setOptionValue("threads", 0 if borrowed else 1)
        try:
            self.run()
        finally:
            if not borrowed:
                _reset_scheduler(True)
        return _STATUSES.get(self.getModelStatus(), Status.INACCURATE)

    def solved_watching(self, interrupts: Any, monitor: Monitor) -> Status:
        """`interrupts` is the callback through which this solver asks whether to stop."""
        with Interrupter(monitor) as interrupter:
            interrupts.subscribe(lambda event: event.interrupt(interrupter.should_stop()))
            status = self.solved()
            interrupts.clear()
        return status


class HighsBackend:
    def __init__(self, skeleton: Skeleton) -> None:
        self._skeleton = skeleton
        self._costs = skeleton.objective.linear[1:]
        self._highs = CheckedHighs(self._costs, skeleton.lower, skeleton.upper, _LINEAR_OPTIONS)

    def add_variables(self, count: int, cost: float = 0.0) -> None:
        costs = np.full(count, cost)
        self._highs.add_columns(costs, np.full(count, -np.inf), np.full(count, np.inf))
        self._costs = np.append(self._costs, costs)

    def add_linear(self, rows: Matrix, *, equality: bool = False) -> None:
        self._highs.add_rows(rows if isinstance(rows, Rows) else Rows.of(rows), equality=equality)

    def add_convex(self, function: Convex) -> None:
        raise TypeError("A linear backend was chosen for a curved constraint.")

    def drop(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            self._highs.check(self._highs.changeRowBounds(number, -np.inf, np.inf))

    def solve(self, monitor: Monitor) -> Reply:
        status = self._run(monitor)
        if status is Status.INACCURATE:  # a worn basis is the usual cause
            self._highs.clearSolver()
            status = self._run(monitor)
        return Reply(status, np.array(self._highs.getSolution().col_value) if status is Status.OPTIMAL else None)

    def _run(self, monitor: Monitor) -> Status:
        highs = self._highs
        limit = highs.getRunTime() + monitor.seconds_left  # its clock runs on across solves
        highs.check(highs.setOptionValue("time_limit", limit))
        if highs.getNumNz() + highs.getNumRow() * highs.getNumCol() // 100 < WATCHED_ENTRIES:
            return highs.solved()
        return highs.solved_watching(highs.cbSimplexInterrupt, monitor)

    def break_ties(self, optimum: Array, monitor: Monitor) -> Array:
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
        point, highs = optimum, face._highs
        for index in np.flatnonzero(~priced_variables[: len(lower)])[::-1].tolist():
            if point[index] != 0:
                monitor.poll()
                its_side = (0, np.inf) if point[index] > 0 else (-np.inf, 0)
                highs.check(highs.changeColBounds(index, *np.clip(its_side, lower[index], upper[index])))
                highs.check(highs.changeColCost(index, np.sign(point[index])))
                nearer = face.solve(monitor).point
                point = point if nearer is None else nearer
                highs.check(highs.changeColCost(index, 0))
            highs.check(highs.changeColBounds(index, point[index], point[index]))
        monitor.poll()
        return point

    def _optimal_face(self, optimum: Array, fixed: Array) -> "HighsBackend":
        """The points that are as good as `optimum`, with no objective. The variables at `fixed` have no choice."""
        face, size = HighsBackend(self._skeleton), len(self._costs)
        highs = face._highs
        highs.check(highs.passModel(self._highs.getLp()))
        highs.check(highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX))  # only the objective will change
        highs.check(highs.changeColsCost(size, np.arange(size, dtype=np.int32), np.zeros(size)))
        highs.check(highs.changeColsBounds(len(fixed), fixed.astype(np.int32), optimum[fixed], optimum[fixed]))
        costs = self._costs.copy()
        costs[fixed] = 0  # a penalty may be more than HiGHS takes in a row
        face.add_linear(np.append(-costs @ optimum, costs)[None])
        return face
