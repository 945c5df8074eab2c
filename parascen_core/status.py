"""How a solve ended, and how strong its promise is."""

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


class Kind(_Explained):
    EXACT = "exact", "The confidence holds at this number of rows."
    ASYMPTOTIC = "asymptotic", "The confidence is reached only with many rows; with few it can be far lower."
    APPROXIMATE = "approximate", "The confidence rests on an approximation, and is not proved."
    NONE = "none", "Nothing is promised."
