"""The rotation-invariant μ that gives the largest δ.

Every such μ is a mixture of spheres. Both 1/(1 + D_data) and the Neyman-Pearson δ are concave in the mixture's
weights, and each is the least of a set of linear functions of them. So: find the best single sphere and the best
Gaussian, then mix them with a grid of radii by cutting planes, until no mixture of those can gain 0.1% more.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy

from parascen_core.arrays import Array
from parascen_core.bounds.divergences import SMALLEST_DELTA
from parascen_core.generators.divergence import (
    COARSE,
    DISTANCES,
    lattice,
    least_along,
    length_rule,
    log_moment,
    neyman_pearson_level,
    tabulated,
)
from parascen_core.generators.mixture import Mixture, Part, Sphere, blended

WORTHWHILE_GAIN = 1e-3
RADII = 20
MOST_ROUNDS = 40

# Given weights, one row for each distance u: the row times the weights is the score there, and is above it elsewhere.
Planes = Callable[[Array], Array]


def cost(mixture: Mixture, reach: float, epsilon: float | None) -> float:
    """What a search lowers: log(1 + D_data), or log(ε/δ) for the Neyman-Pearson bound at a given ε."""
    if epsilon is None:
        return log_moment(mixture, reach)
    delta = neyman_pearson_level(mixture, reach, epsilon, COARSE)
    return math.log(epsilon / max(delta, SMALLEST_DELTA))


@lru_cache(maxsize=256)
def best_spread(shape: str, dimension: int, reach: float, epsilon: float | None = None, blend: float = 1.0) -> float:
    """The line search over the spread: the radius R, or the variance v of a Gaussian."""

    def spread(log_radius: float) -> float:
        return math.exp(2 * log_radius) / dimension if shape == "gaussian" else math.exp(log_radius)

    def cost_at(log_radius: float) -> float:
        return cost(blended(shape, dimension, spread(log_radius), blend), reach, epsilon)

    return spread(least_along(cost_at, np.linspace(math.log(reach / 2), math.log(_widest(dimension, reach)), 6))[0])


@lru_cache(maxsize=256)
def best_blend(shape: str, dimension: int, reach: float, spread: float) -> float:
    """The line search over t, for the least D_data."""
    grid = np.linspace(0, 1, 5)
    return least_along(lambda blend: cost(blended(shape, dimension, spread, blend), reach, None), grid)[0]


@lru_cache(maxsize=256)
def best_mixture(dimension: int, reach: float, epsilon: float | None = None) -> Mixture:
    """The least D_data, which serves both χ² bounds; or, given ε, the largest Neyman-Pearson δ."""
    shapes = ("sphere", "gaussian")
    singles = [blended(shape, dimension, best_spread(shape, dimension, reach, epsilon)) for shape in shapes]
    costs = [cost(single, reach, epsilon) for single in singles]
    single, least = singles[int(np.argmin(costs))], min(costs)
    if least > 600:  # no count suffices, whatever the mixture
        return single

    radii = np.linspace(0, _widest(dimension, reach), RADII)
    parts = [*dict.fromkeys([single.parts[0], *(other.parts[0] for other in singles)])]
    parts += [Sphere(float(radius)) for radius in radii]
    if epsilon is None:
        planes = _chi_square_planes(parts, dimension, reach, least)
    else:
        planes = _neyman_pearson_planes(parts, dimension, reach, epsilon, least)
    scale = min(least, 1.0)  # with ample data the cost itself is tiny, and gains are measured against it
    weights = _best_weights(planes, len(parts), scale)
    used = np.flatnonzero(weights > 1e-9)
    mixed = Mixture(dimension, tuple(parts[i] for i in used), tuple((weights[used] / weights[used].sum()).tolist()))
    return mixed if cost(mixed, reach, epsilon) < least - WORTHWHILE_GAIN * scale else single


def _widest(dimension: int, reach: float) -> float:
    return 1.5 * reach + 2 * dimension**0.25 + 2


def _best_weights(planes: Planes, count: int, scale: float) -> Array:
    """Kelley's method, from all weight on the first part, whose score is about 1."""
    best = trial = np.eye(count)[0]
    best_gain, cuts = -math.inf, np.empty((0, count))
    for _ in range(MOST_ROUNDS):
        gains = ((planes(trial) - 1) / scale).clip(max=1e6)
        if (gains @ trial).min() > best_gain:
            best, best_gain = trial, (gains @ trial).min()
        cuts = np.vstack([cuts, gains[np.argsort(gains @ trial)[:3]]])
        plan = scipy.optimize.linprog(
            np.append(np.zeros(count), -1),
            A_ub=np.column_stack([-cuts, np.ones(len(cuts))]),
            b_ub=np.zeros(len(cuts)),
            A_eq=[np.append(np.ones(count), 0)],
            b_eq=[1],
            bounds=[(0, None)] * count + [(None, None)],
        )
        if not plan.success or -plan.fun - best_gain < WORTHWHILE_GAIN:
            break
        trial = plan.x[:-1].clip(0)
    return best


def _chi_square_planes(parts: list[Part], dimension: int, reach: float, start_cost: float) -> Planes:
    """With S = 1 + χ² = E[1/w], the score 1/S has slope E[w_j/w²]/S² in the weight of part j."""
    rule, _, log_weights = length_rule(dimension, reach)
    log_ratios = np.array([part.log_ratio(rule.lengths, dimension) for part in parts])

    def planes(weights: Array) -> Array:
        log_ratio = np.logaddexp.reduce(log_ratios[weights > 0] + np.log(weights[weights > 0, None]))
        log_moments = np.logaddexp.reduce(log_weights - log_ratio, axis=1, keepdims=True)
        tilted = np.exp(log_weights - log_ratio - log_moments)
        return _exp(start_cost - log_moments) * (tilted @ _exp(log_ratios - log_ratio).T)

    return planes


def _neyman_pearson_planes(
    parts: list[Part], dimension: int, reach: float, epsilon: float, start_cost: float
) -> Planes:
    """The slope of δ*(θ) in the weight of part j is the probability that j's own P₀ gives to the worst event."""
    points = lattice(dimension, epsilon, COARSE)
    table = points.table(reach, 256)
    log_ratios = np.column_stack([part.log_ratio(table, dimension) for part in parts])
    ratios = [
        _exp(tabulated(points.lengths(u), table, log_ratios).T + points.log_fit_ratio(u) + start_cost)
        for u in np.linspace(0, reach, DISTANCES)
    ]

    def planes(weights: Array) -> Array:
        events = [points.worst_event(weights @ ratio, epsilon) for ratio in ratios]
        return (
            np.array([ratio[:, event] @ shares for ratio, (event, shares) in zip(ratios, events, strict=True)])
            / epsilon
        )

    return planes


def _exp(exponent: Array) -> Array:
    return np.exp(exponent.clip(-300, 300))
