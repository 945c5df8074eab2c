"""A result together with its question, and the sentences that lead it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from parascen_core.analysis.history import History
from parascen_core.analysis.price import Price
from parascen_core.errors import quoted, shortened
from parascen_core.explain.patterns import listed
from parascen_core.explain.remarks import cautions_on
from parascen_core.explain.shapes import disagreements
from parascen_core.methods import METHODS
from parascen_core.phrases import counted, percent
from parascen_core.result import Result
from parascen_core.status import Kind, Verdict
from parascen_core.uncertainty.fitted import Limit
from parascen_ui.answer.cells import cell_text
from parascen_ui.terms import Terms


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
        return promise or self.terms.no_promise(self.result)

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
    def disagreements(self) -> list[tuple[Limit, str]]:
        return [] if self.result.decision is None else disagreements(self.result.trace.plan)

    def row_name(self, text: str) -> str:
        """A constraint or chance row as the form knows it, or else as the model writes it."""
        return self._row_names.get(text, text)

    @cached_property
    def _row_names(self) -> dict[str, str]:
        return self.terms.row_names(self.result)

    def named_in_reasons(self, columns: Sequence[str]) -> list[str]:
        said = " ".join(reason.text for reason in self.result.reasons)
        return sorted((name for name in columns if quoted([name]) in said), key=lambda name: said.index(quoted([name])))

    @cached_property
    def history(self) -> History:
        return History(self.result.trace.model, self.result.trace.plan)

    @property
    def allowances(self) -> list[str]:
        """The drivers' values in the period, and what the patterns do."""
        values = [f"{shortened(name)} at {cell_text(value)}" for name, value in self.result.drivers.items()]
        assumed = [f"Planned with {listed(values)}."] if values else []
        return [*assumed, *self.result.pattern_sentences]

    @property
    def ahead_title(self) -> str:
        rhythm = self.result.trace.plan.fits.sample.rhythm
        return f"The {rhythm.unit if rhythm else 'period'}s ahead"

    @property
    def gaps_ahead(self) -> list[str]:
        return [f"No plan for {plan.label}. {plan.reason}" for plan in self.result.plans_ahead if plan.reason]

    def cost_of_guarantee(self, price: Price) -> str:
        """One sentence. A total that means nothing is not quoted."""
        terms, plan = self.terms, self.result.trace.plan
        if price.amount < 0:
            why = (
                f"trusts the fitted {plan.fits.family.name} shape in full, and here that shape reaches further than "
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
