"""The exact bounding function of a rotation-invariant mixture, over a ball of Gaussian means.

The worst event for θ is where p₀/p_θ is least. So δ*(θ) is the integral of p₀/p_θ over the ε share of P_θ on which
that ratio is least, and δ is the least δ*(θ) over the ball. The ratio depends on a point only through its coordinate
along θ and its distance from that axis, so the integral is two-dimensional.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.bounds.bounding import level_or_zero, shift_level
from parascen_core.generators.mixture import Cloud, Mixture
from parascen_core.generators.search import least_along
from parascen_core.generators.spherical import log_chi_shape

# Consecutive Fibonacci numbers. Such a lattice lines up with no edge of the event, so its errors there cancel.
# The fine one gives δ to about 0.1%; the coarse one serves only to search.
FINE, COARSE = (28_657, 17_711), (6_765, 4_181)
DISTANCES = 7
_LARGEST_NONCENTRALITY = 1e4


@dataclass(frozen=True, eq=False)
class Lattice:
    """P_θ as weighted points, centred on θ: the coordinate `along` θ, and the squared distance `across`."""

    along: Array
    across: Array
    weights: Array

    def lengths(self, distance: float) -> Array:
        """Each point's distance from the estimate, when θ is `distance` from it."""
        return np.sqrt((self.along + distance) ** 2 + self.across)

    def table(self, reach: float, count: int) -> Array:
        """Lengths at which to tabulate log w."""
        longest = math.sqrt((self.along.max() + reach) ** 2 + self.across.max())
        return np.linspace(math.sqrt(self.across.min()), longest, count)

    def log_fit_ratio(self, distance: float) -> Array:
        """log p̂/p_θ."""
        return -distance * (self.along + distance / 2)

    def worst_event(self, ratio: Array, epsilon: float) -> tuple[Array, Array]:
        """The indices and weights of the ε share with the least `ratio`."""
        order = np.argsort(ratio)
        weights = self.weights[order]
        before = np.cumsum(weights) - weights
        count = np.searchsorted(before, epsilon)
        return order[:count], np.minimum(weights[:count], epsilon - before[:count])


@lru_cache(maxsize=16)
def lattice(dimension: int, epsilon: float, size: tuple[int, int] = FINE) -> Lattice:
    count, stride = size
    neglected = 1e-7 * epsilon
    index = np.arange(count)
    along = -special.ndtri(neglected) * ((2 * index + 1) / count - 1)
    if dimension == 1:
        return Lattice(along, np.zeros(count), special.softmax(-(along**2) / 2))
    half = (dimension - 1) / 2
    near, far = np.sqrt(2 * np.array([special.gammaincinv(half, neglected), special.gammainccinv(half, 1e-8)]))
    across = near + (far - near) * (index * stride % count + 0.5) / count
    return Lattice(along, across**2, special.softmax(log_chi_shape(across, dimension - 1) - along**2 / 2))


def log_level(mixture: Mixture, reach: float, epsilon: float, size: tuple[int, int] = FINE) -> float:
    """log δ, on a lattice. The least δ*(θ) may be anywhere from the centre to the rim."""
    points = lattice(mixture.dimension, epsilon, size)
    table = points.table(reach, 2048 if size == FINE else 256)
    log_ratios = mixture.log_ratio(table)

    def log_level_at(distance: float) -> float:
        ratio = tabulated(points.lengths(distance), table, log_ratios) + points.log_fit_ratio(distance)
        event, weights = points.worst_event(ratio, epsilon)
        return float(ratio[event[-1]] + np.log(weights @ np.exp(ratio[event] - ratio[event[-1]])))

    return least_along(log_level_at, np.linspace(0, reach, DISTANCES))[1]


def tabulated(lengths: Array, table: Array, values: Array) -> Array:
    """Linear interpolation down the first axis of `values`, on an evenly spaced `table`."""
    position = (lengths - table[0]) / (table[1] - table[0])
    cell = position.astype(int).clip(0, len(table) - 2)
    return values[cell] + ((position - cell) * np.diff(values, axis=0)[cell].T).T


def neyman_pearson_level(mixture: Mixture, reach: float, epsilon: float, size: tuple[int, int] = FINE) -> float:
    """The largest δ with M(δ) ≤ ε."""
    if mixture.is_point:
        return shift_level(epsilon, reach)
    part, *others = mixture.parts
    if isinstance(part, Cloud) and not others and (reach / part.spread) ** 2 < _LARGEST_NONCENTRALITY:
        delta = _cloud_level(mixture.dimension, part.spread, reach, epsilon)
        if delta > 1e-40:  # further out, the noncentral χ² loses its digits
            return min(delta, epsilon)
    return level_or_zero(min(math.exp(log_level(mixture, reach, epsilon, size)), epsilon))


def _cloud_level(dimension: int, variance: float, reach: float, epsilon: float) -> float:
    """P₀ = N(0, (1 + v)I). The worst event is a ball about θ(1 + v)/v, so both probabilities are noncentral χ²."""

    def level_at(distance: float) -> float:
        offset = (distance / variance) ** 2
        squared_radius = special.chndtrix(epsilon, dimension, offset)
        return float(special.chndtr(squared_radius / (1 + variance), dimension, offset * (1 + variance)))

    return least_along(level_at, np.linspace(0, reach, DISTANCES))[1]
