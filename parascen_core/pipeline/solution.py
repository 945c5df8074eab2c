"""A solve with its commentary: the promise, the warnings, and what to try next."""

from dataclasses import dataclass

import pandas as pd

from parascen_core.bounds.counts import scenario_count
from parascen_core.checks.findings import Concern, Finding, check_data
from parascen_core.intake.table import Table
from parascen_core.methods.base import Step
from parascen_core.models.model import Model
from parascen_core.phrases import percent
from parascen_core.pipeline.attempt import Attempt, attempt
from parascen_core.pipeline.diagnosis import explain
from parascen_core.pipeline.promise import guarantee_of, promise
from parascen_core.pipeline.result import Result
from parascen_core.pipeline.sample import Sample
from parascen_core.pipeline.selection import sample_for
from parascen_core.settings import DEFAULT_BALL, Settings
from parascen_core.status import Kind
from parascen_core.watch import Progress, Watch

FAR_TAIL = 0.02  # fewer failures than this expected in the whole table


@dataclass(frozen=True, eq=False)
class Solution:
    """The public result, and the parts that the dashboard and the report draw from."""

    result: Result
    model: Model
    sample: Sample
    attempt: Attempt
    findings: tuple[Finding, ...]


def solve_table(
    table: Table, model: Model, settings: Settings, covariance: object = None, progress: Progress | None = None
) -> Solution:
    sample = sample_for(table, model, covariance)
    made = attempt(model, sample, settings, Watch(settings.time_limit, progress))
    problem, answer, x = made.problem, made.answer, made.x
    family = problem.family if made.method.uses_family else None
    findings = check_data(family, problem.values, problem.program.columns, problem.covariance)
    notes = [note for note in table.notes if note not in table.warnings]
    if made.family_from_data:
        notes.append(
            f"The family '{problem.family.name}' was chosen from the data, as the best fit that suits the model."
        )
    warnings = [*answer.warnings, *_worded(findings, made), *table.warnings, *sample.warnings, *made.notes]
    result = Result(
        status=made.status,
        decision=None if x is None else pd.Series(x, index=list(problem.program.names), name="decision"),
        objective=None if x is None else problem.program.objective_value(x),
        guarantee=guarantee_of(made),
        message=explain(made) if x is None else promise(made),
        warnings=(*warnings, *_cautions(made, sample)),
        notes=tuple(notes),
        method=made.method.name,
        family=family.name if family else None,
        rows=problem.rows,
        delta=answer.delta,
        scenarios=answer.scenarios,
        seed=settings.seed,
        working=(*answer.steps, *_classical_step(made)),
    )
    return Solution(result, model, sample, made, tuple(findings))


def _classical_step(made: Attempt) -> list[Step]:
    program, settings = made.problem.program, made.problem.settings
    if not made.method.uses_family or made.answer.kind is Kind.NONE or program.integer.any():
        return []
    rows = scenario_count(settings.epsilon, settings.beta, program.size)
    return [
        Step(
            "Classical method",
            f"{rows:,} rows",
            "The data that this promise would take with no family, using the rows as scenarios (N_exact).",
        )
    ]


def _worded(findings: list[Finding], made: Attempt) -> list[str]:
    texts = []
    for finding in findings:
        if finding.concern is not Concern.CORRELATION or made.answer.joint_law:
            texts.append(finding.text)
        elif not made.family_from_data:
            texts.append(f"{finding.text} This promise does not rest on independent columns, but other results may.")
    return texts


def _cautions(made: Attempt, sample: Sample) -> list[str]:
    problem, settings = made.problem, made.problem.settings
    cautions = []
    unused = [name for name, default in DEFAULT_BALL.items() if getattr(settings, name) != default]
    if unused and not made.method.uses_ball:
        cautions.append(
            f"The method '{made.method.name}' ignores the setting of {', '.join(unused)}; 'extended-so' uses it."
        )
    if sample.covariance is not None and problem.covariance is None:
        cautions.append("The covariance was not used. Only the family 'gaussian-known-covariance' takes one.")
    if made.x is not None and settings.epsilon * problem.rows < FAR_TAIL:
        cautions.append(
            f"A risk of {percent(settings.epsilon)} lies far beyond anything that {problem.rows:,} rows can show, "
            "so this plan rests wholly on the shape of the family's tail."
        )
    return cautions
