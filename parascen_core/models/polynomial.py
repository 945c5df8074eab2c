"""An expression multiplied out as far as the language allows: terms, products of two sums, and calls of functions."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from parascen_core.models.tokens import TextRange


class MeanOf(NamedTuple):
    """The mean of a column, which is the same in every observation."""

    column: str


Column = str | MeanOf | None
# (column, variable) → coefficient; None stands for the factor 1.
Terms = dict[tuple[Column, str | None], float]
ONE = (None, None)


class OutsideLanguage(Exception):
    """The parser adds the place, and reports it as a ModelError."""


_TWO_COLUMNS = "two data columns are multiplied together. Put their product in the table as a column of its own."
_HIGHER_POWER = "this is of a higher power than a square. Use linear terms and squares only."
_FUNCTION_TIMES = (
    "a function may be multiplied by a number or a column, or squared with ^2, but not multiplied by a variable or "
    "another function. If it uses only data, put it in the table as a column of its own."
)


def has_columns(terms: Terms) -> bool:
    """Whether the terms differ from one observation to the next."""
    return any(isinstance(column, str) for column, _ in terms)


def has_variables(terms: Terms) -> bool:
    return any(variable is not None for _, variable in terms)


@dataclass(frozen=True)
class Product:
    """weight · column · left · right, kept unexpanded so that an error can point at it."""

    weight: float
    column: Column
    left: Terms
    right: Terms
    span: TextRange

    @property
    def uncertain(self) -> bool:
        return isinstance(self.column, str) or has_columns(self.left) or has_columns(self.right)


@dataclass(frozen=True, eq=False)
class Function:
    """A function with its arguments. "square" is ^2 of something that holds a function."""

    name: str
    arguments: tuple["Polynomial", ...]
    span: TextRange
    tail: float = 1.0  # the share of the observations that an average takes, from the largest down

    @property
    def is_average(self) -> bool:
        return self.name in ("mean", "cvar")

    @cached_property
    def columns(self) -> list[str]:
        """Those that it leaves unaveraged."""
        found = (name for argument in self.arguments for name in argument.columns)
        return [] if self.is_average else list(dict.fromkeys(found))

    @cached_property
    def has_variables(self) -> bool:
        return any(argument.has_variables for argument in self.arguments)

    @cached_property
    def has_square(self) -> bool:
        return self.name == "square" or any(argument.has_square for argument in self.arguments)

    @cached_property
    def size(self) -> int:
        return sum(argument.size for argument in self.arguments)

    @cached_property
    def largest_number(self) -> float:
        return max(1.0, *(argument.largest_number for argument in self.arguments))


class Call(NamedTuple):
    """weight · column · function."""

    weight: float
    column: Column
    function: Function


@dataclass
class Polynomial:
    terms: Terms = field(default_factory=dict)
    products: list[Product] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)

    @property
    def is_affine(self) -> bool:
        return not (self.products or self.calls)

    @property
    def number(self) -> float | None:
        return self.terms.get(ONE, 0.0) if self.is_affine and self.terms.keys() <= {ONE} else None

    @property
    def columns(self) -> list[str]:
        """Those that are not averaged."""
        found = [*self._factors(), *(name for call in self.calls for name in call.function.columns)]
        return [name for name in dict.fromkeys(found) if isinstance(name, str)]

    @property
    def has_variables(self) -> bool:
        return any(map(has_variables, self._sums())) or any(call.function.has_variables for call in self.calls)

    @property
    def has_square(self) -> bool:
        return bool(self.products) or any(call.function.has_square for call in self.calls)

    @property
    def size(self) -> int:
        return len(self.terms) + len(self.products) + sum(call.function.size for call in self.calls)

    @property
    def largest_number(self) -> float:
        numbers = [*self.terms.values(), *(product.weight for product in self.products)]
        numbers += [call.weight * call.function.largest_number for call in self.calls]
        return math.inf if any(map(math.isnan, numbers)) else max(map(abs, numbers), default=0.0)

    def add(self, other: "Polynomial", weight: float = 1.0) -> "Polynomial":
        """In place, so that a long sum costs no more than its length."""
        for key, coefficient in other.terms.items():
            self.terms[key] = self.terms.get(key, 0.0) + weight * coefficient
        self.products += [replace(product, weight=weight * product.weight) for product in other.products]
        self.calls += [call._replace(weight=weight * call.weight) for call in other.calls]
        return self

    def scaled(self, weight: float) -> "Polynomial":
        return Polynomial().add(self, weight)

    def times(self, other: "Polynomial", span: TextRange) -> "Polynomial":
        for factor, rest in ((self, other), (other, self)):
            if (number := factor.number) is not None:
                return rest.scaled(number)
        if self == other:
            return self._squared(span)
        if self._factors() and other._factors():
            raise OutsideLanguage(_TWO_COLUMNS)
        for factor, rest in ((self, other), (other, self)):
            if factor.is_affine and not factor.has_variables:
                return rest._times_data(factor.terms)
        if self.calls or other.calls:
            raise OutsideLanguage(_FUNCTION_TIMES)
        if self.products or other.products:
            raise OutsideLanguage(_HIGHER_POWER)
        return Polynomial(products=[Product(1.0, None, self.terms, other.terms, span)])

    def _sums(self) -> list[Terms]:
        return [self.terms, *(side for product in self.products for side in (product.left, product.right))]

    def _factors(self) -> list[Column]:
        """The columns and means that stand outside every function."""
        found = [column for terms in self._sums() for column, _ in terms]
        found += [product.column for product in self.products] + [call.column for call in self.calls]
        return [column for column in found if column is not None]

    def _squared(self, span: TextRange) -> "Polynomial":
        if self.has_square:
            raise OutsideLanguage(_HIGHER_POWER)
        if self.calls:
            return Polynomial(calls=[Call(1.0, None, Function("square", (self,), span))])
        return Polynomial(products=[Product(1.0, None, self.terms, self.terms, span)])

    def _times_data(self, factor: Terms) -> "Polynomial":
        """`factor` holds columns and no variables; this polynomial holds columns only inside functions."""
        result = Polynomial()
        for (column, _), weight in factor.items():
            result.terms |= {(column, variable): weight * value for (_, variable), value in self.terms.items()}
            result.products += [replace(each, weight=weight * each.weight, column=column) for each in self.products]
            result.calls += [Call(weight * call.weight, column, call.function) for call in self.calls]
        return result
