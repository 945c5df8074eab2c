"""The bounding functions side by side, over one divergence ball."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds import bounding
from parascen_core.bounds.counts import fast_counts, scenario_count
from parascen_core.bounds.divergences import CHI2, Divergence
from parascen_core.calibration.ball import ball_radius, radius_squared


@dataclass(frozen=True)
class Bound:
    """One bounding function over a ball of radius λ. `neyman-pearson` takes the parameters to be a Gaussian mean."""

    name: str
    divergence: Divergence
    radius: float

    def worst(self, delta: float) -> float:
        if self.name == "neyman-pearson":
            return bounding.shift_worst(delta, self.divergence.shift_within(self.radius))
        if self.name == "cauchy-schwarz":
            return bounding.cauchy_schwarz_worst(delta, self.radius)
        return bounding.divergence_worst(delta, self.radius, self.divergence)

    def level(self, epsilon: float) -> float:
        if self.name == "neyman-pearson":
            return bounding.shift_level(epsilon, self.divergence.shift_within(self.radius))
        if self.name == "cauchy-schwarz":
            return bounding.cauchy_schwarz_level(epsilon, self.radius)
        return bounding.divergence_level(epsilon, self.radius, self.divergence)


def bounds_over_ball(parameters: int, rows: int, alpha: float, divergence: Divergence) -> list[Bound]:
    """Every bound that is defined, from loosest to tightest."""
    radius = ball_radius(radius_squared(parameters, rows, alpha), divergence)
    names = ["cauchy-schwarz"] * (divergence is CHI2) + ["divergence", "neyman-pearson"]
    return [Bound(name, divergence, radius) for name in names]


def worst_curves(bounds: list[Bound], epsilon: float) -> tuple[Array, list[Array]]:
    """A range of δ that shows every bound cross ε, and each bound's M over it."""
    least = min([level for bound in bounds if (level := bound.level(epsilon)) > 0] or [epsilon / 1000])
    deltas = np.geomspace(min(least / 5, epsilon / 30), min(2 * epsilon, 0.9), 120)
    return deltas, [np.array([bound.worst(delta) for delta in deltas.tolist()]) for bound in bounds]


def scenario_counts(delta: float, beta: float, variables: int) -> tuple[float, float]:
    """N for Extended SO and for Extended FAST; infinite where δ is 0."""
    if delta == 0:
        return np.inf, np.inf
    return float(scenario_count(delta, beta, variables)), float(sum(fast_counts(delta, beta, variables)))


@lru_cache(maxsize=64)
def count_curves(
    parameters: int, variables: int, epsilon: float, alpha: float, beta: float, divergence: Divergence, most_rows: int
) -> tuple[Array, dict[str, Array]]:
    """A range of n, and for each bound an array over it whose two columns are N for SO and for FAST."""
    rows = np.unique(np.geomspace(2, most_rows, 60).round()).astype(int)
    counts: dict[str, list[tuple[float, float]]] = {}
    for count in rows.tolist():
        for bound in bounds_over_ball(parameters, count, alpha, divergence):
            counts.setdefault(bound.name, []).append(scenario_counts(bound.level(epsilon), beta, variables))
    return rows, {name: np.array(pairs) for name, pairs in counts.items()}
