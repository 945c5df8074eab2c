"""Least squares on Z for several columns at once, and the noise that it leaves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.effective_size import EffectiveSize, tolerance_factor
from parascen_core.families.lognormal import LARGEST_LOG
from parascen_core.uncertainty.design import RECENT, Design
from parascen_core.uncertainty.forecast.sums import smoothed

ROUNDING = 1e-11  # of a column's size: residuals below this are rounding error, and the fit is perfect
LEVERAGE_STEP = 1.03  # between neighbours on the grid of h; κ then rises by under half a per cent

RECENT_COLUMNS = 2
SMOOTHING = 0.2  # the newest value's weight in the level, which then remembers about as much as a mean of nine


TAIL = 0.05  # the share beyond the point at which a tail's length is measured
LEAST_SHORTNESS, MOST_SHORTNESS = 1.2, 2.0  # residuals show less skew than the noise has, so some is always assumed
OWN_FIT = 1 - 1e-6  # a row with this leverage is fitted by itself, and its residual says nothing


class Transform(NamedTuple):
    forward: Callable[[Any], Array]
    back: Callable[[Any], Array]


def _exp(logs: Array) -> Array:
    return np.exp(np.minimum(logs, LARGEST_LOG))


PLAIN = Transform(np.asarray, np.asarray)
LOG = Transform(np.log, _exp)


@dataclass(frozen=True, eq=False)
class Regression:
    """k columns, each on its own transformed scale. `expected` and `leverages` end with a row for the period."""

    patterns: tuple[str, ...]
    expected: Array  # n + 1 by k: Zb, then the prediction z₀ᵀb
    residuals: Array  # n by k
    leverages: Array  # n + 1 by k: hᵢᵢ, then h = z₀ᵀ(ZᵀZ)⁺z₀
    rank: int

    @property
    def rows(self) -> int:
        return len(self.residuals)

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
    def effective(self) -> EffectiveSize:
        """With `recent` each column has an h of its own, and the largest stands for all."""
        if self.rank == 1:
            return EffectiveSize.of_rows(self.rows)
        return EffectiveSize(self.rows, self.freedom, float(self.leverages[-1].max()))

    def columns(self, part: slice) -> "Regression":
        arrays = self.expected[:, part], self.residuals[:, part], self.leverages[:, part]
        return Regression(self.patterns, *arrays, self.rank)


def regress(design: Design, patterns: tuple[str, ...], values: Array) -> Regression:
    """`values` is n by k, already transformed."""
    basis = design.basis(patterns)
    centre = values.mean(axis=0)
    expected = centre + basis.rows @ (basis.rows[:-1].T @ (values - centre))
    residuals = values - expected[:-1]
    perfect = np.abs(residuals).max(axis=0) <= ROUNDING * np.abs(values).max(axis=0)
    residuals[:, perfect] = 0
    leverages = np.repeat(np.einsum("ij,ij->i", basis.rows, basis.rows)[:, None], values.shape[1], axis=1)
    shared = tuple(pattern for pattern in patterns if pattern != RECENT)
    plain = Regression(shared, expected, residuals, leverages, basis.rank)
    return with_recent(design, plain) if RECENT in patterns else plain


def with_recent(design: Design, fit: Regression) -> Regression:
    """Add each column's own recent rows to its Z, by Gram–Schmidt, which gives what a fresh fit would."""
    basis = design.basis(fit.patterns).rows
    expected, residuals, leverages = fit.expected, fit.residuals, fit.leverages

    def inner(left: Array, right: Array) -> Array:
        return np.einsum("ij,ij->j", left[: fit.rows], right[: fit.rows])

    added: list[Array] = []
    for column in recent_columns(fit.residuals, design.moments, design.lead):
        size = np.sqrt(inner(column, column))
        column = column - basis @ (basis[:-1].T @ column[:-1])
        for earlier in added:
            column = column - earlier * inner(earlier, column)
        length = np.sqrt(inner(column, column))
        unit = column / np.where(length > math.sqrt(ROUNDING) * size, length, np.inf)
        step = unit * inner(unit, residuals)
        expected, residuals, leverages = expected + step, residuals - step[:-1], leverages + unit**2
        added.append(unit)
    return Regression((*fit.patterns, RECENT), expected, residuals, leverages, fit.rank + len(added))


def on_grid(effective: EffectiveSize) -> EffectiveSize:
    """h rounded up, which is safe, so that periods alike can share one simulated calibration."""
    if not effective.has_pattern:
        return effective
    steps = math.ceil(math.log(effective.leverage * effective.rows, LEVERAGE_STEP) - ROUNDING)
    return effective._replace(leverage=LEVERAGE_STEP**steps / effective.rows)


def recent_columns(deviations: Array, moments: Array, lead: int) -> list[Array]:
    """The last deviation and their smoothed level, as they were known `lead` periods before each row.

    `deviations` is n by k, and `moments` numbers the rows' distinct dates. Each result has a last row for the planned
    period. Deviations, unlike values, carry no weekday or holiday into the next row, and are 0 before the first.
    """
    count = moments[-1] + 1
    if count < len(moments):  # rows of one date do not know of each other
        starts = np.searchsorted(moments, np.arange(count))
        deviations = np.add.reduceat(deviations, starts) / np.bincount(moments)[:, None]
    known_at = np.append(np.maximum(moments - lead + 1, 0), count)
    return [smoothed(deviations.T, rate).T[known_at] for rate in (1, SMOOTHING)]


def informative(fit: Regression) -> Array:
    """A mask of the rows whose residuals show the noise."""
    return fit.leverages[:-1].max(axis=1) < OWN_FIT


def noise(fit: Regression) -> Array:
    """The informative residuals, each over √(1 − hᵢᵢ), which undoes the pull of a row on its own fitted value."""
    rows = informative(fit)
    return fit.residuals[rows] / np.sqrt(1 - fit.leverages[:-1][rows])


def matching_stretch(fit: Regression) -> Array:
    """√((n − 1)/ν) for every residual. The moved rows' covariance (divisor n − 1) is then the residuals' (divisor ν).

    A family that is Gaussian on this scale calibrates exactly on them, given the fit's ν and h.
    """
    return np.full(fit.residuals.shape, np.sqrt((fit.rows - 1) / fit.freedom))


def widening_stretch(fit: Regression, epsilon: float, alpha: float, side: int) -> Array:
    """w/√(1 − hᵢᵢ), for a family or method that will take the informative moved rows as plain observations.

    It would not see the prediction's error, so w is √(1 + h), or κ(ν, h)/κ(n − 1, 1/n) if that is more. The ratio makes
    a Gaussian tolerance limit on the moved rows about the exact one. A tail at risk (`side`, or 0 for both) that is
    shorter than a Gaussian's moves less when stretched, so it is stretched that much more.
    """
    as_plain_rows = tolerance_factor(EffectiveSize.of_rows(int(informative(fit).sum())), epsilon, alpha)
    ratio = tolerance_factor(fit.effective, epsilon, alpha) / as_plain_rows
    widening = 1 + (max(ratio, np.sqrt(1 + fit.effective.leverage)) - 1) * _shortness(fit, side)
    return widening / np.sqrt(1 - np.minimum(fit.leverages[:-1], OWN_FIT))


def _shortness(fit: Regression, side: int) -> float:
    """A Gaussian's tail over the noise's, both in standard deviations, by Cornish and Fisher's term for skew."""
    skew = float(np.mean((noise(fit) / np.where(fit.spread > 0, fit.spread, 1)) ** 3))
    away = -side * skew if side else abs(skew)
    score = -special.ndtri(TAIL)
    own = score - (score**2 - 1) * away / 6
    return float(np.clip(score / max(own, score / MOST_SHORTNESS), LEAST_SHORTNESS, MOST_SHORTNESS))


def beyond_bounds(bounds: Array, marks: Array, means: Array, spread: Array) -> tuple[Array, Array]:
    """Each censored cell at its Gaussian mean beyond the bound, and its variance there."""
    score = marks * (bounds - means) / np.where(spread > 0, spread, 1)
    hazard = np.sqrt(2 / np.pi) / special.erfcx(score.clip(-25) / np.sqrt(2))  # φ(a)/(1 − Φ(a))
    variances = np.where(marks == 0, 0, 1 - hazard * (hazard - score)).clip(0) * spread**2
    return np.where((marks == 0) | ~(spread > 0), bounds, means + marks * spread * hazard), variances
