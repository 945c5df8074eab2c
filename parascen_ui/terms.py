"""A result in the words of the question that was asked."""

from dataclasses import dataclass

from parascen_core.models.templates.base import Template
from parascen_core.phrases import figure, percent
from parascen_core.result import Result
from parascen_core.status import Kind


@dataclass(frozen=True)
class Terms:
    quantity: str = "Value"
    objective: str = "Objective"
    failure: str = "any chance row is broken"
    shares: bool = False
    returns: bool = False

    @classmethod
    def of(cls, template: Template | None) -> "Terms":
        if template is None:
            return cls()
        return cls(template.quantity, template.objective, template.failure, template.shares, template.takes_returns)

    def amount(self, objective: float) -> str:
        return percent(objective) if self.returns else figure(objective)

    def small_print(self, result: Result) -> str:
        kind = result.guarantee.kind
        strength = (
            ""
            if kind is Kind.NONE
            else f" The guarantee is {kind}: {kind.explanation[0].lower()}{kind.explanation[1:]}"
        )
        return f"The plan fails when {self.failure}.{strength}"

    def how_to_read(self, result: Result) -> str:
        assert result.decision is not None
        cash = 1 - result.decision.sum()
        rest = f" The other {cash:.1%} stays in cash." if self.returns and cash > 5e-4 else ""
        return f"Each bar is the {self.quantity.lower()} to choose for one item.{rest}"
