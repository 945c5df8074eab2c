"""A level for each column, of the greatest worth, that the column stays at or above."""

import math

from parascen_core.models.model import Model, write_model
from parascen_core.models.templates.algebra import compared, priced, promised, variables_for
from parascen_core.models.templates.base import Template
from parascen_core.models.templates.capacity import prices_once_begun
from parascen_core.models.templates.question import Question


def compose(question: Question) -> Model:
    levels = variables_for(question, "level_", -math.inf)
    rows = compared(question.columns, ">=", levels)
    return write_model(levels, maximize=priced(question, levels), **promised(rows, each=question.each))


FLOOR = Template(
    name="floor",
    title="What can I count on?",
    card="Count on",
    uses="A warranty, a firm bid",
    each_column="a lifetime, a strength or a supply, with a row for each case or period",
    failure="any item falls below its level",
    quantity="Level",
    objective="Total worth",
    fields={"prices": "Worth per unit", "each": "A promise for each item", "whole_units": "Whole units only"},
    compose=compose,
    needs=prices_once_begun,
)
