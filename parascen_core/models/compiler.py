"""From a parsed model to its program, refusing whatever is not convex."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import LimitError
from parascen_core.models.expression import Expression
from parascen_core.models.model import Model
from parascen_core.models.polynomial import Product, Terms
from parascen_core.models.program import Certain, ChanceRow, Convex, Program, Promise
from parascen_core.settings import Settings

Places = Mapping[str | None, int]  # where a name sits in [1, x] or in [1, ξ]

_NOT_CONVEX = (
    "this term makes the model non-convex. A square may be added to the smaller side of a comparison, "
    "added to a cost, or taken from a profit."
)


def compile_model(model: Model, observations: Array, epsilon: float = Settings.epsilon) -> Program:
    """`observations` are of `model.columns`, and only averages use them. `epsilon` is the risk unless one is named."""
    promises = tuple(Promise(name, risk or epsilon, own_risk=risk is not None) for name, risk, _ in model.promises)
    return replace(_without_data(model), promises=promises).averaged_over(observations)


def _objective(model: Model, sign: float, observations: Array) -> Convex:
    means = dict(zip(model.columns, observations.mean(axis=0), strict=True))
    return _certain(model.objective, _places(model), means, sign)


def _places(model: Model) -> Places:
    return {None: 0} | {variable.name: index for index, variable in enumerate(model.variables, start=1)}


@lru_cache(maxsize=16)
def _without_data(model: Model) -> Program:
    places, variables = _places(model), model.variables
    _check_size(model)
    certain = []
    for expression in (*model.constraints, *(row for row in model.chance if not row.column_spans)):
        if expression.equality and expression.polynomial.products:
            message = "a square or product in an equality makes the model non-convex. Use <= or >=."
            raise expression.source.error(expression.polynomial.products[0].span, message)
        certain.append(Certain(_certain(expression, places, {}), bool(expression.equality), expression.source.text))
    sign = -1.0 if model.maximize else 1.0
    pending = Convex(np.zeros(len(places)), np.empty((0, len(places))))
    has_safe = any(variable.safe is not None for variable in variables)
    return Program(
        names=tuple(variable.shown for variable in variables),
        lower=np.array([variable.min for variable in variables], dtype=float),
        upper=np.array([variable.max for variable in variables], dtype=float),
        integer=np.array([variable.integer for variable in variables]),
        safe=np.array([variable.safe or 0 for variable in variables], dtype=float) if has_safe else None,
        sign=sign,
        objective=pending if model.objective.column_spans else _certain(model.objective, places, {}, sign),
        objective_from=partial(_objective, model, sign) if model.objective.column_spans else None,
        promises=(),
        certain=tuple(certain),
        chance_rows=tuple(
            replace(_chance_row(row, places, model.chance_columns), promise=index)
            for index, promise in enumerate(model.promises)
            for row in promise.rows
            if row.column_spans
        ),
        columns=model.chance_columns,
    )


def _check_size(model: Model) -> None:
    expressions = (*model.constraints, *model.chance)
    forms = sum((len(each.column_spans) + 1) * (len(each.polynomial.products) + 1) for each in expressions)
    coefficients = (forms + len(model.objective.polynomial.products)) * (len(model.variables) + 1)
    if coefficients > limits.MODEL_COEFFICIENTS:
        raise LimitError(
            f"The model needs {coefficients:,} coefficients; the limit is {limits.MODEL_COEFFICIENTS:,}. "
            "Use fewer rows, squares, columns or variables."
        )


def _vector(terms: Terms, places: Places, means: Mapping[str, float]) -> Array:
    vector = np.zeros(len(places))
    for (column, variable), coefficient in terms.items():
        vector[places[variable]] += coefficient * (1.0 if column is None else means[column])
    return vector


def _certain(expression: Expression, places: Places, means: Mapping[str, float], sign: float = 1.0) -> Convex:
    quadratic = _quadratic(expression, expression.polynomial.products, places, means, sign)
    return Convex(sign * _vector(expression.polynomial.terms, places, means) + quadratic.linear, quadratic.factor)


def _quadratic(
    expression: Expression, products: list[Product], places: Places, means: Mapping[str, float], sign: float
) -> Convex:
    """A sum of products, as an affine part plus a sum of squares."""
    width = len(places)
    weights = sign * np.array([each.weight * (1.0 if each.column is None else means[each.column]) for each in products])
    left = np.array([_vector(each.left, places, means) for each in products]).reshape(-1, width)
    right = np.array([_vector(each.right, places, means) for each in products]).reshape(-1, width)
    if np.array_equal(left, right) and np.all(weights >= 0):
        return Convex(np.zeros(width), (np.sqrt(weights)[:, None] * left)[weights > 0])

    matrix = (left.T * weights) @ right
    matrix = (matrix + matrix.T) / 2
    # Judge the signs of the eigenvalues with the variables' units taken out.
    unit = np.sqrt(np.abs(weights) @ np.abs(left * right))[1:]
    unit[unit == 0] = np.sqrt(np.abs(matrix[1:, 1:]).max(axis=0))[unit == 0]
    unit[unit == 0] = 1
    curvatures, axes = np.linalg.eigh(matrix[1:, 1:] / np.outer(unit, unit))
    if curvatures[0] < -1e-10:
        downhill = axes[:, 0] / unit
        culprit = np.argmin(weights * (left[:, 1:] @ downhill) * (right[:, 1:] @ downhill))
        raise expression.source.error(products[culprit].span, _NOT_CONVEX)
    curved = curvatures > 1e-12
    factor = (axes[:, curved] * np.sqrt(curvatures[curved])).T * unit
    return Convex(np.append(matrix[0, 0], 2 * matrix[0, 1:]), np.pad(factor, ((0, 0), (1, 0))))


def _chance_row(expression: Expression, places: Places, all_columns: tuple[str, ...]) -> ChanceRow:
    columns = list(expression.column_spans)
    heights: Places = {None: 0} | {name: index for index, name in enumerate(columns, start=1)}

    def matrix(terms: Terms) -> Array:
        form = np.zeros((len(heights), len(places)))
        for (column, variable), coefficient in terms.items():
            form[heights[column], places[variable]] = coefficient
        return form

    products = expression.polynomial.products
    certain = _quadratic(expression, [each for each in products if not each.uncertain], places, {}, 1.0)
    linear = matrix(expression.polynomial.terms)
    linear[0] += certain.linear
    squares = [np.pad(form[None], ((0, len(columns)), (0, 0))) for form in certain.factor]
    for product in (each for each in products if each.uncertain):
        if product.column is not None or product.left != product.right:
            message = "data multiply a square or a product of variables, so the row may be non-convex. Write (a*x)^2."
            raise expression.source.error(product.span, message)
        if product.weight < 0:
            raise expression.source.error(product.span, _NOT_CONVEX)
        squares.append(np.sqrt(product.weight) * matrix(product.left))
    indices = np.array([all_columns.index(name) for name in columns])
    return ChanceRow(indices, np.array([linear, *squares]), expression.source.text)
