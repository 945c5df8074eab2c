"""The promise, in one sentence."""

from parascen_core.errors import quoted
from parascen_core.explain.period import allowed_for
from parascen_core.explain.shapes import shape_assumption, shape_proviso
from parascen_core.methods.base import Plan
from parascen_core.phrases import percent, risk_text
from parascen_core.status import Kind, Verdict

_HEDGES = {Kind.EXACT: "{}", Kind.APPROXIMATE: "about {}", Kind.ASYMPTOTIC: "a nominal {}"}
ALL_DIGITS = 10  # more than usual: rounding must not make a promise stronger
NAMES_SHOWN = 4


def promise_sentence(plan: Plan, verdict: Verdict | None) -> str:
    guarantee, promises = plan.guarantee, plan.program.promises
    if not promises:
        return "This model has no chance rows, so nothing is promised."
    if guarantee.confidence is None:
        asked = percent(max(promise.risk for promise in promises))
        return f"This plan carries no guarantee: it may well fail more than {asked} of the time."
    if verdict is Verdict.REFUTED:
        return "Nothing can be promised for this plan, as the data speak against it."
    confidence = _HEDGES[guarantee.kind].format(percent(guarantee.confidence, ALL_DIGITS))
    if len(promises) == 1:
        claim = f"With {confidence} confidence, this plan fails at most {_risk(plan, 0)} of the time"
    else:
        claim = f"With {confidence} confidence for each promise, {_each_risk(plan)}"
    return f"{claim}, provided {_provisos(plan)}."


def _each_risk(plan: Plan) -> str:
    by_risk: dict[str, list[str]] = {}
    for index, promise in enumerate(plan.program.promises):
        by_risk.setdefault(_risk(plan, index), []).append(promise.name)
    return "; ".join(
        f"{quoted(names, NAMES_SHOWN)} {'fails' if len(names) == 1 else 'each fail'} at most {risk} of the time"
        for risk, names in by_risk.items()
    )


def _risk(plan: Plan, promise: int) -> str:
    promised, asked = plan.guarantee_for(promise).epsilon, plan.program.promises[promise].risk
    return percent(asked, ALL_DIGITS) if promised == asked else risk_text(promised)


def _provisos(plan: Plan) -> str:
    rows, fit = "the rows are independent and the future is like the past", plan.fits
    if apart := allowed_for(fit):
        rows += f", apart from {apart}"
    if not plan.method.uses_family:
        return rows
    return f"{shape_proviso(plan)}, {rows}"


def assumptions(plan: Plan) -> list[str]:
    rows = f"Apart from {apart}, the rows" if (apart := allowed_for(plan.fits)) else "The rows"
    found = [f"{rows} are independent draws from one unchanging law, which the future follows too."]
    if plan.method.uses_family:
        found.append(shape_assumption(plan))
    found.append("The family, method and seed were not picked after looking at the answers.")
    return found
