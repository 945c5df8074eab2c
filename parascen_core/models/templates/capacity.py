"""A level for each column, at least cost, so that all columns stay at or below their levels."""

import math

from parascen_core.models.model import Model, write_model
from parascen_core.models.templates.base import Question, Template
from parascen_core.models.tokens import quote_name


def write(question: Question) -> Model:
    levels = question.variables("level_", -math.inf)
    rows = [f"{quote_name(level.shown)} <= {quote_name(level.name)}" for level in levels]
    return write_model(levels, minimize=question.priced(levels), chance=rows)


CAPACITY = Template(
    name="capacity",
    title="How much to stock or build?",
    each_column="the demand for one item, or a load, with a row for each period",
    failure="any item runs short",
    quantity="Level",
    objective="Total cost",
    price="Cost per unit",
    write=write,
)
