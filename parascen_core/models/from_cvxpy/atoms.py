"""What ParaScen adds to CVXPY's vocabulary: uncertain data, chance constraints and averages."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any, NoReturn, TypeGuard

import cvxpy as cp
import numpy as np
import pandas as pd
from cvxpy.atoms.atom import Atom

from parascen_core.arrays import Array
from parascen_core.errors import ModelError
from parascen_core.intake.columns.from_frame import column_name
from parascen_core.models.document import wanted_for
from parascen_core.phrases import shortened

_LABELS = (str, Real, datetime.date, datetime.time, datetime.timedelta, pd.Period, pd.Interval)
_NOT_IN_A_PROBLEM = "ps.{} needs the data, so it cannot enter a cp.Problem. Use ps.Model.from_cvxpy, then ps.solve."


class Uncertain(cp.Parameter):
    """A parameter whose entries are columns of the table."""

    def __init__(self, columns: Array) -> None:
        super().__init__(columns.shape, name=shortened(str(columns.tolist())))
        self.columns = columns


@dataclass(frozen=True, eq=False)
class Chance:
    rows: tuple[cp.Constraint, ...]
    risk: float | None
    each: bool
    name: str | None


class Averaging(Atom):
    """Entry by entry, the mean of the largest `tail` of an expression's values over the observations."""

    def __init__(self, expression: Any, tail: float) -> None:
        self.tail = tail
        super().__init__(expression)

    def get_data(self) -> Any:
        return [self.tail]

    def name(self) -> str:
        inside = self.args[0].name()
        return f"mean({inside})" if self.tail == 1 else f"cvar({inside}, {self.tail})"

    def shape_from_args(self) -> tuple[int, ...]:
        return self.args[0].shape

    def sign_from_args(self) -> tuple[bool, bool]:
        return self.args[0].is_nonneg(), self.args[0].is_nonpos()

    def is_atom_convex(self) -> bool:
        return True

    def is_atom_concave(self) -> bool:
        return self.tail == 1

    def is_incr(self, idx: int) -> bool:
        return True

    def is_decr(self, idx: int) -> bool:
        return False

    def numeric(self, values: list[Array]) -> Array:
        return values[0]  # the parameters hold one observation, which is its own average

    def _grad(self, values: list[Array]) -> list[None]:
        return [None]

    def graph_implementation(self, *arguments: Any, **options: Any) -> NoReturn:
        raise ModelError(_NOT_IN_A_PROBLEM.format("mean" if self.tail == 1 else "cvar"))


def uncertain(columns: str | Iterable[Any]) -> cp.Parameter:
    """A CVXPY parameter that stands for columns of the table.

    One name gives a scalar, a list of names a vector, and a list of lists a matrix. Use it inside `chance`, `mean` or
    `cvar`; anywhere else in the objective it stands for its mean.
    """
    labels = _labels(columns)
    names = [column_name(label) if isinstance(label, _LABELS) else "" for label in labels.flat]
    if not names or not all(names):
        raise ModelError(
            f"ps.uncertain takes the names of columns, not {shortened(repr(columns))}. Give one name, a list of "
            "names, or lists of one length."
        )
    if len(set(names)) < len(
        {label if isinstance(label, str) else name for label, name in zip(labels.flat, names, strict=True)}
    ):
        raise ModelError(f"Some of {shortened(repr(columns))} differ only by spaces. Rename those columns.")
    return Uncertain(np.array(names, dtype=object).reshape(labels.shape))


def _labels(columns: Any) -> Array:
    """As objects, which NumPy would not leave them: it makes numbers of dates, and an axis of a MultiIndex's levels."""
    if isinstance(columns, pd.MultiIndex):
        return np.array(list(map(column_name, columns)), dtype=object)
    if _is_collection(columns) or (isinstance(columns, np.ndarray) and columns.ndim):
        columns = [_labels(each).tolist() for each in columns]
    return np.array(pd.Timestamp(columns) if isinstance(columns, np.datetime64) else columns, dtype=object)


def chance(
    constraints: cp.Constraint | Iterable[cp.Constraint],
    risk: float | None = None,
    *,
    each: bool = False,
    name: str | None = None,
) -> Chance:
    """A promise, for the constraints of `Model.from_cvxpy`: these inequalities fail at most `risk` of the time.

    All their entries must hold together; with `each`, every entry is a promise of its own. `risk` is the `epsilon` of
    `solve` unless given. `name` is what the result calls the promise.
    """
    rows: tuple[Any, ...] = tuple(constraints) if _is_collection(constraints) else (constraints,)
    if not rows or not all(isinstance(row, cp.Constraint) for row in rows):
        raise ModelError("ps.chance takes a CVXPY inequality or a list of them, as in ps.chance(demand <= stock).")
    risk = float(risk) if isinstance(risk, Real) else risk
    for key, value in (("risk", risk), ("each", each), ("name", name)):
        if value is not None and (wanted := wanted_for(key, value)):
            raise ModelError(f"ps.chance has {key}={shortened(repr(value))}, but it must be {wanted}.")
    return Chance(rows, risk, each, name)


def mean(expression: cp.Expression) -> cp.Expression:
    """The mean of `expression` over the rows of the table, entry by entry. It carries no guarantee."""
    return Averaging(expression, 1.0)


def cvar(expression: cp.Expression, tail: float) -> cp.Expression:
    """The mean of the largest `tail` of `expression` over the rows of the table, entry by entry.

    `cvar(loss, 0.05)` averages the worst 5%, where CVXPY's own `cvar` writes 0.95. It carries no guarantee.
    """
    if not isinstance(tail, Real) or not 0 < float(tail) <= 1:
        raise ModelError(
            f"ps.cvar has tail={shortened(repr(tail))}, but it must be above 0 and at most 1, such as 0.05 for the "
            "largest 5%."
        )
    return Averaging(expression, float(tail))


def _is_collection(value: object) -> TypeGuard[Iterable[Any]]:
    return isinstance(value, Iterable) and not isinstance(value, str | np.ndarray | cp.Expression)
