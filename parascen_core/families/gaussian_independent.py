"""Gaussian columns, independent of one another. Parameters: mean and variance."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Shape, Theta


@lru_cache(maxsize=1024)
def tolerance_factor(rows: int, epsilon: float, alpha: float) -> float:
    """κ = t⁻¹(1 − α; n − 1, ncp z√n)/√n: mean + κ·sd leaves at most ε above it, with confidence 1 − α."""
    root = np.sqrt(rows)
    return float(-special.nctdtrit(rows - 1, special.ndtri(epsilon) * root, alpha) / root)


class GaussianIndependent(Family):
    name = "gaussian-independent"
    title = "Gaussian, independent columns"
    adjective = "Gaussian"
    parameter_names: tuple[str, ...] = ("mean", "variance")
    positive_parameters: tuple[bool, ...] = (False, True)
    gaussian = True
    standard: Theta | None = (0.0, 1.0)

    def estimate(self, values: Array) -> Theta:
        return values.mean(axis=0), values.var(axis=0)

    def sample(self, rng: Generator, shape: Shape, theta: Theta) -> Array:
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

    def tolerance_limit(self, values: Array, epsilon: float, alpha: float, *, upper: bool) -> float:
        margin = tolerance_factor(len(values), epsilon, alpha) * values.std(ddof=1)
        return float(values.mean() + (margin if upper else -margin))

    def predictive_sample(self, rng: Generator, shape: Shape, theta: Theta, rows: int) -> Array:
        """Student's t with n − 1 degrees of freedom and squared scale variance·(n + 1)/(n − 1)."""
        mean, variance = theta
        return mean + np.sqrt(variance * (rows + 1) / (rows - 1)) * rng.standard_t(rows - 1, shape)

    def predictive_log_pdf(self, x: Array, theta: Theta, rows: int) -> Array:
        mean, variance = theta
        width = variance * (rows + 1)
        constant = special.betaln(0.5, (rows - 1) / 2) + 0.5 * np.log(width)
        return -rows / 2 * np.log1p((x - mean) ** 2 / width) - constant


GAUSSIAN_INDEPENDENT = GaussianIndependent()
