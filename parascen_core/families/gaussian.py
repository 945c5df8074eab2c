"""Correlated Gaussian columns, with the mean and covariance estimated."""

from parascen_core.arrays import Array
from parascen_core.families.base import Sampler
from parascen_core.families.gaussian_independent import GaussianIndependent
from parascen_core.families.normal_law import NormalLaw, StudentLaw, sample_covariance


def predictive_widening(rows: int, columns: int) -> float:
    """The predictive t has n − k degrees of freedom, and this multiple of S (divisor n − 1) as its shape."""
    return (rows + 1) * (rows - 1) / (rows * (rows - columns))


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

    def predictive(self, values: Array, covariance: Array | None = None) -> Sampler:
        rows, columns = values.shape
        shape = sample_covariance(values, ddof=1) * predictive_widening(rows, columns)
        return StudentLaw(NormalLaw(values.mean(axis=0), shape), rows - columns)


GAUSSIAN = Gaussian()
