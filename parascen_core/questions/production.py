"""Quantities for the greatest profit, with the uncertain use of each resource within its capacity."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.model import Model, write_model
from parascen_core.questions.algebra import tidy
from parascen_core.questions.base import EACH_MEANS, PerItem, Words, asks
from parascen_core.questions.grid import GridQuestion


@dataclass(frozen=True, kw_only=True)
class Production(GridQuestion):
    """How many of each to make? The columns are what one unit of a product uses of a resource.

    Attributes:
        profit: On a unit, for all the products or by product.
        limit: The capacity of the resource.
        require: In place of `limit`, a most for each resource, as in {"wheel": 70}, or a (least, most) pair.
        cell: By resource and then by item, a number or a column. By default, the column named for both.
        each: A promise for each resource, rather than one for all together.
        integer: Whole units only.
    """

    template = "production"
    words = Words(
        title="How many of each to make?",
        card="Make",
        uses="Profit within limits",
        each_column="how much of a resource one unit of a product used, with a row for each period",
        failure="the work needs more of a resource than there is",
        quantity="Quantity",
        objective="Total profit",
        verb="make",
        failures=("The work overruns the capacity", "Each resource runs out", "Some resource runs out"),
    )
    takes_amounts, takes_totals = True, False
    requirement, only_row = "resource", ("The capacity", "resource")

    profit: PerItem = asks("per item", "Profit per unit", noun="profits")
    limit: float | None = asks("number", "Capacity of the resource", noun="limit")
    each: bool = asks("switch", "A promise for each resource", help=EACH_MEANS)
    integer: bool = asks("switch", "Whole units only", place="last")

    @property
    def is_ceiling(self) -> bool:
        return True

    def compose(self) -> Model:
        quantities = self.variables("make_", 0)
        return write_model(quantities, maximize=self.priced(quantities), **self.rows(quantities))

    def with_starting_values(self, values: Array) -> Self:
        if self.requirements:
            return self.with_bounds(values, "most", _room_for_a_hundred)
        return self if self.limit is not None else replace(self, limit=_room_for_a_hundred(values))

    def occasion(self, dated: str | None) -> str:
        return dated or "period"


def _room_for_a_hundred(use: Array) -> float:
    return tidy(100 * np.abs(use).mean(), 1) or 100.0
