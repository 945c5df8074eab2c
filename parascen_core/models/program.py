"""A model in numbers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.chance_row import ChanceRow
from parascen_core.models.convex import Convex, affine, point

CANCELLED = 1e-9  # of its terms: a coefficient this small is what a fitted relation among the columns left of 0


class Certain(NamedTuple):
    function: Convex
    equality: bool = False
    text: str = ""

    @property
    def stands_in(self) -> bool:
        return isinstance(self, StandIn)


class StandIn(Certain):
    """A certain constraint in place of a chance row. The guarantee rests on it, so it must hold exactly."""


class Promise(NamedTuple):
    """The chance rows that carry this promise may fail, taken together, at most `risk` of the time."""

    name: str
    risk: float
    own_risk: bool = False  # the model names it, so the request's ε does not move it


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `objective` (the user's, times `sign`) within the bounds, the certain rows and the chance rows."""

    names: tuple[str, ...]
    lower: Array
    upper: Array
    integer: Array
    safe: Array | None
    sign: float
    objective: Convex
    certain: tuple[Certain, ...]
    chance_rows: tuple[ChanceRow, ...]
    promises: tuple[Promise, ...]
    columns: tuple[str, ...]  # those of the chance rows
    averager: Callable[["Program", Array], "Program"] | None = None  # if the objective or a constraint averages

    @property
    def size(self) -> int:
        return len(self.names)

    @cached_property
    def linear_rows(self) -> bool:
        """Whether every chance row is linear."""
        return all(row.is_linear for row in self.chance_rows)

    @cached_property
    def has_trees(self) -> bool:
        """Whether anything has an `outer` function, for which a solver needs variables of its own."""
        return any(each.outer is not None for each in self._functions())

    @cached_property
    def polyhedral(self) -> bool:
        return all(each.polyhedral for each in self._functions())

    def _functions(self) -> list[Convex | ChanceRow]:
        return [self.objective, *(each.function for each in self.certain), *self.chance_rows]

    @property
    def averages_data(self) -> bool:
        return self.averager is not None

    def averaged_over(self, observations: Array) -> "Program":
        """The program with its averages taken over other observations of the model's columns."""
        return self if self.averager is None else self.averager(self, observations)

    def by_promise(self) -> dict[int, "Program"]:
        """For each promise that has chance rows, the program with those rows alone."""
        grouped: dict[int, list[ChanceRow]] = {}
        for row in self.chance_rows:
            grouped.setdefault(row.promise, []).append(row)
        return {promise: replace(self, chance_rows=tuple(rows)) for promise, rows in grouped.items()}

    def objective_value(self, x: Array) -> float:
        return self.sign * self.objective.value(point(x)) + 0.0

    def without_objective(self) -> "Program":
        return replace(self, objective=affine(np.zeros(self.size + 1)))

    def with_rows_as(self, stand_ins: Mapping[ChanceRow, Convex]) -> "Program":
        """The program with a certain constraint in place of each of these chance rows."""
        added = [StandIn(stand_ins[row], text=row.text) for row in self.chance_rows if row in stand_ins]
        left = tuple(row for row in self.chance_rows if row not in stand_ins)
        return replace(self, certain=(*self.certain, *added), chance_rows=left)

    @property
    def used_columns(self) -> Array:
        return np.unique(np.concatenate([row.columns for row in self.chance_rows]))

    def on_columns(self, columns: tuple[str, ...]) -> "Program":
        """The same chance rows on another list of columns, which has all that they use."""
        if columns == self.columns:
            return self
        places = {name: place for place, name in enumerate(columns)}
        rows = (
            replace(row, columns=np.array([places[self.columns[index]] for index in row.columns]))
            for row in self.chance_rows
        )
        return replace(self, chance_rows=tuple(rows), columns=columns)

    def substituted(self, kept: Array, offset: Array, weights: Array) -> "Program":
        """Rewrite for ξ = offset + weights·ξ[kept]. A row left with no column becomes certain."""
        chance_rows, certain = [], list(self.certain)
        for row in self.chance_rows:
            data = row.forms[:, 1:]
            constant = row.forms[:, 0] + offset[row.columns] @ data
            mixed = weights[row.columns].T @ data
            mixed[np.abs(mixed) <= CANCELLED * (np.abs(weights[row.columns].T) @ np.abs(data))] = 0
            used = np.flatnonzero(mixed.any(axis=(0, 2)))
            if len(used):
                chance_rows.append(
                    replace(row, columns=used, forms=np.concatenate([constant[:, None], mixed[:, used]], axis=1))
                )
            else:
                certain.append(Certain(row.function(constant), text=row.text))
        columns = tuple(self.columns[index] for index in kept)
        return replace(self, certain=tuple(certain), chance_rows=tuple(chance_rows), columns=columns)
