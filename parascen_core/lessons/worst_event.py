"""Example 1 of Lam and Li: the worst event of P₀-probability δ, for a unit Gaussian whose mean θ is in [−ρ, ρ].

By the Neyman-Pearson lemma it is where p_θ/p₀ is largest. log p₀/p_θ is convex, so the event is an interval.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from parascen_core.arrays import Array
from parascen_core.generators.mixture import Mixture, blended
from parascen_core.generators.search import least_along

EXAMPLE_SHAPES = ("point", "gaussian", "sphere")
_CELLS = 6_001


@dataclass(frozen=True, eq=False)
class WorstEvent:
    mean: float  # θ
    start: float
    end: float  # infinite for a tail
    probability: float  # under P_θ
    x: Array
    generator_density: Array
    true_density: Array


def example_generator(shape: str, spread: float) -> Mixture:
    """At spread 1 these are the paper's three: N(0, 1), N(0, 2), and ½N(−1, 1) + ½N(1, 1)."""
    return Mixture(1) if shape == "point" else blended(shape, 1, spread**2 if shape == "gaussian" else spread)


def worst_event(mixture: Mixture, mean: float, delta: float) -> WorstEvent:
    x, generator = _generator_density(mixture)
    step = x[1] - x[0]
    true = np.exp(-((x - mean) ** 2) / 2) / math.sqrt(2 * math.pi)
    # Where the two laws are the same any event will do; the slight tilt picks the upper tail.
    order = np.argsort(np.log(generator) + (x - mean) ** 2 / 2 - 1e-9 * x)
    spent = np.cumsum(generator[order]) * step
    probability = np.interp(delta, np.append(0, spent), np.append(0, np.cumsum(true[order]) * step))
    event = x[order[: np.searchsorted(spent, delta) + 1]]
    start = -math.inf if event.min() == x[0] else event.min() - step / 2
    end = math.inf if event.max() == x[-1] else event.max() + step / 2
    return WorstEvent(mean, start, end, min(float(probability), 1.0), x, generator, true)


@lru_cache(maxsize=64)
def worst_by_mean(mixture: Mixture, reach: float, delta: float) -> tuple[Array, Array, WorstEvent]:
    """Means across the ball, the worst event's probability under each, and the worst of all, which gives M."""

    def negated(mean: float) -> float:
        return -worst_event(mixture, mean, delta).probability

    means = np.linspace(0, reach, 21)
    values = np.array([negated(mean) for mean in means])
    worst = worst_event(mixture, least_along(negated, means, values)[0], delta)
    return np.append(-means[:0:-1], means), -np.append(values[:0:-1], values), worst


@lru_cache(maxsize=16)
def _generator_density(mixture: Mixture) -> tuple[Array, Array]:
    x = np.linspace(-15, 15, _CELLS)
    return x, np.exp(mixture.log_ratio(np.abs(x)) - x**2 / 2) / math.sqrt(2 * math.pi)
