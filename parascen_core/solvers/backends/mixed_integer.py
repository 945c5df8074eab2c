"""One run of HiGHS on a linear program with integers."""

from typing import Any

import numpy as np
from highspy import HighsSolution

from parascen_core.arrays import Array
from parascen_core.solvers.backends.base import Reply
from parascen_core.solvers.backends.highs import TOLERANCE, CheckedHighs
from parascen_core.solvers.backends.stored import ScaledProgram
from parascen_core.status import Status
from parascen_core.watch import Watch

GAP = 1e-7  # of the objective: a search ends once it has shown that no more than this can be gained
_OPTIONS: dict[str, Any] = {
    "mip_rel_gap": GAP,
    "mip_abs_gap": TOLERANCE,
    "mip_feasibility_tolerance": TOLERANCE,
    "mip_improving_solution_save": True,
    "mip_heuristic_run_feasibility_jump": False,  # its fixed cost outweighs a whole solve of a small program
}
# At so fine a tolerance, presolve now and then rules out every point of a feasible program.
_SECOND_OPINION: dict[str, Any] = {"presolve": "off", "mip_feasibility_tolerance": 10 * TOLERANCE}


def solve_mixed_integer(program: ScaledProgram, watch: Watch, start: Array | None = None, gap: float = GAP) -> Reply:
    """Out of time, it replies with the best point so far. `start` is a feasible point, if one is known."""
    options = _OPTIONS | {"mip_rel_gap": gap}
    reply = _run(program, watch, start, options)
    if reply.status in (Status.INFEASIBLE, Status.INACCURATE):
        return _run(program, watch, start, options | _SECOND_OPINION)
    return reply


def _run(program: ScaledProgram, watch: Watch, start: Array | None, options: dict[str, Any]) -> Reply:
    if watch.is_up():
        return Reply(Status.OUT_OF_TIME)
    costs = program.objective.linear[1:]
    highs = CheckedHighs(costs, program.lower, program.upper, options | {"time_limit": watch.seconds_left})
    columns = np.arange(len(costs), dtype=np.int32)
    highs.check(highs.changeColsIntegrality(len(costs), columns, program.integer.astype(np.uint8)))
    highs.add_rows(program.equalities, equality=True)
    highs.add_rows(program.inequalities)
    if start is not None:
        solution = HighsSolution()
        solution.col_value = start.tolist()
        highs.setSolution(solution)  # only a hint, so a refusal does no harm
    status = highs.solved_watching(highs.cbMipInterrupt, watch)
    others = tuple(np.array(each.col_value) for each in highs.getSavedMipSolutions())
    if status is Status.OPTIMAL:
        return Reply(status, np.array(highs.getSolution().col_value), others=others)
    if status is Status.OUT_OF_TIME and others:
        shortfall = max(costs @ others[-1] - highs.getInfo().mip_dual_bound, 0.0)
        return Reply(Status.OPTIMAL, others[-1], shortfall, others)
    return Reply(status)
