"""What a solve returns."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from parascen_core.intake.reader import table_from_frame
from parascen_core.report.account import Account
from parascen_core.report.answer import Answer
from parascen_core.report.follow_up import keys_for_check, rounded_by_name
from parascen_core.report.markup import notebook_html
from parascen_core.report.ranges import RangeAnswer, answer_to
from parascen_core.studies.check import reading_for
from parascen_core.version import __version__

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from parascen_core.study_results import CheckResult


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(Account):
    """A decision, what is promised about it, and whether the data bear that out.

    Attributes:
        status: How the solve ended. Only "optimal" has a decision.
        decision: Each variable's value, unrounded. In a range, an item that could not be planned has NaN.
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
        over, running: As given, if the plan is for a span that starts at `period`.
        patterns, drivers: What the plan allows for, and each driver's value in the period.
        effects, pattern_sentences: What those do to each column, as numbers and (the strongest few) in words.
        plans_ahead: With `ahead`, each period's `period`, `status`, `decision`, `objective`, `guarantee` and
            `verdict`.
        cut_short: The time limit ended an integer search, so the decision may not be the best.
        optimality_gap: How much better the best may then be, as a share; None if that is not known.
    """

    @property
    def headline(self) -> str:
        """The decision in the question's words, rounded toward safety; or that there is none."""
        return self._answer.headline

    @property
    def plan(self) -> pd.DataFrame:
        """A row for each item, and none without a decision.

        The first column is the rounded plan, headed as the question calls it. An item that is a level of a column
        also has that column's "Typical" value, its "Largest seen" or "Smallest seen", and its "Past failures".
        "Verdict" is that of the item's own promises, and among many items "Reason" says why. A reorder has the
        stock, the "Expected sales" until the next order can be used, and the chance of being "Short before" this one.
        """
        return self._answer.plan.copy()

    def plot(self, item: str | None = None) -> "go.Figure":
        """The plan drawn over the rows of one item; by default, the one that would have failed most often."""
        from parascen_core.report.plan_figures import plan_over_history

        if isinstance(self._answer, RangeAnswer):
            return self._answer.picture(item)[0]
        return plan_over_history(self._answer, self._answer.track_of(item))

    def to_html(self, data_name: str = "your table") -> str:
        """The whole report, as a page that opens offline."""
        from parascen_core.report.html import html_report

        return html_report(self._answer, data_name)

    def check(self, frame: pd.DataFrame) -> "CheckResult":
        """How the rounded plan fared on later rows.

        Args:
            frame: Laid out as the one that was solved. It may hold the old rows too. A plan for a period is judged on
                that period's rows, and any other on all the rows that came after its own.
        """
        from parascen_core.study_results import CheckResult

        record = self.to_dict()
        return CheckResult.of(record, table_from_frame(frame, reading_for(record), fewest_rows=1))

    def _repr_html_(self) -> str:
        return notebook_html(self, self._answer if self.trace or self.range_trace else None)

    @cached_property
    def _answer(self) -> Answer | RangeAnswer:
        return answer_to(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `parascen solve --json` prints it."""
        guarantee, answer = self.guarantee, self._answer if self.trace or self.range_trace else None
        return {
            "status": self.status.value,
            "decision": None if self.decision is None else _plain(self.decision),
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
            "over": self.over,
            "running": self.running,
            "patterns": list(self.patterns),
            "drivers": dict(self.drivers),
            "effects": [vars(effect) for effect in self.effects],
            "plans_ahead": [
                each.to_dict()
                | {"plan": rounded_by_name(answer, each.decision) if isinstance(answer, Answer) else None}
                for each in self.plans_ahead
            ],
            "cut_short": self.cut_short,
            "optimality_gap": self.optimality_gap,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "working": [step._asdict() for step in self.working],
            **keys_for_check(answer),
            "seed": self.seed,
            "version": __version__,
        }


def _plain(decision: pd.Series) -> dict[str, float | None]:
    return {name: None if math.isnan(x) else x for name, x in zip(decision.index, decision.tolist(), strict=True)}
