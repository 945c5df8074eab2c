"""The numbers behind the lesson on bounding functions: their curves, and the worst event.

By the Neyman-Pearson lemma it is where p_θ/p₀ is largest. log p₀/p_θ is convex, so the event is an interval.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import fast_counts, scenario_count
from parascen_core.bounds.divergences import (
    CHI2,
    Divergence,
    cauchy_schwarz_level,
    cauchy_schwarz_worst,
    divergence_level,
    divergence_worst,
    shift_level,
    shift_worst,
)
from parascen_core.calibration.asymptotic import undefined_reason
from parascen_core.calibration.ball import (
    ball_radius,
    ellipsoid_centres,
    largest_divergence,
    mean_reach,
    radius_squared,
)
from parascen_core.errors import SettingError
from parascen_core.families.base import Family, Law, Theta
from parascen_core.generators.divergence import least_along
from parascen_core.generators.mixture import Mixture, blended
from parascen_core.settings import Settings

EXAMPLE_SHAPES = ("point", "gaussian", "sphere")
SMALLEST_DELTA = 1e-7
_CELLS = 6_001


@dataclass(frozen=True)
class Bound:
    """One bounding function over a ball of radius λ. `neyman-pearson` takes the parameters to be a Gaussian mean."""

    name: str
    divergence: Divergence
    radius: float
    reach: float  # of a Gaussian mean within the same ball

    def worst(self, delta: float) -> float:
        if self.name == "neyman-pearson":
            return shift_worst(delta, self.reach)
        if self.name == "cauchy-schwarz":
            return cauchy_schwarz_worst(delta, self.radius)
        return divergence_worst(delta, self.radius, self.divergence)

    def level(self, epsilon: float) -> float:
        if self.name == "neyman-pearson":
            return shift_level(epsilon, self.reach)
        if self.name == "cauchy-schwarz":
            return cauchy_schwarz_level(epsilon, self.radius)
        return divergence_level(epsilon, self.radius, self.divergence)


def bounds_over_ball(
    parameters: int, rows: int, alpha: float, divergence: Divergence, widest: "Ellipsoid | None" = None
) -> list[Bound]:
    """Every bound that is defined, from loosest to tightest. For an ellipsoid, `widest` takes r² to its divergence."""
    squared = radius_squared(parameters, rows, alpha)
    radius = ball_radius(squared, divergence) if widest is None else widest(squared)
    names = ["cauchy-schwarz"] * (divergence is CHI2) + ["divergence", "neyman-pearson"]
    reach = mean_reach(squared, "divergence" if widest is None else "ellipsoid", divergence)
    return [Bound(name, divergence, radius, reach) for name in names]


@dataclass(frozen=True)
class Ellipsoid:
    """The largest divergence within it, by its r²."""

    family: Family
    divergence: Divergence
    centres: tuple[Theta, ...]

    @classmethod
    def round(cls, family: Family, law: Law, columns: int, divergence: Divergence) -> "Ellipsoid":
        if reason := undefined_reason(family, Settings(ball="ellipsoid")):
            raise SettingError(reason)
        return cls(family, divergence, ellipsoid_centres(family, columns, divergence, law))

    def __call__(self, squared: float) -> float:
        return largest_divergence(self.family, self.divergence, squared, self.centres)


def worst_curves(bounds: Sequence[Bound]) -> tuple[Array, list[Array]]:
    """Each bound's M over one range of δ, whatever the setting, so that a picture's axes stay put."""
    deltas = np.geomspace(SMALLEST_DELTA, 0.6, 120)
    return deltas, [np.array([bound.worst(delta) for delta in deltas.tolist()]) for bound in bounds]


def scenario_counts(delta: float, beta: float, variables: int) -> tuple[float, float]:
    """N for Extended SO and for Extended FAST; infinite where δ is 0."""
    if delta == 0:
        return np.inf, np.inf
    return float(scenario_count(delta, beta, variables)), float(sum(fast_counts(delta, beta, variables)))


@lru_cache(maxsize=64)
def count_curves(
    parameters: int,
    variables: int,
    epsilon: float,
    alpha: float,
    beta: float,
    divergence: Divergence,
    most_rows: int,
    widest: Ellipsoid | None = None,
) -> tuple[Array, dict[str, Array]]:
    """A range of n, and for each bound an array over it whose two columns are N for SO and for FAST."""
    rows = np.unique(np.geomspace(2, most_rows, 60).round()).astype(int)
    counts: dict[str, list[tuple[float, float]]] = {}
    for count in rows.tolist():
        for bound in bounds_over_ball(parameters, count, alpha, divergence, widest):
            counts.setdefault(bound.name, []).append(scenario_counts(bound.level(epsilon), beta, variables))
    return rows, {name: np.array(pairs) for name, pairs in counts.items()}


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
