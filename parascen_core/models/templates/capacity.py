"""A level for each column, at least cost, that the column stays at or below."""

import math

from parascen_core.models.model import Model, write_model
from parascen_core.models.templates.algebra import compared, priced, promised, variables_for
from parascen_core.models.templates.base import Template
from parascen_core.models.templates.question import Question


def compose(question: Question) -> Model:
    levels = variables_for(question, "level_", -math.inf)
    rows = compared(question.columns, "<=", levels)
    return write_model(levels, minimize=priced(question, levels), **promised(rows, each=question.each))


def prices_once_begun(question: Question) -> tuple[str, ...]:
    """With no price at all, every unit counts alike, which is a fair question. With only some, the rest are missing."""
    return ("prices",) if question.prices and not question.each else ()


CAPACITY = Template(
    name="capacity",
    title="How much to stock or build?",
    card="Stock or build",
    uses="For demand or a flood",
    each_column="the demand for one item, or a load, with a row for each period",
    failure="any item runs short",
    quantity="Level",
    objective="Total cost",
    fields={"prices": "Cost per unit", "each": "A promise for each item", "whole_units": "Whole units only"},
    compose=compose,
    needs=prices_once_begun,
)
