"""A path of candidates from whatever points the integer searches met before their time ran out.

A point need not be the best for any set of scenarios to be a candidate: the test on fresh ones gives the guarantee.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import point
from parascen_core.solvers.final_check import ChanceCheck
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.polish import polished
from parascen_core.solvers.pool import Pool
from parascen_core.solvers.scenarios import Scenarios
from parascen_core.status import Status
from parascen_core.watch import OutOfTime, Watch

MOST_CANDIDATES = 20  # each takes time to test, and time is short


def salvaged(
    pool: Pool, points: Sequence[Array], scenarios: Scenarios, budgets: Mapping[int, int], watch: Watch
) -> list[Outcome]:
    """From safest to boldest, each better than all that are safer. The most promising points should come first."""
    program, rated = pool.program, []
    for x in {each.tobytes(): each for each in points}.values():
        if watch.is_up():
            break
        spent = _share_of_budget(ChanceCheck(program, x, pool.typical, pool.repeating), scenarios, budgets)
        if spent <= 1:
            rated.append((spent, program.objective.value(point(x)), x))
    front, best = [], np.inf
    for _, value, x in sorted(rated, key=lambda each: each[:2]):
        if value < best and (checked := polished(program, x, pool.master.scale, watch)) is not None:
            front.append(Outcome(Status.OPTIMAL, checked, gap=np.inf))
            best = value
    if not front:
        raise OutOfTime
    return [front[index] for index in np.unique(np.linspace(0, len(front) - 1, MOST_CANDIDATES).round().astype(int))]


def _share_of_budget(check: ChanceCheck, scenarios: Scenarios, budgets: Mapping[int, int]) -> float:
    """The largest share of its discards that any promise would need. Counting stops once that is over 1."""
    shares = np.zeros(len(budgets))
    for block in scenarios.blocks():
        shares += np.divide(check.failures(block, list(budgets)), list(budgets.values()))
        if shares.max() > 1:
            break
    return float(shares.max())
