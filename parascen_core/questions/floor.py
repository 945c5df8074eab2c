"""A level for each column, of the greatest worth, that the column stays at or above."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from parascen_core.models.model import Model, write_model
from parascen_core.questions.algebra import compared, promised
from parascen_core.questions.amounts import Decision, amounts, return_levels
from parascen_core.questions.base import EACH_MEANS, PerItem, Words, asks
from parascen_core.questions.item_question import ItemQuestion


@dataclass(frozen=True, kw_only=True)
class Floor(ItemQuestion):
    """What can I count on? A level for each column that it seldom falls below.

    Attributes:
        profit: The worth of a unit, for all the items or by item.
        each: A promise for each item, rather than one for all together.
        integer: Whole units only.
    """

    template = "floor"
    words = Words(
        title="What can I count on?",
        card="Count on",
        uses="A warranty, a firm bid",
        each_column="a lifetime, a strength or a supply, with a row for each case or period",
        failure="any item falls below its level",
        quantity="Level",
        objective="Total worth",
        failures=("It falls below that", "Each falls below its level", "One or more fall below their level"),
        unpriced_objective="Sum of the levels",
    )
    side, yearly_extreme = -1, "min"

    profit: PerItem = asks("per item", "Worth per unit", noun="worths")
    each: bool = asks("switch", "A promise for each item", help=EACH_MEANS)
    integer: bool = asks("switch", "Whole units only", place="last")

    def compose(self) -> Model:
        levels = self.variables("level_", -math.inf)
        rows = compared(self.columns, ">=", levels)
        return write_model(levels, maximize=self.priced(levels), **promised(rows, each=self.each))

    def needs(self) -> tuple[str, ...]:
        return ("profit",) if self.profit is not None and not self.each else ()

    def headline(self, decision: Decision) -> str:
        # A family with no lower end can put the level of a lifetime below 0, which says nothing.
        telling = [
            item for item in decision.items if item.value > 0 or not (item.column and item.column.never_negative)
        ]
        if not telling:
            return "nothing above 0 can be counted on"
        if decision.years:
            return return_levels(decision._replace(items=telling), "low")
        return f"{'count on at least' if decision.promised else 'plan on'} {amounts(telling)}"

    @classmethod
    def suggested(cls, columns: Sequence[str]) -> Self:
        return cls(columns=columns, each=True)
