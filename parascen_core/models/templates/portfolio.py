"""Long-only weights that sum to at most 1, for the greatest mean return, with the loss kept within a limit."""

from parascen_core.arrays import Array
from parascen_core.models.model import Model, write_model
from parascen_core.models.templates.base import Question, Template, number, tidy, total, weighted_by_data


def write(question: Question) -> Model:
    weights = question.variables("weight_", 0)
    gain = weighted_by_data(weights)
    return write_model(
        weights,
        maximize=gain,
        constraints=[f"{total(weights)} <= 1"],
        chance=[f"-({gain}) <= {number(question.limit)}"],
    )


def starting_limit(question: Question, values: Array) -> float:
    """About the typical swing of an equal mix."""
    swing = tidy(values.mean(axis=1).std(), 1)
    return swing if 0 < swing < 1 else 0.05


PORTFOLIO = Template(
    name="portfolio",
    title="How to split an investment?",
    each_column="the returns of one asset as fractions (0.02 for 2%), with a row for each period",
    failure="the loss in a period passes the limit",
    quantity="Weight",
    objective="Mean return",
    limit="Largest loss in a period",
    write=write,
    starting_limit=starting_limit,
    shares=True,
    takes_returns=True,
)
