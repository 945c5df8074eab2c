"""What a solve returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from parascen_core.methods.base import Step
from parascen_core.status import Kind, Status
from parascen_core.version import __version__


@dataclass(frozen=True)
class Guarantee:
    """With probability `confidence`, a decision that is returned fails at most `epsilon` of the time."""

    kind: Kind
    epsilon: float
    confidence: float | None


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
