"""Correlated columns of different shapes: Gaussian scores, each turned into its column by an increasing map.

Any event of the columns is an event of the scores, so the Gaussian's δ serves. Each map is the envelope of the
column's plausible shapes, so one set of scenarios meets them all. The shapes are fitted, so the result is approximate.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Sampler
from parascen_core.families.cells import Cells
from parascen_core.families.gaussian import predictive_freedom, predictive_widening
from parascen_core.families.negative_binomial import NEGATIVE_BINOMIAL
from parascen_core.families.normal_law import NormalLaw, StudentLaw
from parascen_core.families.precision import Precision
from parascen_core.shapes.contest import Entry
from parascen_core.shapes.field import Field, field_for

FARTHEST_SCORE, SCORE_STEP = 8.0, 0.02  # the maps are tables on these scores, and flat beyond them
SCORES = np.arange(-FARTHEST_SCORE, FARTHEST_SCORE + SCORE_STEP / 2, SCORE_STEP)
LARGEST_VALUE = 1e100  # its square is still a number
LEAST_VARIANCE = 1e-9  # of the scores along any axis


@dataclass(frozen=True, eq=False)
class JointShapes:
    scores: Sampler
    maps: Array  # each column's value at each of SCORES

    def draw(self, rng: Generator, count: int) -> Array:
        places = self.scores.draw(rng, count)
        places += FARTHEST_SCORE
        places /= SCORE_STEP
        np.clip(places, 0, len(SCORES) - 1.001, out=places)
        index = places.astype(np.intp)
        places -= index
        index += np.arange(len(self.maps)) * len(SCORES)
        low = self.maps.take(index)
        return low + places * (self.maps.take(index + 1) - low)


def joint_shapes(values: Array, censored: Array | None, sides: Array, precision: Precision) -> JointShapes:
    """The predictive law of the columns. `sides` is +1 where only high values are at risk, −1 only low, else 0."""
    marks = np.zeros(values.shape, dtype=np.int8) if censored is None else censored
    maps = [_map(Cells.of(values[:, index], marks[:, index]), side) for index, side in enumerate(sides)]
    columns = len(sides)
    shape = score_correlations(values) * predictive_widening(precision, columns)
    scores = StudentLaw(NormalLaw(np.zeros(columns), shape), predictive_freedom(precision, columns))
    return JointShapes(scores, np.array(maps))


def typical_rows(values: Array, censored: Array | None, rows: int, rng: Generator) -> Array:
    """Another number of rows like these: evenly spaced quantiles of each column's best shape, correlated as before."""
    marks = np.zeros(values.shape, dtype=np.int8) if censored is None else censored
    scores = NormalLaw(np.zeros(values.shape[1]), score_correlations(values)).draw(rng, rows)
    levels = (scores.argsort(axis=0).argsort(axis=0) + 0.5) / rows
    columns = []
    for index, level in enumerate(levels.T):
        cells = Cells.of(values[:, index], marks[:, index])
        field = field_for(cells, upper=None)
        curve = _quantiles(field.entries[0], field) if field and field.fits else _own_quantiles(cells)
        column = np.interp(special.ndtri(level), SCORES, curve)
        if cells.step:
            column = cells.values[0] + cells.step * np.round((column - cells.values[0]) / cells.step)
        columns.append(column)
    return np.column_stack(columns)


def some_shape_fits(values: Array, censored: Array | None = None) -> bool:
    """For one column that varies."""
    field = field_for(Cells.of(values, censored), upper=None)
    return field is not None and field.fits


def score_correlations(values: Array) -> Array:
    """The correlations of the hidden Gaussian scores, from ranks.

    Tied values share their mean score. If that leaves the columns shares v and w of the scores' variance, their
    covariance is about ρ·v·w (the first term of Mehler's series), which gives ρ.
    """
    rows = len(values)
    expected = special.ndtri((np.arange(rows) + 0.625) / (rows + 0.25))
    expected /= expected.std()
    scores = np.empty(values.shape)
    for index, column in enumerate(values.T):
        _, run, lengths = np.unique(column, return_inverse=True, return_counts=True)
        scores[:, index] = (np.add.reduceat(expected, np.cumsum(lengths) - lengths) / lengths)[run]
    shares = np.maximum(scores.var(axis=0), LEAST_VARIANCE)
    correlations = np.clip(scores.T @ scores / rows / np.outer(shares, shares), -1, 1)
    np.fill_diagonal(correlations, 1)
    variances, axes = np.linalg.eigh(correlations)
    proper = (axes * np.maximum(variances, LEAST_VARIANCE)) @ axes.T
    return proper / np.sqrt(np.outer(np.diag(proper), np.diag(proper)))


def _map(cells: Cells, side: int) -> Array:
    """Where no shape fits, the column's own quantiles join the envelope."""
    field = field_for(cells, upper=None if side == 0 else side > 0)
    curves = [_quantiles(entry, field) for entry in field.entries] if field else []
    if field is None or not field.fits:
        curves.append(_own_quantiles(cells))
    highest, lowest = np.max(curves, axis=0), np.min(curves, axis=0)
    envelope = np.where(SCORES > 0 if side == 0 else side > 0, highest, lowest)
    never_negative = cells.values[0] == 0 or (cells.values[0] > 0 and cells.step >= 1)
    return np.clip(envelope, 0 if never_negative else -LARGEST_VALUE, LARGEST_VALUE)


def _own_quantiles(cells: Cells) -> Array:
    return cells.values[np.minimum(special.ndtr(SCORES) * len(cells), len(cells) - 1).astype(int)]


def _quantiles(entry: Entry, field: Field) -> Array:
    below, above = special.ndtr(SCORES), special.ndtr(-SCORES)
    is_zero = np.zeros(len(SCORES), dtype=bool)
    if field.zeros and entry.family is not NEGATIVE_BINOMIAL:
        others = 1 - field.zeros / len(field.cells)
        is_zero, above = above >= others, np.minimum(above / others, 1)
        below = np.where(is_zero, 0.25, 1 - above)
    on_top = below > 0.5
    if entry.unit < 0:
        below, above, on_top = above, below, ~on_top
    values = np.empty(len(SCORES))
    with np.errstate(over="ignore"):
        values[on_top] = entry.family.quantile(above[on_top], entry.best, upper=True)
        values[~on_top] = entry.family.quantile(below[~on_top], entry.best)
    return np.where(is_zero, 0.0, entry.unit * values)
