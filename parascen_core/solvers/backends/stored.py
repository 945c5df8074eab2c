"""For the solvers that start afresh each time: the program so far, kept whole."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex
from parascen_core.solvers.backends.base import Matrix, Skeleton
from parascen_core.solvers.backends.rows import NO_ROWS, Rows


class ScaledProgram(NamedTuple):
    """Minimise `objective` within the bounds, with equalities = 0, inequalities ≤ 0 and each curved function ≤ 0."""

    objective: Convex
    lower: Array
    upper: Array
    integer: Array
    equalities: Rows
    inequalities: Rows
    curved: tuple[Convex, ...] = ()

    @property
    def size(self) -> int:
        return len(self.lower)

    def held_at(self, point: Array) -> "ScaledProgram":
        """With the integers fixed at their values in this point."""
        lower, upper = (np.where(self.integer, point, bound) for bound in (self.lower, self.upper))
        return self._replace(lower=lower, upper=upper)

    def with_integer_costs_up_to(self, dearest: float) -> "ScaledProgram":
        """For a solve in which the integers are fixed or relaxed, and a big cost on one would blunt the rest."""
        costs = self.objective.linear
        capped = np.where(np.append(False, self.integer), costs.clip(-dearest, dearest), costs)
        return self._replace(objective=replace(self.objective, linear=capped))

    def rounded(self, point: Array) -> Array:
        return np.where(self.integer, point.round(), point)


def widened(function: Convex, size: int) -> Convex:
    """The function of `size` variables, with a dense factor."""
    factor = function.factor if isinstance(function.factor, np.ndarray) else function.factor.toarray()
    if factor is function.factor and len(function.linear) == factor.shape[1] == size + 1:
        return function
    linear = np.pad(function.linear, (0, size + 1 - len(function.linear)))
    return replace(function, linear=linear, factor=np.pad(factor, ((0, 0), (0, size + 1 - factor.shape[1]))))


class StoringBackend:
    def __init__(self, skeleton: Skeleton) -> None:
        self._own_size = len(skeleton.lower)
        self._linear = ScaledProgram(*skeleton, NO_ROWS, NO_ROWS)
        self._numbers = np.empty(0, dtype=int)  # of the inequalities
        self._curved: dict[int, Convex] = {}
        self._count = 0

    def add_variables(self, count: int, cost: float = 0.0) -> None:
        before = self._linear
        objective = widened(before.objective, before.size + count)
        objective.linear[1 + before.size :] = cost
        self._linear = before._replace(
            objective=objective,
            lower=np.append(before.lower, np.full(count, -np.inf)),
            upper=np.append(before.upper, np.full(count, np.inf)),
            integer=np.append(before.integer, np.zeros(count, dtype=bool)),
        )

    def add_linear(self, rows: Matrix, *, equality: bool = False) -> None:
        before, added = self._linear, Rows.of(rows)
        if equality:
            self._linear = before._replace(equalities=Rows.stacked([before.equalities, added]))
        else:
            self._linear = before._replace(inequalities=Rows.stacked([before.inequalities, added]))
            self._numbers = np.append(self._numbers, self._count + np.arange(added.height))
        self._count += added.height

    def add_convex(self, function: Convex) -> None:
        self._curved[self._count] = function
        self._count += 1

    def drop(self, numbers: Sequence[int]) -> None:
        if not len(numbers):
            return
        for number in numbers:
            self._curved.pop(number, None)
        kept = ~np.isin(self._numbers, numbers)
        self._linear = self._linear._replace(inequalities=self._linear.inequalities.chosen(kept))
        self._numbers = self._numbers[kept]
