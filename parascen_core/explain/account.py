"""The last step of a solve: a plan and its evidence become a result."""

import math
from collections.abc import Sequence

import pandas as pd

from parascen_core.analysis.ahead import Ahead
from parascen_core.explain.no_decision import why_no_decision
from parascen_core.explain.period import period_fields
from parascen_core.explain.promise import promise_sentence
from parascen_core.explain.reasons import reason_for
from parascen_core.explain.remarks import notes_on, warnings_on
from parascen_core.explain.shapes import family_name
from parascen_core.explain.working import working_of
from parascen_core.methods import METHODS
from parascen_core.methods.base import Plan
from parascen_core.models.model import Model
from parascen_core.result import PromiseMade, Result, Trace
from parascen_core.status import Guarantee, Verdict
from parascen_core.verdict.judge import Evidence


def explain(plan: Plan, evidence: Evidence, model: Model, ahead: Sequence[Ahead] = ()) -> Result:
    x, settings = plan.decision, plan.settings
    gap = None if x is None else plan.outcome.gap
    return Result(
        status=plan.status,
        decision=None if x is None else pd.Series(x, index=list(plan.program.names), name="decision"),
        objective=plan.objective,
        guarantee=_standing(plan.guarantee, evidence),
        message=why_no_decision(plan, evidence.diagnosis) if x is None else promise_sentence(plan, evidence.verdict),
        warnings=tuple(warnings_on(plan, evidence)),
        notes=tuple(notes_on(plan)),
        method=settings.method,
        family=family_name(plan) if METHODS[settings.method].uses_family else None,
        rows=plan.fits.rows,
        delta=plan.delta,
        scenarios=plan.scenarios,
        seed=settings.seed,
        working=working_of(plan),
        verdict=evidence.verdict,
        reasons=tuple(reason_for(doubt, plan) for doubt in evidence.doubts),
        promises=tuple(_promise_made(plan, evidence, index) for index in range(len(plan.program.promises))),
        **period_fields(plan.fits, ahead, refuted=evidence.verdict is Verdict.REFUTED),
        cut_short=gap is not None,
        optimality_gap=float(gap) if gap is not None and math.isfinite(gap) else None,
        trace=Trace(model, plan, evidence),
    )


def _standing(guarantee: Guarantee, evidence: Evidence) -> Guarantee:
    return guarantee.withdrawn() if evidence.verdict is Verdict.REFUTED else guarantee


def _promise_made(plan: Plan, evidence: Evidence, index: int) -> PromiseMade:
    guarantee = _standing(plan.guarantee_for(index), evidence)
    failures = None if plan.decision is None else evidence.past_failures[index]
    return PromiseMade(
        plan.program.promises[index].name, guarantee.epsilon, guarantee.confidence, guarantee.kind, failures
    )
