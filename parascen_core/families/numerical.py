"""What the three-parameter families share: no closed form for their information, and a plain predictive law."""

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import ArrayShape, Family, Theta
from parascen_core.families.precision import Precision

_SCORES = np.linspace(-6, 6, 241)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
NUDGE = 1e-6  # of each parameter's unit, for central differences
WIDE_FREEDOM, WIDE_SCALE = 3, 1.5  # the t that covers what a fit's own support leaves out
WIDE_ROWS = 10  # the t has the weight of this many rows


class NumericalFamily(Family):
    """The parameters are a location, a scale, and a shape that has no unit."""

    searched = True

    def information(self, theta: Theta) -> Array:
        """The variance of the score, by quadrature over normal scores. Points that touch an end are left out."""
        tails = special.ndtr(-np.abs(_SCORES))
        x = np.where(_SCORES > 0, self.quantile(tails, theta, upper=True), self.quantile(tails, theta))
        nudges = NUDGE * np.array([theta[1], theta[1], max(abs(theta[2]), 1)])
        with np.errstate(invalid="ignore"):
            scores = np.array(
                [
                    self.log_pdf(x, tuple(theta + move)) - self.log_pdf(x, tuple(theta - move))
                    for move in np.diag(nudges)
                ]
            ) / (2 * nudges[:, None])
        inside = np.isfinite(scores).all(axis=0)
        return (scores[:, inside] * _WEIGHTS[inside]) @ scores[:, inside].T

    def rows_needed(self, columns: int) -> int:
        return 5

    def predictive_sample(self, rng: Generator, shape: ArrayShape, theta: Theta, precision: Precision) -> Array:
        """The fit, mixed with a wide t."""
        wide = theta[0] + WIDE_SCALE * theta[1] * rng.standard_t(WIDE_FREEDOM, shape)
        return np.where(rng.random(shape) < _wide_share(precision), wide, self.sample(rng, shape, theta))

    def predictive_log_pdf(self, x: Array, theta: Theta, precision: Precision) -> Array:
        share = _wide_share(precision)
        wide = student_log_pdf(x, theta[0], WIDE_SCALE * theta[1], WIDE_FREEDOM)
        return np.logaddexp(np.log(share) + wide, np.log1p(-share) + self.log_pdf(x, theta))


def student_log_pdf(x: Array, centre: Array, scale: Array, freedom: Array | float) -> Array:
    constant = special.betaln(0.5, freedom / 2) + np.log(scale * np.sqrt(freedom))
    return -(freedom + 1) / 2 * np.log1p(((x - centre) / scale) ** 2 / freedom) - constant


def _wide_share(precision: Precision) -> float:
    return WIDE_ROWS / (precision.rows + WIDE_ROWS)
