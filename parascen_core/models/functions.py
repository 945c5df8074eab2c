"""The functions of the language: which arguments each takes, and what it makes of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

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
from parascen_core.models.tokens import Span

AVERAGES = ("mean", "cvar")
_OF_NUMBERS: dict[str, Callable[[list[float]], float]] = {
    "max": max,
    "min": min,
    "abs": lambda numbers: abs(numbers[0]),
    "norm": lambda numbers: math.hypot(*numbers),
}
FUNCTIONS = (*_OF_NUMBERS, *AVERAGES)


def apply(name: str, arguments: Sequence[Polynomial], span: Span) -> Polynomial:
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


def _cvar(arguments: Sequence[Polynomial], span: Span) -> Polynomial:
    tail = arguments[1].number if len(arguments) == 2 else None
    if tail is None or not 0 < tail <= 1:
        raise OutsideLanguage(
            "cvar takes an expression and a share above 0 and at most 1: cvar(loss, 0.05) is the mean of the "
            "largest 5%."
        )
    if tail == 1 or not arguments[0].columns:
        return _mean(arguments[0], span)
    return Polynomial(calls=[Call(1.0, None, Function("cvar", (arguments[0],), span, tail))])


def _mean(inside: Polynomial, span: Span) -> Polynomial:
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
