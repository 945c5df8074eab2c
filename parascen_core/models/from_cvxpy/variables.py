"""CVXPY's variables as a model's: one for each entry, named as `share[0]` or `ship[2,5]`."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import LimitError, ModelError
from parascen_core.models.document import Variable
from parascen_core.models.from_cvxpy.atoms import Uncertain
from parascen_core.models.from_cvxpy.entries import Entry, Factor, dense, single
from parascen_core.models.tokens import quote_name
from parascen_core.phrases import quoted, shortened

_TAKEN = {"nonneg", "nonpos", "pos", "neg", "boolean", "integer", "bounds", "symmetric", "diag", "sparsity"}
_ALWAYS_ZERO = -1  # the place of an entry that is no variable, in a diagonal or sparse matrix


class Variables:
    """`listed` are the model's variables. One that is named as a column takes a mark, and keeps its name as a label."""

    def __init__(self, originals: Sequence[cp.Variable], columns: Collection[str]) -> None:
        self._originals = originals
        self._columns = columns
        self._places: dict[int, Array] = {}  # by CVXPY's id: where each entry is in `listed`
        self.listed: list[Variable] = []
        if repeated := [name for name, count in Counter(each.name() for each in originals).items() if count > 1]:
            raise ModelError(f"More than one variable is called {quoted(repeated)}. Give each a name of its own.")
        if (count := sum(map(_count, originals))) > limits.VARIABLES:
            raise LimitError(f"The model has {count:,} variables; the limit is {limits.VARIABLES:,}.")
        for original in originals:
            self._add(original)
        self._by_text = {quote_name(variable.name): place for place, variable in enumerate(self.listed)}

    def entries(self, original: cp.Variable) -> list[Entry]:
        return [
            {} if place == _ALWAYS_ZERO else single(Factor(quote_name(self.listed[place].name)))
            for place in self._places[original.id].flat
        ]

    def take_as_bound(self, row: Entry) -> bool:
        """Make a bound of `row` ≤ 0, if it is one. A bound is cheaper, and tells the sign of the variable."""
        products = [product for product in row if product]
        if len(products) != 1 or len(products[0]) != 1 or abs(row[products[0]]) != 1:
            return False
        place = self._by_text.get(products[0][0].text)
        if place is None:
            return False
        variable, offset = self.listed[place], row.get((), 0.0)
        if row[products[0]] > 0:
            bounded = replace(variable, max=min(variable.max, 0.0 - offset))
        else:
            bounded = replace(variable, min=max(variable.min, offset))
        if bounded.min > bounded.max:  # left as a row, it is reported as infeasible
            return False
        self.listed[place] = bounded
        return True

    def assign(self, x: Array | None) -> None:
        """As CVXPY stores a solver's answer. Its `project`, which `.value =` checks by, misreads lists of indices."""
        if x is not None:
            x = np.append(np.clip(x, [each.min for each in self.listed], [each.max for each in self.listed]), 0.0)
        for original in self._originals:
            value: Any = None if x is None else np.asarray(x[self._places[original.id]])
            is_diagonal = value is not None and original.attributes["diag"] and original.ndim == 2
            original.save_value(sparse.dia_array(value) if is_diagonal else value)

    def _add(self, original: cp.Variable) -> None:
        attributes = {key for key, value in original.attributes.items() if value is not None and value is not False}
        for key in sorted(attributes - _TAKEN):
            cone = " (a semidefinite cone)" if key in ("PSD", "NSD") else ""
            raise ModelError(
                f"Variable '{shortened(original.name())}' has the attribute {key}{cone}, which ParaScen cannot take. "
                "Use real variables with bounds, and linear, quadratic or second-order cone constraints."
            )
        lower, upper, integer = _domain(original, attributes)
        places = np.full(original.shape, _ALWAYS_ZERO)
        for index in map(tuple, np.argwhere(_free(original)).tolist()):
            shown = name = original.name() + (f"[{','.join(map(str, index))}]" if index else "")
            while name in self._columns:
                name += "_"
            places[index] = len(self.listed)
            bounds = float(lower[index]), float(upper[index])
            self.listed.append(Variable(name, *bounds, bool(integer[index]), label=None if name == shown else shown))
        self._places[original.id] = np.maximum(places, places.mT) if "symmetric" in attributes else places


def _count(original: cp.Variable) -> int:
    return original.size if original.size > limits.MODEL_TERMS else int(_free(original).sum())


def _free(original: Any) -> Array:
    """The entries that are variables of the model. The others are 0, or mirror one of these."""
    free = np.full(original.shape, original.sparse_idx is None)
    if original.sparse_idx is not None:
        free[tuple(original.sparse_idx)] = True
    if original.attributes["diag"]:
        return np.tril(np.triu(free))
    return np.triu(free) if original.attributes["symmetric"] else free


def _domain(original: Any, attributes: set[str]) -> tuple[Array, Array, Array]:
    """Each entry's least and greatest value, and whether it is whole."""
    lower, upper = np.full(original.shape, -math.inf), np.full(original.shape, math.inf)
    if "bounds" in attributes:
        lower[...], upper[...] = (_bound(original, side) for side in original.bounds)
    boolean, integer = (_marked(original, key) if key in attributes else False for key in ("boolean", "integer"))
    lower = np.where(boolean | bool(attributes & {"nonneg", "pos"}), np.maximum(lower, 0), lower)
    upper = np.where(bool(attributes & {"nonpos", "neg"}), np.minimum(upper, 0), upper)
    upper, whole = np.where(boolean, np.minimum(upper, 1), upper), np.broadcast_to(boolean | integer, original.shape)
    if "symmetric" in attributes:  # an entry and its mirror image are one variable, which meets the terms of both
        return np.maximum(lower, lower.mT), np.minimum(upper, upper.mT), whole | whole.mT
    return lower, upper, whole


def _bound(original: cp.Variable, side: Array | cp.Expression) -> Array:
    if not isinstance(side, cp.Expression):
        return dense(side)
    if side.value is None or any(isinstance(parameter, Uncertain) for parameter in side.parameters()):
        raise ModelError(
            f"A bound of '{shortened(original.name())}' is uncertain or has no value. Give it a value, or state it "
            "in ps.chance."
        )
    return dense(side.value)


def _marked(original: Any, attribute: str) -> Array:
    """The entries that `boolean=` or `integer=` names: all, or those at the given indices."""
    indices = original.attributes[attribute]
    marks = np.full(original.shape or 1, indices is True)
    try:
        if indices is not True and len(indices):
            # CVXPY's solvers read a list for each axis, as NumPy does; its manual speaks of a tuple for each entry.
            by_axis = indices if len(indices) == marks.ndim else np.reshape(indices, (-1, marks.ndim)).T
            marks[tuple(by_axis)] = True
    except (IndexError, TypeError, ValueError):
        raise ModelError(
            f"Variable '{shortened(original.name())}' has {attribute}={shortened(repr(indices))}, which are not places "
            f"in its shape {original.shape}. Give True, or a list of indices for each axis."
        ) from None
    return marks.reshape(original.shape)
