"""Correlated Gaussian columns whose covariance is given; only the mean is estimated.

One column is still described by (mean, variance), of which the mean alone is free.
"""

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Sampler, Theta
from parascen_core.families.gaussian_independent import GaussianIndependent
from parascen_core.families.normal_law import NormalLaw
from parascen_core.families.precision import Precision


class GaussianKnownCovariance(GaussianIndependent):
    name = "gaussian-known-covariance"
    title = "Gaussian, covariance known"
    adjective = "Gaussian with the given covariance"
    parameter_names = ("mean",)
    positive_parameters = (False,)
    independent = False
    known_covariance = True

    def information(self, theta: Theta) -> Array:
        return np.array([[1 / theta[1]]])

    def fit(self, values: Array, covariance: Array | None = None) -> NormalLaw:
        assert covariance is not None
        return NormalLaw(values.mean(axis=0), covariance, known=True)

    def predictive(self, values: Array, precision: Precision, covariance: Array | None = None) -> Sampler:
        return self.fit(values, covariance)

    def any_event_level(self, precision: Precision, columns: int, epsilon: float, alpha: float) -> float:
        """Φ(Φ⁻¹(ε) − r), as the mean's squared Mahalanobis error is exactly h times a χ²."""
        radius = np.sqrt(special.chdtri(self.parameter_count(columns), alpha) * precision.leverage)
        return float(special.ndtr(special.ndtri(epsilon) - radius))


GAUSSIAN_KNOWN_COVARIANCE = GaussianKnownCovariance()
