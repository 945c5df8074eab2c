"""Long-only weights: the greatest mean return with the loss within a limit, or the least loss that can be promised."""

from dataclasses import replace

from parascen_core.arrays import Array
from parascen_core.errors import SettingError
from parascen_core.models.model import Model, write_model
from parascen_core.models.templates.algebra import number, tidy, total, variables_for, weighted
from parascen_core.models.templates.base import Template
from parascen_core.models.templates.question import Question
from parascen_core.models.variable import Variable


def compose(question: Question) -> Model:
    weights = variables_for(question, "weight_", 0)
    gain = weighted(question.columns, weights)
    # All in cash would always lose least, so the least loss is that of a full investment.
    budget = f"{total(weights)} {'==' if question.fully_invested or question.least_loss else '<='} 1"
    if not question.least_loss:
        within_limit = f"-({gain}) <= {number(question.limit)}"
        return write_model(weights, maximize=gain, constraints=[budget], chance=[within_limit])
    loss = "loss"
    while loss in question.columns:
        loss += "_"
    return write_model([*weights, Variable(loss)], minimize=loss, constraints=[budget], chance=[f"-({gain}) <= {loss}"])


def fill(question: Question, values: Array) -> Question:
    """About the typical swing of an equal mix; or, with no cash to fall back on, a loss that such a mix seldom sees."""
    if question.limit is not None or question.least_loss:
        return question
    swings = 4 if question.fully_invested else 1
    limit = tidy(swings * values.mean(axis=1).std(), 1)
    return replace(question, limit=limit if 0 < limit < 1 else 0.05)


def check(question: Question) -> None:
    if question.least_loss and question.limit is not None:
        raise SettingError("The least loss is found, not given. Leave out either the limit or the least loss.")


PORTFOLIO = Template(
    name="portfolio",
    title="How to split an investment?",
    card="Invest",
    uses="Return against loss",
    each_column="the returns of one asset as fractions (0.02 for 2%), with a row for each period",
    failure="the loss in a period passes the limit",
    quantity="Weight",
    objective="Mean return",
    fields={
        "limit": "Largest loss in a period",
        "fully_invested": "Invest everything: no cash",
        "least_loss": "The least loss that can be promised",
    },
    compose=compose,
    fill=fill,
    needs=lambda question: () if question.least_loss else ("limit",),
    check=check,
    shares=True,
    takes_returns=True,
)
