"""Shares that sum to 1, at least cost, with an uncertain content at least (or at most) a target."""

import math

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.model import Model, write_model
from parascen_core.models.templates.base import Question, Template, number, tidy, total, weighted_by_data


def write(question: Question) -> Model:
    shares = question.variables("share_", 0)
    content = f"{weighted_by_data(shares)} {'<=' if question.at_most else '>='} {number(question.limit)}"
    return write_model(
        shares, minimize=question.priced(shares), constraints=[f"{total(shares)} == 1"], chance=[content]
    )


def starting_prices(question: Question, values: Array) -> list[float]:
    """Stand-ins from 1 to 2, dearer for the better ingredient, so that there is a trade to make."""
    merit = values.mean(axis=0) * (-1 if question.at_most else 1)
    return [tidy(price) for price in 1 + (merit - merit.min()) / (np.ptp(merit) or 1)]


def starting_limit(question: Question, values: Array) -> float:
    """A target that the best ingredient, or an equal mix, reaches with a wide margin."""
    sign = -1 if question.at_most else 1
    rows, columns = values.shape
    options = sign * np.column_stack([values, values.mean(axis=1)])
    margin = 1.9 + 4.5 * math.sqrt(columns / rows)  # a little above the exact κ at the default levels
    target = min((options.mean(axis=0) - margin * options.std(axis=0)).max(), options[:, -1].mean())
    step = 10 ** math.floor(math.log10(options[:, -1].std() or abs(target) or 1) - 0.3)
    return sign * tidy(math.floor(target / step) * step, 12) + 0.0


BLEND = Template(
    name="blend",
    title="What is the cheapest mix?",
    each_column="the measured content of one ingredient, with a row for each batch",
    failure="the content of the mix misses the target",
    quantity="Share",
    objective="Cost per unit",
    price="Cost per unit",
    limit="Target content",
    write=write,
    starting_prices=starting_prices,
    starting_limit=starting_limit,
    shares=True,
    either_side=True,
)
