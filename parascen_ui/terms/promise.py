"""The promise, in one short sentence."""

from parascen_core.errors import quoted
from parascen_core.models.promises import MAIN_PROMISE
from parascen_core.models.templates.question import Question
from parascen_core.phrases import confidence, percent
from parascen_core.result import PromiseMade, Result
from parascen_core.status import Guarantee, Kind
from parascen_ui.terms.headline import capitalised
from parascen_ui.terms.items import ALL_DIGITS
from parascen_ui.terms.odds import at_most

_HEDGES = {Kind.EXACT: "{}", Kind.APPROXIMATE: "about {}", Kind.ASYMPTOTIC: "a nominal {}"}
# What fails: where there is one row, where each has its own promise, and where they hold together.
_FAILURES = {
    "stock": ("This runs short", "Each item runs short", "Something runs short"),
    "capacity": ("This level is exceeded", "Each level is exceeded", "One level or more is exceeded"),
    "floor": ("It falls below that", "Each falls below its level", "One or more fall below their level"),
    "staffing": ("They fall behind", "Each period is short of people", "Some period is short of people"),
    "blend": ("The mix misses its target", "Each target is missed", "One target or more is missed"),
    "production": ("The work overruns the capacity", "Each resource runs out", "Some resource runs out"),
}
MOST_RISKS = 2  # that one sentence names


def promise_for(result: Result, question: Question | None, occasion: str, *, stock: bool) -> str | None:
    """`question` has no blanks. `stock` is whether the levels are of things that are counted."""
    guarantee, promises = result.guarantee, result.promises
    if guarantee.kind is Kind.NONE:
        return None
    risks = {promise.epsilon for promise in promises}
    if question is None and 1 < len(risks) == len(promises) <= MOST_RISKS:
        clauses = (f"{_name(each)} fails {at_most(each.epsilon, occasion)}" for each in promises)
        return capitalised(f"{', and '.join(clauses)} ({_confidence(guarantee)} for each).")
    failure = _own_failure(len(promises)) if question is None else _failure(question, len(promises), stock=stock)
    return f"{failure} {at_most(guarantee.epsilon, occasion)} ({_confidence(guarantee)})."


def _name(promise: PromiseMade) -> str:
    return "the main promise" if promise.name == MAIN_PROMISE else quoted([promise.name])


def _confidence(claim: Guarantee | PromiseMade) -> str:
    assert claim.confidence is not None
    return f"{_HEDGES[claim.kind].format(confidence(claim.confidence))} confidence"


def _own_failure(promises: int) -> str:
    return "This plan fails" if promises == 1 else f"Each of the {promises:,} promises fails"


def _failure(question: Question, promises: int, *, stock: bool) -> str:
    if question.template == "portfolio":
        limit = "that" if question.limit is None else percent(question.limit, ALL_DIGITS)
        return "It does worse than that" if question.least_loss else f"The loss passes {limit}"
    as_stock = question.template == "order" or (question.template == "capacity" and stock)
    one, each, together = _FAILURES["stock" if as_stock else question.template]
    rows = len(question.columns)
    if question.template in ("blend", "production"):
        rows = sum(bool(requirement.columns) for requirement in question.requirements)
    return each if promises > 1 else together if rows > 1 else one
