"""The generators compared on one column of any family, under the χ² divergence bound."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.bounding import divergence_level
from parascen_core.bounds.divergences import CHI2
from parascen_core.calibration.ball import mean_reach, radius_squared
from parascen_core.calibration.ball_ellipsoid import fisher_axes, largest_divergence
from parascen_core.families.base import Family, Theta
from parascen_core.families.support import Support
from parascen_core.generators.mixture import default_spread
from parascen_core.generators.one_column import ColumnMixture, column_mixture, mean_and_deviation
from parascen_core.generators.search import least_along
from parascen_core.lessons.band import ball_members, plotting_grid
from parascen_core.lessons.bounding_curves import scenario_counts
from parascen_core.lessons.mixtures import Score
from parascen_core.lessons.outlines import are_valid, column_rim
from parascen_core.settings import Settings

_BEYOND_USE = 1e3  # stands for an infinite cost, which the line search cannot compare


@dataclass(frozen=True, eq=False)
class ColumnComparison:
    """`best` here is the best of the point, a single sphere and a Gaussian. Mixing does not always help."""

    scores: list[Score]
    x: Array
    densities: dict[str, Array]
    best_shape: str
    best_spread: float


@lru_cache(maxsize=64)
def compare_on_column(family: Family, theta: Theta, rows: int, variables: int, settings: Settings) -> ColumnComparison:
    free = len(family.parameter_names)
    squared = radius_squared(free, rows, settings.alpha)
    reach, axes = mean_reach(squared, settings.ball, CHI2), fisher_axes(family.information(theta))
    rim = column_rim(family, theta, settings.ball, CHI2, squared, 48)
    if family.support is Support.COUNT:
        rim = rim.clip(1e-12 * theta[0])
    ball = ball_members(family, theta, rim, 3 if free == 2 else 12)

    def d_data(mixture: ColumnMixture) -> float:
        # An ellipsoid that crosses the edge of the valid parameters holds laws as near to degenerate as you like.
        return mixture.d_data(theta, ball) if are_valid(family, rim).all() else math.inf

    def search(shape: str) -> tuple[float, str, float]:
        def spread(radius: float) -> float:
            return radius**2 / free if shape == "gaussian" else radius

        def cost(radius: float) -> float:
            return min(math.log1p(d_data(column_mixture(family, theta, axes, shape, spread(radius)))), _BEYOND_USE)

        radius, least = least_along(cost, reach * np.array([0.03, 0.3, 0.8, 1.3, 2, 3]))
        return least, shape, spread(radius)

    mixtures = {"point": ColumnMixture(family, tuple(np.array([value]) for value in theta), np.ones(1))}
    for shape in ("sphere", "gaussian"):
        mixtures[shape] = column_mixture(family, theta, axes, shape, default_spread(shape, reach, rows))
    largest = {shape: d_data(mixtures[shape]) for shape in ("sphere", "gaussian")}
    largest["point"] = largest_divergence(family, CHI2, squared, (theta,)) if settings.ball == "ellipsoid" else squared
    least, best_shape, best_spread = min(search("sphere"), search("gaussian"))
    if least < min(math.log1p(largest["point"]), _BEYOND_USE):
        mixtures["best"], largest["best"] = (
            column_mixture(family, theta, axes, best_shape, best_spread),
            math.expm1(least),
        )
    else:
        mixtures["best"], largest["best"], best_shape, best_spread = mixtures["point"], largest["point"], "point", 0.0

    mean, deviation = mean_and_deviation(family, theta)
    scores = []
    for name, mixture in mixtures.items():
        delta = divergence_level(settings.epsilon, largest[name])
        safety = (mixture.upper_quantile(delta) - mean) / deviation if delta else math.inf
        scores.append(Score(name, largest[name], delta, *scenario_counts(delta, settings.beta, variables), safety))
    x = plotting_grid(family, theta, tail=1e-4)
    densities = {name: np.exp(mixture.log_density(x)) for name, mixture in mixtures.items()}
    return ColumnComparison(scores, x, densities, best_shape, best_spread)
