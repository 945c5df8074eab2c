"""From a parsed model to its program."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import LimitError
from parascen_core.models.chance_row import ChanceRow
from parascen_core.models.convex import Convex, affine
from parascen_core.models.convexity import TreeBuilder
from parascen_core.models.expression import Expression
from parascen_core.models.forms import FormReader, Names
from parascen_core.models.functions import pieces
from parascen_core.models.model import Model
from parascen_core.models.polynomial import Polynomial
from parascen_core.models.program import Certain, Program, Promise
from parascen_core.settings import Settings

KEPT_PROGRAMS = 4  # a large one takes a hundred megabytes


def compile_model(model: Model, observations: Array, epsilon: float = Settings.epsilon) -> Program:
    """The model in numbers. Raises ModelError, pointing at the place, if it is not convex.

    `observations` are of `model.columns`, and only averages use them. `epsilon` is the risk of each promise that
    names none.
    """
    promises = tuple(Promise(name, risk or epsilon, own_risk=risk is not None) for name, risk, _ in model.promises)
    return replace(_without_data(model), promises=promises).averaged_over(observations)


@lru_cache(maxsize=KEPT_PROGRAMS)
def _without_data(model: Model) -> Program:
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


def _averaged(model: Model, program: Program, observations: Array) -> Program:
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


def _check_size(model: Model) -> None:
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
