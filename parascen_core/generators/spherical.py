"""Averages over a sphere in D dimensions, in logs."""

from functools import lru_cache

import numpy as np
from scipy import special

from parascen_core.arrays import Array

LARGEST_DIMENSION = 500  # beyond this the Bessel function underflows before the series has converged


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
