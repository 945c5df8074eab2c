"""Rotation-invariant mixtures of a Gaussian's mean: draw θ from μ, then ξ from P_θ.

Coordinates are whitened and centred on the estimate, so P̂ is the standard Gaussian. All that the bounds need of
μ is w(L) = p₀/p̂ at distance L from the estimate, which each part gives as `log_ratio`.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.gaussian import NormalLaw

LARGEST_DIMENSION = 500  # beyond this the Bessel function underflows before the series has converged


@dataclass(frozen=True)
class Sphere:
    """Uniform on the sphere of radius R = `spread`. Radius 0 is the point mass at the estimate."""

    spread: float

    def log_ratio(self, length: Array, dimension: int) -> Array:
        return log_sphere_mean(length * self.spread, dimension) - self.spread**2 / 2

    def tail(self, x: float, dimension: int) -> float:
        nodes, weights = coordinate_nodes(dimension)
        return float(weights @ special.ndtr(self.spread * nodes - x))

    def draw(self, rng: Generator, count: int, dimension: int) -> Array:
        return self.spread * directions(rng, count, dimension)


@dataclass(frozen=True)
class Cloud:
    """Gaussian, with variance v = `spread` in each direction."""

    spread: float

    def log_ratio(self, length: Array, dimension: int) -> Array:
        return (length**2 * self.spread / (1 + self.spread) - dimension * math.log1p(self.spread)) / 2

    def tail(self, x: float, dimension: int) -> float:
        return float(special.ndtr(-x / math.sqrt(1 + self.spread)))

    def draw(self, rng: Generator, count: int, dimension: int) -> Array:
        return math.sqrt(self.spread) * rng.standard_normal((count, dimension))


@dataclass(frozen=True)
class SolidBall:
    """Uniform inside the ball of radius R = `spread`."""

    spread: float

    def log_ratio(self, length: Array, dimension: int) -> Array:
        nodes, weights = solid_radius_nodes(dimension, 12 + 4 * math.ceil(self.spread))
        radii = self.spread * nodes[weights > 0, None]
        shells = log_sphere_mean(radii * length, dimension) - radii**2 / 2
        return np.logaddexp.reduce(shells + np.log(weights[weights > 0, None]))

    def tail(self, x: float, dimension: int) -> float:
        """One coordinate of a solid ball has the law of one coordinate of a sphere with two more dimensions."""
        return Sphere(self.spread).tail(x, dimension + 2)

    def draw(self, rng: Generator, count: int, dimension: int) -> Array:
        return self.spread * rng.random((count, 1)) ** (1 / dimension) * directions(rng, count, dimension)


Part = Sphere | Cloud | SolidBall
POINT = Sphere(0.0)
SHAPES: dict[str, type[Part]] = {"sphere": Sphere, "gaussian": Cloud, "solid-ball": SolidBall}


@dataclass(frozen=True)
class Mixture:
    """μ in D = `dimension` dimensions: `parts` with `weights` that are positive and sum to 1."""

    dimension: int
    parts: tuple[Part, ...] = (POINT,)
    weights: tuple[float, ...] = (1.0,)

    @property
    def is_point(self) -> bool:
        return all(part.spread == 0 for part in self.parts)

    def log_ratio(self, length: Array) -> Array:
        """log w at each of a vector of distances from the estimate."""
        ratios = np.array([part.log_ratio(length, self.dimension) for part in self.parts])
        return np.logaddexp.reduce(ratios + np.log(self.weights)[:, None])

    def tail(self, x: float) -> float:
        """P₀(ξ₁ > x), along any one direction."""
        return sum(weight * part.tail(x, self.dimension) for part, weight in zip(self.parts, self.weights, strict=True))

    def safety_factor(self, delta: float) -> float:
        """P₀'s 1 − δ quantile along one direction, in the fit's standard deviations."""
        return float(scipy.optimize.brentq(lambda x: self.tail(x) - delta, -1, 1000)) if delta > 0 else math.inf

    def draw_means(self, rng: Generator, count: int) -> Array:
        if len(self.parts) == 1:
            return self.parts[0].draw(rng, count, self.dimension)
        choices = rng.choice(len(self.parts), count, p=self.weights)
        means = np.empty((count, self.dimension))
        for index, part in enumerate(self.parts):
            chosen = choices == index
            means[chosen] = part.draw(rng, int(chosen.sum()), self.dimension)
        return means


@dataclass(frozen=True, eq=False)
class MixtureSampler:
    """P₀ in the data's own units."""

    mixture: Mixture
    law: NormalLaw

    def draw(self, rng: Generator, count: int) -> Array:
        whitened = self.mixture.draw_means(rng, count)
        whitened += rng.standard_normal(whitened.shape)
        return whitened @ self.law.root + self.law.mean


def default_spread(shape: str, reach: float, rows: int) -> float:
    """The paper's choices: the ball's own radius ρ, or the estimate's own variance 1/n."""
    return 1 / rows if shape == "gaussian" else reach


def blended(shape: str, dimension: int, spread: float, blend: float = 1.0) -> Mixture:
    """(1 − t) μ₁ + t μ, with t = `blend`."""
    if blend == 0:
        return Mixture(dimension)
    part = SHAPES[shape](spread)
    return Mixture(dimension, (part,)) if blend == 1 else Mixture(dimension, (POINT, part), (1 - blend, blend))


def log_sphere_mean(z: Array, dimension: int) -> Array:
    """log E exp(z·U₁) for U uniform on the unit sphere, which is log ₀F₁(; D/2; z²/4)."""
    half, square = dimension / 2, z**2 / 4
    near = square <= 4 * half
    result = np.empty_like(square)

    small = square[near]
    series = np.zeros_like(small)
    for term in range(32, 0, -1):
        series = (1 + series) * small / (term * (half + term - 1))
    result[near] = np.log1p(series)

    large = z[~near]
    scaled_bessel = special.ive(half - 1, large)
    result[~near] = special.gammaln(half) + (1 - half) * np.log(large / 2) + np.log(scaled_bessel) + large
    return result


def log_chi_shape(length: Array, dimension: int) -> Array:
    """The log density of a standard Gaussian vector's length, up to a constant."""
    return special.xlogy(dimension - 1, length) - length**2 / 2


@lru_cache(maxsize=64)
def coordinate_nodes(dimension: int, count: int = 96) -> tuple[Array, Array]:
    """Quadrature nodes and weights for U₁."""
    if dimension == 1:
        return np.array([-1.0, 1.0]), np.array([0.5, 0.5])
    nodes, weights = special.roots_jacobi(count, (dimension - 3) / 2, (dimension - 3) / 2)
    return nodes, weights / weights.sum()


@lru_cache(maxsize=64)
def solid_radius_nodes(dimension: int, count: int) -> tuple[Array, Array]:
    """Quadrature nodes and weights for the length of a point uniform inside the unit ball."""
    nodes, weights = special.roots_jacobi(count, 0, dimension - 1)
    return (nodes + 1) / 2, weights / weights.sum()


def directions(rng: np.random.Generator, count: int, dimension: int) -> Array:
    draws = rng.standard_normal((count, dimension))
    draws /= np.sqrt(np.einsum("ij,ij->i", draws, draws))[:, None]
    return draws
