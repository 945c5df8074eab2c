"""From a table and a template's form to a model."""

from parascen_core import limits
from parascen_core.errors import DataError, LimitError, did_you_mean, quoted
from parascen_core.intake.offers import Offer, offers
from parascen_core.intake.table import Table
from parascen_core.models.model import Model
from parascen_core.models.templates import TEMPLATES
from parascen_core.models.templates.question import Question
from parascen_core.request import Request
from parascen_core.selection.observations import usable_rows
from parascen_core.selection.suggestion import starting_question
from parascen_core.uncertainty.sample import without_gaps

__all__ = ["completed", "model_for", "offers_for", "starting_question"]


def completed(table: Table, question: Question, request: Request | None = None) -> Question:
    """With its blanks filled from the rows that the request keeps."""
    if not question.columns:
        if question.requirements:
            raise DataError("No cell of the grid names a column, so nothing is uncertain. Put a column in one.")
        raise DataError("No column is chosen. Choose at least one column of numbers.")
    if len(question.columns) > limits.MODEL_COLUMNS:
        raise LimitError(
            f"{len(question.columns):,} columns are chosen; the limit is {limits.MODEL_COLUMNS}. Choose fewer."
        )
    for name in question.columns:
        if name in table.labels and name not in table.numbers:
            raise DataError(f"Column {quoted([name])} holds dates or text. Choose from {quoted(table.quantities)}.")
        if name not in table.numbers:
            raise DataError(f"The table has no column {quoted([name])}. {did_you_mean(name, table.numbers.columns)}")
    values = usable_rows(table, [[name] for name in question.columns], request).values
    return TEMPLATES[question.template].completed(question, without_gaps(values))


def model_for(table: Table, question: Question, request: Request | None = None) -> Model:
    return TEMPLATES[question.template].write(completed(table, question, request))


def offers_for(table: Table, question: Question | None) -> list[Offer]:
    """The conversions that this table seems to need for this question."""
    if question is None or not set(question.columns) <= set(table.numbers):
        return [offer for offer in offers(table) if not offer.for_returns]
    wants_returns = TEMPLATES[question.template].takes_returns
    return [offer for offer in offers(table, question.columns) if wants_returns or not offer.for_returns]
