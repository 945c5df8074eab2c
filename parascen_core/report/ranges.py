"""The answer for a range of separate items: the total, the few that need a look, and a verdict for each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from parascen_core.diagnostics.verdict import MOST_OBJECTIONS
from parascen_core.errors import SettingError, did_you_mean
from parascen_core.items.ordering import Terms
from parascen_core.phrases import (
    capitalised,
    cell_text,
    confidence,
    counted,
    figure,
    shortened,
)
from parascen_core.questions.amounts import MOST_NAMED, Item, amounts
from parascen_core.questions.base import RUNS_SHORT
from parascen_core.questions.item_question import ItemQuestion
from parascen_core.questions.posing import Problem
from parascen_core.questions.reorder import Reorder
from parascen_core.report.account import Account
from parascen_core.report.answer import Answer, at_most
from parascen_core.report.remarks import HEDGES
from parascen_core.settings import Settings
from parascen_core.status import Guarantee, Verdict
from parascen_core.uncertainty.sample import Sample

if TYPE_CHECKING:
    import plotly.graph_objects as go

VERDICT, REASON = "Verdict", "Reason"
MOST_LOOKED_AT = 5

Picture = tuple["go.Figure", str]  # and how to read it


@dataclass(frozen=True, eq=False)
class RangeTrace:
    """What the dashboard and the report draw from. Not a public interface."""

    problem: Problem
    settings: Settings
    plan: pd.DataFrame
    total: float
    picture: Callable[[int], Picture]  # by the item's place
    cautions: tuple[str, ...]
    sample: Sample  # of some of the items at least
    pooled: bool = False
    terms: Terms | None = None  # of a reorder


@dataclass(frozen=True, eq=False)
class RangeAnswer:
    """The same words and tables serve the page, the terminal, a notebook and the files."""

    result: Account

    @property
    def trace(self) -> RangeTrace:
        return self.result.range_trace

    @property
    def problem(self) -> Problem:
        return self.trace.problem

    @property
    def plan(self) -> pd.DataFrame:
        return self.trace.plan

    @property
    def objective(self) -> float:
        """Of the rounded plan."""
        return self.trace.total

    @property
    def cautions(self) -> tuple[str, ...]:
        return self.trace.cautions

    @property
    def allowances(self) -> tuple[str, ...]:
        return self.result.pattern_sentences[:MOST_OBJECTIONS]

    @property
    def refuted(self) -> bool:
        return self.result.verdict is Verdict.REFUTED

    @cached_property
    def _are_counts(self) -> bool:
        return bool((self.plan.iloc[:, 0].dropna() % 1 == 0).all()) and not self.problem.table.units

    @property
    def headline(self) -> str:
        question, levels = self.problem.question, self.plan.iloc[:, 0].dropna()
        assert isinstance(question, ItemQuestion)
        chosen, total = levels[levels != 0], figure(float(levels.sum()), 6)
        verb, everything = "order" if question.takes_amounts else "prepare", counted(len(self.plan), "item")
        if question.side < 0 or not (self._are_counts or question.takes_amounts):
            clause = f"the levels of {everything} add up to {total}"
        elif len(chosen) <= MOST_NAMED:
            named = [Item(str(name), value, cell_text(value), "") for name, value in chosen.items()]
            clause = f"{verb} {amounts(named) if named else 'nothing'}"
        else:
            which = everything if len(chosen) == len(self.plan) else f"{len(chosen):,} of the {everything}"
            clause = f"{verb} {total} {'units' if self._are_counts else 'in all'}, for {which}"
        line = f"For {label}, {clause}" if (label := self.result.period_label) else capitalised(clause)
        nouns = question.placeholder_nouns
        return f"{line} (placeholder {' and '.join(nouns)})" if nouns else line

    @property
    def promise(self) -> str:
        """Or else why there is none."""
        guarantee, question = self.result.guarantee, self.problem.question
        assert isinstance(question, ItemQuestion)
        if not guarantee.is_promise:
            return self.result.message
        return range_promise(self.problem, guarantee, pooled=self.trace.pooled, stock=self._are_counts)

    @property
    def verdict(self) -> tuple[str, str]:
        assert self.result.verdict is not None
        count, doubted = len(self.plan), int((self.plan[VERDICT] != Verdict.SUPPORTED).sum())
        if doubted == count:
            sentence = "Look before you act on this plan." if not self.refuted else "Nothing can be promised."
        elif doubted:
            sentence = (
                f"{doubted:,} of the {count:,} items need{'s' * (doubted == 1)} a look. The others are fit to act on."
            )
        else:
            sentence = f"Nothing in your {counted(self.result.rows, 'row')} speaks against any item's plan."
        return self.result.verdict.value.capitalize(), sentence

    @property
    def total(self) -> tuple[str, str] | None:
        """None where the headline has said it."""
        question = self.problem.question
        assert question is not None
        if self.refuted or question.is_unpriced or not question.has_total:
            return None
        return self.problem.objective, self.problem.amount(self.objective)

    @cached_property
    def to_look_at(self) -> pd.DataFrame:
        """The refuted first, and then the largest."""
        doubted = self.plan[self.plan[VERDICT] != Verdict.SUPPORTED]
        order = np.lexsort([-doubted.iloc[:, 0].abs().to_numpy(), doubted[VERDICT] != Verdict.REFUTED])
        return doubted.iloc[order[:MOST_LOOKED_AT]][[self.plan.columns[0], REASON]]

    @property
    def columns_in_doubt(self) -> list[str]:
        return list(self.to_look_at.index)

    def picture(self, name: str | None = None) -> Picture:
        """By default, of the first item that needs a look; or else of the largest."""
        if name is None:
            name = self.to_look_at.index[0] if len(self.to_look_at) else self.plan.iloc[:, 0].fillna(0).idxmax()
        if name not in self.plan.index:
            known = did_you_mean(str(name), self.plan.index)
            raise SettingError(f"There is no item called '{shortened(str(name))}'. {known}")
        return self.trace.picture(self.plan.index.get_loc(name))


def range_promise(problem: Problem, guarantee: Guarantee, *, pooled: bool, stock: bool) -> str:
    often = at_most(guarantee.epsilon, problem.occasion)
    failures = RUNS_SHORT if stock and getattr(problem.question, "side", 0) > 0 else problem.words.failures
    after = ", once this order can be used" * isinstance(problem.question, Reorder)
    if pooled:
        fails = failures[1].removeprefix("Each ")
        article = "an " if fails.startswith("item") else "a " if fails.startswith("level") else "an item "
        return f"Taken over all the items, {article}{fails} {often}{after} (approximately, and on average)."
    if guarantee.confidence is None:
        sure = "approximately, and on average"
    else:
        sure = f"{HEDGES[guarantee.kind].format(confidence(guarantee.confidence))} confidence for each"
    return f"{failures[1]} {often}{after} ({sure})."


def answer_to(account: Account) -> Answer | RangeAnswer:
    return Answer(account) if account.range_trace is None else RangeAnswer(account)
