"""The noise in the residuals, and how far to stretch it when rows are moved to the planned period."""

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.precision import Precision, tolerance_factor
from parascen_core.periods.regression import Regression

TAIL = 0.05  # the share beyond the point at which a tail's length is measured
LEAST_SHORTNESS, MOST_SHORTNESS = 1.2, 2.0  # residuals show less skew than the noise has, so some is always assumed
OWN_FIT = 1 - 1e-6  # a row with this leverage is fitted by itself, and its residual says nothing


def informative(fit: Regression) -> Array:
    """A mask of the rows whose residuals show the noise."""
    return fit.used & (fit.leverages[:-1].max(axis=1) < OWN_FIT)


def noise(fit: Regression) -> Array:
    """The informative residuals, each over √(1 − hᵢᵢ), which undoes the pull of a row on its own fitted value."""
    rows = informative(fit)
    return fit.residuals[rows] / np.sqrt(1 - fit.leverages[:-1][rows])


def matching_stretch(fit: Regression) -> Array:
    """√((n − 1)/ν) for every residual. The moved rows' covariance (divisor n − 1) is then the residuals' (divisor ν).

    A family that is Gaussian on this scale calibrates exactly on them, given the fit's precision.
    """
    return np.full(fit.residuals.shape, np.sqrt((fit.rows - 1) / fit.freedom))


def widening_stretch(fit: Regression, epsilon: float, alpha: float, side: int) -> Array:
    """w/√(1 − hᵢᵢ), for a family or method that will take the informative moved rows as plain observations.

    It would not see the prediction's error, so w is √(1 + h), or κ(ν, h)/κ(n − 1, 1/n) if that is more. The ratio makes
    a Gaussian tolerance limit on the moved rows about the exact one. A tail at risk (`side`, or 0 for both) that is
    shorter than a Gaussian's moves less when stretched, so it is stretched that much more.
    """
    as_plain_rows = tolerance_factor(Precision.of_rows(int(informative(fit).sum())), epsilon, alpha)
    ratio = tolerance_factor(fit.precision, epsilon, alpha) / as_plain_rows
    widening = 1 + (max(ratio, np.sqrt(1 + fit.precision.leverage)) - 1) * _shortness(fit, side)
    return widening / np.sqrt(1 - np.minimum(fit.leverages[:-1], OWN_FIT))


def _shortness(fit: Regression, side: int) -> float:
    """A Gaussian's tail over the noise's, both in standard deviations, by Cornish and Fisher's term for skew."""
    skew = float(np.mean((noise(fit) / np.where(fit.spread > 0, fit.spread, 1)) ** 3))
    away = -side * skew if side else abs(skew)
    score = -special.ndtri(TAIL)
    own = score - (score**2 - 1) * away / 6
    return float(np.clip(score / max(own, score / MOST_SHORTNESS), LEAST_SHORTNESS, MOST_SHORTNESS))
