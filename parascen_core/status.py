"""How a solve ended, and how strong its promise is."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum


class _Explained(StrEnum):
    explanation: str

    def __new__(cls, value: str, explanation: str = "") -> "_Explained":
        member = str.__new__(cls, value)
        member._value_ = value
        member.explanation = explanation
        return member


class Status(_Explained):
    OPTIMAL = "optimal", "A decision was found."
    INFEASIBLE = "infeasible", "No decision meets all the constraints."
    UNBOUNDED = "unbounded", "The objective can be improved without end."
    NOT_CERTIFIED = "not certified", "No candidate decision could be certified."
    OUT_OF_TIME = "out of time", "The time limit was reached. Raise it, or allow more risk, or simplify the model."
    INACCURATE = (
        "inaccurate",
        "The model could not be solved accurately. Give every variable a min and a max, and avoid numbers of very "
        "different sizes in one row.",
    )


REFUSED = "refused"  # stands for a status, where one plan among many was refused


class Kind(_Explained):
    EXACT = "exact", "The confidence holds at this number of rows."
    ASYMPTOTIC = "asymptotic", "The confidence is reached only with many rows; with few it can be far lower."
    APPROXIMATE = "approximate", "The confidence rests on an approximation, and is not proved."
    AVERAGE = "average", "The risk holds on average over tables like yours. Any one plan may fail more often, or less."
    NONE = "none", "Nothing is promised."


@dataclass(frozen=True)
class Guarantee:
    """With probability `confidence`, a decision that is returned fails at most `epsilon` of the time.

    The kind "average" has no confidence: it is the risk averaged over the data that is at most `epsilon`.
    """

    kind: Kind
    epsilon: float
    confidence: float | None

    @property
    def is_promise(self) -> bool:
        return self.kind is not Kind.NONE

    def withdrawn(self) -> "Guarantee":
        return Guarantee(Kind.NONE, self.epsilon, None)


def weakest(guarantees: Sequence[Guarantee]) -> Guarantee:
    """What can be said of each of them: the largest risk, the weakest kind and the least confidence."""
    kind = max((each.kind for each in guarantees), key=list(Kind).index)
    confidences = [each.confidence for each in guarantees if each.confidence is not None]
    return Guarantee(
        kind, max(each.epsilon for each in guarantees), None if kind is Kind.NONE else min(confidences, default=None)
    )


class Verdict(_Explained):
    SUPPORTED = "supported", "Nothing in the rows speaks against the promise."
    DOUBTFUL = "doubtful", "An assumption is in doubt, in a way that bears on this plan."
    REFUTED = "refuted", "The rows contradict the promise, or cannot be what the question needs."
