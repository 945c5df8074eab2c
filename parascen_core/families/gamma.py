"""Independent gamma columns: density ∝ x^(shape − 1)·exp(−x/scale)."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import LEAST_CUTOFF, ArrayShape, Family, Support, Theta
from parascen_core.families.cells import TINY, Cells
from parascen_core.families.effective_size import EffectiveSize, ratio_cutoff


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

    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array:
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

    def complete_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        """The furthest quantile around the edge of the likelihood-ratio region.

        At shape a, moving the mean to (sample mean)/u costs n·a·(u − 1 − log u) of log-likelihood, which Lambert's W
        solves.
        """
        rows, mean, best = len(cells), cells.values.mean(), self.best_member(cells)[0]
        cutoff = max(ratio_cutoff(rows, epsilon, alpha), LEAST_CUTOFF)
        shapes = best * np.exp(np.linspace(-1, 1, 41) * (np.sqrt(2 * cutoff / rows) + cutoff / rows))
        gap = np.log(best) - special.digamma(best)  # log(mean) − mean(log), by the likelihood equation
        heights = rows * (shapes * (np.log(shapes) - 1 - gap) - special.gammaln(shapes))
        spare = heights - heights.max() + cutoff / 2
        shapes, spare = shapes[spare > 0], spare[spare > 0]
        ratio = -special.lambertw(-np.exp(-1 - spare / (rows * shapes)), 0 if upper else -1).real
        ratio = np.nan_to_num(ratio, nan=1.0)  # at the branch point, where the shape is so large that u is 1
        limits = self.quantile(epsilon, (shapes, mean / shapes), upper=upper) / np.maximum(ratio, TINY)
        return float(limits.max() if upper else limits.min())

    def predictive_sample(self, rng: Generator, shape: ArrayShape, theta: Theta, effective: EffectiveSize) -> Array:
        return self.sample(rng, shape, _widened(theta, effective.rows))

    def predictive_log_pdf(self, x: Array, theta: Theta, effective: EffectiveSize) -> Array:
        return self.log_pdf(x, _widened(theta, effective.rows))


def _widened(theta: Theta, rows: int) -> Theta:
    """The same mean with more variance, to allow for the fit's error."""
    widening = 1 + 8 / rows
    return theta[0] / widening, theta[1] * widening


GAMMA = Gamma()
