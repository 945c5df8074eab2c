"""Correlated Gaussian columns, with the mean and covariance estimated."""

from parascen_core.arrays import Array
from parascen_core.families.base import Sampler
from parascen_core.families.gaussian_independent import GaussianIndependent
from parascen_core.families.normal_law import NormalLaw, StudentLaw, sample_covariance
from parascen_core.families.precision import Precision


def predictive_freedom(precision: Precision, columns: int) -> int:
    """The predictive t on k columns has ν − k + 1 degrees of freedom."""
    return precision.freedom - columns + 1


def predictive_widening(precision: Precision, columns: int) -> float:
    """The predictive t on k columns has the shape S·(1 + h)ν/(ν − k + 1), where S has the divisor ν."""
    return (1 + precision.leverage) * precision.freedom / predictive_freedom(precision, columns)


class Gaussian(GaussianIndependent):
    name = "gaussian"
    title = "Gaussian (bell curve)"
    independent = False

    def fit(self, values: Array, covariance: Array | None = None) -> NormalLaw:
        return NormalLaw(values.mean(axis=0), sample_covariance(values, ddof=0))

    def parameter_count(self, columns: int) -> int:
        return columns * (columns + 3) // 2

    def rows_needed(self, columns: int) -> int:
        return columns + 1

    def predictive(self, values: Array, precision: Precision, covariance: Array | None = None) -> Sampler:
        columns = values.shape[1]
        shape = sample_covariance(values, ddof=1) * predictive_widening(precision, columns)
        return StudentLaw(NormalLaw(values.mean(axis=0), shape), predictive_freedom(precision, columns))


GAUSSIAN = Gaussian()
