"""Rows that use their k columns only through r fixed sums. Where sums have a law, they pay for r dimensions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from parascen_core.arrays import Array
from parascen_core.fitting.fit import Fit
from parascen_core.models.program import ChanceRow, Program

DEPENDENT = 1e-13  # of a scaled coefficient: what is left of one after the others are taken out is rounding alone


def dimensions_of(rows: Sequence[ChanceRow], fit: Fit) -> int:
    """The dimensions that a calibration of these rows must pay for."""
    sums = _sums(rows, fit)
    return len({column for row in rows for column in row.columns}) if sums is None else sums.shape[1]


def on_fewest_columns(program: Program, fit: Fit) -> tuple[Program, Fit]:
    """The same program and fit with the r sums as their columns, where that is fewer than the rows use."""
    sums = _sums(program.chance_rows, fit)
    if sums is None:
        return program, fit
    names = tuple(f"sum {number + 1}" for number in range(sums.shape[1]))
    units = _largest(sums, axis=1)  # so that columns with small coefficients count in the solve as well
    rows = []
    for row in program.chance_rows:
        data = np.zeros((len(row.forms), len(fit.columns), row.forms.shape[2]))
        data[:, row.columns] = row.forms[:, 1:]
        on_sums = np.linalg.pinv(sums / units) @ (data / units)
        on_sums[np.abs(on_sums) <= DEPENDENT * np.abs(on_sums).max(axis=1, keepdims=True)] = 0
        forms = np.concatenate([row.forms[:, :1], on_sums], axis=1)
        rows.append(replace(row, columns=np.arange(len(names)), forms=forms))
    covariance = None if fit.covariance is None else sums.T @ fit.covariance @ sums
    summed = replace(fit, values=fit.values @ sums, columns=names, covariance=covariance)
    return replace(program, chance_rows=tuple(rows), columns=names), summed


def _sums(rows: Sequence[ChanceRow], fit: Fit) -> Array | None:
    """k by r weights that span all the rows' coefficients; None if that saves nothing, or the family forbids it."""
    if fit.family.independent or not fit.family.closed_under_sums or fit.sample.censored is not None:
        return None
    blocks = []
    for row in rows:
        data = np.hstack(list(row.forms[:, 1:]))
        blocks.append(np.zeros((len(fit.columns), int(data.any(axis=0).sum()))))
        blocks[-1][row.columns] = data[:, data.any(axis=0)]
    weights = np.hstack(blocks)
    scaled = weights / _largest(weights, axis=1)
    triangle, order = linalg.qr(scaled / _largest(scaled, axis=0), mode="r", pivoting=True)
    rank = int(np.sum(np.abs(np.diag(triangle)) > DEPENDENT))
    return weights[:, order[:rank]] if 0 < rank < weights.any(axis=1).sum() else None


def _largest(matrix: Array, axis: int) -> Array:
    sizes = np.abs(matrix).max(axis=axis, keepdims=True, initial=0)
    return np.where(sizes > 0, sizes, 1.0)
