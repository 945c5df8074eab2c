"""The generators compared, for a Gaussian mean with known covariance."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.divergences import CHI2
from parascen_core.calibration.asymptotic import asymptotic_level
from parascen_core.calibration.ball import mean_reach, radius_squared
from parascen_core.families.gaussian_known_covariance import GAUSSIAN_KNOWN_COVARIANCE
from parascen_core.generators import chi_square
from parascen_core.generators.best import best_blend, best_spread
from parascen_core.generators.mixture import SHAPES, Mixture, blended, default_spread
from parascen_core.generators.spherical import directions
from parascen_core.lessons.bounding_curves import scenario_counts
from parascen_core.settings import Settings
from parascen_core.streams import Stream, spawn

COMPARED = ("point", "sphere", "gaussian", "best")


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
        return distances, chi_square.chi_square_at(self.mixture(generator), distances)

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
        return chi_square.blend_slope(SHAPES[shape](self.paper_spread(shape)), self.dimension, self.reach)

    def along_blend(self, shape: str) -> Search:
        return _along_blend(shape, self.dimension, self.reach, self.paper_spread(shape))

    def along_spread(self, shape: str) -> Search:
        return _along_spread(shape, self.dimension, self.reach, self.paper_spread(shape))


@lru_cache(maxsize=64)
def _along_blend(shape: str, dimension: int, reach: float, spread: float) -> Search:
    blends = np.append(np.linspace(0, 1, 25) ** 2, best_blend(shape, dimension, reach, spread))
    values = np.array([chi_square.d_data(blended(shape, dimension, spread, blend), reach) for blend in blends.tolist()])
    return Search(blends[:-1], values[:-1], blends[-1], values[-1])


@lru_cache(maxsize=64)
def _along_spread(shape: str, dimension: int, reach: float, paper_spread: float) -> Search:
    best = best_spread(shape, dimension, reach)
    spreads = np.append(np.linspace(0, (3 if shape == "gaussian" else 1.6) * max(best, paper_spread), 31), best)
    values = np.array([chi_square.d_data(blended(shape, dimension, spread), reach) for spread in spreads.tolist()])
    return Search(spreads[:-1], values[:-1], best, values[-1])
