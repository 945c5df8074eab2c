"""What a solve returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from parascen_core.methods.plan import Plan
from parascen_core.models.model import Model
from parascen_core.status import Guarantee, Status
from parascen_core.verdict.judge import Evidence
from parascen_core.version import __version__


class Step(NamedTuple):
    """One line of the working: a named figure, and a sentence on where it came from."""

    title: str
    value: str
    text: str


class Trace(NamedTuple):
    """The numbers behind a result, which the dashboard and the report draw from. Not a public interface."""

    model: Model
    plan: Plan
    evidence: Evidence


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """`message` is the promise in one sentence, or else why there is no decision and what would help."""

    status: Status
    decision: pd.Series | None
    objective: float | None
    guarantee: Guarantee
    message: str
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    method: str
    family: str | None
    rows: int
    delta: float | None
    scenarios: int | None
    seed: int
    working: tuple[Step, ...]
    trace: Trace = field(default=None, repr=False)  # type: ignore[assignment]  # a program may build a Result

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `parascen solve --json` prints it."""
        guarantee = self.guarantee
        return {
            "status": self.status.value,
            "decision": None if self.decision is None else {name: float(x) for name, x in self.decision.items()},
            "objective": self.objective,
            "method": self.method,
            "family": self.family,
            "rows": self.rows,
            "delta": self.delta,
            "scenarios": self.scenarios,
            "guarantee": {
                "kind": guarantee.kind.value,
                "epsilon": guarantee.epsilon,
                "confidence": guarantee.confidence,
            },
            "message": self.message,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "working": [step._asdict() for step in self.working],
            "seed": self.seed,
            "version": __version__,
        }
