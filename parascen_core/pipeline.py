"""One solve, from a table to a result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from parascen_core import limits
from parascen_core.diagnostics.remedies import Rehearsal
from parascen_core.diagnostics.verdict import judge
from parascen_core.errors import DataError, LimitError
from parascen_core.items.planner import goes_as_arrays
from parascen_core.items.plans import plan_items
from parascen_core.methods.planning import method_for, plans_ahead
from parascen_core.models.compiler import compile_model
from parascen_core.monitor import Monitor, OutOfTime, Progress
from parascen_core.questions.posing import Problem
from parascen_core.report.account import Account, Trace, explain
from parascen_core.report.range_account import explain_items, join_accounts, sheet_cautions
from parascen_core.report.reasons import advice_on_refusal
from parascen_core.result import Result
from parascen_core.settings import Settings
from parascen_core.status import Status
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
    monitor = Monitor(settings.time_limit, progress)
    if not problem.is_range:
        account = _as_one_model(problem, settings, covariance, monitor, (*cautions, *sheet_cautions(problem)))
    elif goes_as_arrays(problem, settings):
        account = _as_arrays(problem, settings, monitor, cautions)
    else:
        account = _in_parts(problem, settings, covariance, monitor, cautions)
    return Result(**vars(account))


def _as_one_model(
    problem: Problem, settings: Settings, covariance: object, monitor: Monitor, cautions: tuple[str, ...] = ()
) -> Account:
    model = problem.model
    rehearsal = Rehearsal(problem, settings, covariance, monitor)
    sample = select(problem.table, model, problem.request, covariance)
    program = compile_model(model, sample.values, settings.epsilon)
    method = method_for(program, settings)
    fits = fit_promises(sample, program, method, settings, monitor)
    with advice_on_refusal(rehearsal):
        plan = method.plan(program, fits, settings, monitor)
    ahead = plans_ahead(model, sample, plan, monitor)
    evidence = judge(plan, rehearsal, [each.plan for each in ahead[1:]])
    return explain(Trace(problem, plan, evidence, cautions), ahead)


def _as_arrays(problem: Problem, settings: Settings, monitor: Monitor, cautions: tuple[str, ...]) -> Account:
    try:
        return explain_items(problem, settings, plan_items(problem, settings, monitor), cautions)
    except OutOfTime:
        raise LimitError(Status.OUT_OF_TIME.explanation) from None


def _in_parts(
    problem: Problem, settings: Settings, covariance: object, monitor: Monitor, cautions: tuple[str, ...]
) -> Account:
    """A part that is refused for its data is halved, until the items at fault stand alone."""
    question, refused = problem.filled, {}
    assert question is not None

    def solved(names: Sequence[str]) -> Account | DataError:
        own = replace(problem, asked=question.with_columns(names))
        try:
            return _as_one_model(own, settings, covariance, monitor if len(names) == count else monitor.quiet())
        except DataError as refusal:
            return refusal

    def sifted(names: Sequence[str], outcome: Account | DataError) -> Iterator[Account]:
        if isinstance(outcome, Account):
            yield outcome
        elif len(names) == 1:
            refused[names[0]] = outcome
        else:
            halves = [(half, solved(half)) for half in (names[: len(names) // 2], names[len(names) // 2 :])]
            if all(isinstance(own, DataError) and str(own) == str(outcome) for _, own in halves):
                raise outcome  # it is the table's, and no item's
            for half in halves:
                yield from sifted(*half)

    count, parts = len(question.columns), list[Account]()
    for start in range(0, count, limits.MODEL_COLUMNS):
        monitor.tick("Planning the items", start / count)
        names = question.columns[start : start + limits.MODEL_COLUMNS]
        parts += sifted(names, solved(names))
        if undecided := next((part for part in parts if part.decision is None), None):
            return replace(undecided, warnings=(*cautions, *undecided.warnings))
        _require_time(count, start + len(names), settings, monitor)
    if not parts:
        raise next(iter(refused.values()))
    return join_accounts(problem, settings, parts, {name: str(each) for name, each in refused.items()}, cautions)


def _require_time(count: int, done: int, settings: Settings, monitor: Monitor) -> None:
    needed = (settings.time_limit - monitor.seconds_left) * count / done
    if done < count and needed > settings.time_limit:
        raise LimitError(
            f"Planned in this way, {count:,} items would take about {needed:,.0f} seconds. Use --family auto with "
            f"--period next, which plans them all at once; or allow --time-limit {min(2 * needed, 86_400):.0f}."
        )
