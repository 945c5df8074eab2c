"""From a parsed model to its program.

The rules are those of disciplined convex programming (Grant, Boyd and Ye, 2006). A sign travels down the expression:
each part, times its sign, must be convex.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import DataError, LimitError, ModelError
from parascen_core.models.average import Average, average_of
from parascen_core.models.convex import Convex, Fixed, Leaf, Max, Norm, Outer, Squares, Sum, affine
from parascen_core.models.expression import Expression, pieces
from parascen_core.models.forms import Form, FormReader, Names
from parascen_core.models.parsed import ParsedModel
from parascen_core.models.polynomial import Function, Polynomial
from parascen_core.models.program import Certain, ChanceRow, Program, Promise
from parascen_core.phrases import quoted, shortened
from parascen_core.settings import Settings

KEPT_PROGRAMS = 4  # a large one takes a hundred megabytes

Weighted = tuple[Outer, float]

_ADDED_TO_COST = "may be added to the smaller side of a comparison, added to a cost, or taken from a profit."
_REMEDIES = {
    "min": "min may be added to the larger side of a comparison, added to a profit, or taken from a cost.",
    "square": f"A square {_ADDED_TO_COST}",
    "cvar": f"cvar averages the largest values, and {_ADDED_TO_COST} For the smallest, write -cvar(-(...), 0.05).",
}
_EITHER_SIGN = (
    "this makes the model non-convex. Inside abs, norm or a square, a term must be linear, or else keep one sign, "
    "as max(x, 0) does."
)
_COLUMN_TIMES_FUNCTION = (
    "a column multiplies this function, so the row is non-convex whenever the column is negative. If it never is, "
    "move it inside: write max(a*x, 0) for a*max(x, 0)."
)
_AVERAGE_IN_AVERAGE = "inside an average, another can only be the mean of linear terms. Give this one a variable."


def compile_model(model: ParsedModel, observations: Array, epsilon: float = Settings.epsilon) -> Program:
    """The model in numbers. Raises ModelError, pointing at the place, if it is not convex.

    `observations` are of `model.columns`, and only averages use them. `epsilon` is the risk of each promise that
    names none.
    """
    promises = tuple(Promise(name, risk or epsilon, own_risk=risk is not None) for name, risk, _ in model.promises)
    return replace(_without_data(model), promises=promises).averaged_over(observations)


@lru_cache(maxsize=KEPT_PROGRAMS)
def _without_data(model: ParsedModel) -> Program:
    """The program with 0 in place of each function that averages."""
    _check_size(model)
    variables, names = model.variables, Names(model.variables, {})

    def unless_averaged(expression: Expression, sign: float = 1.0) -> Convex:
        return affine(names.zeros()) if expression.column_spans else _function(expression, names, sign)

    certain = [Certain(unless_averaged(each), bool(each.equality), each.source.text) for each in model.constraints]
    chance_rows = []
    for index, promise in enumerate(model.promises):
        for row, text in (piece for whole in promise.rows for piece in _pieces(whole)):
            if row.polynomial.columns:
                chance_rows.append(_chance_row(row, names, model.chance_columns, text, index))
            else:
                certain.append(Certain(_function(row, names), text=text))
    has_safe = any(variable.safe is not None for variable in variables)
    averages = any(each.column_spans for each in (model.objective, *model.constraints))
    return Program(
        names=tuple(variable.shown for variable in variables),
        lower=np.array([variable.min for variable in variables], dtype=float),
        upper=np.array([variable.max for variable in variables], dtype=float),
        integer=np.array([variable.integer for variable in variables]),
        safe=np.array([variable.safe or 0 for variable in variables], dtype=float) if has_safe else None,
        sign=model.sign,
        objective=unless_averaged(model.objective, model.sign),
        certain=tuple(certain),
        chance_rows=tuple(chance_rows),
        promises=(),
        columns=model.chance_columns,
        averager=partial(_averaged, model) if averages else None,
    )


def _averaged(model: ParsedModel, program: Program, observations: Array) -> Program:
    """The model's constraints come first among a program's certain ones, whatever has been added since."""
    names = Names(model.variables, dict(zip(model.columns, observations.T, strict=True)))
    certain = list(program.certain)
    for index, constraint in enumerate(model.constraints):
        if constraint.column_spans:
            certain[index] = certain[index]._replace(function=_function(constraint, names))
    objective = _function(model.objective, names, model.sign) if model.objective.column_spans else program.objective
    return replace(program, objective=objective, certain=tuple(certain))


def _pieces(row: Expression) -> Iterator[tuple[Expression, str]]:
    """The rows that a chance row comes to, each with the text that results show for it."""
    found = pieces(row.polynomial)
    for number, piece in enumerate(found, start=1):
        suffix = f" (part {number} of {len(found)})" if len(found) > 1 else ""
        yield replace(row, polynomial=piece), row.source.text + suffix


def _function(expression: Expression, names: Names, sign: float = 1.0) -> Convex:
    builder = TreeBuilder(FormReader(expression.source, names, per_observation=False))
    linear, outer = builder.whole(expression.polynomial, sign)
    factor = np.array([leaf[None] for leaf in builder.leaves]).reshape(-1, len(names.places))
    return Convex(linear[None], factor, squared=outer is None, outer=outer)


def _chance_row(row: Expression, names: Names, all_columns: tuple[str, ...], text: str, promise: int) -> ChanceRow:
    builder = TreeBuilder(FormReader(row.source, names, per_observation=True))
    linear, outer = builder.whole(row.polynomial, 1.0)
    used = set(row.polynomial.columns)
    columns = [name for name in row.column_spans if name in used]
    heights = {name: index for index, name in enumerate([None, *columns])}
    forms = np.zeros((1 + len(builder.leaves), len(heights), len(names.places)))
    for matrix, form in zip(forms, [linear, *builder.leaves], strict=True):
        for name, vector in form.items():
            matrix[heights[name]] = vector
    indices = np.array([all_columns.index(name) for name in columns])
    return ChanceRow(indices, forms, text, promise, outer)


def _check_size(model: ParsedModel) -> None:
    forms = sum(_count_forms(each.polynomial) for each in (model.objective, *model.constraints))
    forms += sum((len(row.column_spans) + 1) * _count_forms(row.polynomial) for row in model.chance)
    coefficients = forms * (len(model.variables) + 1)
    if coefficients > limits.MODEL_COEFFICIENTS:
        raise LimitError(
            f"The model needs {coefficients:,} coefficients; the limit is {limits.MODEL_COEFFICIENTS:,}. "
            "Use fewer rows, squares, functions, columns or variables."
        )


def _count_forms(polynomial: Polynomial, *, averaged: bool = False) -> int:
    """About how many affine forms it comes to. Inside an average, each column of a sum is a form of its own."""
    sums = [polynomial.terms, *(product.left for product in polynomial.products)]
    count = sum(len({column for column, _ in terms}) for terms in sums) if averaged else len(sums)
    for _, _, function in polynomial.calls:
        count += sum(_count_forms(each, averaged=averaged or function.is_average) for each in function.arguments)
    return count


class TreeBuilder:
    """Collects in `leaves` the affine forms of the trees that it builds."""

    def __init__(self, reader: FormReader) -> None:
        self._reader = reader
        self.leaves: list[Form] = []

    def whole(self, polynomial: Polynomial, sign: float) -> tuple[Form, Outer | None]:
        """sign·polynomial, as its affine part and a tree; or no tree, if the leaves are simply squared and summed."""
        linear, squares, others = self._parts(polynomial, sign)
        if others:
            return linear, self._sum(squares, others)
        self.leaves += squares
        return linear, None

    def tree(self, polynomial: Polynomial, sign: float) -> Outer:
        linear, squares, others = self._parts(polynomial, sign)
        if any(vector.any() for vector in linear.values()):
            others.insert(0, (self._leaf(linear), 1.0))
        total = self._sum(squares, others)
        return total.parts[0] if total.weights == (1.0,) else total

    def _leaf(self, form: Form) -> Leaf:
        self.leaves.append(form)
        return Leaf(len(self.leaves) - 1)

    def _sum(self, squares: list[Form], others: list[Weighted]) -> Sum:
        weighted = [*others, (Squares(tuple(map(self._leaf, squares))), 1.0)] if squares else others
        return Sum(tuple(part for part, _ in weighted), tuple(weight for _, weight in weighted))

    def _parts(self, polynomial: Polynomial, sign: float) -> tuple[Form, list[Form], list[Weighted]]:
        reader, others = self._reader, []
        linear = reader.form(polynomial.terms, sign)
        left_over, squares = reader.squares(polynomial.products, sign)
        linear[None] += left_over
        for weight, column, function in polynomial.calls:
            if reader.varies(column):
                raise self._error(function, _COLUMN_TIMES_FUNCTION)
            if function.is_average and reader.per_observation:
                raise self._error(function, _AVERAGE_IN_AVERAGE)
            weight *= sign * reader.number(column)
            if weight == 0:
                continue
            if not function.has_variables and not reader.per_observation:
                linear[None][0] += self._number(function, weight)
            elif function.name == "mean" and function.arguments[0].products:
                squares += self._mean_square(function.arguments[0], weight)
            else:
                others.append(self._call(function, weight))
        return linear, squares, others

    def _number(self, function: Function, weight: float) -> float:
        builder = TreeBuilder(self._reader)
        tree, weight = builder._call(function, weight)
        return weight * float(tree.value(np.array([leaf[None][0] for leaf in builder.leaves])))

    def _call(self, function: Function, weight: float) -> Weighted:
        """weight·function, as a tree and its weight."""
        sign = -1.0 if function.name == "min" else 1.0  # min(u, v) = −max(−u, −v)
        if function.name == "mean" and function.has_variables:
            sign = math.copysign(1.0, weight)
        if function.has_variables and sign * weight < 0:
            remedy = _REMEDIES.get(function.name, f"{function.name} {_ADDED_TO_COST}")
            raise self._error(function, f"this term makes the model non-convex. {remedy}")
        tree: Outer
        if function.is_average:
            tree = self._average(function, sign)
        elif function.name in ("max", "min"):
            tree = Max(tuple(self.tree(argument, sign) for argument in function.arguments))
        else:
            parts = tuple(self.tree(argument, self._sign_of(argument, function)) for argument in function.arguments)
            tree = Squares(parts) if function.name == "square" else Norm(parts)
        return (tree if function.has_variables else Fixed((tree,))), sign * weight

    def _sign_of(self, argument: Polynomial, function: Function) -> float:
        """The sign that keeps an argument of abs, norm or a square from being negative, where that matters."""
        is_affine = not argument.products and not any(call.function.has_variables for call in argument.calls)
        if is_affine or not argument.has_variables:
            return 1.0
        for sign in (1.0, -1.0):
            if self._least(argument, sign) >= 0:
                return sign
        raise self._error(function, _EITHER_SIGN)

    def _least(self, polynomial: Polynomial, sign: float) -> float:
        """A lower bound on sign·polynomial."""
        total = self._reader.least(polynomial.terms, sign)
        for product in polynomial.products:
            if product.column is not None or product.left != product.right or sign * product.weight < 0:
                return -math.inf
        for weight, column, function in polynomial.calls:
            inner_sign = math.copysign(1.0, sign * weight)
            rises = function.name == "mean" or inner_sign == (-1 if function.name == "min" else 1)
            if column is not None or not rises:
                return -math.inf
            if weight != 0 and function.name not in ("abs", "norm", "square"):
                total += abs(weight) * max(self._least(argument, inner_sign) for argument in function.arguments)
        return total

    def _mean_square(self, square: Polynomial, weight: float) -> list[Form]:
        """A mean of squares is a sum of a few: Σᵢ (eᵢ·F·z)² = ‖R·F·z‖², where the eᵢ are the rows of Q·R."""
        (form,) = replace(self._reader, per_observation=True).squares(square.products, weight)[1]
        observations, _ = self._observations(list(form))
        root = np.linalg.qr(observations / math.sqrt(len(observations)), mode="r")
        return [{None: vector} for vector in root @ np.array(list(form.values()))]

    def _average(self, function: Function, sign: float) -> Average:
        inside = function.arguments[0]
        weights = None
        if function.name == "mean" and inside.calls and isinstance(column := inside.calls[0].column, str):
            weights = self._reader.names.data[column]
            inside = Polynomial(calls=[inside.calls[0]._replace(column=None)])
            if function.has_variables and np.nanmin(weights) < 0:
                message = f"column '{shortened(column)}' multiplies this and has negative values, so it is non-convex."
                raise self._error(inside.calls[0].function, f"{message} Use a column that is never negative.")
        builder = TreeBuilder(replace(self._reader, per_observation=True))
        body = builder.tree(inside, sign)
        names = list(dict.fromkeys([None, *(name for form in builder.leaves for name in form)]))
        observations, weights = self._observations(names, weights)
        return average_of(body, builder.leaves, names, observations, weights, function.tail, self._leaf)

    def _observations(self, columns: list[str | None], weights: Array | None = None) -> tuple[Array, Array]:
        """The rows that have all these columns, and their weights. A gap in another column costs this term nothing."""
        data = self._reader.names.data
        ones = np.ones(len(next(iter(data.values()))))
        weights = ones if weights is None else weights
        observations = np.column_stack([ones if name is None else data[name] for name in columns])
        complete = ~np.isnan(observations.sum(axis=1) + weights)
        if not complete.any():
            raise DataError(
                f"No row has all of {quoted(filter(None, columns))}, which one average needs. Fill the gaps."
            )
        return observations[complete], weights[complete]

    def _error(self, function: Function, message: str) -> ModelError:
        return self._reader.source.error(function.span, message)
