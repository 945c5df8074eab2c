"""What the rows say about a plan."""

from dataclasses import dataclass

from parascen_core.checks.findings import Concern, Finding, check_data
from parascen_core.checks.goodness import looks_gaussian
from parascen_core.methods import METHODS
from parascen_core.methods.plan import Plan
from parascen_core.verdict.diagnosis import Diagnosis, diagnose
from parascen_core.watch import Watch


@dataclass(frozen=True, eq=False)
class Evidence:
    findings: tuple[Finding, ...]
    diagnosis: Diagnosis | None  # why there is no decision, where that could be found


def judge(plan: Plan, watch: Watch) -> Evidence:
    fit = plan.fit
    family = fit.family if METHODS[plan.settings.method].uses_family else None
    findings = check_data(family, fit.values, fit.columns, fit.covariance)
    if plan.gaussian_slack is not None and not looks_gaussian(plan.gaussian_slack):
        findings.insert(0, Finding(Concern.SLACK_NOT_GAUSSIAN))
    return Evidence(tuple(findings), diagnose(plan, watch))
