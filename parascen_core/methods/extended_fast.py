"""Extended FAST (after Carè, Garatti and Campi, 2014): solve on a few scenarios, then retreat toward a safe point."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import fast_counts
from parascen_core.calibration.asymptotic import undefined_reason
from parascen_core.errors import ModelError, shortened
from parascen_core.families.support import Support
from parascen_core.fitting.fit import Fit
from parascen_core.methods.base import Method
from parascen_core.methods.extended import extended_plan, scenario_need, sizing_for
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.plan import Obstacle, Plan
from parascen_core.models.program import Program, point
from parascen_core.models.slack import RowsAt
from parascen_core.models.worst_case import always_holds
from parascen_core.settings import Settings
from parascen_core.solvers.final_check import ChanceCheck
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.pool import Pool, largest
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Drawn
from parascen_core.status import Status
from parascen_core.streams import Stream
from parascen_core.watch import Watch

SAFE_ROUNDING = 1e-9  # a safe point is typed with about nine digits
HALVINGS = 55  # of the way to the safe point, which brings it to rounding error
LAST_TO_HOLD = 50  # scenarios of each block, kept for the final check


def run(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    safe = _safe_point(program, fit.family.support)
    sizing = sizing_for(program, fit, settings, _both_stages)
    counts = fast_counts(sizing.delta, settings.beta, program.size)
    first = Drawn(sizing.sampler, len(fit.columns), counts[0], settings.seed, Stream.SCENARIOS)
    second = Drawn(sizing.sampler, len(fit.columns), counts[1], settings.seed, Stream.SECOND_STAGE, keep=False)
    planned = partial(extended_plan, program, fit, settings, sizing)
    generation = RowGeneration(program, first, fit.typical, watch)
    outcome = generation.solve()
    first_stage = Fact(Quantity.FIRST_STAGE, sizing.scenarios, {"first": first.count})
    if outcome.status is Status.UNBOUNDED and second.count:
        later = RowGeneration(program, second, fit.typical, watch).solve(strict=False)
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
    for broken in scenarios.scanned(lambda block: block[np.unique(check.broken(block)[1])], pool.watch):
        pool.watch.tick("Checking every scenario")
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
    run=run,
    scenario_need=partial(scenario_need, _both_stages),
    unsuited=undefined_reason,
    uses_ball=True,
)
