"""Quantities for the greatest profit, with the uncertain use of a resource within its capacity."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.model import Model, write_model
from parascen_core.models.templates.base import Question, Template, number, tidy, weighted_by_data


def write(question: Question) -> Model:
    quantities = question.variables("make_", 0)
    use = f"{weighted_by_data(quantities)} <= {number(question.limit)}"
    return write_model(quantities, maximize=question.priced(quantities), chance=[use])


def starting_limit(question: Question, values: Array) -> float:
    """Room for about a hundred units."""
    return tidy(100 * np.abs(values).mean(), 1) or 100.0


PRODUCTION = Template(
    name="production",
    title="How many of each to make?",
    each_column="how much of a resource one unit of a product used, with a row for each period",
    failure="the work needs more of the resource than there is",
    quantity="Quantity",
    objective="Total profit",
    price="Profit per unit",
    limit="Capacity of the resource",
    write=write,
    starting_limit=starting_limit,
)
