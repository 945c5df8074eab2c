"""The promise, in one sentence."""

from parascen_core.methods import METHODS
from parascen_core.methods.plan import Plan
from parascen_core.phrases import percent
from parascen_core.status import Kind

_HEDGES = {Kind.EXACT: "{}", Kind.APPROXIMATE: "about {}", Kind.ASYMPTOTIC: "a nominal {}"}
ALL_DIGITS = 10  # more than usual: rounding must not make a promise stronger


def promise_sentence(plan: Plan) -> str:
    guarantee, asked = plan.guarantee, max((each.risk for each in plan.program.promises), default=None)
    if asked is None:
        return "This model has no chance rows, so nothing is promised."
    if guarantee.confidence is None:
        return f"This plan carries no guarantee: it may well fail more than {percent(asked)} of the time."
    confidence = _HEDGES[guarantee.kind].format(percent(guarantee.confidence, ALL_DIGITS))
    risk = percent(asked, ALL_DIGITS) if guarantee.epsilon == asked else _rounded_up(guarantee.epsilon)
    return f"With {confidence} confidence, this plan fails at most {risk} of the time, provided {_provisos(plan)}."


def _rounded_up(share: float) -> str:
    """To three digits."""
    shown = float(f"{share:.3g}")
    last_digit = 10 ** (int(f"{share:e}".split("e")[1]) - 2)
    return percent(shown if shown >= share else shown + last_digit)


def _provisos(plan: Plan) -> str:
    rows, fit = "the rows are independent and the future is like the past", plan.fit
    if not METHODS[plan.settings.method].uses_family:
        return rows
    family = f"the data are {fit.family.adjective}"
    if fit.family_from_data:
        family += " (a family chosen from the data)"
    if fit.family.independent and len(fit.columns) > 1 and plan.joint_law:
        family += ", the columns are independent"
    return f"{family}, {rows}"


def assumptions(plan: Plan) -> list[str]:
    found = ["The rows are independent draws from one unchanging law, which the future follows too."]
    if METHODS[plan.settings.method].uses_family:
        found.append(f"That law is {plan.fit.family.adjective}.")
    found.append("The family, method and seed were not picked after looking at the answers.")
    return found
