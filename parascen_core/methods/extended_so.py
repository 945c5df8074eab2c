"""Extended SO (Lam and Li): draw N_exact(δ, β, d) scenarios and enforce them all."""

from parascen_core.bounds.counts import scenario_count
from parascen_core.calibration.published import undefined_reason
from parascen_core.methods.base import Answer, Method, Problem
from parascen_core.methods.published import published_plan
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.streams import Stream


def run(problem: Problem) -> Answer:
    plan = published_plan(problem, scenario_count)
    scenarios = problem.draw(plan.sampler, plan.count, Stream.SCENARIOS)
    outcome = RowGeneration(problem.program, scenarios, problem.typical, problem.watch).solve()
    return plan.answer(outcome, "This many synthetic scenarios were drawn, and the plan must hold in every one.")


EXTENDED_SO = Method(
    name="extended-so",
    title="Extended SO",
    summary="The published method: holds in every synthetic scenario. Cautious, and its confidence needs many rows.",
    run=run,
    unsuited=undefined_reason,
    uses_ball=True,
)
