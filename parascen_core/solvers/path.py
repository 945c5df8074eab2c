"""Candidate decisions from the safest to the boldest, made by discarding scenarios.

Nothing is promised here. The guarantee comes from testing the candidates on fresh scenarios.
"""

import math
from collections.abc import Mapping

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Program
from parascen_core.models.slack import RowsAt, Typical
from parascen_core.solvers.elastic import elastic_program
from parascen_core.solvers.gauge import CANCELS, SAMPLED
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.polish import polished
from parascen_core.solvers.pool import Pool, largest
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.salvage import salvaged
from parascen_core.solvers.scenarios import Scenarios
from parascen_core.status import Status
from parascen_core.watch import OutOfTime, Watch

OVERSHOOT = 1.1  # of the level: the path ends a little past where its test should stop
STEPS = 60  # at most; the binding scenarios may make the steps longer
FEWEST_STEPS = 10  # however many scenarios bind, as where counts tie
POOLED_PER_DISCARD = 20
BINDING = 1e-5  # in spreads of a row
HOLDS = 1e-8  # in spreads of a row: a violation this small is the solver's error
SEARCH_SHARE = 0.6  # of the time left, with integers: the rest is for salvaging a path if this is not enough

Budgets = Mapping[int, int]  # for each promise, how many scenarios it may discard


def discarding_path(
    program: Program, scenarios: Scenarios, levels: Mapping[int, float], typical: Typical, watch: Watch
) -> list[Outcome] | Outcome:
    """Candidates until each promise has given up a little over its level of the scenarios, or why there are none.

    Each has passed the final check on the certain constraints. If time runs out with integers, the candidates are the
    best of the points met so far, and have a gap.
    """
    budgets = {promise: math.ceil(OVERSHOOT * level * scenarios.count) for promise, level in levels.items()}
    whole = program.integer.any()
    searching = watch.portion(SEARCH_SHARE) if whole else watch
    generation = RowGeneration(program, scenarios, typical, searching, POOLED_PER_DISCARD * sum(budgets.values()))
    pool, candidates = generation.pool, list[Outcome]()
    try:
        outcome = generation.solve(strict=False)
        if outcome.status is Status.INFEASIBLE:
            outcome, pool = _first_feasible(program, scenarios, budgets, typical, searching)
        if outcome.status is not Status.OPTIMAL:
            return outcome
        _walk(pool, outcome, budgets, candidates)
    except OutOfTime:
        if not whole:
            raise
        pool.cut_short = True
    if pool.cut_short:
        points = [each.decision for each in candidates if each.decision is not None] + pool.master.met[::-1]
        return salvaged(pool, points, scenarios, budgets, watch)
    return candidates or Outcome(Status.INACCURATE)


def _walk(pool: Pool, outcome: Outcome, budgets: Budgets, candidates: list[Outcome]) -> None:
    """Adds to `candidates` as it goes, so that they outlast the time limit."""
    last = np.empty(0)
    while outcome.decision is not None:
        rows, unmoved = _rows_at(pool, outcome)
        # Where scenarios tie, a hair outside one is outside them all. Elsewhere a hair is of no account.
        x = pool.checked(outcome).decision if pool.repeating.any() or unmoved.any() else None
        x = polished(pool.program, outcome.decision, pool.master.scale, pool.watch) if x is None else x
        if x is not None and not np.array_equal(x, last):
            candidates.append(outcome._replace(decision=x))
            last = x
        if not _discard_more(pool, rows, unmoved, budgets, "Making candidates"):
            return
        outcome = pool.solve()


def _rows_at(pool: Pool, outcome: Outcome) -> tuple[RowsAt, Array]:
    """The chance rows, and a mask of those that bind alike in every scenario, as a·y ≤ 0 does at y = 0."""
    rows = pool.rows_at(outcome)
    return rows, np.abs(rows.values(pool.scenarios[:SAMPLED])).max(axis=1) <= CANCELS * rows.spreads


def _discard_more(pool: Pool, rows: RowsAt, unmoved: Array, budgets: Budgets, stage: str) -> bool:
    """Each promise gives up its scenarios of least slack. False if the budgets are spent.

    The promises spend their budgets at one pace, so that all come to their levels at about the same candidate.
    """
    gone = {promise: int(pool.discarded[promise].sum()) for promise in budgets}
    spent = max(gone[promise] / min(budget, len(pool.scenarios)) for promise, budget in budgets.items())
    if spent >= 1:
        return False
    pool.watch.tick(stage, spent)
    excess = rows.excess(pool.scenarios, -BINDING)
    if not unmoved.all():  # such a row would hide the scenarios that are worth discarding
        excess[unmoved] = np.finfo(float).min
    worst, wanted = {}, {}
    for promise, budget in budgets.items():
        worst[promise] = np.where(pool.discarded[promise], -np.inf, excess[pool.promise_of == promise].max(axis=0))
        binding = min(int(np.sum(worst[promise] > 0)), max(pool.program.size, budget // FEWEST_STEPS))
        wanted[promise] = gone[promise] + max(binding, math.ceil(budget / STEPS))
    pace = max(wanted[promise] / budget for promise, budget in budgets.items())
    for promise, budget in budgets.items():
        pool.discard(promise, largest(worst[promise], round(pace * budget) - gone[promise]))
    return True


def _first_feasible(
    program: Program, scenarios: Scenarios, budgets: Budgets, typical: Typical, watch: Watch
) -> tuple[Outcome, Pool]:
    """Discard by the decision whose largest violation is least, until the rest can all hold."""
    near = POOLED_PER_DISCARD * sum(budgets.values())
    generation = RowGeneration(elastic_program(program, typical), scenarios, typical, watch, near)
    outcome, elastic = generation.solve(strict=False), generation.pool
    stage = "Looking for a feasible start"
    while _violates(outcome) and _discard_more(elastic, *_rows_at(elastic, outcome), budgets, stage):
        outcome = elastic.solve()
    if _violates(outcome) and elastic.cut_short:
        raise OutOfTime
    if outcome.decision is None or _violates(outcome):
        return Outcome(Status.INACCURATE if outcome.status is Status.INACCURATE else Status.INFEASIBLE), elastic
    pool = Pool(program, typical, watch, elastic.scenarios)
    for promise in budgets:
        pool.discard(promise, np.flatnonzero(elastic.discarded[promise]))
    return pool.solve(), pool


def _violates(elastic: Outcome) -> bool:
    return elastic.decision is not None and bool(elastic.decision[-1] > HOLDS)
