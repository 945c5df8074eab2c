"""A model in numbers. Throughout, z = [1, x] is a point and z = [0, x] a direction."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.outer import Max, Norm, Outer


def point(x: Array) -> Array:
    return np.concatenate([[1.0], x])


@dataclass(frozen=True, eq=False)
class Convex:
    """linear·z + ‖factor·z‖², or with the plain norm if not `squared`, or linear·z + outer(factor·z).

    As a constraint, it is at most 0.
    """

    linear: Array
    factor: Array
    squared: bool = True
    outer: Outer | None = None  # with one, `squared` is False

    @property
    def polyhedral(self) -> bool:
        """Made of flat pieces, so that a linear solver can take it."""
        return not len(self.factor) if self.outer is None else self.outer.polyhedral

    @property
    def curved_forms(self) -> Array:
        """The rows of `factor` that are squared; in a tree, also those under a norm or a curved average."""
        if self.outer is None:
            return self.factor if self.squared else self.factor[:0]
        return self.factor[self.outer.curved_leaves()]

    def value(self, z: Array) -> float:
        if self.outer is not None:
            return float(self.linear @ z + self.outer.value(self.factor @ z))
        return float(self.linear @ z + np.linalg.norm(self.factor @ z) ** (2 if self.squared else 1))

    def magnitude(self, z: Array) -> float:
        """The size of the terms, against which a rounding error is judged."""
        if self.outer is not None:
            sizes = np.abs(self.factor) @ np.abs(z)
            return float(np.abs(self.linear) @ np.abs(z) + self.outer.swing(sizes, sizes))
        return Convex(np.abs(self.linear), np.abs(self.factor), self.squared).value(np.abs(z))

    def steepness(self, units: Array) -> Array:
        """About the largest slope of `outer` in each entry of z, where z is about as large as `units`."""
        assert self.outer is not None
        sizes = np.abs(self.factor)
        return self.outer.swing(sizes @ units, sizes)

    def tangent(self, z: Array) -> Array:
        """The affine function that touches this one at the point z and lies below it."""
        inner = self.factor @ z
        if self.outer is not None:
            slopes = self.outer.slopes(inner)
            tangent = self.linear + slopes @ self.factor
            tangent[0] += self.outer.value(inner) - slopes @ inner
            return tangent
        if not self.squared:
            return self.linear + inner @ self.factor / (np.linalg.norm(inner) or 1.0)
        tangent = self.linear + 2 * inner @ self.factor
        tangent[0] -= inner @ inner
        return tangent


def affine(linear: Array) -> Convex:
    return Convex(linear, np.empty((0, len(linear))))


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
class ChanceRow:
    """With e = [1, ξ[columns]]: e·linear·z + Σ (e·leaf·z)² ≤ 0, or with outer(e·leaves·z) for the squares."""

    columns: Array
    forms: Array  # the linear form, then the leaves; each (1 + columns) by (1 + variables)
    text: str
    promise: int = 0  # its place in the program's promises
    outer: Outer | None = None

    @property
    def linear(self) -> Array:
        return self.forms[0]

    @property
    def quadratic(self) -> bool:
        return len(self.forms) > 1

    @property
    def is_linear(self) -> bool:
        return len(self.forms) == 1

    @property
    def polyhedral(self) -> bool:
        return self.is_linear if self.outer is None else self.outer.polyhedral

    @property
    def nonlinearity(self) -> str | None:
        """What keeps the row from being linear, as a refusal names it."""
        nodes = [] if self.outer is None else list(self.outer.nodes())
        if any(isinstance(node, Norm) and len(node.parts) > 1 for node in nodes):
            return "a norm"
        if any(isinstance(node, Max | Norm) for node in nodes):
            return "max, min or abs"
        return None if self.is_linear else "a square"

    def forms_at(self, scenarios: Array) -> Array:
        """Forms by scenarios by (1 + variables)."""
        return scenarios[:, self.columns] @ self.forms[:, 1:] + self.forms[:, :1]

    def at(self, scenario: Array) -> Convex:
        return self.function(self.forms_at(scenario[None])[:, 0])

    def function(self, forms: Array) -> Convex:
        """The row in one scenario, given its forms there."""
        return Convex(forms[0], forms[1:], squared=self.outer is None, outer=self.outer)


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
    def quadratic_rows(self) -> bool:
        return any(row.quadratic for row in self.chance_rows)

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

    def substituted(self, kept: Array, offset: Array, weights: Array) -> "Program":
        """Rewrite for ξ = offset + weights·ξ[kept]. A row left with no column becomes certain."""
        rows, certain = [], list(self.certain)
        for row in self.chance_rows:
            data = row.forms[:, 1:]
            constant = row.forms[:, 0] + offset[row.columns] @ data
            mixed = weights[row.columns].T @ data
            mixed[np.abs(mixed) <= 1e-9 * (np.abs(weights[row.columns].T) @ np.abs(data))] = 0
            used = np.flatnonzero(mixed.any(axis=(0, 2)))
            if len(used):
                rows.append(
                    replace(row, columns=used, forms=np.concatenate([constant[:, None], mixed[:, used]], axis=1))
                )
            else:
                certain.append(Certain(row.function(constant), text=row.text))
        columns = tuple(self.columns[index] for index in kept)
        return replace(self, certain=tuple(certain), chance_rows=tuple(rows), columns=columns)
