"""A result as people see it: the same words and tables on the page, in the terminal and in the files."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from parascen_core.analysis.history import History
from parascen_core.analysis.price import Price
from parascen_core.errors import quoted, shortened
from parascen_core.explain.patterns import listed
from parascen_core.explain.period import allowed_for
from parascen_core.explain.remarks import cautions_on
from parascen_core.methods import METHODS
from parascen_core.phrases import confidence, counted, figure, percent
from parascen_core.request import Request
from parascen_core.result import Result
from parascen_core.status import Kind, Verdict
from parascen_ui.terms import Terms

ITEM = "Item"
ALL_DIGITS = 12  # a second rounding could make a promise stronger, or a plan less safe
BELIEVED_DIGITS = 3  # the plan with no guarantee is only there to compare with
MOST_ACROSS = 8  # items side by side in a table


@dataclass(frozen=True, eq=False)
class Answer:
    result: Result
    terms: Terms
    cautions_on_input: tuple[str, ...] = ()  # those of the command line, on its flags

    @property
    def refuted(self) -> bool:
        return self.result.verdict is Verdict.REFUTED

    @property
    def headline(self) -> str:
        if self.result.decision is None:
            return f"No decision: {self.result.status}"
        return self.terms.headline(self.result)

    @property
    def promise(self) -> str:
        """Or else why there is none."""
        promise = None if self.result.decision is None else self.terms.promise(self.result)
        return promise or self.result.message

    @property
    def verdict(self) -> tuple[str, str] | None:
        """A word and a sentence. None where there is neither a promise to support nor a reason to give."""
        result = self.result
        if result.verdict is None or (result.guarantee.kind is Kind.NONE and not result.reasons):
            return None
        sentences = {
            Verdict.SUPPORTED: f"Nothing in your {counted(result.rows, 'row')} speaks against this promise.",
            Verdict.DOUBTFUL: "This plan may fail more often than you allow.",
            Verdict.REFUTED: "Nothing can be promised for this plan.",
        }
        return result.verdict.value.capitalize(), sentences[result.verdict]

    @cached_property
    def cautions(self) -> list[str]:
        """What could change the answer, and stands beside it."""
        _, plan, evidence = self.result.trace
        return [*self.cautions_on_input, *cautions_on(plan, evidence)]

    @property
    def lesser_findings(self) -> list[str]:
        """What the checks noticed but the verdict passed over."""
        said = {*self.cautions, *(reason.text for reason in self.result.reasons)}
        return [warning for warning in self.result.warnings if warning not in said]

    @cached_property
    def history(self) -> History:
        return History(self.result.trace.model, self.result.trace.plan)

    def items(self, price: Price | None = None) -> pd.DataFrame:
        """The decision, as rounded numbers. With `price`, the plan with no guarantee stands beside it."""
        items = self.terms.items(self.result)
        columns: dict[str, Sequence[float | str]] = {
            ITEM: [item.name for item in items],
            self.terms.quantity: [item.value for item in items],
        }
        if any(item.unit for item in items):
            columns["Unit"] = [item.unit or "" for item in items]
        if price:
            believed = price.believed_decision[: len(items)]
            columns["With no guarantee"] = [float(f"{value:.{BELIEVED_DIGITS}g}") for value in believed.round(9)]
        return pd.DataFrame(columns)

    def promises(self) -> pd.DataFrame:
        """Empty unless there are several."""
        rows = [
            {
                "Promise": each.name,
                "Fails at most": "–" if each.confidence is None else risk_text(each.epsilon),
                "Confidence": "–" if each.confidence is None else confidence(each.confidence),
                "Guarantee": each.kind.value,
                f"Failures in {counted(self.result.rows, 'row')}": each.past_failures,
            }
            for each in self.result.promises
        ]
        return pd.DataFrame(rows if len(rows) > 1 and self.result.decision is not None else [])

    @property
    def allowances(self) -> list[str]:
        """The drivers' values in the period, and what the patterns do."""
        values = [f"{shortened(name)} at {cell_text(value)}" for name, value in self.result.drivers.items()]
        assumed = [f"Planned with {listed(values)}."] if values else []
        return [*assumed, *self.result.pattern_sentences]

    @property
    def ahead_title(self) -> str:
        rhythm = self.result.trace.plan.fit.sample.rhythm
        return f"The {rhythm.unit if rhythm else 'period'}s ahead"

    def ahead(self) -> pd.DataFrame:
        """A row for each period and a column for each item; the other way round where the items are many."""
        plans = self.result.plans_ahead
        if not plans:
            return pd.DataFrame()
        rounded = [[] if plan.decision is None else self.terms.items(self.result, plan.decision) for plan in plans]
        values = [{item.name: item.value for item in items} for items in rounded]
        table, heading = pd.DataFrame(values, index=[plan.label for plan in plans], dtype=float), "Period"
        if table.shape[1] > max(MOST_ACROSS, len(table)):
            table, heading = table.T, ITEM
        while heading in table.columns:
            heading += " "
        return table.rename_axis(heading).reset_index()

    @property
    def gaps_ahead(self) -> list[str]:
        return [f"No plan for {plan.label}. {plan.reason}" for plan in self.result.plans_ahead if plan.reason]

    def cost_of_guarantee(self, price: Price) -> str:
        """One sentence. A total that means nothing is not quoted."""
        terms, plan = self.terms, self.result.trace.plan
        if price.amount < 0:
            why = (
                f"trusts the fitted {plan.fit.family.name} shape in full, and here that shape reaches further than "
                "the limits that the guarantee drew from your rows"
                if METHODS[self.result.method].fits_all_rows
                else "is fitted to all the rows, and here those that this plan was made from happen to be kinder"
            )
            return f"The guarantee costs nothing here. The plan with no guarantee does worse, because it {why}."
        if price.amount == 0:
            return "The guarantee costs nothing here: the plan with no guarantee does no better."
        warning = "It takes the fit for the truth, and with most data sets fails more often than you allow."
        if not terms.shows_objective:
            return f"The plan with no guarantee keeps less margin. {warning}"
        cost = terms.amount(price.amount) if price.share is None else percent(price.share, 2)
        believed = terms.amount(price.believed_objective)
        return f"The guarantee costs {cost}: the plan with no guarantee comes to {believed}. {warning}"

    def inputs(self, data_name: str) -> list[tuple[str, str]]:
        result, sample = self.result, self.result.trace.plan.fit.sample
        used = f"{data_name}, {counted(result.rows, 'row')} used"
        if sample.dates is not None and len(dates := pd.DatetimeIndex(sample.dates).dropna()):
            used += f", from {dates.min().date()} to {dates.max().date()}"
        found = [("Question", self.terms.title), ("Data", used), *self.terms.inputs()]
        found += [("Planned for", result.period_label)] if result.period_label else []
        found += [("Allowed for", allowed)] if (allowed := allowed_for(result.trace.plan.fit)) else []
        found += [(name, cell_text(value)) for name, value in result.drivers.items()]
        return found + [("Rows", words) for words in row_choices(sample.request, most=None).values()]

    def item_inputs(self) -> pd.DataFrame:
        """The costs and bounds of each item; empty if there are none."""
        by_item = self.terms.item_inputs()
        return by_item.rename_axis(ITEM).reset_index(allow_duplicates=True) if by_item.size else pd.DataFrame()

    def settings(self) -> list[tuple[str, str]]:
        result, settings = self.result, self.result.trace.plan.settings
        return [
            ("Method", METHODS[result.method].title),
            ("Shape of the data (family)", settings.family if result.family else "none assumed"),
            ("Allowed risk, ε", percent(settings.epsilon, ALL_DIGITS)),
            ("Chance the data mislead, α", percent(settings.alpha, ALL_DIGITS)),
            ("Chance the simulation misleads, β", percent(settings.beta, ALL_DIGITS)),
            ("Seed", str(result.seed)),
        ]


def row_choices(request: Request, most: int | None = 3) -> dict[str, str]:
    """Whatever narrows the rows, in words, by its field of the request. At `most` so many names are listed."""
    found = {}
    if request.recent:
        found["recent"] = f"Only the last {request.recent:,} rows"
    if request.where:
        found["where"] = "Only where " + listed([f"{name} is {value}" for name, value in request.where.items()])
    if request.capped:
        found["capped"] = f"Capped: {quoted(request.capped, most or len(request.capped))}"
    if left_out := request.leave_out:
        numbers = f"row{'s' * (len(left_out) > 1)} {listed([str(row) for row in left_out])}"
        found["leave_out"] = f"Without {counted(len(left_out), 'row') if most and len(left_out) > most else numbers}"
    return found


def cell_text(cell: object, *, shares: bool = False) -> str:
    """A number that is already rounded keeps all its digits."""
    if not isinstance(cell, float):
        return f"{cell:,}" if isinstance(cell, int) else str(cell)
    return percent(cell, ALL_DIGITS) if shares and math.isfinite(cell) else figure(cell, ALL_DIGITS)


def risk_text(epsilon: float) -> str:
    """To three digits, and never below what was promised."""
    shown = float(f"{epsilon:.3g}")
    last_digit = 10 ** (int(f"{epsilon:e}".split("e")[1]) - 2)
    return percent(shown if shown >= epsilon else shown + last_digit)
