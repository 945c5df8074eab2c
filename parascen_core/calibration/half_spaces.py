"""The Gaussian margin κ that protects every direction at once: g + wᵀ·mean + κ‖S^½ w‖ ≤ 0."""

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.calibration.cache import remembered, stored
from parascen_core.calibration.simulation import repeats_for, safe_low_quantile, simulate, standard_gaussian_fits
from parascen_core.families.base import Family
from parascen_core.families.precision import Precision
from parascen_core.watch import Watch


def half_space_margin(
    family: Family, precision: Precision, columns: int, epsilon: float, alpha: float, watch: Watch | None = None
) -> float:
    """κ: the 1 − α quantile of the largest ‖S^(−½)(v − m)‖ over ‖v‖ ≤ z = Φ⁻¹(1 − ε).

    m ~ N(0, hI) and S ~ Wishart(ν)/ν are the fit to standard Gaussian data. With S known, κ = z + √(h·χ²(1 − α; k)).
    """
    z = -float(special.ndtri(epsilon))
    if family.known_covariance:
        return z + float(np.sqrt(special.chdtri(columns, alpha) * precision.leverage))
    return _simulated_margin(precision, columns, family.independent, z, alpha, watch=watch)


@remembered(most=1024)
@stored
def _simulated_margin(
    precision: Precision, columns: int, independent: bool, z: float, alpha: float, *, watch: Watch
) -> float:
    repeats = repeats_for(
        alpha, min(3e5 / columns, 100_000) if columns <= 100 else 1000, most=4_000_000 // (columns + 1)
    )
    return -safe_low_quantile(-_margins_needed(precision, columns, independent, repeats, z, watch=watch), alpha)


@remembered(most=16)
def _fits(precision: Precision, columns: int, independent: bool, repeats: int, *, watch: Watch) -> Array:
    def fit(rng: Generator, count: int) -> Array:
        return np.stack(standard_gaussian_fits(rng, count, precision, columns, independent), axis=1)

    return simulate(fit, repeats, columns**2, watch)


@remembered(most=64)
def _margins_needed(
    precision: Precision, columns: int, independent: bool, repeats: int, z: float, *, watch: Watch
) -> Array:
    """For each simulated fit, the largest ‖S^(−½)(v − mean)‖ over ‖v‖ ≤ z.

    With inverse variances p, its square is the least over t > max p of t·z² + Σ p·m²·t/(t − p). Any t gives an upper
    bound, so stopping Newton's method early can only be safe.
    """
    fits = _fits(precision, columns, independent, repeats, watch=watch)
    means, inverse_variances = fits[:, 0], 1 / fits[:, 1]
    z = max(z, 1e-9)
    top = inverse_variances.max(axis=1, keepdims=True)
    gaps, pulls = top - inverse_variances, np.abs(inverse_variances * means)
    above = (pulls / z - gaps).max(axis=1, keepdims=True)  # t − max p, from below the root
    for _ in range(6):
        inverse = 1 / (above + gaps)
        squares = (pulls * inverse) ** 2
        length = squares.sum(axis=1, keepdims=True)
        above += (np.sqrt(length) / z - 1) * length / (squares * inverse).sum(axis=1, keepdims=True)
    t = top + above
    return np.sqrt(t[:, 0] * z**2 + (inverse_variances * means**2 * t / (above + gaps)).sum(axis=1))
