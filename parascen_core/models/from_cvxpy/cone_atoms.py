"""Atoms for which the language has no function, but whose comparison with a linear term is a second-order cone.

All rest on ‖x‖² ≤ a·b with a, b ≥ 0 being ‖(2x, a − b)‖ ≤ a + b (Lobo, Vandenberghe, Boyd and Lebret, 1998).
"""

from collections.abc import Callable, Sequence

from parascen_core.errors import ModelError
from parascen_core.models.from_cvxpy.entries import (
    Cone,
    Entry,
    Factor,
    call,
    combination,
    constant,
    single,
    total,
    varies,
)

Sides = tuple[Entry, Entry]  # the smaller and the larger


def quotient(numerators: Sequence[Entry], divisor: Entry, refusal: ModelError) -> Entry:
    """Σ numerator² / divisor."""
    return _entry(1, lambda limit: _within(numerators, divisor, limit), [*numerators, divisor], refusal)


def geometric_mean(first: Entry, second: Entry, refusal: ModelError) -> Entry:
    """√(first·second). A floor below 0 asks only that neither is negative."""
    return _entry(-1, lambda floor: _within([call("max", floor, {})], first, second), [first, second], refusal)


def square_root(entry: Entry, refusal: ModelError) -> Entry:
    return geometric_mean(entry, constant(1), refusal)


def without_cone_atom(smaller: Entry, larger: Entry) -> Sides:
    """The same inequality as a norm, if it compares one of these atoms with the rest in the convex way."""
    difference = combination([(1.0, smaller), (-1.0, larger)])
    found = [(product, cone) for product in difference if len(product) == 1 and (cone := product[0].cone)]
    if len(found) != 1:
        return smaller, larger
    product, cone = found[0]
    weight = difference.pop(product)
    return cone.compared_with(combination([(-1 / weight, difference)])) if weight * cone.sign > 0 else (smaller, larger)


def _within(entries: Sequence[Entry], first: Entry, second: Entry) -> Sides:
    doubled = (combination([(2.0, entry)]) for entry in entries)
    return call("norm", *doubled, combination([(1.0, first), (-1.0, second)])), total(first, second)


def _entry(sign: int, compared_with: Callable[[Entry], Sides], arguments: list[Entry], refusal: ModelError) -> Entry:
    return single(Factor("", varies=varies(*arguments), cone=Cone(sign, compared_with, refusal)))
