"""Independent Poisson counts: P(ξ = x) = rateˣ·exp(−rate)/x!."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import ArrayShape, Family, Support, Theta
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize


class Poisson(Family):
    name = "poisson"
    title = "Poisson (counts)"
    adjective = "Poisson"
    parameter_names = ("rate",)
    positive_parameters = (True,)
    exact_limit = True
    support = Support.COUNT

    def estimate(self, values: Array) -> Theta:
        return (values.mean(axis=0),)

    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array:
        return np.asarray(rng.poisson(theta[0], shape), dtype=float)

    def log_pdf(self, x: Array, theta: Theta) -> Array:
        return special.xlogy(x, theta[0]) - theta[0] - special.gammaln(x + 1)

    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        count = np.maximum(x, 0)
        return np.where(x < 0, 0.0, special.pdtr(count, theta[0])), np.where(x < 0, 1.0, special.pdtrc(count, theta[0]))

    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        """The least count with at least `tail` at or below it, or at most `tail` above it. Found by bisection."""
        high = np.ceil(theta[0] + 40 * np.sqrt(theta[0]) + 40 + np.zeros_like(tail))
        low = np.full_like(high, -1)
        for _ in range(int(np.log2(high.max() + 1)) + 1):
            middle = np.ceil((low + high) / 2)
            below, above = self.tails(middle, theta)
            enough = above <= tail if upper else below >= tail
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high

    def information(self, theta: Theta) -> Array:
        return np.array([[1 / theta[0]]])

    def complete_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        """The quantile at the rate's exact confidence limit; a tail's probability is monotone in the rate."""
        total = cells.values.mean() * effective.rows
        events = special.gammainccinv(total + 1, alpha) if upper else special.gammaincinv(total, alpha)
        return float(self.quantile(epsilon, (events / effective.rows,), upper=upper))

    def predictive_sample(self, rng: Generator, shape: ArrayShape, theta: Theta, effective: EffectiveSize) -> Array:
        """Negative binomial: the rate is drawn from Gamma(Σξ + ½)/n."""
        return self.sample(rng, shape, (rng.standard_gamma(effective.rows * theta[0] + 0.5, shape) / effective.rows,))

    def predictive_log_pdf(self, x: Array, theta: Theta, effective: EffectiveSize) -> Array:
        rows = effective.rows
        events = rows * theta[0] + 0.5
        ways = special.gammaln(x + events) - special.gammaln(events) - special.gammaln(x + 1)
        return ways - events * np.log1p(1 / rows) - x * np.log1p(rows)


POISSON = Poisson()
