"""The chance rows at one decision, as functions of the scenario: the vectorised pass that everything rests on."""

from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.outer import Outer
from parascen_core.models.program import Program

ROUNDING = 1e-13  # a row broken by less than this share of its terms holds
LEAST_SPREAD = 1e-9  # as a share of a row's terms: a row that the data do not move still has a unit
ABOVE_ZERO = 1e-100  # so that a row of zeros can be divided by its spread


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
