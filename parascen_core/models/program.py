"""A model in numbers: its chance rows, its program, and those rows at one decision."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, Max, Norm, Outer, affine, point

CANCELLED = 1e-9  # of its terms: a coefficient this small is what a fitted relation among the columns left of 0

ROUNDING = 1e-13  # a row broken by less than this share of its terms holds
LEAST_SPREAD = 1e-9  # as a share of a row's terms: a row that the data do not move still has a unit
ABOVE_ZERO = 1e-100  # so that a row of zeros can be divided by its spread


@dataclass(frozen=True, eq=False)
class ChanceRow:
    """With e = [1, ξ[columns]]: e·linear·z + Σ (e·leaf·z)² ≤ 0, or with outer(e·leaves·z) for the squares."""

    columns: Array
    forms: Array  # the linear form, then the leaves; each (1 + columns) by (1 + variables)
    text: str
    promise: int = 0  # its place in the program's promises
    outer: Outer | None = None
    identity: object = field(default_factory=object, repr=False)  # a row stays itself when its columns are rewritten

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ChanceRow) and other.identity is self.identity

    def __hash__(self) -> int:
        return id(self.identity)

    @property
    def linear(self) -> Array:
        return self.forms[0]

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

    def unit_at(self, x: Array) -> float:
        """What to divide a linear row g + wᵀξ ≤ 0 by, to leave a column on its own or a sum with positive weights."""
        weights = self.linear[1:] @ point(x)
        if not self.is_linear or not weights.any():
            return 1.0
        return float(weights[0]) if len(weights) == 1 else -1.0 if weights.sum() < 0 else 1.0

    def level_at(self, x: Array) -> float:
        """What that column or sum may reach; 0 for a row that is not linear."""
        return float(-(self.linear[0] @ point(x)) / self.unit_at(x)) if self.is_linear else 0.0

    def forms_at(self, scenarios: Array) -> Array:
        """Forms by scenarios by (1 + variables)."""
        return scenarios[:, self.columns] @ self.forms[:, 1:] + self.forms[:, :1]

    def at(self, scenario: Array) -> Convex:
        return self.function(self.forms_at(scenario[None])[:, 0])

    def function(self, forms: Array) -> Convex:
        """The row in one scenario, given its forms there."""
        return Convex(forms[0], forms[1:], squared=self.outer is None, outer=self.outer)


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

    @property
    def risks(self) -> dict[int, float]:
        """The ε of each promise that has chance rows."""
        return {row.promise: self.promises[row.promise].risk for row in self.chance_rows}

    def by_promise(self) -> dict[int, "Program"]:
        """For each promise that has chance rows, the program with those rows alone."""
        grouped: dict[int, list[ChanceRow]] = {}
        for row in self.chance_rows:
            grouped.setdefault(row.promise, []).append(row)
        return {promise: replace(self, chance_rows=tuple(rows)) for promise, rows in grouped.items()}

    def own_column(self, row: ChanceRow) -> str | None:
        return self.columns[row.columns[0]] if row.is_linear and len(row.columns) == 1 else None

    @property
    def row_labels(self) -> list[str]:
        """A chance row goes by its column, if no other does; and else by its text."""
        columns = list(map(self.own_column, self.chance_rows))
        uses = Counter(columns)
        return [own if own and uses[own] == 1 else row.text for own, row in zip(columns, self.chance_rows, strict=True)]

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


@dataclass(frozen=True, eq=False)
class Typical:
    """Where each column lies and how much it varies. It sets units, and never changes an answer."""

    centre: Array
    spread: Array

    @classmethod
    def of(cls, values: Array) -> "Typical":
        centre = values.mean(axis=0)
        return cls(centre, np.sqrt(((values - centre) ** 2).mean(axis=0)))


class RowsAt:
    """The rows of `program` at z. Methods take scenarios by columns, and return rows by scenarios.

    `magnitudes` is the size of each row's terms, and `spreads` how far the data move it. Both count z as uncertain
    by `blur`, so that a variable which is 0 but for rounding still counts for something.
    """

    def __init__(self, program: Program, z: Array, typical: Typical, blur: Array | float = 0.0) -> None:
        rows = program.chance_rows
        self.weights = np.zeros((len(rows), len(program.columns)))
        self.offsets, self.magnitudes, self.spreads = np.empty((3, len(rows)))
        self._nonlinear: list[tuple[int, Array, Array, Outer | None]] = []  # the leaves' weights and offsets
        size, reach = np.abs(typical.centre) + typical.spread, np.abs(z) + blur
        for index, row in enumerate(rows):
            forms, terms = row.forms @ z, np.abs(row.forms) @ reach
            sizes, spreads = terms[:, 0] + terms[:, 1:] @ size[row.columns], terms[:, 1:] @ typical.spread[row.columns]
            self.offsets[index], self.weights[index, row.columns] = forms[0, 0], forms[0, 1:]
            self.magnitudes[index], self.spreads[index] = sizes[0], spreads[0]
            if not row.is_linear:
                weights = np.zeros((len(forms) - 1, len(program.columns)))
                weights[:, row.columns] = forms[1:, 1:]
                self._nonlinear.append((index, weights, forms[1:, :1], row.outer))
                inner = np.abs(forms[1:, 0] + weights @ typical.centre) + spreads[1:]
                swing = np.dot if row.outer is None else row.outer.swing
                self.magnitudes[index] += swing(inner, sizes[1:])
                self.spreads[index] += swing(inner, spreads[1:])
        self.spreads += LEAST_SPREAD * self.magnitudes + ABOVE_ZERO

    def values(self, scenarios: Array, allowance: Array | float = 0.0) -> Array:
        """Left side minus right side, in the user's units: above 0 where a row is broken."""
        values = self.weights @ scenarios.T
        values += (self.offsets - allowance)[:, None]
        for index, weights, offsets, outer in self._nonlinear:
            inner = weights @ scenarios.T
            inner += offsets
            values[index] += np.einsum("ij,ij->j", inner, inner) if outer is None else outer.value(inner)
        return values

    def excess(self, scenarios: Array, tolerance: float = 0.0) -> Array:
        """The values beyond rounding and `tolerance` spreads; where there are several rows, in units of the spread."""
        values = self.values(scenarios, ROUNDING * self.magnitudes + tolerance * self.spreads)
        if len(values) > 1:
            values /= self.spreads[:, None]
        return values

    def worst(self, scenarios: Array, tolerance: float = 0.0) -> Array:
        excess = self.excess(scenarios, tolerance)
        return excess[0] if len(excess) == 1 else excess.max(axis=0, initial=-np.inf)

    def broken(self, scenarios: Array) -> Array:
        return self.worst(scenarios) > 0
