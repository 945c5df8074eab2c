"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from parascen_core.analysis.ahead import PlanAhead
from parascen_core.methods.base import Plan
from parascen_core.models.model import Model
from parascen_core.periods.effects import Effect
from parascen_core.result_html import result_html
from parascen_core.status import Guarantee, Kind, Status, Verdict
from parascen_core.verdict.judge import Evidence
from parascen_core.version import __version__


class Step(NamedTuple):
    """One line of the working: a named figure, and a sentence on where it came from."""

    title: str
    value: str
    text: str


class Action(NamedTuple):
    """A button of the dashboard: the fields that it replaces. Not a public interface."""

    label: str
    settings: Mapping[str, Any]
    request: Mapping[str, Any]
    reading: Mapping[str, Any]


@dataclass(frozen=True)
class Reason:
    """What speaks against the promise. `fix` holds flags that were tried on the same data; None if none would help."""

    text: str
    fix: str | None = None
    remedy: Action | None = field(default=None, repr=False)


@dataclass(frozen=True)
class PromiseMade:
    """`past_failures` counts the rows of data in which the decision breaks this promise; None without a decision."""

    name: str
    epsilon: float
    confidence: float | None
    kind: Kind
    past_failures: int | None


class Trace(NamedTuple):
    """The numbers behind a result, which the dashboard and the report draw from. Not a public interface."""

    model: Model
    plan: Plan
    evidence: Evidence


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """A decision, what is promised about it, and whether the data bear that out.

    Attributes:
        status: How the solve ended. Only "optimal" has a decision.
        decision: Each variable's value, unrounded.
        objective: The objective at the decision.
        guarantee: Its `kind`, `epsilon` and `confidence`. With several promises, the largest risk and weakest kind.
        message: The promise in one sentence, or else why there is no decision and what would help.
        warnings: Everything noticed that could change an answer, whether or not it bears on this plan.
        notes: What was guessed or chosen on the way.
        method, family, seed: As used.
        rows: The number of observations used.
        delta, scenarios: The tightened risk and the number of scenarios, where the method has them.
        working: The method's steps, each with a `title`, a `value` and a `text`.
        verdict: "supported", "doubtful" or "refuted"; None without a decision. If refuted, nothing is promised.
        reasons: At most three, worst first, each with a `text` and a `fix`.
        promises: Each with a `name`, `epsilon`, `confidence`, `kind` and `past_failures`.
        period, period_label: The planned period in ISO 8601, and in words; None if there is none.
        patterns, drivers: What the plan allows for, and each driver's value in the period.
        effects, pattern_sentences: What those do to each column, as numbers and (the strongest few) in words.
        plans_ahead: With `ahead`, each period's `period`, `status`, `decision`, `objective` and `guarantee`.
        cut_short: The time limit ended an integer search, so the decision may not be the best.
        optimality_gap: How much better the best may then be, as a share; None if that is not known.
    """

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
    verdict: Verdict | None = None
    reasons: tuple[Reason, ...] = ()
    promises: tuple[PromiseMade, ...] = ()
    period: str | None = None
    period_label: str | None = None
    patterns: tuple[str, ...] = ()
    drivers: Mapping[str, float | str] = field(default_factory=dict)
    effects: tuple[Effect, ...] = field(default=(), repr=False)
    pattern_sentences: tuple[str, ...] = ()
    plans_ahead: tuple[PlanAhead, ...] = ()
    cut_short: bool = False
    optimality_gap: float | None = None
    trace: Trace = field(default=None, repr=False)  # type: ignore[assignment]  # a program may build a Result

    def _repr_html_(self) -> str:
        return result_html(self.to_dict())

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
            "verdict": None if self.verdict is None else self.verdict.value,
            "reasons": [{"text": reason.text, "fix": reason.fix} for reason in self.reasons],
            "promises": [vars(promise) | {"kind": promise.kind.value} for promise in self.promises],
            "period": self.period,
            "patterns": list(self.patterns),
            "drivers": dict(self.drivers),
            "effects": [vars(effect) for effect in self.effects],
            "plans_ahead": [plan.to_dict() for plan in self.plans_ahead],
            "cut_short": self.cut_short,
            "optimality_gap": self.optimality_gap,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "working": [step._asdict() for step in self.working],
            "seed": self.seed,
            "version": __version__,
        }
