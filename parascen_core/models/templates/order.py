"""The newsvendor: an order for each item, at the least mean cost of leftovers and shortages."""

from dataclasses import replace

from parascen_core.arrays import Array
from parascen_core.errors import SettingError, quoted
from parascen_core.models.model import Model, write_model
from parascen_core.models.templates.algebra import compared, promised, times, variables_for
from parascen_core.models.templates.base import Template
from parascen_core.models.templates.question import Question
from parascen_core.models.tokens import quote_name

STARTING_LEFTOVER, STARTING_SHORTAGE = 1.0, 2.0  # a lost sale usually costs more than a leftover


def compose(question: Question) -> Model:
    orders = variables_for(question, "order_", 0)
    costs = []
    for item, variable in zip(question.columns, orders, strict=True):
        demand, order = quote_name(item), quote_name(variable.name)
        leftover = times(question.leftovers[item], f"max({order} - {demand}, 0)")
        shortage = times(question.shortages[item], f"max({demand} - {order}, 0)")
        costs.append(f"mean({leftover} + {shortage})")
    service = promised(compared(question.columns, "<=", orders), each=True) if question.each else {}
    return write_model(orders, minimize=" + ".join(costs), **service)


def fill(question: Question, _: Array) -> Question:
    return replace(
        question,
        leftovers=dict.fromkeys(question.columns, STARTING_LEFTOVER) | dict(question.leftovers),
        shortages=dict.fromkeys(question.columns, STARTING_SHORTAGE) | dict(question.shortages),
    )


def check(question: Question) -> None:
    for what, costs in (("leftover", question.leftovers), ("shortage", question.shortages)):
        if negative := [item for item, cost in costs.items() if cost < 0]:
            raise SettingError(f"A {what} of {quoted(negative)} costs less than 0. Give what one unit loses you.")


ORDER = Template(
    name="order",
    title="How much to order?",
    card="Order",
    uses="Waste or lost sales",
    each_column="the demand for one item, with a row for each period",
    failure="an item runs short",
    quantity="Order",
    objective="Mean cost of leftovers and shortages",
    fields={
        "leftovers": "Cost of a leftover",
        "shortages": "Cost of a lost sale",
        "each": "Also promise that each item seldom runs short",
        "whole_units": "Whole units only",
    },
    compose=compose,
    fill=fill,
    needs=lambda _: ("leftovers", "shortages"),
    check=check,
)
