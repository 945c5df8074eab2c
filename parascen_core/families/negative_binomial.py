"""Independent negative binomial counts, with variance mean + dispersion·mean². At dispersion 0 they are Poisson."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import LEAST_CUTOFF, ArrayShape, Family, Support, Theta
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.maximise import maximise_between
from parascen_core.families.poisson import POISSON

# The variance's excess over the mean, as a multiple of the mean. At the least, the law is Poisson for every purpose.
LEAST_EXCESS = 1e-4
MOST_DISPERSION = 100.0  # beyond it the law is a spike at 0 and a tail that no table can pin down
LEAST_MEAN = 1e-9  # stands in for the mean of a column of zeros
LARGEST_COUNT = 2.0**51  # above it a float cannot tell one count from the next
INFORMATION_TERMS = 20_000
DISPERSION_PLACES = np.linspace(0, 1, 81)
NEWTON_STEPS = 8
MOST_MOVE = 20.0  # of the mean's log: it keeps a hopeless case finite


class NegativeBinomial(Family):
    name = "negative-binomial"
    title = "Negative binomial (counts that vary widely)"
    adjective = "negative binomial"
    parameter_names = ("mean", "dispersion")
    positive_parameters = (True, True)
    support = Support.COUNT
    searched = True

    def estimate(self, values: Array) -> Theta:
        mean = np.maximum(values.mean(axis=0), LEAST_MEAN)

        def height(place: Array) -> Array:
            return self.log_pdf(values, (mean, dispersion_at(place, mean))).sum(axis=0)

        # The likelihood has an inner maximum only if the variance exceeds the mean (Levin and Reeds, 1977).
        place = np.where(values.var(axis=0) > mean, maximise_between(height, 0.0, 1.0, values.shape[1:]), 0.0)
        return mean, dispersion_at(place, mean)

    def members_on_grid(self, cells: Cells) -> Theta:
        """The sample mean is the best mean at any dispersion."""
        mean = np.full(len(DISPERSION_PLACES), max(cells.values.mean(), LEAST_MEAN))
        return mean, dispersion_at(DISPERSION_PLACES, mean)

    def complete_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        """The furthest ε quantile among the members whose likelihood-ratio statistic is at most Φ⁻¹(1 − α)².

        At each dispersion, Newton's method finds the mean at the edge of that region; the log-likelihood is concave
        in the mean's log.
        """
        rows, mean, (members, heights) = len(cells), cells.values.mean(), self.profile(cells)
        if not mean:  # the rate alone is in doubt, and no dispersion can be seen
            return POISSON.complete_limit(cells, EffectiveSize.of_rows(rows), epsilon, alpha, upper=upper)
        spare = (heights - heights.max() + max(special.ndtri(alpha) ** 2, LEAST_CUTOFF) / 2) / rows
        dispersion, spare = members[1][spare > 0], spare[spare > 0]
        size = 1 / dispersion
        move = (1 if upper else -1) * np.sqrt(2 * spare * (1 / mean + dispersion))
        for _ in range(NEWTON_STEPS):
            moved = mean * np.exp(move)
            loss = (size + mean) * np.log1p((moved - mean) / (size + mean)) - mean * move
            move = np.minimum(move - (loss - spare) * (size + moved) / (size * (moved - mean)), MOST_MOVE)
        limits = self.quantile(epsilon, (mean * np.exp(move), dispersion), upper=upper)
        return float(limits.max() if upper else limits.min())

    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array:
        mean, dispersion = theta
        return np.asarray(rng.poisson(rng.standard_gamma(1 / dispersion, shape) * dispersion * mean), dtype=float)

    def log_pdf(self, x: Array, theta: Theta) -> Array:
        size, excess = 1 / theta[1], theta[0] * theta[1]
        ways = -special.betaln(size, x + 1) - np.log(size + x)
        return ways + x * np.log(excess) - (size + x) * np.log1p(excess)

    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        size, excess = 1 / theta[1], theta[0] * theta[1]
        count = np.floor(np.maximum(x, 0))
        below = special.betainc(size, count + 1, 1 / (1 + excess))
        above = special.betainc(count + 1, size, excess / (1 + excess))
        return np.where(x < 0, 0.0, below), np.where(x < 0, 1.0, above)

    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        """The least count with at least `tail` at or below it, or at most `tail` above it: doubling, then bisection.

        SciPy's own inverse can abort the process on a very long tail.
        """

        def enough(count: Array) -> Array:
            below, above = self.tails(count, theta)
            return (above <= tail if upper else below >= tail) | (count >= LARGEST_COUNT)

        high = np.minimum(np.ceil(2 * np.broadcast_arrays(*theta, tail)[0] + 3), LARGEST_COUNT)
        low = np.full_like(high, -1)
        while not np.all(done := enough(high)):
            low, high = np.where(done, low, high), np.where(done, high, np.minimum(2 * high, LARGEST_COUNT))
        while np.any(high - low > 1):
            middle = np.ceil((low + high) / 2)
            done = enough(middle)
            low, high = np.where(done, low, middle), np.where(done, middle, high)
        return np.where(high < LARGEST_COUNT, high, np.inf)

    def information(self, theta: Theta) -> Array:
        """The two scores are uncorrelated. That of the dispersion is squared and summed over the counts."""
        mean, dispersion = theta
        size = 1 / dispersion
        first, last = (min(float(self.quantile(1e-12, theta, upper=upper)), LARGEST_COUNT) for upper in (False, True))
        counts = np.unique(np.linspace(first, last + 2, INFORMATION_TERMS).round())
        weights = np.exp(self.log_pdf(counts, theta)) * np.gradient(counts)
        by_size = special.digamma(counts + size) - special.digamma(size) - np.log1p(mean / size)
        by_size += (mean - counts) / (size + mean)
        return np.diag([1 / (mean + dispersion * mean**2), size**4 * (weights @ by_size**2)])

    def admits(self, theta: Theta, values: Array) -> Array:
        return (theta[1] >= dispersion_at(np.array(0), theta[0]) / 10) & (theta[1] <= 1.01 * MOST_DISPERSION)

    def predictive_sample(self, rng: Generator, shape: ArrayShape, theta: Theta, effective: EffectiveSize) -> Array:
        return self.sample(rng, shape, _widened(theta, effective.rows))

    def predictive_log_pdf(self, x: Array, theta: Theta, effective: EffectiveSize) -> Array:
        return self.log_pdf(x, _widened(theta, effective.rows))


def dispersion_at(place: Array, mean: Array) -> Array:
    """From all but Poisson at `place` 0 to the most dispersed at 1, evenly on the log scale."""
    least = LEAST_EXCESS / np.maximum(mean, 1)
    return least * (MOST_DISPERSION / least) ** place


def _widened(theta: Theta, rows: int) -> Theta:
    """Half an event more, and a variance larger by 8/n, to allow for the fit's error."""
    mean = theta[0] + 0.5 / rows
    return mean, theta[1] + 8 / rows * (theta[1] + 1 / np.maximum(mean, 1))


NEGATIVE_BINOMIAL = NegativeBinomial()
