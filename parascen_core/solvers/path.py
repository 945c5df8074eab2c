"""Candidate decisions from the safest to the boldest, made by discarding scenarios.

Nothing is promised here. The guarantee comes from testing the candidates on fresh scenarios.
"""

import math
from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Program, affine, point
from parascen_core.models.slack import RowsAt, Typical
from parascen_core.solvers.accuracy import holds_at
from parascen_core.solvers.first_scale import scale_for
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.pool import Pool, largest
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Scenarios
from parascen_core.status import Status
from parascen_core.watch import Watch

STEPS = 60  # at most; the binding scenarios may make the steps longer
POOLED_PER_DISCARD = 20
BINDING = 1e-5  # in spreads of a row


def discarding_path(
    program: Program, scenarios: Scenarios, level: float, typical: Typical, watch: Watch
) -> list[Array] | Outcome:
    """Candidates until a little over `level` of the scenarios have gone, or the reason why there are none."""
    budget = math.ceil(1.1 * level * scenarios.count)
    generation = RowGeneration(program, scenarios, typical, watch, POOLED_PER_DISCARD * budget)
    outcome, pool = generation.solve(strict=False), generation.pool
    if outcome.status is Status.INFEASIBLE:
        outcome, pool = _first_feasible(program, scenarios, budget, typical, watch)
    if outcome.status is not Status.OPTIMAL:
        return outcome
    candidates: list[Array] = []
    while (
        outcome.status is Status.OPTIMAL
        and outcome.decision is not None
        and holds_at(program, outcome.decision, pool.master.scale)
    ):
        if not candidates or not np.array_equal(outcome.decision, candidates[-1]):
            candidates.append(outcome.decision)
        if pool.discarded.sum() >= budget or pool.discarded.all():
            break
        watch.tick("Making candidates", pool.discarded.sum() / budget)
        pool.discard(_least_slack(pool, outcome, budget))
        outcome = pool.solve()
    return candidates or Outcome(Status.INACCURATE)


def _least_slack(pool: Pool, outcome: Outcome, budget: int) -> Array:
    worst = pool.rows_at(outcome).worst(pool.scenarios, -BINDING)
    worst[pool.discarded] = -np.inf
    binding = min(int(np.sum(worst > 0)), max(pool.program.size, budget // 10))
    return largest(worst, max(binding, math.ceil(budget / STEPS)))


def _first_feasible(
    program: Program, scenarios: Scenarios, budget: int, typical: Typical, watch: Watch
) -> tuple[Outcome, Pool]:
    """Discard by the decision whose largest violation is least, until the rest can all hold."""
    generation = RowGeneration(_elastic(program, typical), scenarios, typical, watch, POOLED_PER_DISCARD * budget)
    outcome, elastic = generation.solve(strict=False), generation.pool
    while outcome.decision is not None and outcome.decision[-1] > 0 and elastic.discarded.sum() < budget:
        watch.tick("Looking for a feasible start", elastic.discarded.sum() / budget)
        elastic.discard(_least_slack(elastic, outcome, budget))
        outcome = elastic.solve()
    if outcome.decision is None or outcome.decision[-1] > 0:
        return Outcome(Status.INFEASIBLE), elastic
    pool = Pool(program, typical, watch, elastic.scenarios)
    pool.discard(np.flatnonzero(elastic.discarded))
    return pool.solve(), pool


def _elastic(program: Program, typical: Typical) -> Program:
    """Minimise one more variable, by which every chance row may be broken."""

    def widened(array: Array) -> Array:
        return np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, 1)])

    scale = scale_for(program, typical)
    spreads = RowsAt(program, point(scale.origin + scale.units), typical).spreads
    rows = tuple(replace(row, forms=widened(row.forms)) for row in program.chance_rows)
    for row, spread in zip(rows, spreads, strict=True):
        row.forms[0, 0, -1] = -spread
    return replace(
        program,
        names=(*program.names, "violation"),
        lower=np.append(program.lower, -1.0),
        upper=np.append(program.upper, np.inf),
        integer=np.append(program.integer, False),
        objective=affine(np.append(np.zeros(program.size + 1), 1.0)),
        certain=tuple(
            each._replace(
                function=replace(
                    each.function, linear=widened(each.function.linear), factor=widened(each.function.factor)
                )
            )
            for each in program.certain
        ),
        chance_rows=rows,
    )
