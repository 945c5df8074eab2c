"""The parser of the expression language. Text is parsed, never evaluated.

comparison = sum ("<=" | ">=" | "==") sum
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed}
signed     = {"+" | "-"} atom ["^2"]
atom       = number | name | "(" sum ")" | function "(" sum {"," sum} ")"
"""

import math
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from parascen_core import limits
from parascen_core.errors import LimitError, ModelError
from parascen_core.models.polynomial import (
    ONE,
    Call,
    Column,
    Function,
    MeanOf,
    OutsideLanguage,
    Polynomial,
    Terms,
    has_columns,
)
from parascen_core.models.tokens import Source, TextRange, Token, tokenize
from parascen_core.phrases import shortened

COMPARISONS = ("<=", ">=", "==")
LARGEST_NUMBER = 1e100

_OF_NUMBERS: dict[str, Callable[[list[float]], float]] = {
    "max": max,
    "min": min,
    "abs": lambda numbers: abs(numbers[0]),
    "norm": lambda numbers: math.hypot(*numbers),
}


AVERAGES = ("mean", "cvar")


FUNCTIONS = (*_OF_NUMBERS, *AVERAGES)


_HINTS = {
    "**": "write a square as ^2.",
    "<": "write <= in place of <.",
    ">": "write >= in place of >.",
    "=": "write <=, >= or == in place of =.",
    "`": "this backtick is never closed, or quotes nothing.",
    ",": "a comma may only separate a function's arguments. Write numbers as 1234.5.",
    "%": "write 5% as 0.05.",
    "^": "only one ^2 may follow a term.",
    ")": "this bracket closes nothing.",
    "(": f"the functions are {', '.join(FUNCTIONS)}. To multiply, put * before the bracket.",
}
_AVERAGE_IN_CHANCE_ROW = (
    "a chance row speaks of one observation, so it cannot hold an average. Put a row with mean or cvar in "
    "'constraints'."
)
_THOUSANDS = re.compile(r"(?<=\d),0\d\d")  # max(x, 1,000) must not pass for max(x, 1, 0)


@dataclass(frozen=True)
class Expression:
    """A comparison is held as `polynomial` ≤ 0, or = 0 where `equality` marks the == sign."""

    source: Source
    polynomial: Polynomial
    column_spans: dict[str, TextRange]
    equality: TextRange | None = None
    has_functions: bool = False


class Parser:
    """Reads the expressions of one model. A name that is not among `variables` is a data column."""

    def __init__(self, variables: Collection[str]) -> None:
        self._variables = variables
        self._work = 0

    def objective(self, source: Source) -> Expression:
        self._start(source, averages=True)
        return self._finish(self._sum(0), None)

    def comparison(self, source: Source, *, averages: bool) -> Expression:
        self._start(source, averages=averages)
        left = self._sum(0)
        sign = self._token
        if sign.kind == "end":
            raise source.error(sign.span, "a comparison is missing. Add <=, >= or ==, and a right-hand side.")
        if not self._take(*COMPARISONS):
            raise self._unexpected()
        difference = left.add(self._sum(0), -1).scaled(-1 if sign.text == ">=" else 1)
        return self._finish(difference, sign.span if sign.text == "==" else None)

    def _start(self, source: Source, *, averages: bool) -> None:
        if len(source.text) > limits.EXPRESSION_CHARACTERS:
            raise LimitError(
                f"In {source.place}: {len(source.text):,} characters is over the limit of "
                f"{limits.EXPRESSION_CHARACTERS:,}. Collect like terms, or use shorter names."
            )
        self._source, self._tokens = source, tokenize(source.text)
        self._columns: dict[str, TextRange] = {}
        self._token: Token = next(self._tokens)
        self._end = 0
        self._averages_allowed, self._has_functions = averages, False

    def _finish(self, polynomial: Polynomial, equality: TextRange | None) -> Expression:
        if self._token.kind != "end":
            raise self._unexpected()
        return Expression(self._source, polynomial, self._columns, equality, self._has_functions)

    def _advance(self) -> Token:
        token, self._token = self._token, next(self._tokens)
        self._end = token.span[1]
        return token

    def _take(self, *symbols: str) -> str | None:
        return self._advance().text if self._token.kind == "symbol" and self._token.text in symbols else None

    def _sum(self, depth: int) -> Polynomial:
        total = Polynomial().add(self._product(depth))
        while sign := self._take("+", "-"):
            total.add(self._product(depth), -1 if sign == "-" else 1)
        return total

    def _product(self, depth: int) -> Polynomial:
        start = self._token.span[0]
        result = self._signed(depth)
        while operator := self._take("*", "/"):
            factor_start = self._token.span[0]
            factor = self._signed(depth)
            if operator == "/":
                if not factor.number:
                    raise self._source.error((factor_start, self._end), "divide only by a number other than 0.")
                factor = Polynomial({ONE: 1 / factor.number})
            result = self._multiply(result, factor, start)
        return result

    def _signed(self, depth: int) -> Polynomial:
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign == "-"
        start = self._token.span[0]
        result = self._atom(depth)
        if self._take("^"):
            power = self._advance()
            if power.kind != "number" or float(power.text) != 2:
                raise self._source.error(power.span, "the only power allowed is ^2.")
            result = self._multiply(result, result, start)
        return result.scaled(-1) if negative else result

    def _atom(self, depth: int) -> Polynomial:
        token = self._token
        if self._take("("):
            return self._bracketed(token, depth, several=False)[0]
        if token.kind == "number":
            return self._in_range(Polynomial({ONE: float(self._advance().text)}), token.span)
        if token.kind != "name":
            raise self._source.error(
                token.span, _HINTS["`"] if token.text == "`" else "a number or a name belongs here."
            )
        self._advance()
        bracket = self._token
        if token.text in FUNCTIONS and self._take("("):
            return self._call(token, bracket, depth)
        if token.text in self._variables:
            return Polynomial({(None, token.text): 1.0})
        self._columns.setdefault(token.text, token.span)
        return Polynomial({(token.text, None): 1.0})

    def _bracketed(self, bracket: Token, depth: int, *, several: bool) -> list[Polynomial]:
        if depth >= limits.EXPRESSION_DEPTH:
            raise self._source.error(
                bracket.span, f"brackets nest more than {limits.EXPRESSION_DEPTH} deep. Remove some."
            )
        inside = [self._sum(depth + 1)]
        while several and not _THOUSANDS.match(self._source.text, self._token.span[0]) and self._take(","):
            inside.append(self._sum(depth + 1))
        if self._token.kind == "end":
            raise self._source.error(bracket.span, "this bracket is never closed.")
        if not self._take(")"):
            raise self._unexpected()
        return inside

    def _call(self, name: Token, bracket: Token, depth: int) -> Polynomial:
        if name.text in AVERAGES and not self._averages_allowed:
            raise self._source.error(name.span, _AVERAGE_IN_CHANCE_ROW)
        self._has_functions = True
        arguments = self._bracketed(bracket, depth, several=True)
        span = (name.span[0], self._end)
        try:
            return apply(name.text, arguments, span)
        except OutsideLanguage as reason:
            raise self._source.error(span, str(reason)) from None

    def _multiply(self, left: Polynomial, right: Polynomial, start: int) -> Polynomial:
        span = (start, self._end)
        self._work += left.size if left is right else left.size * right.size
        if self._work > limits.MODEL_TERMS:
            message = f"the model multiplies out to more than {limits.MODEL_TERMS:,} terms. Simplify it."
            raise self._source.error(span, message)
        try:
            return self._in_range(left.times(right, span), span)
        except OutsideLanguage as reason:
            raise self._source.error(span, str(reason)) from None

    def _in_range(self, polynomial: Polynomial, span: TextRange) -> Polynomial:
        if polynomial.largest_number > LARGEST_NUMBER:
            raise self._source.error(span, f"this number is beyond {LARGEST_NUMBER:g}. Use larger units.")
        return polynomial

    def _unexpected(self) -> ModelError:
        token = self._token
        if token.kind != "symbol":
            hint = "an operator is missing. Put * between factors, and backticks round a name with spaces."
        elif token.text in COMPARISONS:
            hint = "a comparison does not belong here. An objective has none; a constraint has one, outside brackets."
        else:
            hint = _HINTS.get(token.text, f"'{shortened(token.text)}' is not allowed. Put backticks round such a name.")
        return self._source.error(token.span, hint)


def apply(name: str, arguments: Sequence[Polynomial], span: TextRange) -> Polynomial:
    if name == "cvar":
        return _cvar(arguments, span)
    if name in ("abs", "mean") and len(arguments) != 1:
        raise OutsideLanguage(f"{name} takes one expression, as in {name}(demand - stock).")
    if name in ("max", "min") and len(arguments) < 2:
        raise OutsideLanguage(f"{name} compares two or more expressions, as in {name}(demand - stock, 0).")
    if name == "mean":
        return _mean(arguments[0], span)
    numbers = [number for argument in arguments if (number := argument.number) is not None]
    if len(numbers) == len(arguments):
        return Polynomial({ONE: _OF_NUMBERS[name](numbers)})
    function = Function("abs" if len(arguments) == 1 else name, tuple(arguments), span)
    return Polynomial(calls=[Call(1.0, None, function)])


def _cvar(arguments: Sequence[Polynomial], span: TextRange) -> Polynomial:
    tail = arguments[1].number if len(arguments) == 2 else None
    if tail is None or not 0 < tail <= 1:
        raise OutsideLanguage(
            "cvar takes an expression and a share above 0 and at most 1: cvar(loss, 0.05) is the mean of the "
            "largest 5%."
        )
    if tail == 1 or not arguments[0].columns:
        return _mean(arguments[0], span)
    return Polynomial(calls=[Call(1.0, None, Function("cvar", (arguments[0],), span, tail))])


def _mean(inside: Polynomial, span: TextRange) -> Polynomial:
    """The mean of a sum is the sum of the means. Whatever is linear in the data needs only the columns' means."""

    def mean_of(part: Polynomial, weight: float) -> Call:
        return Call(weight, None, Function("mean", (part,), span))

    result = Polynomial(_at_means(inside.terms))
    for product in inside.products:
        if has_columns(product.left) and has_columns(product.right):
            result.calls.append(mean_of(Polynomial(products=[replace(product, weight=1.0)]), product.weight))
        else:
            left, right = _at_means(product.left), _at_means(product.right)
            result.products.append(replace(product, column=_its_mean(product.column), left=left, right=right))
    for call in inside.calls:
        if call.function.columns:
            result.calls.append(mean_of(Polynomial(calls=[call._replace(weight=1.0)]), call.weight))
        else:
            result.calls.append(call._replace(column=_its_mean(call.column)))
    return result


def _its_mean(column: Column) -> Column:
    return MeanOf(column) if isinstance(column, str) else column


def _at_means(terms: Terms) -> Terms:
    averaged: Terms = {}
    for (column, variable), coefficient in terms.items():
        key = _its_mean(column), variable
        averaged[key] = averaged.get(key, 0.0) + coefficient
    return averaged


def pieces(row: Polynomial) -> list[Polynomial]:
    """Rows that together say `row` ≤ 0: g + max(u, v) ≤ 0 is g + u ≤ 0 and g + v ≤ 0.

    A sum of several maxima is left whole, as its pieces would multiply.
    """
    if len(row.calls) != 1 or row.calls[0].column is not None:
        return [row]
    weight, _, function = row.calls[0]
    first = function.arguments[0]
    if function.name == ("max" if weight > 0 else "min"):
        choices = function.arguments
    elif function.name == "abs" and weight > 0 and first.is_affine:
        choices = (first, first.scaled(-1))
    else:
        return [row]
    rest = replace(row, calls=[])
    return [piece for choice in choices for piece in pieces(rest.scaled(1).add(choice, weight))]
