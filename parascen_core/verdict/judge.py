"""Weighs what the user's own rows say about a plan."""

from dataclasses import dataclass, replace

from parascen_core.checks.findings import Concern, Finding, check_data
from parascen_core.checks.goodness import looks_gaussian
from parascen_core.fitting.censoring import censoring_of
from parascen_core.methods import METHODS
from parascen_core.methods.plan import Plan
from parascen_core.models.model import Model
from parascen_core.status import Status, Verdict
from parascen_core.verdict.diagnosis import Diagnosis, diagnose
from parascen_core.verdict.doubts import Doubt
from parascen_core.verdict.on_counts import count_doubts
from parascen_core.verdict.on_edges import censoring_doubts, edge_doubts
from parascen_core.verdict.on_input import input_doubts
from parascen_core.verdict.on_shapes import shape_doubts
from parascen_core.verdict.on_time import time_doubts
from parascen_core.verdict.record import meets_shapes, record_of
from parascen_core.verdict.remedy import Rehearsal

MOST_DOUBTS = 3


@dataclass(frozen=True, eq=False)
class Evidence:
    findings: tuple[Finding, ...]  # every check that the data fail, whether or not it bears on the plan
    verdict: Verdict | None = None
    doubts: tuple[Doubt, ...] = ()  # the worst few, each with at most one remedy, which was tried
    past_failures: tuple[int, ...] = ()  # by promise
    diagnosis: Diagnosis | None = None  # why there is no decision, where that could be found


def judge(plan: Plan, rehearsal: Rehearsal) -> Evidence:
    if plan.status is Status.OUT_OF_TIME:
        return Evidence(())
    rehearsal.watch.is_up()  # lets Stop through
    findings = _findings(plan)
    if plan.decision is None:
        return Evidence(findings, diagnosis=diagnose(plan, rehearsal.watch))
    record = record_of(plan)
    doubts = [
        *input_doubts(plan, rehearsal.model),
        *edge_doubts(plan, record),
        *count_doubts(plan, record),
        *shape_doubts(plan, record, findings),
        *time_doubts(plan, record, findings),
    ]
    worst = sorted(doubts, key=lambda doubt: doubt.rank)[:MOST_DOUBTS]
    return Evidence(
        findings,
        verdict=Verdict.SUPPORTED if not worst else Verdict.REFUTED if worst[0].refutes else Verdict.DOUBTFUL,
        doubts=tuple(_with_tried_remedy(doubt, rehearsal) for doubt in worst),
        past_failures=tuple(record.failed.sum(axis=1).tolist()),
    )


def is_refuted(plan: Plan, model: Model) -> bool:
    """What `judge` would say of a decision, without the tests that can only raise a doubt."""
    if plan.decision is None:
        return False
    record = record_of(plan)
    doubts = [*input_doubts(plan, model), *count_doubts(plan, record), *censoring_doubts(plan, record)]
    return any(doubt.refutes for doubt in doubts)


def _findings(plan: Plan) -> tuple[Finding, ...]:
    fit = plan.fit
    family = fit.family if METHODS[plan.settings.method].uses_family and not meets_shapes(plan) else None
    findings = check_data(family, fit.values, fit.columns, fit.covariance, censoring_of(fit))
    if plan.gaussian_slack is not None and not looks_gaussian(plan.gaussian_slack):
        findings.insert(0, Finding(Concern.SLACK_NOT_GAUSSIAN))
    return tuple(findings)


def _with_tried_remedy(doubt: Doubt, rehearsal: Rehearsal) -> Doubt:
    remedy = rehearsal.first_that_works(doubt.remedies)
    return replace(doubt, remedies=(remedy,) if remedy else ())
