"""Shares that sum to 1, at least cost, with each uncertain content on the right side of its target."""

import math
from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.model import Model, write_model
from parascen_core.models.templates import grid
from parascen_core.models.templates.algebra import priced, tidy, total, variables_for
from parascen_core.models.templates.base import Template
from parascen_core.models.templates.question import Question


def compose(question: Question) -> Model:
    shares = variables_for(question, "share_", 0)
    requirements = grid.requirements_of(question, at_most=question.at_most)
    rows = grid.rows_for(requirements, shares, each=question.each, always=[f"{total(shares)} == 1"])
    return write_model(shares, minimize=priced(question, shares), **rows)


def fill(question: Question, values: Array) -> Question:
    if question.requirements:
        question = grid.with_bounds(question, values, "least", lambda seen: _within_reach(seen, values, alone=False))
    elif question.limit is None:
        sign = -1 if question.at_most else 1
        question = replace(question, limit=sign * _within_reach(sign * values, values, alone=True) + 0.0)
    first = grid.requirements_of(question, at_most=question.at_most)[0]
    merit = grid.observed(first, question, values).mean(axis=0) * (-1 if first.least is None else 1)
    # Stand-ins from 1 to 2, dearer for the better ingredient, so that there is a trade to make.
    prices = map(tidy, 1 + (merit - merit.min()) / (np.ptp(merit) or 1))
    return replace(question, prices=dict(zip(question.items, prices, strict=True)) | dict(question.prices))


def _within_reach(contents: Array, values: Array, *, alone: bool) -> float:
    """A floor that an equal mix clears with a wide margin, so that one mix clears all of a grid's.

    For a requirement `alone`, it is enough that the best ingredient does.
    """
    rows, columns = values.shape
    equal_mix = contents.mean(axis=1)
    options = np.column_stack([contents, equal_mix]) if alone else equal_mix[:, None]
    margin = 1.9 + 4.5 * math.sqrt(columns / rows)  # a little above the exact κ at the default levels
    target = min((options.mean(axis=0) - margin * options.std(axis=0)).max(), equal_mix.mean())
    spread = equal_mix.std() if np.ptp(equal_mix) else abs(target) / 10
    step = 10 ** math.floor(math.log10(spread or 1) - 0.3)
    return tidy(math.floor(target / step) * step, 12)


BLEND = Template(
    name="blend",
    title="What is the cheapest mix?",
    card="Mix",
    uses="A feed or an alloy",
    each_column="the measured content of one ingredient, with a row for each batch",
    failure="the content of the mix misses the target",
    quantity="Share",
    objective="Cost per unit",
    fields={
        "prices": "Cost per unit",
        "limit": "Target content",
        "at_most": "The target is a ceiling",
        "requirements": "Nutrient",
        "each": "A promise for each nutrient",
    },
    compose=compose,
    fill=fill,
    needs=lambda question: ("prices", "requirements" if question.requirements else "limit"),
    check=grid.check,
    shares=True,
)
