"""The chance rows at one decision, as functions of the scenario: the vectorised pass that everything rests on."""

from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Program

ROUNDING = 1e-12  # a row broken by less than this share of its terms holds


@dataclass(frozen=True, eq=False)
class Typical:
    """Where each column lies and how much it varies. It sets units, and never changes an answer."""

    centre: Array
    spread: Array

    @classmethod
    def of(cls, values: Array) -> "Typical":
        centre = values.mean(axis=0)
        return cls(centre, np.sqrt(((values - centre) ** 2).mean(axis=0)))


def row_sizes(program: Program, z: Array, typical: Typical) -> tuple[Array, Array]:
    """For each row, with nothing cancelling: the size of its terms at z, and how far the data's spread moves them."""
    size, sizes = np.abs(typical.centre) + typical.spread, np.empty((2, len(program.rows)))
    for index, row in enumerate(program.rows):
        terms = np.abs(row.forms) @ np.abs(z)
        whole, moving = terms[:, 0] + terms[:, 1:] @ size[row.columns], terms[:, 1:] @ typical.spread[row.columns]
        sizes[:, index] = whole[0] + whole[1:] @ whole[1:], moving[0] + moving[1:] @ whole[1:]
    return sizes[0], sizes[1]


class RowsAt:
    """The rows of `program` at z. Methods take scenarios by columns, and return rows by scenarios."""

    def __init__(self, program: Program, z: Array, typical: Typical) -> None:
        rows = program.rows
        self.weights = np.zeros((len(rows), len(program.columns)))
        self.offsets, self.magnitudes, self.spreads = np.empty((3, len(rows)))
        self._squares: list[tuple[int, Array, Array]] = []
        size = np.abs(typical.centre) + typical.spread
        for index, row in enumerate(rows):
            forms, sizes = row.forms @ z, np.abs(row.forms) @ np.abs(z)
            sizes = sizes[:, 0] + sizes[:, 1:] @ size[row.columns]
            spreads = np.sqrt(forms[:, 1:] ** 2 @ typical.spread[row.columns] ** 2)
            self.offsets[index], self.weights[index, row.columns] = forms[0, 0], forms[0, 1:]
            self.magnitudes[index], self.spreads[index] = sizes[0], spreads[0]
            if row.quadratic:
                weights = np.zeros((len(forms) - 1, len(program.columns)))
                weights[:, row.columns] = forms[1:, 1:]
                self._squares.append((index, weights, forms[1:, :1]))
                self.magnitudes[index] += sizes[1:] @ sizes[1:]
                self.spreads[index] += spreads[1:] @ sizes[1:]
        self.spreads += 1e-9 * self.magnitudes + 1e-300 * (self.magnitudes == 0)

    def values(self, scenarios: Array, allowance: Array | float = 0.0) -> Array:
        """Left side minus right side, in the user's units: above 0 where a row is broken."""
        values = self.weights @ scenarios.T
        values += (self.offsets - allowance)[:, None]
        for index, weights, offsets in self._squares:
            inner = weights @ scenarios.T
            inner += offsets
            values[index] += np.einsum("ij,ij->j", inner, inner)
        return values

    def excess(self, scenarios: Array, tolerance: float = ROUNDING) -> Array:
        """The values beyond rounding, and where there are several rows, in units of each one's spread."""
        values = self.values(scenarios, tolerance * self.magnitudes)
        if len(values) > 1:
            values /= self.spreads[:, None]
        return values

    def worst(self, scenarios: Array, tolerance: float = ROUNDING) -> Array:
        excess = self.excess(scenarios, tolerance)
        return excess[0] if len(excess) == 1 else excess.max(axis=0, initial=-np.inf)

    def broken(self, scenarios: Array) -> Array:
        return self.worst(scenarios) > 0
