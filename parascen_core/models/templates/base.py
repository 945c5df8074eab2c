"""What a template asks for, and the answers to it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from parascen_core.arrays import Array
from parascen_core.errors import SettingError, did_you_mean, quoted
from parascen_core.models.model import Model
from parascen_core.models.tokens import quote_name
from parascen_core.models.variable import Variable


@dataclass(frozen=True, kw_only=True)
class Question:
    """A template's form, filled in. `prices`, `lows` and `highs` go by column."""

    template: str
    columns: tuple[str, ...]
    prices: Mapping[str, float] = field(default_factory=dict)  # costs or profits
    lows: Mapping[str, float] = field(default_factory=dict)
    highs: Mapping[str, float] = field(default_factory=dict)
    limit: float | None = None
    at_most: bool = False
    whole_units: bool = False

    def with_columns(self, columns: Iterable[str]) -> "Question":
        kept = tuple(columns)
        prices, lows, highs = (
            {name: value for name, value in numbers.items() if name in kept}
            for numbers in (self.prices, self.lows, self.highs)
        )
        return replace(self, columns=kept, prices=prices, lows=lows, highs=highs)

    def variables(self, prefix: str, least: float) -> list[Variable]:
        """One for each column, and shown under its name."""
        while any(prefix + column in self.columns for column in self.columns):
            prefix += "_"
        return [
            Variable(
                prefix + column,
                min=self.lows.get(column, least),
                max=self.highs.get(column, math.inf),
                integer=self.whole_units,
                label=column,
            )
            for column in self.columns
        ]

    def priced(self, variables: Iterable[Variable]) -> str:
        prices = ((self.prices[each.shown], quote_name(each.name)) for each in variables)
        return " + ".join(name if price == 1 else f"{number(price)}*{name}" for price, name in prices)


def number(value: float | None) -> str:
    return repr(value).removesuffix(".0")


def total(variables: Iterable[Variable]) -> str:
    return " + ".join(quote_name(each.name) for each in variables)


def weighted_by_data(variables: Iterable[Variable]) -> str:
    return " + ".join(f"{quote_name(each.shown)}*{quote_name(each.name)}" for each in variables)


def tidy(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True, kw_only=True)
class Template:
    name: str
    title: str  # the question, in the user's terms
    each_column: str  # what a column must hold
    failure: str  # completes "the plan fails when ..."
    quantity: str  # what is chosen for each column
    objective: str
    write: Callable[[Question], Model]
    price: str | None = None  # the heading of the prices, if it has any
    limit: str | None = None  # the name of its limit, if it has one
    starting_prices: Callable[[Question, Array], Iterable[float]] | None = None  # otherwise 1 each
    starting_limit: Callable[[Question, Array], float] | None = None
    shares: bool = False  # the variables are shares of a whole, so never whole units
    either_side: bool = False  # the limit may be a floor or a ceiling
    takes_returns: bool = False

    def completed(self, question: Question, values: Array) -> Question:
        """Fill the blanks with values at which these data have a sensible answer."""
        self._check(question)
        if self.price:
            prices = self.starting_prices(question, values) if self.starting_prices else [1.0] * len(question.columns)
            starting = dict(zip(question.columns, prices, strict=True))
            question = replace(question, prices=starting | dict(question.prices))
        if self.starting_limit and question.limit is None:
            question = replace(question, limit=self.starting_limit(question, values))
        return question

    def guessed(self, question: Question) -> str:
        """The blanks that `completed` fills from the data, in words."""
        prices = self.price and self.starting_prices and set(question.columns) - set(question.prices)
        blanks = (prices and self.price, question.limit is None and self.limit)
        return " and ".join(f"the {str(blank).lower()}" for blank in blanks if blank)

    def _check(self, question: Question) -> None:
        for name in (*question.prices, *question.lows, *question.highs):
            if name not in question.columns:
                raise SettingError(
                    f"{quoted([name])} is not a column of the question. {did_you_mean(name, question.columns)}"
                )
        numbers = [*question.prices.values(), *question.lows.values(), *question.highs.values(), question.limit or 0]
        if not all(map(math.isfinite, numbers)):
            raise SettingError("Every cost, bound and limit must be a finite number. Leave a bound out to have none.")
        unwanted = {
            "costs or profits": question.prices and not self.price,
            "limit": question.limit is not None and not self.limit,
            "whole units": question.whole_units and self.shares,
            "choice between 'at least' and 'at most'": question.at_most and not self.either_side,
        }
        for what, given in unwanted.items():
            if given:
                raise SettingError(f"The template '{self.name}' has no {what}. Leave that out, or write a model file.")
