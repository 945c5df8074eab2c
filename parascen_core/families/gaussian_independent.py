"""Gaussian columns, independent of one another. Parameters: mean and variance."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import ArrayShape, Family, Theta
from parascen_core.families.cells import Cells
from parascen_core.families.precision import Precision, tolerance_factor


class GaussianIndependent(Family):
    name = "gaussian-independent"
    title = "Gaussian, independent columns"
    adjective = "Gaussian"
    parameter_names: tuple[str, ...] = ("mean", "variance")
    positive_parameters: tuple[bool, ...] = (False, True)
    exact_limit = True
    gaussian = True
    closed_under_sums = True
    standard: Theta | None = (0.0, 1.0)

    def estimate(self, values: Array) -> Theta:
        return values.mean(axis=0), values.var(axis=0)

    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array:
        mean, variance = theta
        return mean + np.sqrt(variance) * rng.standard_normal(shape)

    def log_pdf(self, x: Array, theta: Theta) -> Array:
        mean, variance = theta
        return -0.5 * ((x - mean) ** 2 / variance + np.log(2 * np.pi * variance))

    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        mean, variance = theta
        score = (x - mean) / np.sqrt(variance)
        return special.ndtr(score), special.ndtr(-score)

    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        mean, variance = theta
        return mean + (-1 if upper else 1) * np.sqrt(variance) * special.ndtri(tail)

    def information(self, theta: Theta) -> Array:
        return np.diag([1 / theta[1], 0.5 / theta[1] ** 2])

    def complete_limit(self, cells: Cells, precision: Precision, epsilon: float, alpha: float, *, upper: bool) -> float:
        margin = tolerance_factor(precision, epsilon, alpha) * cells.values.std(ddof=1)
        return float(cells.values.mean() + (margin if upper else -margin))

    def predictive_sample(self, rng: Generator, shape: ArrayShape, theta: Theta, precision: Precision) -> Array:
        """Student's t with ν degrees of freedom."""
        mean, variance = theta
        return mean + np.sqrt(_predictive_variance(variance, precision)) * rng.standard_t(precision.freedom, shape)

    def predictive_log_pdf(self, x: Array, theta: Theta, precision: Precision) -> Array:
        mean, variance = theta
        freedom = precision.freedom
        width = freedom * _predictive_variance(variance, precision)
        constant = special.betaln(0.5, freedom / 2) + 0.5 * np.log(width)
        return -(freedom + 1) / 2 * np.log1p((x - mean) ** 2 / width) - constant


def _predictive_variance(fitted: Array, precision: Precision) -> Array:
    """The t's squared scale s²(1 + h), from the `fitted` variance, whose divisor is n."""
    return fitted * precision.rows / (precision.rows - 1) * (1 + precision.leverage)


GAUSSIAN_INDEPENDENT = GaussianIndependent()
