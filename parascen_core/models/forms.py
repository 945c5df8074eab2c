"""The affine and quadratic parts of an expression, in numbers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.document import Variable
from parascen_core.models.polynomial import Column, MeanOf, Product, Terms
from parascen_core.models.tokens import Source

# Σ column·(vector·z) over its items, where z = [1, x] and None stands for the factor 1.
Form = dict[str | None, Array]

_SQUARE_NOT_CONVEX = (
    "this term makes the model non-convex. A square may be added to the smaller side of a comparison, "
    "added to a cost, or taken from a profit."
)
_DATA_TIMES_SQUARE = "data multiply a square or a product of variables, so the row may be non-convex. Write (a*x)^2."

# Of eigenvalues, with the variables' units taken out, so that the largest is about 1.
ROUNDED_BELOW_ZERO = -1e-10
FLAT = 1e-12


@dataclass(frozen=True, eq=False)
class Names:
    """What a model's names stand for. `data` has the observations of each averaged column, with NaN for a gap."""

    variables: Sequence[Variable]
    data: Mapping[str, Array]

    @cached_property
    def places(self) -> dict[str | None, int]:
        """Where each variable sits in [1, x]."""
        return {None: 0} | {variable.name: index for index, variable in enumerate(self.variables, start=1)}

    @cached_property
    def means(self) -> dict[str, float]:
        return {name: float(values[~np.isnan(values)].mean()) for name, values in self.data.items()}

    def zeros(self) -> Array:
        return np.zeros(len(self.places))


@dataclass(frozen=True, eq=False)
class FormReader:
    """With `per_observation`, as in a chance row or an average, a column varies. Otherwise it stands for its mean."""

    source: Source
    names: Names
    per_observation: bool

    def varies(self, column: Column) -> bool:
        return self.per_observation and isinstance(column, str)

    def number(self, column: Column) -> float:
        """The value of a column that does not vary."""
        if column is None:
            return 1.0
        return self.names.means[column.column if isinstance(column, MeanOf) else column]

    def form(self, terms: Terms, weight: float = 1.0) -> Form:
        form: Form = {None: self.names.zeros()}
        for (column, variable), coefficient in terms.items():
            key, factor = (str(column), 1.0) if self.varies(column) else (None, self.number(column))
            if key not in form:
                form[key] = self.names.zeros()
            form[key][self.names.places[variable]] += weight * coefficient * factor
        return form

    def squares(self, products: Sequence[Product], sign: float) -> tuple[Array, list[Form]]:
        """sign·Σ products, as an affine part and the forms whose squares are added to it."""
        varying = [each for each in products if self.per_observation and each.uncertain]
        steady = [each for each in products if not (self.per_observation and each.uncertain)]
        width = len(self.names.places)
        weights = np.array([sign * each.weight * self.number(each.column) for each in steady])
        left = np.array([self.form(each.left)[None] for each in steady]).reshape(-1, width)
        right = np.array([self.form(each.right)[None] for each in steady]).reshape(-1, width)
        try:
            linear, factor = as_squares(weights, left, right)
        except Indefinite as fault:
            raise self.source.error(steady[fault.culprit].span, _SQUARE_NOT_CONVEX) from None
        forms: list[Form] = [{None: vector} for vector in factor]
        for product in varying:
            if product.column is not None or product.left != product.right:
                raise self.source.error(product.span, _DATA_TIMES_SQUARE)
            if sign * product.weight < 0:
                raise self.source.error(product.span, _SQUARE_NOT_CONVEX)
            forms.append(self.form(product.left, math.sqrt(sign * product.weight)))
        return linear, forms

    def least(self, terms: Terms, sign: float) -> float:
        """The least value of sign·terms within the variables' bounds, whatever the data."""
        total = 0.0
        for (column, name), coefficient in terms.items():
            if coefficient == 0:
                continue
            if column is not None:
                return -math.inf
            if name is None:
                total += sign * coefficient
            else:
                variable = self.names.variables[self.names.places[name] - 1]
                total += sign * coefficient * (variable.min if sign * coefficient > 0 else variable.max)
        return total


class Indefinite(Exception):
    """The sum curves downward in some direction, and `culprit` is the product that does so most."""

    def __init__(self, culprit: int) -> None:
        self.culprit = culprit


def as_squares(weights: Array, left: Array, right: Array) -> tuple[Array, Array]:
    """`linear` and `factor` such that Σₖ weights[k]·(left[k]·z)·(right[k]·z) = linear·z + ‖factor·z‖², z = [1, x]."""
    linear = np.zeros(left.shape[1])
    if np.array_equal(left, right) and np.all(weights >= 0):
        return linear, (np.sqrt(weights)[:, None] * left)[weights > 0]

    used = np.append(True, left[:, 1:].any(axis=0) | right[:, 1:].any(axis=0))
    left, right = left[:, used], right[:, used]
    matrix = (left.T * weights) @ right
    matrix = (matrix + matrix.T) / 2
    unit = np.sqrt(np.abs(weights) @ np.abs(left * right))[1:]
    unit[unit == 0] = np.sqrt(np.abs(matrix[1:, 1:]).max(axis=0, initial=0))[unit == 0]
    unit[unit == 0] = 1
    curvatures, axes = np.linalg.eigh(matrix[1:, 1:] / np.outer(unit, unit))
    if curvatures.min(initial=0) < ROUNDED_BELOW_ZERO:
        downhill = axes[:, 0] / unit
        raise Indefinite(int(np.argmin(weights * (left[:, 1:] @ downhill) * (right[:, 1:] @ downhill))))
    curved = curvatures > FLAT
    factor = np.zeros((curved.sum(), len(linear)))
    factor[:, np.flatnonzero(used)[1:]] = (axes[:, curved] * np.sqrt(curvatures[curved])).T * unit
    linear[used] = np.append(matrix[0, 0], 2 * matrix[0, 1:])
    return linear, factor
