"""Quantities for the greatest profit, with the uncertain use of each resource within its capacity."""

from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.model import Model, write_model
from parascen_core.models.templates import grid
from parascen_core.models.templates.algebra import priced, tidy, variables_for
from parascen_core.models.templates.base import Template
from parascen_core.models.templates.question import Question


def compose(question: Question) -> Model:
    quantities = variables_for(question, "make_", 0)
    rows = grid.rows_for(grid.requirements_of(question, at_most=True), quantities, each=question.each)
    return write_model(quantities, maximize=priced(question, quantities), **rows)


def fill(question: Question, values: Array) -> Question:
    if question.requirements:
        return grid.with_bounds(question, values, "most", _room_for_a_hundred)
    return question if question.limit is not None else replace(question, limit=_room_for_a_hundred(values))


def _room_for_a_hundred(use: Array) -> float:
    return tidy(100 * np.abs(use).mean(), 1) or 100.0


PRODUCTION = Template(
    name="production",
    title="How many of each to make?",
    card="Make",
    uses="Profit within limits",
    each_column="how much of a resource one unit of a product used, with a row for each period",
    failure="the work needs more of a resource than there is",
    quantity="Quantity",
    objective="Total profit",
    fields={
        "prices": "Profit per unit",
        "limit": "Capacity of the resource",
        "whole_units": "Whole units only",
        "requirements": "Resource",
        "each": "A promise for each resource",
    },
    compose=compose,
    fill=fill,
    needs=lambda question: ("prices", "requirements" if question.requirements else "limit"),
    check=grid.check,
)
