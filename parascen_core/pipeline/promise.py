"""The guarantee, in figures and in one sentence."""

from parascen_core.phrases import percent
from parascen_core.pipeline.attempt import Attempt
from parascen_core.pipeline.result import Guarantee
from parascen_core.status import Kind, Status

_HEDGES = {Kind.EXACT: "{}", Kind.APPROXIMATE: "about {}", Kind.ASYMPTOTIC: "a nominal {}"}


def guarantee_of(attempt: Attempt) -> Guarantee:
    answer, asked = attempt.answer, attempt.problem.settings.epsilon
    if attempt.status is not Status.OPTIMAL or answer.kind is Kind.NONE or answer.confidence is None:
        return Guarantee(Kind.NONE, answer.epsilon or asked, None)
    return Guarantee(answer.kind, answer.epsilon or asked, round(answer.confidence, 14))


def promise(attempt: Attempt) -> str:
    guarantee = guarantee_of(attempt)
    if guarantee.confidence is None:
        return (
            "This plan carries no guarantee: it may well fail more than "
            f"{percent(attempt.problem.settings.epsilon)} of the time."
        )
    # More digits than usual: rounding must not make the promise stronger.
    confidence = _HEDGES[guarantee.kind].format(percent(guarantee.confidence, 10))
    risk = percent(guarantee.epsilon, 10) if attempt.answer.epsilon is None else _rounded_up(guarantee.epsilon)
    return (
        f"With {confidence} confidence, this plan fails at most {risk} of the time, provided {_assumptions(attempt)}."
    )


def _rounded_up(share: float) -> str:
    shown = float(f"{share:.3g}")
    return percent(shown if shown >= share else shown + 10 ** (int(f"{share:e}".split("e")[1]) - 2))


def _assumptions(attempt: Attempt) -> str:
    rows = "the rows are independent and the future is like the past"
    problem = attempt.problem
    if not attempt.method.uses_family:
        return rows
    family = f"the data are {problem.family.adjective}"
    if attempt.family_from_data:
        family += " (a family chosen from the data)"
    if problem.family.independent and problem.columns > 1 and attempt.answer.joint_law:
        family += ", the columns are independent"
    return f"{family}, {rows}"
