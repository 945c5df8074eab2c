"""The generators compared, for a Gaussian mean with known covariance."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.divergences import CHI2, divergence_level
from parascen_core.calibration.asymptotic import asymptotic_level
from parascen_core.calibration.ball import fisher_axes, largest_divergence, mean_reach, radius_squared
from parascen_core.families.base import Family, Support, Theta
from parascen_core.families.gaussian import GAUSSIAN_KNOWN_COVARIANCE
from parascen_core.generators.best import best_blend, best_spread
from parascen_core.generators.divergence import blend_slope, chi_square_at, largest_chi_square, least_along
from parascen_core.generators.mixture import SHAPES, Mixture, blended, default_spread, directions
from parascen_core.generators.one_column import ColumnMixture, column_mixture, mean_and_deviation
from parascen_core.lessons.ball_pictures import are_valid, ball_members, column_rim, plotting_grid
from parascen_core.lessons.bounding import scenario_counts
from parascen_core.settings import Settings
from parascen_core.streams import Stream, spawn

COMPARED = ("point", "sphere", "gaussian", "best")

DIMENSION = 10
SETTINGS = Settings(epsilon=0.05, alpha=0.05, beta=0.01, ball="ellipsoid", bound="divergence")

_BEYOND_USE = 1e3  # stands for an infinite cost, which the line search cannot compare


@dataclass(frozen=True)
class Score:
    """What one generator costs. The counts are infinite where no number of scenarios is enough."""

    generator: str
    d_data: float
    delta: float
    so_scenarios: float
    fast_scenarios: float
    safety_factor: float


@dataclass(frozen=True, eq=False)
class Search:
    """D_data along one of a mixture's settings."""

    positions: Array
    d_data: Array
    best: float
    least: float


@dataclass(frozen=True)
class Comparison:
    """`settings` gives ε, α, β, the ball and the bound."""

    rows: int
    dimension: int
    variables: int
    settings: Settings

    @property
    def reach(self) -> float:
        return mean_reach(radius_squared(self.dimension, self.rows, self.settings.alpha), self.settings.ball, CHI2)

    def mixture(self, generator: str) -> Mixture:
        return self._level(generator)[0]

    def score(self, generator: str) -> Score:
        mixture, d_data, delta = self._level(generator)
        counts = scenario_counts(delta, self.settings.beta, self.variables)
        return Score(generator, d_data, delta, *counts, mixture.safety_factor(delta))

    def _level(self, generator: str) -> tuple[Mixture, float, float]:
        settings = replace(self.settings, divergence="chi2", generator=generator, spread=None, blend=1.0)
        level = asymptotic_level(GAUSSIAN_KNOWN_COVARIANCE, self.rows, self.dimension, settings)
        return level.mixture or Mixture(self.dimension), level.d_data, level.delta

    def chi_square_profile(self, generator: str) -> tuple[Array, Array]:
        """Distances from the estimate, to a little beyond the rim, and χ² at each."""
        distances = np.linspace(0, 1.2 * self.reach, 49)
        return distances, chi_square_at(self.mixture(generator), distances)

    def picture(self, generator: str, count: int) -> Array:
        """Draws of θ from μ, laid flat: each keeps its distance from the estimate, at a random angle.

        A plain projection from many dimensions would make a sphere look like a cloud.
        """
        rng = spawn(self.settings.seed, Stream.PICTURE, 2)
        means = self.mixture(generator).draw_means(rng, count)
        if self.dimension == 1:
            return np.column_stack([means, np.zeros(count)])
        return directions(rng, count, 2) * np.linalg.norm(means, axis=1, keepdims=True)

    def generator_density(self, generator: str, x: Array) -> Array:
        """P₀'s density along one direction."""
        mixture, step = self.mixture(generator), 1e-3
        return np.array([mixture.tail(abs(point) - step) - mixture.tail(abs(point) + step) for point in x]) / (2 * step)

    def paper_spread(self, shape: str) -> float:
        return default_spread(shape, self.reach, self.rows)

    def slope(self, shape: str) -> float:
        return blend_slope(SHAPES[shape](self.paper_spread(shape)), self.dimension, self.reach)

    def along_blend(self, shape: str) -> Search:
        return _along_blend(shape, self.dimension, self.reach, self.paper_spread(shape))

    def along_spread(self, shape: str) -> Search:
        return _along_spread(shape, self.dimension, self.reach, self.paper_spread(shape))


@lru_cache(maxsize=64)
def _along_blend(shape: str, dimension: int, reach: float, spread: float) -> Search:
    blends = np.append(np.linspace(0, 1, 25) ** 2, best_blend(shape, dimension, reach, spread))
    values = np.array(
        [largest_chi_square(blended(shape, dimension, spread, blend), reach) for blend in blends.tolist()]
    )
    return Search(blends[:-1], values[:-1], blends[-1], values[-1])


@lru_cache(maxsize=64)
def _along_spread(shape: str, dimension: int, reach: float, paper_spread: float) -> Search:
    best = best_spread(shape, dimension, reach)
    spreads = np.append(np.linspace(0, (3 if shape == "gaussian" else 1.6) * max(best, paper_spread), 31), best)
    values = np.array([largest_chi_square(blended(shape, dimension, spread), reach) for spread in spreads.tolist()])
    return Search(spreads[:-1], values[:-1], best, values[-1])


@dataclass(frozen=True)
class PaperTable:
    name: str
    rows: int
    printed: dict[str, tuple[float, float, int, int]]  # D_data, δ, N for Extended SO, N for Extended FAST

    @property
    def comparison(self) -> Comparison:
        return Comparison(self.rows, DIMENSION, DIMENSION, SETTINGS)


TABLES = (
    PaperTable(
        "Table 1",
        5,
        {
            "point": (37.9161, 6.5766e-5, 285_601, 70_221),
            "sphere": (11.0368, 2.2454e-4, 83_649, 20_707),
            "gaussian": (14.7391, 1.6850e-4, 111_465, 27_528),
        },
    ),
    PaperTable(
        "Table 2",
        10,
        {
            "point": (5.2383, 4.6857e-4, 40_081, 10_026),
            "sphere": (3.3139, 7.3298e-4, 25_621, 6_481),
            "gaussian": (3.7926, 6.4275e-4, 29_219, 7_363),
        },
    ),
)


def matching_table(comparison: Comparison) -> PaperTable | None:
    """The table whose setting this is, if any."""
    chosen = {name: getattr(comparison.settings, name) for name in ("epsilon", "alpha", "beta", "ball", "bound")}
    plain = replace(comparison, settings=Settings(**chosen))
    return next((table for table in TABLES if table.comparison == plain), None)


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
