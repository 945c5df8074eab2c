"""CVXPY's convex and concave atoms, written with max, min, abs, norm and squares.

All rest on ‖x‖² ≤ a·b with a, b ≥ 0 being ‖(2x, a − b)‖ ≤ a + b (Lobo, Vandenberghe, Boyd and Lebret, 1998).
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import LimitError, ModelError
from parascen_core.models.forms import ROUNDED_BELOW_ZERO
from parascen_core.models.from_cvxpy.entries import (
    Cone,
    Entry,
    Factor,
    along,
    call,
    combination,
    constant,
    entrywise,
    grid_of,
    is_number,
    single,
    square,
    total,
    varies,
)
from parascen_core.phrases import shortened

_max, _min, _abs, _norm = (partial(call, name) for name in ("max", "min", "abs", "norm"))

Sides = tuple[Entry, Entry]  # the smaller and the larger


class Untranslatable(Exception):
    """The language has no function for the atom with these arguments."""


def refusal(atom: Any) -> ModelError:
    return ModelError(
        f"ParaScen cannot take {named(atom)}. It takes what is linear, maximum, minimum, max, min, abs, pos, neg, "
        "the norms 1, 2 and inf, square, sum_squares and quad_form. A function of the data alone can go in the table "
        "as a column."
    )


def _only_compared(atom: Any) -> ModelError:
    return ModelError(
        f"ParaScen takes {named(atom)} only in a convex inequality with linear terms, as in cp.inv_pos(x) <= t or "
        "cp.sqrt(x) >= t. Make such a variable t, and use it in the atom's place."
    )


def too_large(what: str) -> LimitError:
    return LimitError(
        f"The model multiplies out to more than {limits.MODEL_TERMS:,} terms at {what}. Use fewer entries, or give a "
        "sum that many entries repeat a variable of its own: for s = cumsum(x), s[0] == x[0] and cp.diff(s) == x[1:]."
    )


def named(atom: Any) -> str:
    name = type(atom).__name__.removesuffix("Approx").removesuffix("Expression")
    name = {"GeoMean": "geo_mean", "PartialProblem": "partial_optimize"}.get(name, name.lower())
    text = " ".join(atom.name().replace("PowerApprox", "power").split())
    return f"the atom '{name}' in '{shortened(text)}'"


def _entry_by_entry(function: Callable[..., Entry]) -> Callable[..., Array]:
    return lambda atom, *grids: entrywise(function, *grids)


def _along_its_axis(function: Callable[..., Entry]) -> Callable[..., Array]:
    return lambda atom, grid: along(atom.axis, function, grid)


def _number(grid: Array) -> Array:
    if not all(map(is_number, grid.flat)):
        raise Untranslatable
    return np.array([entry.get((), 0.0) for entry in grid.flat]).reshape(grid.shape)


def _norm1(*entries: Entry) -> Entry:
    return total(*map(_abs, entries))


def _norm_inf(*entries: Entry) -> Entry:
    return _max(*map(_abs, entries))


def _power(atom: Any, base: Array) -> Array:
    powers: dict[float, Callable[[Entry], Entry]] = {
        -1: lambda entry: quotient([constant(1)], entry, _only_compared(atom)),
        0: lambda entry: constant(1),
        0.5: lambda entry: square_root(entry, _only_compared(atom)),
        1: lambda entry: entry,
        2: square,
    }
    if atom.p.value is None or float(atom.p.value) not in powers:
        raise Untranslatable
    return entrywise(powers[float(atom.p.value)], base)


def _pnorm(atom: Any, grid: Array) -> Array:
    if atom.p != 2:
        raise Untranslatable
    return along(atom.axis, _norm, grid)


def _quad_over_lin(atom: Any, grid: Array, divisor: Array) -> Array:
    """`sum_squares` is this atom, over 1."""
    axis, below = getattr(atom, "axis", None), divisor.item()
    if not is_number(below):
        return along(axis, lambda *entries: quotient(entries, below, _only_compared(atom)), grid)
    if below.get((), 0) <= 0:
        raise Untranslatable
    return along(axis, lambda *entries: combination((1 / below[()], square(entry)) for entry in entries), grid)


def _geo_mean(atom: Any, grid: Array) -> Array:
    if grid.size != 2 or atom.size != 1 or len(atom.w) != 2 or atom.w[0] != atom.w[1]:
        raise Untranslatable
    first, second = grid.flat
    return grid_of([geometric_mean(first, second, _only_compared(atom))])


def _quad_form(atom: Any, vector: Array, matrix: Array) -> Array:
    """xᵀPx = Σ λ·(vᵀx)² over P's eigenvalues λ and vectors v, found with the units of x taken out."""
    form = _number(matrix).reshape(vector.size, vector.size)
    unit = np.sqrt(np.abs(np.diag(form)))
    unit[unit == 0] = 1
    curvatures, axes = np.linalg.eigh((form + form.T) / 2 / np.outer(unit, unit))
    # A singular matrix has eigenvalues that are 0 but for rounding, of either sign.
    kept = np.abs(curvatures) > -ROUNDED_BELOW_ZERO
    sums = (combination(zip((axis * unit).tolist(), vector.flat, strict=True)) for axis in axes.T[kept])
    return grid_of([combination(zip(curvatures[kept].tolist(), map(square, sums), strict=True))])


# By the name of the atom's class, in lower case. Each takes the atom and the entries of its arguments.
CONVEX_ATOMS: dict[str, Callable[..., Array]] = {
    "maximum": _entry_by_entry(_max),
    "minimum": _entry_by_entry(_min),
    "abs": _entry_by_entry(_abs),
    "max": _along_its_axis(_max),
    "min": _along_its_axis(_min),
    "norm1": _along_its_axis(_norm1),
    "norm_inf": _along_its_axis(_norm_inf),
    "pnorm": _pnorm,
    "power": _power,
    "quad_over_lin": _quad_over_lin,
    "geo_mean": _geo_mean,
    "geomean": _geo_mean,
    "quadform": _quad_form,
}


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
