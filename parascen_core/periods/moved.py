"""The noise in the residuals, and how far to stretch it when rows are moved to the planned period."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.gaussian_independent import tolerance_factor
from parascen_core.families.precision import Precision
from parascen_core.periods.regression import Regression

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


def widening_stretch(fit: Regression, epsilon: float, alpha: float) -> Array:
    """w/√(1 − hᵢᵢ), for a family or method that will take the informative moved rows as plain observations.

    It would not see the prediction's error, so w is √(1 + h), or κ(ν, h)/κ(n − 1, 1/n) if that is more. The ratio makes
    a Gaussian tolerance limit on the moved rows about the exact one.
    """
    as_plain_rows = tolerance_factor(Precision.of_rows(int(informative(fit).sum())), epsilon, alpha)
    ratio = tolerance_factor(fit.precision, epsilon, alpha) / as_plain_rows
    return max(ratio, np.sqrt(1 + fit.precision.leverage)) / np.sqrt(1 - np.minimum(fit.leverages[:-1], OWN_FIT))
