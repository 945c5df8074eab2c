"""Extended FAST (after Carè, Garatti and Campi, 2014): solve on a few scenarios, then retreat toward a safe point."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import fast_counts
from parascen_core.calibration.published import undefined_reason
from parascen_core.errors import ModelError, shortened
from parascen_core.families.support import Support
from parascen_core.methods.base import Answer, Method, Problem
from parascen_core.methods.published import published_plan
from parascen_core.models.program import point
from parascen_core.models.slack import ROUNDING, RowsAt
from parascen_core.phrases import percent
from parascen_core.solvers.backend import Outcome
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Drawn
from parascen_core.status import Status
from parascen_core.streams import Stream


def run(problem: Problem) -> Answer:
    program, safe = problem.program, _safe_point(problem)
    plan = published_plan(problem, lambda *sizes: sum(fast_counts(*sizes)))
    first_count, second_count = fast_counts(plan.level.delta, problem.settings.beta, program.size)
    first = problem.draw(plan.sampler, first_count, Stream.SCENARIOS)
    second = problem.draw(plan.sampler, second_count, Stream.SECOND_STAGE)
    outcome = RowGeneration(program, first, problem.typical, problem.watch).solve()
    how = f"The model was solved on {first_count:,} scenarios"
    if outcome.status is Status.UNBOUNDED and second_count:
        later = RowGeneration(program, second, problem.typical, problem.watch).solve(strict=False)
        if later.status is not Status.UNBOUNDED:
            advice = (
                f"The first {first_count} scenarios leave the model unbounded. Bound the variables, "
                "or use 'extended-so'."
            )
            return plan.answer(Outcome(Status.NOT_CERTIFIED), f"{how}.", advice)
    if outcome.status is not Status.OPTIMAL or outcome.decision is None:
        return plan.answer(outcome, f"{how}.")
    share = _retreat(problem, outcome.decision, safe, second)
    how += f", then moved {percent(share)} of the way to the safe point so that {second_count:,} fresh ones hold too."
    return plan.answer(Outcome(Status.OPTIMAL, (1 - share) * outcome.decision + share * safe), how)


def _retreat(problem: Problem, x: Array, safe: Array, scenarios: Drawn) -> float:
    """The least share of the way to `safe` at which every scenario holds. Along the way, each row is a parabola."""
    start, middle, end = (RowsAt(problem.program, point(x + t * (safe - x)), problem.typical) for t in (0, 0.5, 1))
    share = 0.0
    for block in scenarios.blocks(keep=False):
        problem.watch.tick("Checking every scenario")
        broken = block[start.broken(block)]
        at_start, at_middle, at_end = (rows.values(broken) for rows in (start, middle, end))
        curve = np.maximum(2 * (at_start - 2 * at_middle + at_end), 0)
        slope = at_end - at_start - curve
        at_start, curve, slope = (each[at_start > 0] for each in (at_start, curve, slope))
        roots = 2 * at_start / (np.sqrt(np.maximum(slope**2 - 4 * curve * at_start, 0)) - slope)
        share = max(share, roots.max(initial=0))
    return min(share, 1.0)


def _safe_point(problem: Problem) -> Array:
    program = problem.program
    safe = np.zeros(program.size) if program.safe is None else program.safe
    if fault := _fault(problem, safe):
        candidate = "0, the default," if program.safe is None else "the one given"
        raise ModelError(
            "The method 'extended-fast' needs a safe point, which meets every constraint whatever the data; "
            f"{candidate} {fault}. Give each variable a value for 'safe', or use the method 'certified' or "
            "'extended-so'."
        )
    return safe


def _fault(problem: Problem, safe: Array) -> str | None:
    program, z = problem.program, point(safe)
    outside = (safe < program.lower) | (safe > program.upper)
    if outside.any():
        return f"is outside the bounds of '{shortened(program.names[outside.argmax()])}'"
    for function, equality, text in program.certain:
        if (abs(function.value(z)) if equality else function.value(z)) > 1e-9 * function.magnitude(z):
            return f"breaks '{shortened(text)}'"
    for row in program.chance_rows:
        forms, noise = row.forms @ z, ROUNDING * (np.abs(row.forms) @ np.abs(z))
        exposed = np.abs(forms[:, 1:]) > noise[:, 1:]
        if problem.family.support is not Support.REAL:  # data that are never negative can only help here
            exposed[0] &= forms[0, 1:] > 0
        if exposed.any() or forms[0, 0] + forms[1:, 0] @ forms[1:, 0] > noise[0, 0]:
            return f"can break '{shortened(row.text)}'"
    return None


EXTENDED_FAST = Method(
    name="extended-fast",
    title="Extended FAST",
    summary="The published shortcut: far fewer scenarios, a more cautious plan, and it needs a safe point.",
    run=run,
    unsuited=undefined_reason,
    uses_ball=True,
)
