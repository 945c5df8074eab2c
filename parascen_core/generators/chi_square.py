"""D_data: the largest χ²(P₀, P_θ) over the ball, for a rotation-invariant mixture.

Only u = ‖θ − θ̂‖ matters. Completing the square gives χ² + 1 = exp(u²) E[1 / w(L)], where L is the length of a
standard Gaussian vector moved 2u from the origin.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.bounds.divergences import expm1_or_infinity
from parascen_core.generators.mixture import Cloud, Mixture, Part, Sphere
from parascen_core.generators.search import least_along
from parascen_core.generators.spherical import log_chi_shape, log_sphere_mean, solid_radius_nodes

DISTANCES = 17
_NODES, _WEIGHTS = special.roots_legendre(240)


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


def d_data(mixture: Mixture, reach: float) -> float:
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
