"""A plan for each of several coming periods."""

from typing import Any, NamedTuple

import pandas as pd

from parascen_core.errors import ParaScenError
from parascen_core.methods.base import Plan
from parascen_core.models.model import Model
from parascen_core.planning import plan_from
from parascen_core.status import REFUSED, Guarantee, Status
from parascen_core.uncertainty.sample import Sample
from parascen_core.verdict.judge import is_refuted
from parascen_core.watch import OutOfTime, Watch


class Ahead(NamedTuple):
    """One period's plan, or the refusal that stands in its place."""

    sample: Sample  # its first coming period is this one
    plan: Plan | None
    status: str = REFUSED  # these two say why there is no plan
    reason: str = ""
    refuted: bool = False


class PlanAhead(NamedTuple):
    """The same for a result. Without a decision, `reason` says why."""

    period: str | None  # in ISO 8601
    label: str  # such as "Saturday 14 November 2015"
    drivers: dict[str, float | str]
    status: str  # a Status, or "refused"
    decision: pd.Series | None = None
    objective: float | None = None
    guarantee: Guarantee | None = None
    reason: str | None = None

    def to_dict(self) -> dict[str, Any]:
        decision = None if self.decision is None else {name: float(x) for name, x in self.decision.items()}
        given = self.guarantee
        guarantee = given and {"kind": given.kind.value, "epsilon": given.epsilon, "confidence": given.confidence}
        return self._asdict() | {"decision": decision, "guarantee": guarantee}


def plans_ahead(model: Model, sample: Sample, first: Plan, watch: Watch) -> list[Ahead]:
    """Each period is fitted afresh, with what would be known that far ahead. Each promise is that period's own."""
    if sample.request.ahead is None:
        return []
    plans = [Ahead(sample, first)]
    for index in range(1, sample.request.ahead):
        later = sample.for_period(index)
        try:
            watch.tick("Planning the periods ahead", index / sample.request.ahead)
            plan = plan_from(model, later, first.settings, watch.quiet())
            plans.append(Ahead(later, plan, refuted=is_refuted(plan, model)))
        except OutOfTime:
            plans.append(Ahead(later, None, Status.OUT_OF_TIME.value, Status.OUT_OF_TIME.explanation))
        except ParaScenError as refusal:
            plans.append(Ahead(later, None, reason=str(refusal)))
    return plans
