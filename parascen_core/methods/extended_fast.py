"""Extended FAST (after Carè, Garatti and Campi, 2014): solve on a few scenarios, then retreat toward a safe point."""

from dataclasses import replace
from functools import partial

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
from parascen_core.models.slack import ROUNDING, RowsAt, Typical
from parascen_core.settings import Settings
from parascen_core.solvers.backend import Outcome
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Drawn
from parascen_core.status import Status
from parascen_core.streams import Stream
from parascen_core.watch import Watch

SAFE_ROUNDING = 1e-9  # a safe point is typed with about nine digits


def run(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    safe = _safe_point(program, fit.family.support)
    sizing = sizing_for(program, fit, settings, _both_stages)
    counts = fast_counts(sizing.delta, settings.beta, program.size)
    first, second = (
        Drawn(sizing.sampler, len(fit.columns), count, settings.seed, stream)
        for count, stream in zip(counts, (Stream.SCENARIOS, Stream.SECOND_STAGE), strict=True)
    )
    planned = partial(extended_plan, program, fit, settings, sizing)
    outcome = RowGeneration(program, first, fit.typical, watch).solve()
    first_stage = Fact(Quantity.FIRST_STAGE, sizing.scenarios, {"first": first.count})
    if outcome.status is Status.UNBOUNDED and second.count:
        later = RowGeneration(program, second, fit.typical, watch).solve(strict=False)
        if later.status is not Status.UNBOUNDED:
            return replace(planned(Outcome(Status.NOT_CERTIFIED), first_stage), obstacle=Obstacle.FIRST_STAGE_UNBOUNDED)
    if outcome.decision is None:
        return planned(outcome, first_stage)
    share = _retreat(program, fit.typical, outcome.decision, safe, second, watch)
    both = Fact(Quantity.BOTH_STAGES, sizing.scenarios, {"first": first.count, "second": second.count, "share": share})
    return planned(Outcome(Status.OPTIMAL, (1 - share) * outcome.decision + share * safe), both)


def _both_stages(delta: float, beta: float, variables: int) -> int:
    return sum(fast_counts(delta, beta, variables))


def _retreat(program: Program, typical: Typical, x: Array, safe: Array, scenarios: Drawn, watch: Watch) -> float:
    """The least share of the way to `safe` at which every scenario holds. Along the way, each row is a parabola."""
    start, middle, end = (RowsAt(program, point(x + t * (safe - x)), typical) for t in (0, 0.5, 1))
    share = 0.0
    for block in scenarios.blocks(keep=False):
        watch.tick("Checking every scenario")
        broken = block[start.broken(block)]
        at_start, at_middle, at_end = (rows.values(broken) for rows in (start, middle, end))
        curve = np.maximum(2 * (at_start - 2 * at_middle + at_end), 0)
        slope = at_end - at_start - curve
        at_start, curve, slope = (each[at_start > 0] for each in (at_start, curve, slope))
        roots = 2 * at_start / (np.sqrt(np.maximum(slope**2 - 4 * curve * at_start, 0)) - slope)
        share = max(share, roots.max(initial=0))
    return min(share, 1.0)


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
        forms, noise = row.forms @ z, ROUNDING * (np.abs(row.forms) @ np.abs(z))
        exposed = np.abs(forms[:, 1:]) > noise[:, 1:]
        if support is not Support.REAL:  # data that are never negative can only help here
            exposed[0] &= forms[0, 1:] > 0
        if exposed.any() or forms[0, 0] + forms[1:, 0] @ forms[1:, 0] > noise[0, 0]:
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
