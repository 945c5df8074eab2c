"""Linear programs, with or without integers. HiGHS restarts from its last basis after each change."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from highspy import Highs, HighsModelStatus, HighsStatus

from parascen_core.arrays import Array
from parascen_core.models.program import Convex
from parascen_core.solvers.backends.base import Reply, Skeleton
from parascen_core.status import Status
from parascen_core.watch import Watch

TOLERANCE = 1e-9
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
}
_LINEAR_OPTIONS: dict[str, Any] = {"presolve": "off", "simplex_scale_strategy": 0}
_INTEGER_OPTIONS = {
    "mip_rel_gap": 1e-7,
    "mip_abs_gap": 1e-9,
    "mip_feasibility_tolerance": TOLERANCE,
    "mip_heuristic_run_feasibility_jump": False,  # its fixed cost outweighs a whole solve of this size
}
_STATUSES = {
    HighsModelStatus.kOptimal: Status.OPTIMAL,
    HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    HighsModelStatus.kUnbounded: Status.UNBOUNDED,
    HighsModelStatus.kUnboundedOrInfeasible: Status.UNBOUNDED,  # the master tells the two apart
    HighsModelStatus.kTimeLimit: Status.OUT_OF_TIME,
}


class HighsBackend:
    def __init__(self, skeleton: Skeleton) -> None:
        self._skeleton = skeleton
        self._size = len(skeleton.lower)
        self._all = np.arange(self._size, dtype=np.int32)
        self._highs = highs = Highs()
        has_integers = skeleton.integer.any()
        for name, value in (_OPTIONS | (_INTEGER_OPTIONS if has_integers else _LINEAR_OPTIONS)).items():
            highs.setOptionValue(name, value)
        highs.addVars(self._size, skeleton.lower, skeleton.upper)
        highs.changeColsCost(self._size, self._all, skeleton.objective.linear[1:])
        if has_integers:
            highs.changeColsIntegrality(self._size, self._all, skeleton.integer.astype(np.uint8))

    def add_linear(self, rows: Array, *, equality: bool = False) -> None:
        count, limits = len(rows), -rows[:, 0]
        owners, columns = np.nonzero(rows[:, 1:])
        starts = owners.searchsorted(np.arange(count))
        floors = limits if equality else np.full(count, -np.inf)
        self._highs.addRows(count, floors, limits, len(columns), starts, columns, rows[owners, columns + 1])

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
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + watch.seconds_left)
        if self._highs.run() == HighsStatus.kError:  # as when other code has set up HiGHS with more threads
            self._highs.setOptionValue("threads", 0)
            self._highs.run()
        return _STATUSES.get(self._highs.getModelStatus(), Status.INACCURATE)

    def break_ties(self, x: Array, watch: Watch) -> Array:
        """Bring the last variable as near to 0 as the optimum allows, then the one before it, and so on.

        The rule is convex and free of units, as the scenario count requires.
        """
        if not self._has_ties():
            return x
        face = HighsBackend(self._skeleton)
        highs, cost = face._highs, self._skeleton.objective.linear[1:]
        highs.passModel(self._highs.getLp())
        face.add_linear(np.append(-cost @ x, cost)[None])
        highs.setOptionValue("simplex_strategy", 4)  # primal: only the objective changes
        for index in reversed(range(self._size)):
            if x[index] != 0:
                side = (0, np.inf) if x[index] > 0 else (-np.inf, 0)
                highs.changeColBounds(index, *np.clip(side, self._skeleton.lower[index], self._skeleton.upper[index]))
                highs.changeColsCost(self._size, self._all, np.sign(x) * (self._all == index))
                nearer = face.solve(watch).point
                x = x if nearer is None else nearer
            highs.changeColBounds(index, x[index], x[index])
        return x

    def _has_ties(self) -> bool:
        """An optimal vertex is alone if all d constraints that define it have a price."""
        solution = self._highs.getSolution()
        priced = np.abs(solution.col_dual + solution.row_dual) > TOLERANCE
        return int(priced.sum()) < self._size
