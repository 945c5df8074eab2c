"""A plan for each of several coming periods."""

from typing import Any, NamedTuple

import pandas as pd

from parascen_core.errors import ParaScenError
from parascen_core.methods.plan import Plan
from parascen_core.models.model import Model
from parascen_core.planning import plan_from
from parascen_core.sample import Sample
from parascen_core.status import Guarantee
from parascen_core.watch import Watch


class Ahead(NamedTuple):
    """One period's plan, or the refusal that stands in its place."""

    sample: Sample  # its first coming period is this one
    plan: Plan | None
    refusal: str = ""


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
            plans.append(Ahead(later, plan_from(model, later, first.settings, watch)))
        except ParaScenError as refusal:
            plans.append(Ahead(later, None, str(refusal)))
    return plans
