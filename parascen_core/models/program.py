"""A model in numbers. Throughout, z = [1, x] is a point and z = [0, x] a direction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array


def point(x: Array) -> Array:
    return np.concatenate([[1.0], x])


@dataclass(frozen=True, eq=False)
class Convex:
    """linear·z + ‖factor·z‖², or with the plain norm if not `squared`. As a constraint, it is at most 0."""

    linear: Array
    factor: Array
    squared: bool = True

    def value(self, z: Array) -> float:
        return float(self.linear @ z + np.linalg.norm(self.factor @ z) ** (2 if self.squared else 1))

    def magnitude(self, z: Array) -> float:
        """The size of the terms, against which a rounding error is judged."""
        return Convex(np.abs(self.linear), np.abs(self.factor), self.squared).value(np.abs(z))

    def tangent(self, z: Array) -> Array:
        """The affine function that touches this one at z and lies below it."""
        inner = self.factor @ z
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


@dataclass(frozen=True, eq=False)
class ChanceRow:
    """With e = [1, ξ[columns]]: e·linear·z + Σ (e·square·z)² ≤ 0."""

    columns: Array
    forms: Array  # the linear form, then the squared ones; each (1 + columns) by (1 + variables)
    text: str

    @property
    def linear(self) -> Array:
        return self.forms[0]

    @property
    def quadratic(self) -> bool:
        return len(self.forms) > 1

    def forms_at(self, scenarios: Array) -> Array:
        """Forms by scenarios by (1 + variables)."""
        return scenarios[:, self.columns] @ self.forms[:, 1:] + self.forms[:, :1]

    def at(self, scenario: Array) -> Convex:
        forms = self.forms_at(scenario[None])[:, 0]
        return Convex(forms[0], forms[1:])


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
    objective_uses_data: bool
    certain: tuple[Certain, ...]
    rows: tuple[ChanceRow, ...]
    columns: tuple[str, ...]

    @property
    def size(self) -> int:
        return len(self.names)

    @cached_property
    def quadratic_rows(self) -> bool:
        return any(row.quadratic for row in self.rows)

    def objective_value(self, x: Array) -> float:
        return self.sign * self.objective.value(point(x)) + 0.0

    def without_objective(self) -> "Program":
        return replace(self, objective=affine(np.zeros(self.size + 1)))

    def with_rows_as(self, functions: Sequence[Convex]) -> "Program":
        """The program with a certain constraint in place of each chance row."""
        added = (Certain(function, text=row.text) for function, row in zip(functions, self.rows, strict=True))
        return replace(self, certain=(*self.certain, *added), rows=())

    def substituted(self, kept: Array, offset: Array, weights: Array) -> "Program":
        """Rewrite for ξ = offset + weights·ξ[kept]. A row left with no column becomes certain."""
        rows, certain = [], list(self.certain)
        for row in self.rows:
            data = row.forms[:, 1:]
            constant = row.forms[:, 0] + offset[row.columns] @ data
            mixed = weights[row.columns].T @ data
            mixed[np.abs(mixed) <= 1e-9 * (np.abs(weights[row.columns].T) @ np.abs(data))] = 0
            used = np.flatnonzero(mixed.any(axis=(0, 2)))
            if len(used):
                rows.append(ChanceRow(used, np.concatenate([constant[:, None], mixed[:, used]], axis=1), row.text))
            else:
                certain.append(Certain(Convex(constant[0], constant[1:]), text=row.text))
        return replace(self, certain=tuple(certain), rows=tuple(rows), columns=tuple(self.columns[i] for i in kept))
