"""A result kept for later: as plain data, beside a newer one, and against what then happened."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from parascen_core.phrases import confidence, counted, figure, listed, quoted, risk_text, shortened
from parascen_core.report.answer import ITEM, Answer
from parascen_core.report.ranges import RangeAnswer
from parascen_core.report.tables import every_input
from parascen_core.report.what_if import size_of_change
from parascen_core.status import Kind
from parascen_core.studies.check import Fared, Record, basis_of
from parascen_core.workspace import Pinned

MOST_MOVES = 3  # items that a sentence names
PERIOD = "Period"


def keys_for_check(answer: Answer | RangeAnswer | None) -> dict[str, Any]:
    """The part of `Result.to_dict` that lets the plan be checked later. A result that a program built has no answer."""
    if answer is None:
        return dict.fromkeys(("plan", "model", "reading", "basis"))
    result, problem = answer.result, answer.problem
    plan: Mapping[str, float | None] | None
    if isinstance(answer, RangeAnswer):
        plan = {name: None if math.isnan(level) else level for name, level in answer.plan.iloc[:, 0].items()}
        model, basis = None, basis_of(problem, answer.trace.sample, answer.trace.terms)
    else:
        plan, model = rounded_by_name(answer, result.decision), problem.model.to_toml()
        basis = basis_of(problem, result.trace.plan.fits.selected, None)
        basis["names"] = {text: answer.row_name(text) for text in result.trace.plan.program.row_labels}
    given = problem.table.options.given()
    reading = {name: list(value) if isinstance(value, tuple) else value for name, value in given.items()}
    return {"plan": plan, "model": model, "reading": reading, "basis": basis | {"label": result.period_label}}


def record_for_check(record: Record) -> dict[str, Any]:
    """Without the rest, which for a range is large."""
    kept = ("plan", "model", "reading", "basis", "period", "over", "running", "plans_ahead", "guarantee")
    promises = [{name: each[name] for name in ("name", "epsilon")} for each in record["promises"]]
    return {key: record[key] for key in kept} | {"decision": {}, "promises": promises}


def rounded_by_name(answer: Answer, decision: pd.Series | None) -> dict[str, float] | None:
    return None if decision is None else dict(zip(decision.index, answer.rounded(decision).tolist(), strict=True))


def check_sentences(fared: Fared, record: Record) -> Iterator[str]:
    label, items = record["basis"]["label"], fared.items
    is_one = bool(label) and not record["plans_ahead"]
    if not fared.periods:
        yield (
            f"These rows do not yet show how the plan for {label} fared. Check again when they hold all of it."
            if label
            else "None of these rows came after those that the plan was made from. Check again when there are some."
        )
        return
    plan = f"The plan for {label}" if is_one else f"In {counted(fared.periods, 'later period')}, the plan"
    worst = list(items.index[items["Failures"] > 0])
    failures, chances = (int(fared.promises[name].sum()) for name in ("violations", "periods"))
    if not len(fared.promises):
        yield f"{plan} promised nothing." + f" {len(worst):,} of {counted(len(items), 'item')} ran short." * bool(
            len(items)
        )
    elif not failures:
        yield f"{plan} held{f' for all {len(items):,} items' * (len(items) > 1)}."
    else:
        how_often = f" {counted(failures, 'time')} in {chances:,}" * (chances > 1)
        which = f", for {quoted(worst, MOST_MOVES)}" * (len(items) > 1)
        yield f"{plan} failed{how_often}{which}."
        yield _against_promise(fared, is_promise=record["guarantee"]["kind"] != Kind.NONE)
    if fared.absent:
        yield f"These rows have no column {quoted(fared.absent, MOST_MOVES)}, which could not be judged."


def _against_promise(fared: Fared, *, is_promise: bool) -> str:
    subject = "The promise" if is_promise else "Nothing was promised, but your risk"
    allowed = f"{subject} allows {figure(fared.allowed, 2)} on average"
    if not fared.too_many:
        return f"{allowed}, so that is no more than chance explains."
    at_once = ", unless one unusual period hit many items at once" * (len(fared.promises) > 1)
    return f"{allowed}, so that is more than chance explains{at_once}."


def as_shown(answer: Answer | RangeAnswer, data_name: str) -> Pinned:
    result, guarantee = answer.result, answer.result.guarantee
    facts = {"Verdict": str(result.verdict or result.status), PERIOD: result.period_label or "any"}
    if answer.objective is not None:
        facts[answer.problem.objective] = answer.problem.amount(answer.objective)
    risks = {each.name: "–" if each.kind is Kind.NONE else risk_text(each.epsilon) for each in result.promises}
    if len(set(risks.values())) > 1 and isinstance(answer, Answer):
        facts |= {f"Risk promised: {name}": risk for name, risk in risks.items()}
    else:
        facts["Risk promised"] = risk_text(guarantee.epsilon) if guarantee.is_promise else "–"
    facts |= {
        "Confidence": "–" if guarantee.confidence is None else confidence(guarantee.confidence),
        "Guarantee": guarantee.kind.value,
    }
    total = None if answer.objective is None else {answer.problem.objective: answer.objective}
    return Pinned(facts, answer.plan.iloc[:, 0].dropna().to_dict(), every_input(answer, data_name), total or {})


class Comparison:
    """An earlier result beside the present one."""

    def __init__(self, then: Pinned, now: Pinned, heading: str, *, returns: bool = False) -> None:
        self._then, self._now, self._heading, self._returns = then, now, heading, returns

    @property
    def facts(self) -> pd.DataFrame:
        return self._side_by_side(self._then.facts, self._now.facts)

    @property
    def changed_inputs(self) -> pd.DataFrame:
        """Empty too for a pin from a release that kept no inputs."""
        both = self._side_by_side(self._then.inputs, self._now.inputs if self._then.inputs else {})
        return both[both[self._heading] != both["Now"]]

    @property
    def items(self) -> pd.DataFrame:
        both = self._side_by_side(self._then.decision, self._now.decision).astype(float).rename_axis(ITEM)
        return both.assign(Change=(both["Now"] - both[self._heading]).round(9))

    @property
    def sentence(self) -> str:
        changes = self.items["Change"].dropna()
        moved = changes[changes != 0].sort_values(key=abs, ascending=False)
        said = [self._on_total(name) for name in self._now.total if name in self._then.total]
        if len(changes) > 1 and len(moved):
            factor, unit = (100, " points") if self._returns else (1, "")
            moves = [
                f"{shortened(str(name), 30)} {'+' * (by > 0)}{figure(factor * by)}{unit}"
                for name, by in moved.head(MOST_MOVES).items()
            ]
            said.append(f"{'The largest changes' if len(moved) > MOST_MOVES else 'By item'}: {listed(moves)}.")
        return " ".join(said) or ("The plan is the same." if len(changes) else "The two plans share no item.")

    def _on_total(self, name: str) -> str:
        before, after = self._then.total[name], self._now.total[name]
        if math.isclose(before, after):
            return f"{name} stays at {self._now.facts[name]}."
        change = size_of_change(before, after, returns=self._returns)
        verb = "rises" if after > before else "falls"
        return f"{name} {verb} from {self._then.facts[name]} to {self._now.facts[name]}: by {change}."

    def _side_by_side(self, then: Mapping[str, Any], now: Mapping[str, Any]) -> pd.DataFrame:
        return pd.DataFrame({self._heading: then, "Now": now}, index=list({**then, **now}))
