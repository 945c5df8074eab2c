"""One solve, from a table to a result."""

from parascen_core.analysis.ahead import plans_ahead
from parascen_core.explain.account import explain
from parascen_core.explain.refusal import advice_on_refusal
from parascen_core.intake.table import Table
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.planning import method_for
from parascen_core.request import Request
from parascen_core.result import Result
from parascen_core.selection.observations import select
from parascen_core.settings import Settings
from parascen_core.uncertainty.fitting import fit_promises
from parascen_core.verdict.judge import judge
from parascen_core.verdict.remedy import Rehearsal
from parascen_core.watch import Progress, Watch


def solve_table(
    table: Table,
    model: Model,
    settings: Settings,
    request: Request | None = None,
    covariance: object = None,
    progress: Progress | None = None,
) -> Result:
    """`progress` is called often, and may raise to abandon the work."""
    request, watch = request or Request(), Watch(settings.time_limit, progress)
    rehearsal = Rehearsal(table, model, settings, request, covariance, watch)
    sample = select(table, model, request, covariance)
    program = compile_model(model, sample.values, settings.epsilon)
    method = method_for(program, settings)
    fits = fit_promises(sample, program, method, settings, watch)
    with advice_on_refusal(rehearsal):
        plan = method.plan(program, fits, settings, watch)
    evidence = judge(plan, rehearsal)
    return explain(plan, evidence, model, plans_ahead(model, sample, plan, watch))
