"""A level for each column, at least cost, that the column stays at or below."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from parascen_core.models.model import Model, write_model
from parascen_core.questions.algebra import compared, promised
from parascen_core.questions.amounts import Decision, amounts, return_levels
from parascen_core.questions.base import EACH_MEANS, RUNS_SHORT, PerItem, Words, asks
from parascen_core.questions.item_question import ItemQuestion


@dataclass(frozen=True, kw_only=True)
class Capacity(ItemQuestion):
    """How much to stock or build? A level for each column that it seldom goes above.

    Attributes:
        cost: Of a unit, for all the items or by item.
        each: A promise for each item, rather than one for all together.
        integer: Whole units only.
    """

    template = "capacity"
    words = Words(
        title="How much to stock or build?",
        card="Stock or build",
        uses="For demand or a flood",
        each_column="the demand for one item, or a load, with a row for each period",
        failure="any item runs short",
        quantity="Level",
        objective="Total cost",
        failures=("This level is exceeded", "Each level is exceeded", "One level or more is exceeded"),
        unpriced_objective="Sum of the levels",
    )
    yearly_extreme = "max"

    cost: PerItem = asks("per item", "Cost per unit", noun="costs")
    each: bool = asks("switch", "A promise for each item", help=EACH_MEANS)
    integer: bool = asks("switch", "Whole units only", place="last")

    def compose(self) -> Model:
        levels = self.variables("level_", -math.inf)
        rows = compared(self.columns, "<=", levels)
        return write_model(levels, minimize=self.priced(levels), **promised(rows, each=self.each))

    def needs(self) -> tuple[str, ...]:
        """With no price at all, every unit counts alike, which is a fair question. With some, the rest are missing."""
        return ("cost",) if self.cost is not None and not self.each else ()

    def headline(self, decision: Decision) -> str:
        if decision.years:
            return return_levels(decision, "level")
        if not decision.chosen:
            return "nothing is needed"
        return f"{'prepare' if decision.is_stock else 'allow for'} {amounts(decision.chosen)}"

    def failure(self, promises: int, decision: Decision) -> str:
        return self._one_of(RUNS_SHORT if decision.is_stock else self.words.failures, promises)

    @classmethod
    def suggested(cls, columns: Sequence[str]) -> Self:
        return cls(columns=columns, each=True)
