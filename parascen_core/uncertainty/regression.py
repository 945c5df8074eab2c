"""Least squares on Z for several columns at once, the scales on which it may be done, and the noise that it leaves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special
from scipy.linalg.lapack import dtbtrs

from parascen_core.arrays import Array
from parascen_core.families.effective_size import EffectiveSize, tolerance_factor
from parascen_core.families.lognormal import LARGEST_LOG
from parascen_core.uncertainty.design import RECENT, Design

ROUNDING = 1e-11  # of a column's size: residuals below this are rounding error, and the fit is perfect
LEVERAGE_STEP = 1.03  # between neighbours on the grid of h; κ then rises by under half a per cent

RECENT_COLUMNS = 2
SMOOTHING = 0.2  # the newest value's weight in the level, which then remembers about as much as a mean of nine

MOST_DISPERSION = 0.5  # beyond it the counts are lumps among zeros, which a pattern makes more frequent, not larger

TAIL = 0.05  # the share beyond the point at which a tail's length is measured
LEAST_SHORTNESS, MOST_SHORTNESS = 1.2, 2.0  # residuals show less skew than the noise has, so some is always assumed
OWN_FIT = 1 - 1e-6  # a row with this leverage is fitted by itself, and its residual says nothing


@dataclass(frozen=True)
class Transform:
    name: str
    forward: Callable[[Array], Array]
    back: Callable[[Array], Array]
    log_slope: Callable[[Array], Array]  # Σ log g′(x) down each column, which puts likelihoods into the original units
    takes: Callable[[Array], bool]


def _root_log_slope(values: Array) -> Array:
    """The root's slope is infinite at 0, so a zero gets the mean slope over the values that round to it."""
    least = np.where(values > 0, values, values.max()).min(axis=0)
    return -np.log(2 * np.sqrt(np.maximum(values, least / 8))).sum(axis=0)


def _square(roots: Array) -> Array:
    return np.maximum(roots, 0) ** 2


def _exp(logs: Array) -> Array:
    return np.exp(np.minimum(logs, LARGEST_LOG))


def _log_log_slope(values: Array) -> Array:
    return -np.log(values).sum(axis=0)


def _no_slope(values: Array) -> Array:
    return np.zeros(values.shape[1])


def _any_values(values: Array) -> bool:
    return True


def _amounts(values: Array) -> bool:
    return bool(values.min() >= 0 and values.max() > 0)


def _positive(values: Array) -> bool:
    return bool(values.min() > 0)


PLAIN = Transform("plain", np.asarray, np.asarray, _no_slope, _any_values)
ROOT = Transform("root", np.sqrt, _square, _root_log_slope, _amounts)
LOG = Transform("log", np.log, _exp, _log_log_slope, _positive)
TRANSFORMS = (PLAIN, ROOT, LOG)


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
    def effective(self) -> EffectiveSize:
        """With `recent` each column has an h of its own, and the largest stands for all."""
        if self.rank == 1:
            return EffectiveSize.of_rows(self.rows)
        return EffectiveSize(self.rows, self.freedom, float(self.leverages[-1].max()))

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


def on_grid(effective: EffectiveSize) -> EffectiveSize:
    """h rounded up, which is safe, so that periods alike can share one simulated calibration."""
    if not effective.has_pattern:
        return effective
    steps = math.ceil(math.log(effective.leverage * effective.rows, LEVERAGE_STEP) - ROUNDING)
    return effective._replace(leverage=LEVERAGE_STEP**steps / effective.rows)


def recent_columns(deviations: Array, used: Array, moments: Array, lead: int) -> list[Array]:
    """The last deviation and their smoothed level, as they were known `lead` periods before each row.

    `deviations` is n by k, and `moments` numbers the rows' distinct dates. Each result has a last row for the planned
    period. Deviations, unlike values, carry no weekday or holiday into the next row, and are 0 before the first.
    """
    if not used.all():  # a row that is left out tells nothing new
        deviations = deviations[np.maximum.accumulate(np.where(used, np.arange(len(used)), 0))]
    count = moments[-1] + 1
    if count < len(moments):  # rows of one date do not know of each other
        starts = np.searchsorted(moments, np.arange(count))
        deviations = np.add.reduceat(deviations, starts) / np.bincount(moments)[:, None]
    known_at = np.append(np.maximum(moments - lead + 1, 0), count)
    nothing_yet = np.zeros((1, deviations.shape[1]))
    return [np.vstack([nothing_yet, series])[known_at] for series in (deviations, _smoothed(deviations))]


def _smoothed(series: Array) -> Array:
    """level[t] − (1 − a)·level[t − 1] = a·series[t], solved as a banded system: scipy.signal is slow to import."""
    bands = np.repeat([[1.0], [SMOOTHING - 1]], len(series), axis=1)
    return dtbtrs(bands, SMOOTHING * series, uplo="L")[0]


def on_even_scale(design: Design, values: Array, on_roots: Regression) -> tuple[Regression, Transform]:
    """The same patterns fitted again, on the scale that suits these counts. `on_roots` is the fit to their roots."""
    transform = _even_scale(values, on_roots)
    return regress(design, on_roots.patterns, transform.forward(values.clip(0))), transform


def _even_scale(values: Array, on_roots: Regression) -> Transform:
    """asinh(√(φx))/√φ, which evens out a variance of μ + φμ² (Anscombe, 1948). φ is found by moments."""
    rows = informative(on_roots)
    means = np.maximum(on_roots.expected[:-1][rows], 0) ** 2 + on_roots.spread**2
    squares = (values[rows] - means) ** 2 / (1 - on_roots.leverages[:-1][rows])
    excess = float((squares - means).sum())
    if excess <= 0 or not means.any():
        return ROOT
    root = np.sqrt(min(excess / (means**2).sum(), MOST_DISPERSION))
    return Transform("counts", partial(_forward, root), partial(_back, root), partial(_log_slope, root), ROOT.takes)


def _forward(root: float, counts: Array) -> Array:
    return np.arcsinh(root * np.sqrt(counts)) / root


def _back(root: float, scaled: Array) -> Array:
    return (np.sinh(root * np.maximum(scaled, 0)) / root) ** 2


def _log_slope(root: float, counts: Array) -> Array:
    return ROOT.log_slope(counts) - np.log1p(root**2 * counts).sum(axis=0) / 2


def informative(fit: Regression) -> Array:
    """A mask of the rows whose residuals show the noise."""
    return fit.used & (fit.leverages[:-1].max(axis=1) < OWN_FIT)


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
