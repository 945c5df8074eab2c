"""Independent Gumbel columns: P(ξ ≤ x) = exp(−exp(−(x − location)/scale))."""

from typing import Any

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import ArrayShape, Family, Theta
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize

LARGEST_EXPONENT = 700.0
NEGLIGIBLE = 1e-10  # of α: the weight of a point that cannot move the limit


class Gumbel(Family):
    name = "gumbel"
    title = "Gumbel (peaks, skewed right)"
    adjective = "Gumbel"
    parameter_names = ("location", "scale")
    positive_parameters = (False, True)
    exact_limit = True
    standard = (0.0, 1.0)

    def estimate(self, values: Array) -> Theta:
        """Newton's method on scale = mean − Σ x·e^(−x/scale) / Σ e^(−x/scale)."""
        least, unit = values.min(axis=0), values.std(axis=0)
        x = (values - least) / unit
        mean = x.mean(axis=0)
        low, high = np.zeros_like(mean), mean
        scale = np.minimum(np.sqrt(6) / np.pi, mean)
        for _ in range(100):
            weights = np.exp(-x / scale)
            total, weighted = weights.sum(axis=0), weights * x
            centre = weighted.sum(axis=0) / total
            excess = scale - mean + centre
            step = excess / (1 + ((weighted * x).sum(axis=0) / total - centre**2) / scale**2)
            if np.all(np.abs(step) < 1e-11 * scale):
                break
            low, high = np.where(excess < 0, scale, low), np.where(excess < 0, high, scale)
            scale = np.where((scale - step > 0.999 * low) & (scale - step <= high), scale - step, (low + high) / 2)
        return least - unit * scale * np.log(total / len(x)), unit * scale

    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array:
        return theta[0] - theta[1] * np.log(rng.standard_exponential(shape))

    def log_pdf(self, x: Array, theta: Theta) -> Array:
        below = (theta[0] - x) / theta[1]
        return below - np.exp(np.minimum(below, LARGEST_EXPONENT)) - np.log(theta[1])

    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        hazard = np.exp(np.minimum((theta[0] - x) / theta[1], LARGEST_EXPONENT))
        return np.exp(-hazard), -np.expm1(-hazard)

    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        return theta[0] - theta[1] * np.log(-np.log1p(-tail) if upper else -np.log(tail))

    def information(self, theta: Theta) -> Array:
        cross = np.euler_gamma - 1
        return np.array([[1, cross], [cross, cross**2 + np.pi**2 / 6]]) / theta[1] ** 2

    def complete_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        """Exact by conditioning on the residuals a = (location − ξ)/scale, whose law is free of the truth.

        Given them, z = fitted scale / true scale has density ∝ z^(n−2) e^(zΣa) / (Σe^(za))ⁿ, and the true standard
        quantile q lies above location + κ·scale with probability E_z P(Gamma(n) > Σe^(za) · e^(κz − q)).
        """
        rows = len(cells.values)
        location, scale = self.estimate(cells.values)
        residuals = (location - cells.values) / scale
        # The density of log z has a bell of width 1/√n and a left tail like z^(n−1).
        log_z = np.linspace(-8 / np.sqrt(rows) - 30 / (rows - 1), min(8 / np.sqrt(rows), 4), 200 + 6000 // rows)
        z = np.exp(log_z)
        top = residuals.max()
        chunks = np.array_split(z, 1 + rows // 2000)
        sums = np.concatenate([np.exp(np.outer(chunk, residuals - top)).sum(axis=1) for chunk in chunks])
        log_sums = z * top + np.log(sums)
        weights = special.softmax((rows - 1) * log_z + z * residuals.sum() - rows * log_sums)
        counted = weights > NEGLIGIBLE * alpha
        z, log_sums, weights = z[counted], log_sums[counted], weights[counted]
        target = self.quantile(epsilon, self.standard, upper=upper)
        beyond = special.gammaincc if upper else special.gammainc

        def excess(stretched: float) -> float:
            """The chance of a miss less α, as normal scores, in which it is nearly straight."""
            exponent = np.minimum(log_sums + np.sinh(stretched) * z - target, LARGEST_EXPONENT)
            miss = min(max(float(weights @ beyond(rows, np.exp(exponent))), 1e-300), 1 - 1e-15)
            return float(special.ndtri(miss) - special.ndtri(alpha))

        # The limit lies a few standard errors beyond the fit's own quantile, unless the rows are very few.
        near = np.arcsinh(target) + np.array([-2, 12]) * (1 if upper else -1) / np.sqrt(rows)
        try:
            stretched = scipy.optimize.brentq(excess, *near, xtol=1e-10)
        except ValueError:
            stretched = scipy.optimize.brentq(excess, -50, 50)
        return float(location + scale * np.sinh(stretched))

    # The fit's left tail is too thin to allow for its own error. Dividing the exponential variate by a gamma one,
    # as an uncertain location would, makes that tail exponential; the scale is widened a little as well.
    def predictive_sample(self, rng: Generator, shape: ArrayShape, theta: Theta, effective: EffectiveSize) -> Array:
        scale, freedom = _widened(theta[1], effective.rows)
        return theta[0] - scale * np.log(freedom * np.expm1(rng.standard_exponential(shape) / freedom))

    def predictive_log_pdf(self, x: Array, theta: Theta, effective: EffectiveSize) -> Array:
        scale, freedom = _widened(theta[1], effective.rows)
        below = (theta[0] - x) / scale
        return below - (freedom + 1) * np.logaddexp(0, below - np.log(freedom)) - np.log(scale)


def _widened(scale: Array, rows: int) -> tuple[Array, float]:
    return scale * (1 + 2 / rows), rows / 4


GUMBEL = Gumbel()
