"""Candidate decisions from the safest to the boldest, made by discarding scenarios.

Nothing is promised here. The guarantee comes from testing the candidates on fresh scenarios.

A point need not be the best for any set of scenarios to be a candidate: the test on fresh ones gives the guarantee.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, affine, point
from parascen_core.models.program import Program, RowsAt, Typical
from parascen_core.monitor import Monitor, OutOfTime
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.final_check import ChanceCheck, repeating_columns
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.polish import polished
from parascen_core.solvers.row_generation import CANCELS, SAMPLED, Pool, RowGeneration, largest
from parascen_core.solvers.scaling import scale_for
from parascen_core.solvers.scenarios import Scenarios
from parascen_core.status import Status

OVERSHOOT = 1.1  # of the level: the path ends a little past where its test should stop
STEPS = 60  # at most; the binding scenarios may make the steps longer
FEWEST_STEPS = 10  # however many scenarios bind, as where counts tie
POOLED_PER_DISCARD = 20
BINDING = 1e-5  # in spreads of a row
HOLDS = 1e-8  # in spreads of a row: a violation this small is the solver's error
SEARCH_SHARE = 0.6  # of the time left, with integers: the rest is for salvaging a path if this is not enough

Budgets = Mapping[int, int]  # for each promise, how many scenarios it may discard

MOST_CANDIDATES = 12  # each takes time to test, and time is short
PADDING_SHARE = 0.75  # of the time left, for the padded programs: the rest is for rating the other points
HALVINGS, MOST_PADDING = 8, 4.0  # the padding is a normal score, found by bisection from 0 to this
AIM = 0.75  # of a promise's discards: a candidate that needs no more should pass its test

MOST_STACKED = 128  # rows of all the candidates together; beyond this, one candidate's rows are work enough for a call
GATHERED = 4096  # suspects: fewer would cost each candidate more in overhead than in arithmetic


def discarding_path(
    program: Program, scenarios: Scenarios, levels: Mapping[int, float], typical: Typical, monitor: Monitor
) -> list[Outcome] | Outcome:
    """Candidates until each promise has given up a little over its level of the scenarios, or why there are none.

    Each has passed the final check on the certain constraints. If time runs out with integers, the candidates are the
    best of the points met so far, and have a gap.
    """
    budgets = {promise: math.ceil(OVERSHOOT * level * scenarios.count) for promise, level in levels.items()}
    whole = program.integer.any()
    searching = monitor.portion(SEARCH_SHARE) if whole else monitor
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
        return salvaged(pool, points, scenarios, budgets, monitor)
    return candidates or Outcome(Status.INACCURATE)


def _walk(pool: Pool, outcome: Outcome, budgets: Budgets, candidates: list[Outcome]) -> None:
    """Adds to `candidates` as it goes, so that they outlast the time limit."""
    last = np.empty(0)
    while outcome.decision is not None:
        rows, unmoved = _rows_at(pool, outcome)
        # Where scenarios tie, a hair outside one is outside them all. Elsewhere a hair is of no account.
        x = pool.checked(outcome).decision if pool.repeating.any() or unmoved.any() else None
        x = polished(pool.program, outcome.decision, pool.master.scale, pool.monitor) if x is None else x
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
    pool.monitor.tick(stage, spent)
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
    program: Program, scenarios: Scenarios, budgets: Budgets, typical: Typical, monitor: Monitor
) -> tuple[Outcome, Pool]:
    """Discard by the decision whose largest violation is least, until the rest can all hold."""
    near = POOLED_PER_DISCARD * sum(budgets.values())
    generation = RowGeneration(elastic_program(program, typical), scenarios, typical, monitor, near)
    outcome, elastic = generation.solve(strict=False), generation.pool
    stage = "Looking for a feasible start"
    while _violates(outcome) and _discard_more(elastic, *_rows_at(elastic, outcome), budgets, stage):
        outcome = elastic.solve()
    if _violates(outcome) and elastic.cut_short:
        raise OutOfTime
    if outcome.decision is None or _violates(outcome):
        return Outcome(Status.INACCURATE if outcome.status is Status.INACCURATE else Status.INFEASIBLE), elastic
    pool = Pool(program, typical, monitor, elastic.scenarios)
    for promise in budgets:
        pool.discard(promise, np.flatnonzero(elastic.discarded[promise]))
    return pool.solve(), pool


def _violates(elastic: Outcome) -> bool:
    return elastic.decision is not None and bool(elastic.decision[-1] > HOLDS)


def elastic_program(program: Program, typical: Typical) -> Program:
    """Minimise one more variable: the number of its spreads by which every chance row may be broken."""
    scale = scale_for(program, typical)
    spreads = RowsAt(program, point(scale.origin + scale.units), typical).spreads
    rows = tuple(replace(row, forms=_widened(row.forms)) for row in program.chance_rows)
    for row, spread in zip(rows, spreads, strict=True):
        row.linear[0, -1] = -spread
    return replace(
        program,
        names=(*program.names, "violation"),
        lower=np.append(program.lower, -1.0),
        upper=np.append(program.upper, np.inf),
        integer=np.append(program.integer, False),
        objective=affine(np.append(np.zeros(program.size + 1), 1.0)),
        certain=tuple(each._replace(function=_widened_function(each.function)) for each in program.certain),
        chance_rows=rows,
    )


def _widened(forms: Array) -> Array:
    return np.concatenate([forms, np.zeros((*forms.shape[:-1], 1))], axis=-1)


def _widened_function(function: Convex) -> Convex:
    return replace(function, linear=_widened(function.linear), factor=_widened(function.factor))


class _Rated(NamedTuple):
    spent: float  # the largest share of its discards that a promise would need
    value: float
    x: Array


def salvaged(
    pool: Pool, points: Sequence[Array], scenarios: Scenarios, budgets: Mapping[int, int], monitor: Monitor
) -> list[Outcome]:
    """From safest to boldest, each better than all that are safer. The most promising `points` should come first."""
    program = pool.program

    def rate(x: Array) -> _Rated:
        check, shares = ChanceCheck(program, x, pool.typical, pool.repeating), np.zeros(len(budgets))
        for block in scenarios.blocks():
            monitor.is_up()
            shares += np.divide(check.failures(block, list(budgets)), list(budgets.values()))
            if shares.max() > 1:
                break
        return _Rated(shares.max(), program.objective.value(point(x)), x)

    rated, low, high, padding = [], 0.0, MOST_PADDING, monitor.portion(PADDING_SHARE)
    for left in range(HALVINGS, 0, -1):
        score = (low + high) / 2
        try:
            x = solve_certain(_padded(pool, score), padding.portion(min(2 / left, 1))).decision
        except OutOfTime:
            x = None
        rated += [] if x is None else [rate(x)]
        low, high = (score, high) if x is not None and rated[-1].spent > AIM else (low, score)
    for x in {each.tobytes(): each for each in points}.values():
        if monitor.is_up():
            break
        if not any(each.spent <= AIM and each.value <= program.objective.value(point(x)) for each in rated):
            rated.append(rate(x))
    return _front(rated, pool, monitor)


def _padded(pool: Pool, score: float) -> Program:
    """Each chance row in one scenario alone, with every column this far out on its harmful side. It solves quickly."""
    program, scale = pool.program, pool.master.scale
    usual = np.clip(scale.origin + scale.units, program.lower, program.upper)
    weights = RowsAt(program, point(usual), pool.typical).weights
    low, middle, high = np.quantile(pool.scenarios, special.ndtr([-score, 0, score]), axis=0)
    harmful = np.select([weights > 0, weights < 0], [high, low], middle)
    return program.with_rows_as({row: row.at(each) for row, each in zip(program.chance_rows, harmful, strict=True)})


def _front(rated: Sequence[_Rated], pool: Pool, monitor: Monitor) -> list[Outcome]:
    front, best = [], np.inf
    for spent, value, x in sorted(rated, key=lambda each: (each.spent, each.value)):
        if (
            spent <= 1
            and value < best
            and (checked := polished(pool.program, x, pool.master.scale, monitor)) is not None
        ):
            front.append(Outcome(Status.OPTIMAL, checked, gap=np.inf))
            best = value
    if not front:
        raise OutOfTime
    return [front[index] for index in np.unique(np.linspace(0, len(front) - 1, MOST_CANDIDATES).round().astype(int))]


def leading_passes(
    program: Program,
    typical: Typical,
    candidates: Sequence[Outcome],
    scenarios: Scenarios,
    allowed: Mapping[int, int],
    monitor: Monitor,
) -> int:
    """How many candidates come before the first that fails some promise in more scenarios than it is `allowed`.

    One pass serves them all. Every core sifts blocks for the scenarios that some candidate may fail, and only these
    are counted. Counting stops for the candidates beyond one that has already failed.
    """
    promises, most = list(allowed), np.array(list(allowed.values()))
    counts = np.zeros((len(candidates), len(promises)), dtype=int)
    repeating = repeating_columns(scenarios.block(0))
    decisions = [each.decision for each in candidates if each.decision is not None]
    standing = [ChanceCheck(program, x, typical, repeating) for x in decisions]
    gathered: list[Array] = []
    seen = 0

    def sift(block: Array) -> tuple[int, Array]:
        return len(block), block[_may_fail(program, standing.copy(), block)]

    for sifted, suspects in scenarios.scanned(sift, monitor):
        monitor.tick("Testing on fresh scenarios", seen / scenarios.count)
        seen += sifted
        gathered.append(suspects)
        if sum(map(len, gathered)) < GATHERED and seen < scenarios.count:
            continue
        suspects, gathered = np.asfortranarray(np.concatenate(gathered)), []
        for index, check in enumerate(standing):
            monitor.poll()
            counts[index] += check.failures(suspects, promises)
            if (counts[index] > most).any():
                del standing[index:]
        if not standing:
            break
    return len(standing)


def _may_fail(program: Program, checks: Sequence[ChanceCheck], block: Array) -> Array:
    """A mask that holds every scenario in which one of these decisions fails, and a few more."""
    if checks and program.linear_rows and len(checks) * len(program.chance_rows) <= MOST_STACKED:
        weights, safe_up_to = (np.concatenate(part) for part in zip(*(each.sieve() for each in checks), strict=True))
        return (weights @ block.T > safe_up_to[:, None]).any(axis=0)
    block = np.asfortranarray(block)  # each column in one piece: much faster to scan many times
    mask = np.zeros(len(block), dtype=bool)
    for check in checks:
        mask |= check.may_fail(block)
    return mask
