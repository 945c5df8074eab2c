"""Independent gamma columns: density ∝ x^(shape − 1)·exp(−x/scale)."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Shape, Theta
from parascen_core.families.precision import Precision
from parascen_core.families.support import Support


class Gamma(Family):
    name = "gamma"
    title = "Gamma (positive, skewed right)"
    adjective = "gamma"
    parameter_names = ("shape", "scale")
    positive_parameters = (True, True)
    support = Support.POSITIVE

    def estimate(self, values: Array) -> Theta:
        """Solves log(shape) − ψ(shape) = log(mean) − mean(log), by Newton's method on 1/shape."""
        mean = values.mean(axis=0)
        ratio = values / mean
        gap = np.maximum((ratio - 1 - np.log(ratio)).mean(axis=0), 1e-24)
        shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
        settled = shape > 1e4  # the start is exact to rounding there, and the equation is not
        refined = np.minimum(shape, 1e4)
        for _ in range(4):
            excess = np.where(settled, 0.0, np.log(refined) - special.digamma(refined) - gap)
            refined = 1 / (1 / refined + excess / (refined - refined**2 * special.zeta(2, refined)))
        shape = np.where(settled, shape, refined)
        return shape, mean / shape

    def sample(self, rng: Generator, shape: Shape, theta: Theta) -> Array:
        return np.maximum(rng.standard_gamma(theta[0], shape), 1e-280) * theta[1]

    def log_pdf(self, x: Array, theta: Theta) -> Array:
        shape, scale = theta
        return (shape - 1) * np.log(x) - x / scale - (special.gammaln(shape) + shape * np.log(scale))

    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        return special.gammainc(theta[0], x / theta[1]), special.gammaincc(theta[0], x / theta[1])

    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        return (special.gammainccinv if upper else special.gammaincinv)(theta[0], tail) * theta[1]

    def information(self, theta: Theta) -> Array:
        shape, scale = theta
        return np.array([[special.zeta(2, shape), 1 / scale], [1 / scale, shape / scale**2]])

    def in_standard_units(self, theta: Theta) -> Theta:
        return theta[0], np.ones_like(theta[1])

    def predictive_sample(self, rng: Generator, shape: Shape, theta: Theta, precision: Precision) -> Array:
        return self.sample(rng, shape, _widened(theta, precision.rows))

    def predictive_log_pdf(self, x: Array, theta: Theta, precision: Precision) -> Array:
        return self.log_pdf(x, _widened(theta, precision.rows))


def _widened(theta: Theta, rows: int) -> Theta:
    """The same mean with more variance, to allow for the fit's error."""
    widening = 1 + 8 / rows
    return theta[0] / widening, theta[1] * widening


GAMMA = Gamma()
