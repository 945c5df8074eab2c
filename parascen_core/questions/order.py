"""The newsvendor: an order for each item, at the least mean cost of leftovers and shortages."""

from dataclasses import dataclass
from typing import Self

from parascen_core.arrays import Array
from parascen_core.errors import SettingError
from parascen_core.models.model import Model, write_model
from parascen_core.models.tokens import quote_name
from parascen_core.phrases import quoted
from parascen_core.questions.algebra import compared, promised, times
from parascen_core.questions.base import RUNS_SHORT, PerItem, Words, asks
from parascen_core.questions.item_question import ItemQuestion

STARTING_LEFTOVER, STARTING_SHORTAGE = 1.0, 2.0  # a lost sale usually costs more than a leftover


@dataclass(frozen=True, kw_only=True)
class Order(ItemQuestion):
    """How much to order? The amounts that cost least on average, in leftovers and lost sales.

    Attributes:
        leftover, shortage: The cost of a unit too many, and of one too few, for all the items or by item.
        each: Also promise that each item seldom runs short.
        integer: Whole units only.
    """

    template = "order"
    words = Words(
        title="How much to order?",
        card="Order",
        uses="Waste or lost sales",
        each_column="the demand for one item, with a row for each period",
        failure="an item runs short",
        quantity="Order",
        objective="Mean cost of leftovers and shortages",
        verb="order",
        failures=RUNS_SHORT,
        no_promise="This order costs least on average. It makes no promise about running short.",
    )
    takes_amounts = True

    leftover: PerItem = asks(
        "per item",
        "Cost of a leftover",
        help="What one unit too many loses you: its cost, less anything that you get back for it.",
        noun="costs",
        place="first",
    )
    shortage: PerItem = asks(
        "per item",
        "Cost of a lost sale",
        help="What one unit too few loses you: the profit on it, and any goodwill.",
        noun="costs",
        place="first",
    )
    each: bool = asks("switch", "Also promise that each item seldom runs short", place="first")
    integer: bool = asks("switch", "Whole units only", place="last")

    def compose(self) -> Model:
        orders, leftovers, shortages = self.variables("order_", 0), self.by_item("leftover"), self.by_item("shortage")
        costs = []
        for item, variable in zip(self.columns, orders, strict=True):
            demand, order = quote_name(item), quote_name(variable.name)
            leftover = times(leftovers[item], f"max({order} - {demand}, 0)")
            shortage = times(shortages[item], f"max({demand} - {order}, 0)")
            costs.append(f"mean({leftover} + {shortage})")
        service = promised(compared(self.columns, "<=", orders), each=True) if self.each else {}
        return write_model(orders, minimize=" + ".join(costs), **service)

    def check(self) -> None:
        for what in self.needs():
            if negative := [item for item, cost in self.by_item(what).items() if cost < 0]:
                raise SettingError(f"A {what} of {quoted(negative)} costs less than 0. Give what one unit loses you.")

    def with_starting_values(self, values: Array) -> Self:
        return self.with_defaults("leftover", STARTING_LEFTOVER).with_defaults("shortage", STARTING_SHORTAGE)

    def needs(self) -> tuple[str, ...]:
        return "leftover", "shortage"

    @property
    def has_total(self) -> bool:
        return not self.placeholders

    @property
    def separate(self) -> bool:
        return True

    @property
    def makes_promise(self) -> bool:
        return self.each

    def asks_for(self, name: str) -> bool:
        return True

    def occasion(self, dated: str | None) -> str:
        return dated or "period"
