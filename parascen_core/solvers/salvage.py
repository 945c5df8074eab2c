"""A path of candidates for a program with integers, once the search for the usual path has run out of time.

A point need not be the best for any set of scenarios to be a candidate: the test on fresh ones gives the guarantee.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.models.convex import point
from parascen_core.models.program import Program
from parascen_core.models.slack import RowsAt
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.final_check import ChanceCheck
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.polish import polished
from parascen_core.solvers.pool import Pool
from parascen_core.solvers.scenarios import Scenarios
from parascen_core.status import Status
from parascen_core.watch import OutOfTime, Watch

MOST_CANDIDATES = 12  # each takes time to test, and time is short
PADDING_SHARE = 0.75  # of the time left, for the padded programs: the rest is for rating the other points
HALVINGS, MOST_PADDING = 8, 4.0  # the padding is a normal score, found by bisection from 0 to this
AIM = 0.75  # of a promise's discards: a candidate that needs no more should pass its test


class _Rated(NamedTuple):
    spent: float  # the largest share of its discards that a promise would need
    value: float
    x: Array


def salvaged(
    pool: Pool, points: Sequence[Array], scenarios: Scenarios, budgets: Mapping[int, int], watch: Watch
) -> list[Outcome]:
    """From safest to boldest, each better than all that are safer. The most promising `points` should come first."""
    program = pool.program

    def rate(x: Array) -> _Rated:
        check, shares = ChanceCheck(program, x, pool.typical, pool.repeating), np.zeros(len(budgets))
        for block in scenarios.blocks():
            watch.is_up()
            shares += np.divide(check.failures(block, list(budgets)), list(budgets.values()))
            if shares.max() > 1:
                break
        return _Rated(shares.max(), program.objective.value(point(x)), x)

    rated, low, high, padding = [], 0.0, MOST_PADDING, watch.portion(PADDING_SHARE)
    for left in range(HALVINGS, 0, -1):
        score = (low + high) / 2
        try:
            x = solve_certain(_padded(pool, score), padding.portion(min(2 / left, 1))).decision
        except OutOfTime:
            x = None
        rated += [] if x is None else [rate(x)]
        low, high = (score, high) if x is not None and rated[-1].spent > AIM else (low, score)
    for x in {each.tobytes(): each for each in points}.values():
        if watch.is_up():
            break
        if not any(each.spent <= AIM and each.value <= program.objective.value(point(x)) for each in rated):
            rated.append(rate(x))
    return _front(rated, pool, watch)


def _padded(pool: Pool, score: float) -> Program:
    """Each chance row in one scenario alone, with every column this far out on its harmful side. It solves quickly."""
    program, scale = pool.program, pool.master.scale
    usual = np.clip(scale.origin + scale.units, program.lower, program.upper)
    weights = RowsAt(program, point(usual), pool.typical).weights
    low, middle, high = np.quantile(pool.scenarios, special.ndtr([-score, 0, score]), axis=0)
    harmful = np.select([weights > 0, weights < 0], [high, low], middle)
    return program.with_rows_as({row: row.at(each) for row, each in zip(program.chance_rows, harmful, strict=True)})


def _front(rated: Sequence[_Rated], pool: Pool, watch: Watch) -> list[Outcome]:
    front, best = [], np.inf
    for spent, value, x in sorted(rated, key=lambda each: (each.spent, each.value)):
        if spent <= 1 and value < best and (checked := polished(pool.program, x, pool.master.scale, watch)) is not None:
            front.append(Outcome(Status.OPTIMAL, checked, gap=np.inf))
            best = value
    if not front:
        raise OutOfTime
    return [front[index] for index in np.unique(np.linspace(0, len(front) - 1, MOST_CANDIDATES).round().astype(int))]
