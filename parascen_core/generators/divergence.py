"""How far a rotation-invariant generator lies from the ball: its χ² divergence, and its Neyman-Pearson level.

Only u = ‖θ − θ̂‖ matters. Completing the square gives χ² + 1 = exp(u²) E[1 / w(L)], where L is the length of a
standard Gaussian vector moved 2u from the origin.

The worst event for θ is where p₀/p_θ is least. So δ*(θ) is the integral of p₀/p_θ over the ε share of P_θ on which
that ratio is least, and δ is the least δ*(θ) over the ball. The ratio depends on a point only through its coordinate
along θ and its distance from that axis, so the integral is two-dimensional.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from scipy import special

from parascen_core.arrays import Array
from parascen_core.bounds.divergences import expm1_or_infinity, level_or_zero, shift_level
from parascen_core.generators.mixture import (
    Cloud,
    Mixture,
    Part,
    Sphere,
    log_chi_shape,
    log_sphere_mean,
    solid_radius_nodes,
)

DISTANCES = 17
_NODES, _WEIGHTS = special.roots_legendre(240)

# Consecutive Fibonacci numbers. Such a lattice lines up with no edge of the event, so its errors there cancel.
# The fine one gives δ to about 0.1%; the coarse one serves only to search.
FINE, COARSE = (28_657, 17_711), (6_765, 4_181)
LEVEL_DISTANCES = 7
_LARGEST_NONCENTRALITY = 1e4


def least_along(cost: Callable[[float], float], grid: Array, values: Array | None = None) -> tuple[float, float]:
    """Where `cost` is least over the span of `grid`, and its value there. `values` are the costs at the grid."""
    if values is None:
        values = np.array([cost(float(point)) for point in grid])
    best = int(values.argmin())
    on_grid = float(grid[best]), float(values[best])
    low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    if low == high or not np.isfinite(values[best]):
        return on_grid
    if best in (0, len(grid) - 1):
        just_inside = grid[best] + 0.02 * ((low + high) / 2 - grid[best])
        if cost(float(just_inside)) >= values[best]:
            return on_grid
    found = scipy.optimize.minimize_scalar(
        cost, bounds=(low, high), method="bounded", options={"xatol": 1e-3 * (high - low)}
    )
    return (float(found.x), float(found.fun)) if found.fun < values[best] else on_grid


@dataclass(frozen=True, eq=False)
class LengthRule:
    """A quadrature rule in L that serves every u up to the ball's radius."""

    dimension: int
    lengths: Array

    def log_weights(self, distances: Array) -> Array:
        """One row for each u: exp(u²) times the law of L. Normalising by the rule itself keeps a tiny χ² accurate."""
        tilt = log_sphere_mean(2 * np.outer(distances, self.lengths), self.dimension)
        law = special.log_softmax(np.log(_WEIGHTS) + log_chi_shape(self.lengths, self.dimension) + tilt, axis=1)
        return law + distances[:, None] ** 2


@lru_cache(maxsize=32)
def length_rule(dimension: int, reach: float) -> tuple[LengthRule, Array, Array]:
    """The rule, a grid of u across the ball, and the log weights at that grid."""
    longest = math.sqrt(dimension + 4 * reach**2) + 9
    rule = LengthRule(dimension, (_NODES + 1) * longest / 2)
    distances = np.linspace(0, reach, DISTANCES)
    return rule, distances, rule.log_weights(distances)


def chi_square_at(mixture: Mixture, distances: Array) -> Array:
    """χ²(P₀, P_θ) at each distance of θ from the estimate."""
    rule, _, _ = length_rule(mixture.dimension, float(distances.max()))
    return _chi_square(np.logaddexp.reduce(rule.log_weights(distances) - mixture.log_ratio(rule.lengths), axis=1))


def log_moment(mixture: Mixture, reach: float) -> float:
    """log(1 + D_data), which does not overflow. The largest χ² may be anywhere from the centre to the rim."""
    if mixture.is_point:
        return reach**2
    rule, distances, log_weights = length_rule(mixture.dimension, reach)
    log_ratio = mixture.log_ratio(rule.lengths)

    def negated(distance: float) -> float:
        return -float(np.logaddexp.reduce(rule.log_weights(np.array([distance]))[0] - log_ratio))

    return -least_along(negated, distances, -np.logaddexp.reduce(log_weights - log_ratio, axis=1))[1]


def largest_chi_square(mixture: Mixture, reach: float) -> float:
    return float(_chi_square(log_moment(mixture, reach)))


def blend_slope(part: Part, dimension: int, reach: float) -> float:
    """dD_data/dt at t = 0: exp(ρ²)(1 − E_μ exp(2θᵀθ')) for θ on the rim. It is negative: a little mixing helps."""
    if isinstance(part, Cloud):
        log_mean = 2 * reach**2 * part.spread
    else:
        radii, weights = (np.ones(1), np.ones(1)) if isinstance(part, Sphere) else solid_radius_nodes(dimension, 48)
        log_mean = special.logsumexp(log_sphere_mean(2 * reach * part.spread * radii, dimension), b=weights)
    return -(1 + float(expm1_or_infinity(reach**2))) * float(expm1_or_infinity(log_mean))


def _chi_square(log_moments: Array | float) -> Array:
    return np.maximum(expm1_or_infinity(log_moments), 0.0)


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

    return least_along(log_level_at, np.linspace(0, reach, LEVEL_DISTANCES))[1]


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

    return least_along(level_at, np.linspace(0, reach, LEVEL_DISTANCES))[1]
