"""What a template asks for, and how it fills the blanks."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from parascen_core.arrays import Array
from parascen_core.errors import SettingError, did_you_mean, quoted
from parascen_core.models.model import Model
from parascen_core.models.templates.faults import signed
from parascen_core.models.templates.question import BY_ITEM, NUMBERS, SWITCHES, Question

__all__ = ["Question", "Template"]

# Each field of a Question that only some templates take, as a refusal names it.
_OPTIONAL = {
    "prices": "costs or profits",
    "limit": "limit",
    "whole_units": "whole units",
    "at_most": "choice between 'at least' and 'at most'",
    "each": "promise for each item",
    "leftovers": "cost of leftovers",
    "shortages": "cost of shortages",
    "shift_length": "shift length",
    "per_person": "work per person",
    "round_the_clock": "shifts round the clock",
    "fully_invested": "choice to invest everything",
    "least_loss": "least loss",
    "requirements": "grid of requirements",
}


@dataclass(frozen=True, kw_only=True)
class Template:
    name: str
    title: str  # the question, in the user's terms
    card: str  # the same in two or three words
    uses: str  # a few words on who asks it
    each_column: str  # what a column must hold
    failure: str  # completes "the plan fails when ..."
    quantity: str  # what is chosen for each item
    objective: str
    fields: Mapping[str, str]  # the optional fields of a Question that it takes, each with its label in the form
    compose: Callable[[Question], Model]  # from a question with no blanks
    fill: Callable[[Question, Array], Question] = lambda question, _: question  # stand-ins at which the data make sense
    needs: Callable[[Question], tuple[str, ...]] = lambda _: ()  # the fields that the answer turns on
    check: Callable[[Question], None] = lambda _: None  # refuses what only this template can know to be wrong
    shares: bool = False  # the variables are shares of a whole
    takes_returns: bool = False

    def write(self, question: Question) -> Model:
        return signed(self.compose(question), self.name)

    def completed(self, question: Question, values: Array) -> Question:
        """Fill the blanks. `values` are the observations of the question's columns; a price is 1 as a last resort."""
        self._check_fields(question)
        self.check(question)
        question = self.fill(question, values)
        if "prices" not in self.fields:
            return question
        return replace(question, prices=dict.fromkeys(question.items, 1.0) | dict(question.prices))

    def placeholders(self, question: Question) -> tuple[str, ...]:
        """The fields that the answer turns on and that the user has not filled in."""
        return tuple(name for name in self.needs(question) if is_blank(question, name))

    def _check_fields(self, question: Question) -> None:
        items = question.items
        for name in (item for numbers in BY_ITEM for item in getattr(question, numbers)):
            if name not in items:
                kind = "an item of the grid" if question.requirements else "a column of the question"
                raise SettingError(f"{quoted([name])} is not {kind}. {did_you_mean(name, items)}")
        numbers = [value for name in BY_ITEM for value in getattr(question, name).values()]
        if not all(
            abs(each) <= sys.float_info.max for each in [*numbers, *(getattr(question, name) or 0 for name in NUMBERS)]
        ):
            raise SettingError("Every cost, bound and limit must be a finite number. Leave a bound out to have none.")
        for name, what in _OPTIONAL.items():
            if name not in self.fields and _is_given(question, name):
                raise SettingError(f"The template '{self.name}' has no {what}. Leave that out, or write a model file.")


def is_blank(question: Question, name: str) -> bool:
    """Whether any part of this field is still to be filled in."""
    if name in BY_ITEM:
        return bool(set(question.items) - set(getattr(question, name)))
    if name == "requirements":
        return any(requirement.unbounded for requirement in question.requirements)
    return name not in SWITCHES and getattr(question, name) is None


def _is_given(question: Question, name: str) -> bool:
    value = getattr(question, name)
    return value is not None if name in NUMBERS else bool(value)
