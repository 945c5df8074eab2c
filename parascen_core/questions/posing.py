"""A question put to a table: its model, and how its answer is to be spoken of."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.calendar import DAY, frequency_of, seconds
from parascen_core.errors import DataError, LimitError, did_you_mean
from parascen_core.intake.offers import Offer, offers, yearly_extremes
from parascen_core.intake.table import Table
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.models.tokens import quote_name
from parascen_core.phrases import figure, percent, quoted
from parascen_core.questions.base import Question, Words
from parascen_core.questions.grid import GridQuestion
from parascen_core.questions.item_question import ItemQuestion, ItemSheet, Match
from parascen_core.questions.reorder import Reorder
from parascen_core.settings import MANY_ITEMS, NEXT, Request
from parascen_core.uncertainty.column_roles import dates_of, items_in
from parascen_core.uncertainty.sample import Sample, without_gaps
from parascen_core.uncertainty.selection import period_names, source_of, usable_rows

_RARE = 0.02
_YEARLY_DRIFT = 75  # days: a yearly peak is dated by the day on which it came
OWN_MODEL = Words(
    title="A model of your own",
    card="My own model",
    uses="Write it as text",
    each_column="",
    failure="any chance row is broken",
    quantity="Value",
    objective="Objective",
)


@dataclass(frozen=True, eq=False)
class Problem:
    """What is asked of a table. Nothing is worked out, or refused, until it is needed."""

    table: Table
    asked: Question | Model  # as the user left it
    request: Request = field(default_factory=Request)

    @cached_property
    def question(self) -> Question | None:
        """With its columns named, and its blanks still blank. None for a model of the user's own."""
        if isinstance(self.asked, Model):
            return None
        request = self.request
        if isinstance(self.asked, Reorder):  # always for a period, so drivers are no items
            request = replace(request, period=request.period or NEXT)
        question = self.asked.on_table(() if self.asked.columns else items_in(self.table, request))
        return question.with_likely_columns() if isinstance(question, ItemQuestion) else question

    @cached_property
    def sheet(self) -> tuple[ItemSheet, Match] | None:
        """The question's sheet of items, and how its rows go with the table's columns."""
        if not isinstance(self.question, ItemQuestion) or self.question.items is None:
            return None
        chosen = [*self.table.guessed.only, *(f"{name}={value}" for name, value in self.request.where.items())]
        sheet = self.question.items.keeping(chosen)
        return sheet, sheet.matched(self.question.columns, self.table.key_names)

    @cached_property
    def filled(self) -> Question | None:
        """With its blanks filled from the rows that the request keeps."""
        if self.question is None:
            return None
        _check_columns(self.table, self.question, self.request)
        question = self.question
        if isinstance(question, ItemQuestion):  # no blank of its own depends on the rows
            return (question.looked_up(*self.sheet) if self.sheet else question).completed(np.empty(0))
        if self.request.over:
            question = question.over_periods(period_names(self.table, question.columns, self.request))
        values = usable_rows(self.table, [[name] for name in question.columns], self.request).values
        return question.completed(without_gaps(values))

    @cached_property
    def model(self) -> Model:
        if self.filled is not None:
            _check_width(self.filled)
            return self.filled.model()
        assert isinstance(self.asked, Model)
        return self.asked

    @property
    def words(self) -> Words:
        return OWN_MODEL if self.question is None else self.question.words

    @property
    def objective(self) -> str:
        return self.words.objective if self.question is None else self.question.objective

    @property
    def is_range(self) -> bool:
        """Whether the items are separate, and many or to be reordered. Their answer then goes item by item."""
        question = self.question
        if not isinstance(question, ItemQuestion) or isinstance(question, Reorder):
            return isinstance(question, Reorder)
        return question.separate and len(question.columns) >= MANY_ITEMS and not self.request.ahead

    @property
    def has_total(self) -> bool:
        return self.question is None or self.question.has_total or self.is_range

    @property
    def shares(self) -> bool:
        return self.question is not None and self.question.shares

    @property
    def returns(self) -> bool:
        return self.question is not None and self.question.takes_returns

    @property
    def shown_variables(self) -> Sequence[str]:
        if isinstance(self.question, ItemQuestion):
            return self.question.columns
        names = [variable.shown for variable in self.model.variables]
        return names if self.question is None else self.question.shown(names)

    @cached_property
    def period_name(self) -> str | None:
        """Such as "week"; None unless the rows are dated periods."""
        dates = dates_of(self.table)
        known: Array = np.empty(0) if dates is None else dates[~np.isnat(dates)]
        distinct = np.unique(known)
        if len(distinct) <= max(1, len(known) / 2):  # many rows share a date
            return None
        usual_gap = np.median(np.diff(seconds(distinct))) / DAY
        return "year" if abs(usual_gap - 365) < _YEARLY_DRIFT else frequency_of(distinct).unit

    @property
    def occasion(self) -> str:
        """What one chance to fail is called."""
        dated = "such span" if (self.request.over or 1) > 1 else self.period_name
        question = self.question if isinstance(self.question, ItemQuestion) else self.filled
        return (dated or "case") if question is None else question.occasion(dated)

    def check(self, sample: Sample) -> None:
        """Refuse a model that is not convex."""
        compile_model(self.model, sample.values)

    def amount(self, objective: float) -> str:
        return percent(objective) if self.returns else figure(objective)


def _check_columns(table: Table, question: Question, request: Request) -> None:
    if not question.columns:
        if isinstance(question, GridQuestion) and question.requirements:
            raise DataError("No cell of the grid names a column, so nothing is uncertain. Put a column in one.")
        raise DataError("No column is chosen. Choose at least one column of numbers.")
    if not isinstance(question, ItemQuestion):
        _check_width(question)
    numeric = set(table.numbers)
    for name in (name for name in question.columns if name not in numeric):
        if name in table.labels and name not in table.numbers:
            raise DataError(f"Column {quoted([name])} holds dates or text. Choose from {quoted(table.quantities)}.")
        if source_of(name, table, request) not in table.numbers:
            raise DataError(f"The table has no column {quoted([name])}. {did_you_mean(name, table.numbers.columns)}")


def _check_width(question: Question) -> None:
    if len(question.columns) > limits.MODEL_COLUMNS and not isinstance(question, Reorder):
        apart = isinstance(question, ItemQuestion) and not question.separate
        raise LimitError(
            f"{len(question.columns):,} columns are chosen; the limit is {limits.MODEL_COLUMNS} for one model. Choose "
            f"fewer{', or give each item a promise of its own (--each)' * apart}."
        )


def offers_for(table: Table, question: Question | None) -> list[Offer]:
    """The conversions that this table seems to need for this question."""
    if question is None or not set(question.columns) <= set(table.numbers):
        return [offer for offer in offers(table) if not offer.for_returns]
    wants_returns = question.takes_returns
    return [offer for offer in offers(table, question.columns) if wants_returns or not offer.for_returns]


def offers_for_risk(problem: Problem, epsilon: float) -> list[Offer]:
    """A level that is to be passed seldom, or at no date in particular, may be meant as a return period."""
    combine = None if problem.question is None else problem.question.yearly_extreme
    is_rare = epsilon <= _RARE or not problem.request.is_for_period
    return yearly_extremes(problem.table, combine) if combine and is_rare and not problem.request.over else []


def offers_in_form(table: Table, question: Question | None) -> list[Offer]:
    """A new question leaves out columns with many gaps, so the offers about gaps cannot go by its columns alone."""
    found = offers_for(table, question)
    about_gaps = {"blanks", "labels"} if table.assets else {"blanks"}
    about_gaps -= {name for offer in found for name in offer.options}
    return found + [offer for offer in offers_for(table, None) if about_gaps & offer.options.keys()]


_TO_COPY = """format = 2
# Or maximize.
minimize = "3*x + 2*y"
# These always hold.
constraints = ["y <= 2*x"]
# These seldom fail.
chance = [{x}]

# One with a risk of its own.
[[promise]]
name = "Backup"
risk = 0.2
rows = [{y}]

[variables]
x = {{ min = 0 }}
y = {{ min = 0, integer = true }}
"""


def model_to_copy(columns: Sequence[str]) -> str:
    """It uses the table's own columns, so that it runs as it stands."""
    usable = [name for name in columns if name not in ("x", "y")] or ["Demand"]
    rows = {"x": f"{quote_name(usable[0])} <= x", "y": f"{quote_name(usable[-1])} <= y"}
    return _TO_COPY.format(**{name: json.dumps(row, ensure_ascii=False) for name, row in rows.items()})
