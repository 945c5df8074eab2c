"""The last step of a solve: a plan and its evidence become a result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from parascen_core.diagnostics.verdict import Cause, Diagnosis, Evidence
from parascen_core.methods import METHODS
from parascen_core.methods.base import Obstacle, Plan
from parascen_core.methods.planning import Ahead
from parascen_core.models.model import Model
from parascen_core.phrases import percent, quoted
from parascen_core.questions.posing import Problem
from parascen_core.report.periods import PlanAhead, period_fields
from parascen_core.report.reasons import Reason, reason_for
from parascen_core.report.remarks import family_name, notes_on, promise_sentence, warnings_on
from parascen_core.report.working import Step, working_of
from parascen_core.status import Guarantee, Kind, Status, Verdict
from parascen_core.uncertainty.effects import Effect

_OBSTACLES = {
    Obstacle.FAILED_ON_SCENARIOS: (
        "Even the safest candidate failed its test. Allow more risk, add rows, or loosen the constraints."
    ),
    Obstacle.FAILED_ON_HELD_OUT: (
        "Even the safest candidate failed on the held-out rows. Add rows, allow more risk, or loosen the constraints."
    ),
    Obstacle.NEVER_SAFE: "No margin kept the promise on enough of the simulated tables. Add rows, or allow more risk.",
    Obstacle.FIRST_STAGE_UNBOUNDED: (
        "The first stage's scenarios leave the model unbounded. Bound the variables, or use 'extended-so'."
    ),
}


@dataclass(frozen=True, eq=False)
class Trace:
    """The numbers behind a result, which the dashboard and the report draw from. Not a public interface."""

    problem: Problem
    plan: Plan
    evidence: Evidence
    cautions: tuple[str, ...] = ()  # on how the question was put

    @property
    def model(self) -> Model:
        return self.problem.model


@dataclass(frozen=True)
class PromiseMade:
    """`past_failures` counts the rows of data in which the decision breaks this promise; None without a decision."""

    name: str
    epsilon: float
    confidence: float | None
    kind: Kind
    past_failures: int | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Account:
    """The fields of a `Result`, which says what each means."""

    status: Status
    decision: pd.Series | None
    objective: float | None
    guarantee: Guarantee
    message: str
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    method: str
    family: str | None
    rows: int
    delta: float | None
    scenarios: int | None
    seed: int
    working: tuple[Step, ...]
    verdict: Verdict | None = None
    reasons: tuple[Reason, ...] = ()
    promises: tuple[PromiseMade, ...] = ()
    period: str | None = None
    period_label: str | None = None
    over: int | None = None
    running: bool = False
    patterns: tuple[str, ...] = ()
    drivers: Mapping[str, float | str] = field(default_factory=dict)
    effects: tuple[Effect, ...] = field(default=(), repr=False)
    pattern_sentences: tuple[str, ...] = ()
    plans_ahead: tuple[PlanAhead, ...] = ()
    cut_short: bool = False
    optimality_gap: float | None = None
    trace: Trace = field(default=None, repr=False)  # type: ignore[assignment]  # a program may build a Result
    range_trace: Any = field(default=None, repr=False)  # where the answer goes item by item


def explain(trace: Trace, ahead: Sequence[Ahead]) -> Account:
    plan, evidence = trace.plan, trace.evidence
    x, settings = plan.decision, plan.settings
    gap = None if x is None else plan.outcome.gap
    return Account(
        status=plan.status,
        decision=None if x is None else pd.Series(x, index=list(plan.program.names), name="decision"),
        objective=plan.objective,
        guarantee=_standing(plan.guarantee, evidence),
        message=why_no_decision(plan, evidence.diagnosis) if x is None else promise_sentence(plan, evidence.verdict),
        warnings=(*trace.cautions, *warnings_on(plan, evidence)),
        notes=tuple(notes_on(plan)),
        method=settings.method,
        family=family_name(plan) if METHODS[settings.method].uses_family else None,
        rows=plan.fits.periods,
        delta=plan.delta,
        scenarios=plan.scenarios,
        seed=settings.seed,
        working=working_of(plan),
        verdict=evidence.verdict,
        reasons=tuple(reason_for(objection, plan) for objection in evidence.objections),
        promises=tuple(_promise_made(plan, evidence, index) for index in range(len(plan.program.promises))),
        **period_fields(plan.fits, ahead, evidence),
        cut_short=gap is not None,
        optimality_gap=float(gap) if gap is not None and math.isfinite(gap) else None,
        trace=trace,
    )


def _standing(guarantee: Guarantee, evidence: Evidence) -> Guarantee:
    return guarantee.withdrawn() if evidence.verdict is Verdict.REFUTED else guarantee


def _promise_made(plan: Plan, evidence: Evidence, index: int) -> PromiseMade:
    guarantee = _standing(plan.guarantee_for(index), evidence)
    failures = None if plan.decision is None else evidence.past_failures[index]
    return PromiseMade(
        plan.program.promises[index].name, guarantee.epsilon, guarantee.confidence, guarantee.kind, failures
    )


def why_no_decision(plan: Plan, diagnosis: Diagnosis | None) -> str:
    if plan.obstacle:
        return f"{plan.status.explanation} {_OBSTACLES[plan.obstacle]}"
    return f"{plan.status.explanation} {_cause(plan, diagnosis)}" if diagnosis else plan.status.explanation


def _cause(plan: Plan, diagnosis: Diagnosis) -> str:
    match diagnosis.cause:
        case Cause.NOTHING_HOLDS_BACK:
            return f"Nothing holds back {quoted(diagnosis.runaway)}. Set a min or a max, or add a constraint."
        case Cause.CONSTRAINTS_CLASH:
            return "The certain constraints and bounds clash with one another, whatever the data. Loosen one of them."
        case Cause.MEAN_CASE_IMPOSSIBLE:
            return "Even the mean case, with every column at its average, is impossible. Loosen a bound or a limit."
        case Cause.GUARANTEE_TOO_DEAR:
            remedy = _easier_risk(plan, diagnosis.workable_risk)
            return f"The average case can be met; it is only the guarantee that is too dear. {remedy}"


def _easier_risk(plan: Plan, risk: float | None) -> str:
    if risk is None:
        return "No allowed risk ε up to 50% would do with this method: loosen a bound or a limit, or add rows."
    stricter = [promise for promise in plan.program.promises if promise.risk < risk]
    where = ""
    if any(promise.own_risk for promise in stricter):  # ε alone would not move these
        where = f" for {quoted(promise.name for promise in stricter)}, set in the model,"
    return f"An allowed risk ε of about {percent(risk)}{where} would do; so might a looser bound, or more rows."
