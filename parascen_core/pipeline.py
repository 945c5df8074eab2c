"""One solve, from a table to a result."""

from parascen_core.diagnostics.remedies import Rehearsal
from parascen_core.diagnostics.verdict import judge
from parascen_core.methods.planning import method_for, plans_ahead
from parascen_core.models.compiler import compile_model
from parascen_core.monitor import Monitor, Progress
from parascen_core.questions.posing import Problem
from parascen_core.report.account import Trace, explain
from parascen_core.report.reasons import advice_on_refusal
from parascen_core.result import Result
from parascen_core.settings import Settings
from parascen_core.uncertainty.fitting import fit_promises
from parascen_core.uncertainty.selection import select


def solve_problem(
    problem: Problem,
    settings: Settings,
    covariance: object = None,
    progress: Progress | None = None,
    cautions: tuple[str, ...] = (),
) -> Result:
    """`progress` is called often, and may raise to abandon the work. `cautions` lead the result's warnings."""
    model, monitor = problem.model, Monitor(settings.time_limit, progress)
    rehearsal = Rehearsal(problem, settings, covariance, monitor)
    sample = select(problem.table, model, problem.request, covariance)
    program = compile_model(model, sample.values, settings.epsilon)
    method = method_for(program, settings)
    fits = fit_promises(sample, program, method, settings, monitor)
    with advice_on_refusal(rehearsal):
        plan = method.plan(program, fits, settings, monitor)
    ahead = plans_ahead(model, sample, plan, monitor)
    evidence = judge(plan, rehearsal, [each.plan for each in ahead[1:]])
    account = explain(Trace(problem, plan, evidence, cautions), ahead)
    return Result(**vars(account))
