"""Least squares on Z, for several columns at once."""

import math
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.precision import Precision
from parascen_core.periods.design import Design
from parascen_core.periods.patterns import RECENT
from parascen_core.periods.recent import recent_columns

ROUNDING = 1e-11  # of a column's size: residuals below this are rounding error, and the fit is perfect
LEVERAGE_STEP = 1.03  # between neighbours on the grid of h; κ then rises by under half a per cent


@dataclass(frozen=True, eq=False)
class Regression:
    """k columns, each on its own transformed scale. `expected` and `leverages` end with a row for the period."""

    patterns: tuple[str, ...]
    expected: Array  # n + 1 by k: Zb, then the prediction z₀ᵀb
    residuals: Array  # n by k; 0 in rows that were left out
    leverages: Array  # n + 1 by k: hᵢᵢ, then h = z₀ᵀ(ZᵀZ)⁺z₀
    rank: int
    used: Array  # a mask of the rows that were fitted

    @property
    def rows(self) -> int:
        return int(np.count_nonzero(self.used))

    @property
    def freedom(self) -> int:
        """ν = n − rank Z."""
        return self.rows - self.rank

    @property
    def prediction(self) -> Array:
        return self.expected[-1]

    @property
    def squares(self) -> Array:
        return np.einsum("ij,ij->j", self.residuals, self.residuals)

    @property
    def spread(self) -> Array:
        """s, with divisor ν."""
        return np.sqrt(self.squares / self.freedom)

    @property
    def precision(self) -> Precision:
        """With `recent` each column has an h of its own, and the largest stands for all."""
        if self.rank == 1:
            return Precision.of_rows(self.rows)
        return Precision(self.rows, self.freedom, float(self.leverages[-1].max()))

    def columns(self, part: slice) -> "Regression":
        arrays = self.expected[:, part], self.residuals[:, part], self.leverages[:, part]
        return Regression(self.patterns, *arrays, self.rank, self.used)


def regress(design: Design, patterns: tuple[str, ...], values: Array) -> Regression:
    """`values` is n by k, already transformed."""
    basis = design.basis(patterns)
    weights = design.used[:, None]
    centre = values[design.used].mean(axis=0)
    expected = centre + basis.rows @ (basis.rows[:-1].T @ (weights * (values - centre)))
    residuals = weights * (values - expected[:-1])
    perfect = np.abs(residuals).max(axis=0) <= ROUNDING * np.abs(values).max(axis=0)
    residuals[:, perfect] = 0
    leverages = np.repeat(np.einsum("ij,ij->i", basis.rows, basis.rows)[:, None], values.shape[1], axis=1)
    shared = tuple(pattern for pattern in patterns if pattern != RECENT)
    plain = Regression(shared, expected, residuals, leverages, basis.rank, design.used)
    return with_recent(design, plain) if RECENT in patterns else plain


def with_recent(design: Design, fit: Regression) -> Regression:
    """Add each column's own recent rows to its Z, by Gram–Schmidt, which gives what a fresh fit would."""
    basis = design.basis(fit.patterns).rows
    expected, residuals, leverages = fit.expected, fit.residuals, fit.leverages
    weights = design.used[:, None]

    def inner(left: Array, right: Array) -> Array:
        return np.einsum("ij,ij->j", weights * left[: len(weights)], right[: len(weights)])

    added: list[Array] = []
    for column in recent_columns(fit.residuals, design.used, design.moments, design.lead):
        size = np.sqrt(inner(column, column))
        column = column - basis @ (basis[:-1].T @ (weights * column[:-1]))
        for earlier in added:
            column = column - earlier * inner(earlier, column)
        length = np.sqrt(inner(column, column))
        unit = column / np.where(length > math.sqrt(ROUNDING) * size, length, np.inf)
        step = unit * inner(unit, residuals)
        expected, residuals, leverages = expected + step, residuals - weights * step[:-1], leverages + unit**2
        added.append(unit)
    return Regression((*fit.patterns, RECENT), expected, residuals, leverages, fit.rank + len(added), fit.used)


def on_grid(precision: Precision) -> Precision:
    """h rounded up, which is safe, so that periods alike can share one simulated calibration."""
    if not precision.has_pattern:
        return precision
    steps = math.ceil(math.log(precision.leverage * precision.rows, LEVERAGE_STEP) - ROUNDING)
    return precision._replace(leverage=LEVERAGE_STEP**steps / precision.rows)
