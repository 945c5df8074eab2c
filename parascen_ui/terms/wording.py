"""The words for one question."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from parascen_core.errors import ParaScenError
from parascen_core.explain.period import period_label
from parascen_core.intake.table import Table
from parascen_core.models.templates import TEMPLATES
from parascen_core.models.templates.base import is_blank
from parascen_core.models.templates.question import Question
from parascen_core.periods.dates import WEEKDAYS, weekday
from parascen_core.phrases import figure, percent
from parascen_core.request import Request
from parascen_core.result import Result
from parascen_core.selection.questions import completed
from parascen_core.status import Kind, Verdict
from parascen_ui.terms.headline import Decision, capitalised, clause_for, is_stock
from parascen_ui.terms.inputs import inputs_of, item_inputs_of
from parascen_ui.terms.items import Item, shown_items
from parascen_ui.terms.odds import UNDATED, occasion_of, odds, return_period
from parascen_ui.terms.promise import promise_for
from parascen_ui.terms.rows import row_names

_PLACEHOLDERS = {
    "prices": "costs",
    "leftovers": "costs",
    "shortages": "costs",
    "limit": "limit",
    "requirements": "limits",
    "shift_length": "shift length",
    "per_person": "work per person",
}
_UNPRICED = {"capacity": "Sum of the levels", "floor": "Sum of the levels", "staffing": "People in all"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Terms:
    """By default, those of a model of the user's own."""

    title: str = "A model of your own"
    quantity: str = "Value"
    objective: str = "Objective"
    shows_objective: bool = True  # not where it would add up unlike things, or rests on placeholders
    failure: str = "any chance row is broken"
    shares: bool = False
    returns: bool = False
    occasion: str = UNDATED  # what one row is called
    question: Question | None = None  # with its blanks filled
    blanks: tuple[str, ...] = ()  # the fields of the question that hold placeholders
    table: Table | None = None

    @classmethod
    def asked(cls, question: Question | None, table: Table, request: Request | None = None) -> "Terms":
        """`question` is as the user left it, or None for a model of their own."""
        if question is None:
            return cls(occasion=occasion_of(table, None), table=table)
        template = TEMPLATES[question.template]
        blanks = template.placeholders(question)
        unpriced = "prices" in template.fields and is_blank(question, "prices")
        objective = _UNPRICED.get(template.name, template.objective) if unpriced else template.objective
        return cls(
            title=template.title,
            quantity=template.quantity,
            objective="Largest loss" if question.least_loss else objective,
            shows_objective=not (unpriced or {"leftovers", "shortages"} & set(blanks)),
            failure=template.failure,
            shares=template.shares,
            returns=template.takes_returns,
            occasion=occasion_of(table, template.name),
            question=_filled(table, question, request),
            blanks=blanks,
            table=table,
        )

    @property
    def placeholders(self) -> tuple[str, ...]:
        """In words."""
        words = _PLACEHOLDERS
        if self.question is not None and self.question.template in ("floor", "production"):
            words = words | {"prices": "worths" if self.question.template == "floor" else "profits"}
        return tuple(dict.fromkeys(words[name] for name in self.blanks))

    def headline(self, result: Result) -> str:
        """The decision, with no full stop."""
        assert result.decision is not None
        items, promised = self._all_items(result, result.decision), result.guarantee.kind is not Kind.NONE
        each_has_own = len(result.promises) == len(items)
        years = (
            return_period(result.guarantee.epsilon) if promised and each_has_own and self.occasion == "year" else None
        )
        clause = clause_for(Decision(items, self.question, promised, years))
        period = period_label(result.trace.plan.fits.sample)
        line = f"For {period}, {clause}" if period else capitalised(clause)
        return f"{line} (placeholder {' and '.join(self.placeholders)})" if self.blanks else line

    def promise(self, result: Result) -> str | None:
        """None where nothing is promised."""
        if result.decision is None:
            return None
        stock = self.occasion != "year" and is_stock(self.items(result))
        return promise_for(result, self.question, self._occasion_in(result), stock=stock)

    def no_promise(self, result: Result) -> str:
        """What stands in place of a promise."""
        if result.decision is None or result.promises or self.question is None:
            return result.message
        return "This order costs least on average. It makes no promise about running short."

    def row_names(self, result: Result) -> dict[str, str]:
        """Plain names for the model's rows, by their text. A model of the user's own has none."""
        return {} if self.question is None else row_names(result.trace.model, self.question)

    def items(self, result: Result, decision: pd.Series | None = None) -> list[Item]:
        """What to choose, rounded toward safety. `decision` is that for a later period, if not the result's own."""
        decision = result.decision if decision is None else decision
        assert decision is not None
        items = self._all_items(result, decision)
        return items[:-1] if self.question is not None and self.question.least_loss else items

    def total(self, result: Result) -> tuple[str, str] | None:
        """The objective's name, and its amount for the decision as it is shown."""
        if result.decision is None or not self.shows_objective or result.verdict is Verdict.REFUTED:
            return None
        shown = np.array([item.value for item in self._all_items(result, result.decision)])
        return self.objective, self.amount(result.trace.plan.program.objective_value(shown))

    def amount(self, objective: float) -> str:
        return percent(objective) if self.returns else figure(objective)

    def odds(self, risk: float) -> str:
        return odds(risk, self.occasion)

    def inputs(self) -> list[tuple[str, str]]:
        if self.question is None:
            return []
        return list(inputs_of(TEMPLATES[self.question.template], self.question, self.blanks))

    def item_inputs(self) -> pd.DataFrame:
        if self.question is None:
            return pd.DataFrame()
        template = TEMPLATES[self.question.template]
        all_alike = (
            template.name in _UNPRICED and set(self.question.prices.values()) <= {1} and not self.shows_objective
        )
        return item_inputs_of(template, replace(self.question, prices={}) if all_alike else self.question)

    def small_print(self, result: Result) -> str:
        if not result.promises:
            return ""
        kind = result.guarantee.kind
        strength = f" The guarantee is {kind}: {kind.explanation[0].lower()}{kind.explanation[1:]}"
        apart = ", each counted on its own" * (len(result.promises) > 1)
        return f"The plan fails when {self.failure}{apart}.{strength * (kind is not Kind.NONE)}"

    def _all_items(self, result: Result, decision: pd.Series) -> list[Item]:
        return shown_items(result, decision, self.question, self.table)

    def _occasion_in(self, result: Result) -> str:
        """A plan that allows for the weekday makes its promise about such weekdays."""
        fit = result.trace.plan.fits
        coming = fit.sample.coming
        by_weekday = self.occasion == "day" and "weekday" in fit.patterns
        if by_weekday and coming is not None and coming.dates is not None and len(coming.dates) == 1:
            return WEEKDAYS[int(weekday(coming.dates)[0])]
        return self.occasion


def _filled(table: Table, question: Question, request: Request | None) -> Question:
    try:
        return completed(table, question, request)
    except ParaScenError:  # the solve says why
        return question
