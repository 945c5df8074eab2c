"""Lam and Li's two procedures. Both fit, put a ball round the fit, and tighten ε to δ.

Extended SO then draws N_exact(δ, β, d) scenarios and enforces them all. Extended FAST (after Carè, Garatti and Campi,
2014) solves on a few, and retreats toward a safe point until the rest hold too.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import fast_counts, scenario_count
from parascen_core.calibration.asymptotic import asymptotic_level, undefined_reason
from parascen_core.errors import ModelError
from parascen_core.families import FAMILIES
from parascen_core.families.base import Sampler, Support
from parascen_core.methods.base import Dimensions, Method, Obstacle, ScenarioNeed, Solution, with_one_fit
from parascen_core.methods.facts import Fact, Quantity, fitted
from parascen_core.methods.refusals import most_scenarios, require_full_fit, too_many_scenarios
from parascen_core.models.convex import point
from parascen_core.models.events import always_holds
from parascen_core.models.program import Program, RowsAt
from parascen_core.monitor import Monitor
from parascen_core.phrases import shortened
from parascen_core.settings import Settings
from parascen_core.solvers.final_check import ChanceCheck
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.row_generation import Pool, RowGeneration, largest
from parascen_core.solvers.scenarios import Drawn
from parascen_core.status import Kind, Status
from parascen_core.streams import Stream
from parascen_core.uncertainty.fitted import Fitted

Count = Callable[[float, float, int], int]  # scenarios from δ, β and the number of variables

SAFE_ROUNDING = 1e-9  # a safe point is typed with about nine digits
HALVINGS = 55  # of the way to the safe point, which brings it to rounding error
LAST_TO_HOLD = 50  # scenarios of each block, kept for the final check


class Sizing(NamedTuple):
    delta: float
    scenarios: int
    sampler: Sampler
    working: tuple[Fact, ...]


def sizing_for(program: Program, fit: Fitted, settings: Settings, count_for: Count) -> Sizing:
    """Every row is enforced in every scenario, so all the promises are kept at the strictest one's risk."""
    require_full_fit(fit)
    risks = set(program.risks.values())
    strictest, columns = replace(settings, epsilon=min(risks)), len(fit.columns)

    def worth(rows: int) -> int:
        """Rows that also serve to find a pattern count for less."""
        return rows * fit.effective.rows // fit.rows

    def count_at(rows: int) -> float:
        # Searching for the best mixture at every row count would be slow, and the plain fit is never better.
        skip_search = settings.generator == "best" and rows != fit.rows
        quick = replace(strictest, generator="point") if skip_search else strictest
        delta = asymptotic_level(fit.family, worth(rows), columns, quick, fit.law).delta
        return count_for(delta, settings.beta, program.size) if delta else math.inf

    level = asymptotic_level(fit.family, worth(fit.rows), columns, strictest, fit.law)
    count = count_at(fit.rows)
    if count > most_scenarios(columns):
        other = "the method 'certified'" + ("" if settings.divergence == "chi2" else ", or the divergence 'chi2'")
        raise too_many_scenarios(fit, strictest.epsilon, level.delta, count_at, other)
    working = (
        fitted(fit),
        *([Fact(Quantity.STRICTEST_RISK, strictest.epsilon)] if len(program.promises) > 1 else []),
        Fact(Quantity.BALL_RADIUS, level.ball_radius, {"confidence": 1 - settings.alpha, "d_data": level.d_data}),
        Fact(Quantity.BOUNDED_LEVEL, level.delta, {"risk": strictest.epsilon}),
    )
    return Sizing(level.delta, int(count), level.generator(fit.law), working)


def _solution(sizing: Sizing, outcome: Outcome, how: Fact) -> Solution:
    return Solution(
        outcome,
        working=(*sizing.working, how),
        delta=sizing.delta,
        scenarios=sizing.scenarios,
        sampler=sizing.sampler,
    )


def scenario_need(count_for: Count, size: Dimensions, settings: Settings) -> ScenarioNeed:
    level = asymptotic_level(FAMILIES[settings.family], size.rows, size.columns, settings)
    count = count_for(level.delta, settings.beta, size.variables) if level.delta else None
    return ScenarioNeed(count, level.delta, level.d_data)


@with_one_fit
def _all_scenarios(program: Program, fit: Fitted, settings: Settings, monitor: Monitor) -> Solution:
    sizing = sizing_for(program, fit, settings, scenario_count)
    scenarios = Drawn(sizing.sampler, len(fit.columns), sizing.scenarios, settings.seed, Stream.SCENARIOS)
    outcome = RowGeneration(program, scenarios, fit.typical, monitor).solve()
    return _solution(sizing, outcome, Fact(Quantity.ALL_SCENARIOS, sizing.scenarios))


EXTENDED_SO = Method(
    name="extended-so",
    title="Extended SO",
    summary="The published method: holds in every synthetic scenario. Cautious, and its confidence needs many rows.",
    run=_all_scenarios,
    kind=Kind.ASYMPTOTIC,
    scenario_need=partial(scenario_need, scenario_count),
    unsuited=undefined_reason,
    uses_ball=True,
)


@with_one_fit
def _fast(program: Program, fit: Fitted, settings: Settings, monitor: Monitor) -> Solution:
    safe = _safe_point(program, fit.family.support)
    sizing = sizing_for(program, fit, settings, _both_stages)
    counts = fast_counts(sizing.delta, settings.beta, program.size)
    first = Drawn(sizing.sampler, len(fit.columns), counts[0], settings.seed, Stream.SCENARIOS)
    second = Drawn(sizing.sampler, len(fit.columns), counts[1], settings.seed, Stream.SECOND_STAGE, keep=False)
    planned = partial(_solution, sizing)
    generation = RowGeneration(program, first, fit.typical, monitor)
    outcome = generation.solve()
    first_stage = Fact(Quantity.FIRST_STAGE, sizing.scenarios, {"first": first.count})
    if outcome.status is Status.UNBOUNDED and second.count:
        later = RowGeneration(program, second, fit.typical, monitor).solve(strict=False)
        if later.status is not Status.UNBOUNDED:
            return replace(planned(Outcome(Status.NOT_CERTIFIED), first_stage), obstacle=Obstacle.FIRST_STAGE_UNBOUNDED)
    if outcome.decision is None:
        return planned(outcome, first_stage)
    share = _retreat(generation.pool, outcome.decision, safe, second)
    both = Fact(Quantity.BOTH_STAGES, sizing.scenarios, {"first": first.count, "second": second.count, "share": share})
    x = np.clip((1 - share) * outcome.decision + share * safe, program.lower, program.upper)
    return planned(generation.pool.checked(Outcome(Status.OPTIMAL, x)), both)


def _both_stages(delta: float, beta: float, variables: int) -> int:
    return sum(fast_counts(delta, beta, variables))


def _retreat(pool: Pool, x: Array, safe: Array, scenarios: Drawn) -> float:
    """The least share of the way to `safe` at which every scenario holds. Those that decide it join the pool."""
    check = ChanceCheck(pool.program, x, pool.typical, pool.repeating)

    @cache
    def rows_at(share: float) -> RowsAt:
        return RowsAt(pool.program, point(x + share * (safe - x)), pool.typical)

    share, deciding = 0.0, []
    for broken in scenarios.scanned(lambda block: block[np.unique(check.broken(block)[1])], pool.monitor):
        pool.monitor.tick("Checking every scenario")
        shares = _by_halving(rows_at, broken) if pool.program.has_trees else _by_parabola(rows_at, broken)
        if len(broken) and shares.max() >= share:
            share = float(shares.max())
            deciding.append(broken[largest(shares, LAST_TO_HOLD)])
    if deciding:
        pool.extend(np.concatenate(deciding))
    return min(share, 1.0)


def _by_parabola(rows_at: Callable[[float], RowsAt], broken: Array) -> Array:
    """The share that each scenario needs. Along the way a row is start + slope·t + curve·t², and this is its root."""
    start, middle, end = (rows_at(share).values(broken) for share in (0, 0.5, 1))
    curve = np.maximum(2 * (start - 2 * middle + end), 0)
    slope = end - start - curve
    divisor = np.sqrt(np.maximum(slope**2 - 4 * curve * start, 0)) - slope
    return np.divide(2 * start, divisor, out=np.zeros_like(start), where=(start > 0) & (divisor > 0)).max(axis=0)


def _by_halving(rows_at: Callable[[float], RowsAt], broken: Array) -> Array:
    """For rows with kinks. It is exact for the scenario that needs the most, and a lower bound for the others."""
    shares, low, high = np.zeros(len(broken)), 0.0, 1.0
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        still_broken = (rows_at(middle).values(broken) > 0).any(axis=0)
        shares[still_broken] = middle
        low, high = (middle, high) if still_broken.any() else (low, middle)
    return shares


def _safe_point(program: Program, support: Support) -> Array:
    safe = np.zeros(program.size) if program.safe is None else program.safe
    if fault := _fault(program, support, safe):
        candidate = "0, the default," if program.safe is None else "the one given"
        raise ModelError(
            "The method 'extended-fast' needs a safe point, which meets every constraint whatever the data; "
            f"{candidate} {fault}. Give each variable a value for 'safe', or use the method 'certified' or "
            "'extended-so'."
        )
    return safe


def _fault(program: Program, support: Support, safe: Array) -> str | None:
    z = point(safe)
    outside = (safe < program.lower) | (safe > program.upper)
    if outside.any():
        return f"is outside the bounds of '{shortened(program.names[outside.argmax()])}'"
    for function, equality, text in program.certain:
        if (abs(function.value(z)) if equality else function.value(z)) > SAFE_ROUNDING * function.magnitude(z):
            return f"breaks '{shortened(text)}'"
    for row in program.chance_rows:
        if not always_holds(row, z, never_negative=support is not Support.REAL):
            return f"can break '{shortened(row.text)}'"
    return None


EXTENDED_FAST = Method(
    name="extended-fast",
    title="Extended FAST",
    summary="The published shortcut: far fewer scenarios, a more cautious plan, and it needs a safe point.",
    run=_fast,
    kind=Kind.ASYMPTOTIC,
    scenario_need=partial(scenario_need, _both_stages),
    unsuited=undefined_reason,
    uses_ball=True,
)
