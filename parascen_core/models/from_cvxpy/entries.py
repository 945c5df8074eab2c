"""One entry of a CVXPY expression, as a sum of products of pieces of text."""

import math
from collections.abc import Callable, Iterable
from itertools import starmap
from typing import NamedTuple

import numpy as np
from scipy import sparse

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import ModelError


class Cone(NamedTuple):
    """An atom that has no text of its own, and can only be compared with something."""

    sign: int  # 1 if it is convex, and −1 if concave
    compared_with: Callable[["Entry"], tuple["Entry", "Entry"]]  # the smaller and larger side that say so
    refusal: ModelError  # for any other use


class Factor(NamedTuple):
    """A variable, a column, or a function with its arguments, as a model file spells it."""

    text: str
    is_column: bool = False
    varies: bool = False  # it holds a column outside every average
    cone: Cone | None = None


# A product of factors → its coefficient. The empty product is the number 1. Entries are shared, so never changed.
Entry = dict[tuple[Factor, ...], float]

_TWO_COLUMNS = (
    "Two uncertain values are multiplied together, which CVXPY's rules for parameters (DPP) and ours do not allow. "
    "Put their product in the table as a column of its own."
)


class TooManyTerms(Exception):
    """The translator adds the atom's name, and reports it as a LimitError."""


def check_terms(count: float) -> None:
    if count > limits.MODEL_TERMS:
        raise TooManyTerms


def constant(number: float) -> Entry:
    if math.isnan(number):
        raise ModelError("The model holds a number that is missing (NaN). Fill it in.")
    return {(): float(number)} if number else {}


def single(factor: Factor) -> Entry:
    return {(factor,): 1.0}


def is_number(entry: Entry) -> bool:
    return entry.keys() <= {()}


def varies(*entries: Entry) -> bool:
    return any(factor.varies for entry in entries for product in entry for factor in product)


def combination(weighted: Iterable[tuple[float, Entry]]) -> Entry:
    total: Entry = {}
    for weight, entry in weighted:
        for product, coefficient in entry.items():
            total[product] = total.get(product, 0.0) + weight * coefficient
    return {product: coefficient for product, coefficient in total.items() if coefficient}


def total(*entries: Entry) -> Entry:
    return combination((1.0, entry) for entry in entries)


def times(left: Entry, right: Entry) -> Entry:
    check_terms(len(left) * len(right))
    result: Entry = {}
    for first, weight in left.items():
        for second, coefficient in right.items():
            product = first + second
            if sum(factor.is_column for factor in product) > 1:
                raise ModelError(_TWO_COLUMNS)
            result[product] = result.get(product, 0.0) + weight * coefficient
    return result


def call(name: str, *arguments: Entry) -> Entry:
    if name in ("max", "min") and len(arguments) == 1:
        return arguments[0]
    return single(Factor(f"{name}({', '.join(map(as_text, arguments))})", varies=varies(*arguments)))


def square(entry: Entry) -> Entry:
    return single(Factor(f"({as_text(entry)})^2", varies=varies(entry)))


def average(entry: Entry, tail: float) -> Entry:
    return single(Factor(f"mean({as_text(entry)})" if tail == 1 else f"cvar({as_text(entry)}, {tail!r})"))


def as_text(entry: Entry) -> str:
    """Every number is written with all its digits, so that the text is the model."""
    parts = []
    for product, coefficient in entry.items():
        for cone in filter(None, (factor.cone for factor in product)):
            raise cone.refusal
        if not math.isfinite(coefficient):
            raise ModelError("The model holds a number that is infinite or missing. Give a finite one.")
        number = [] if product and abs(coefficient) == 1 else [repr(float(abs(coefficient))).removesuffix(".0")]
        parts += ["-" if coefficient < 0 else "+", "*".join([*number, *(factor.text for factor in product)])]
    if sum(map(len, parts)) > limits.MODEL_CHARACTERS:  # text doubles with each function that uses its argument twice
        raise TooManyTerms
    if not parts:
        return "0"
    return parts[0].removeprefix("+") + " ".join(parts[1:])


def grid_of(entries: Iterable[Entry]) -> Array:
    """Stops as soon as there are too many terms, rather than after minutes of making them."""
    listed, terms = [], 0
    for entry in entries:
        check_terms(terms := terms + len(entry))
        listed.append(entry)
    return np.fromiter(listed, dtype=object)


def terms_in(grid: Array) -> Array:
    return np.fromiter(map(len, grid.flat), dtype=float).reshape(grid.shape)


def dense(value: Array) -> Array:
    return np.asarray(value.toarray() if sparse.issparse(value) else value, dtype=float)  # type: ignore[attr-defined]


def entrywise(function: Callable[..., Entry], *grids: Array) -> Array:
    shape = np.broadcast_shapes(*{grid.shape for grid in grids})
    spread = [grid if grid.shape == shape else np.broadcast_to(grid, shape) for grid in grids]
    check_terms(max(sum(map(len, grid.flat)) for grid in spread))
    return grid_of(map(function, *(grid.ravel().tolist() for grid in spread))).reshape(shape)


def along(axis: int | tuple[int, ...] | None, function: Callable[..., Entry], grid: Array) -> Array:
    """`function` of the entries along `axis`, or of all of them. The result is flat."""
    if axis is None:
        return grid_of([function(*grid.flat)])
    axes = np.atleast_1d(axis)
    length = int(np.prod([grid.shape[each] for each in axes]))
    return grid_of(starmap(function, np.moveaxis(grid, axes, range(-len(axes), 0)).reshape(-1, length).tolist()))
