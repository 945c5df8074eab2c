"""Weighs what the user's own rows say about a plan."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from parascen_core.checks.findings import Concern, Finding, check_data
from parascen_core.checks.goodness import looks_gaussian
from parascen_core.families.base import Family
from parascen_core.methods.base import Plan
from parascen_core.models.model import Model
from parascen_core.status import Status, Verdict
from parascen_core.verdict.diagnosis import Diagnosis, diagnose
from parascen_core.verdict.doubts import ChecksUnfinished, Doubt
from parascen_core.verdict.on_counts import count_doubts
from parascen_core.verdict.on_edges import censoring_doubts, pile_up_doubts, wild_value_doubts
from parascen_core.verdict.on_input import input_doubts, status_doubts
from parascen_core.verdict.on_shapes import shape_doubts
from parascen_core.verdict.on_time import time_doubts
from parascen_core.verdict.record import Record, columns_by_rows, meets_shapes, record_of
from parascen_core.verdict.remedy import Rehearsal
from parascen_core.watch import OutOfTime, Watch

MOST_DOUBTS = 3
CHECK_SECONDS = 3.0  # the checks get this long even after a search that used the whole time limit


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
    watch = rehearsal.watch.for_at_least(CHECK_SECONDS)
    findings: tuple[Finding, ...] = ()
    if plan.decision is None:
        with suppress(OutOfTime):
            findings = _findings(plan, watch)
        return Evidence(findings, diagnosis=diagnose(plan, rehearsal.watch))
    record = record_of(plan)
    doubts = [*_gravest(plan, record, rehearsal.model), *status_doubts(plan, rehearsal.table)]
    try:
        findings = _findings(plan, watch)
        doubts += [*pile_up_doubts(plan, record), *wild_value_doubts(plan, record)]
        watch.poll()
        doubts += [*shape_doubts(plan, record, findings), *time_doubts(plan, record, findings)]
    except OutOfTime:
        doubts.append(Doubt(ChecksUnfinished()))
    worst = sorted(doubts, key=lambda doubt: doubt.rank)[:MOST_DOUBTS]
    return Evidence(
        findings,
        verdict=Verdict.SUPPORTED if not worst else Verdict.REFUTED if worst[0].refutes else Verdict.DOUBTFUL,
        doubts=tuple(_with_tried_remedy(doubt, rehearsal) for doubt in worst),
        past_failures=tuple(int(exposure.failed.sum()) for exposure in record.exposures),
    )


def is_refuted(plan: Plan, model: Model) -> bool:
    """What `judge` would say of a decision, without the tests that can only raise a doubt."""
    return plan.decision is not None and any(doubt.refutes for doubt in _gravest(plan, record_of(plan), model))


def _gravest(plan: Plan, record: Record, model: Model) -> list[Doubt]:
    return [*input_doubts(plan, model), *censoring_doubts(plan, record), *count_doubts(plan, record)]


def _findings(plan: Plan, watch: Watch) -> tuple[Finding, ...]:
    """Columns that were fitted alike are checked together, which is quicker and tells of them in one sentence."""
    fits = plan.fits
    findings: list[Finding] = []
    by_family: dict[Family | None, set[str]] = {}
    for fit in fits.distinct:
        family = fit.family if plan.method.uses_family and not meets_shapes(plan) else None
        by_family.setdefault(family, set()).update(fit.columns)
    for family, names in by_family.items():
        for places, rows in columns_by_rows(fits, np.array([name in names for name in fits.columns])):
            watch.tick("Checking the data")
            cells, known = np.ix_(rows, places), fits.selected.covariance
            findings += check_data(
                family,
                fits.recorded[cells],
                [fits.columns[place] for place in places],
                known[np.ix_(places, places)] if known is not None and family and family.known_covariance else None,
                None if fits.censored is None else fits.censored[cells],
                share=len(places) / sum(map(len, by_family.values())),
                watch=watch,
            )
    if plan.gaussian_slack is not None and not looks_gaussian(plan.gaussian_slack):
        findings.insert(0, Finding(Concern.SLACK_NOT_GAUSSIAN))
    return tuple(findings)


def _with_tried_remedy(doubt: Doubt, rehearsal: Rehearsal) -> Doubt:
    remedy = rehearsal.first_that_works(doubt.remedies)
    return replace(doubt, remedies=(remedy,) if remedy else ())
