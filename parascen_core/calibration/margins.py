"""Exact margins for linear rows: κ for every half-space at once, and the α′ of tails whose risks are summed.

The mean of the worst α share of a law (its CVaR) is subadditive and lies above the 1 − α quantile (Acerbi and Tasche,
2002). So whatever the dependence, it is enough that this mean is at most ε/m for each limit's true risk Vⱼ.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.calibration.cache import remembered, stored
from parascen_core.calibration.simulation import repeats_for, safe_low_quantile, simulate, standard_gaussian_fits
from parascen_core.families.base import Family
from parascen_core.families.effective_size import EffectiveSize, known_variance_factor, tolerance_factor
from parascen_core.families.exponential import EXPONENTIAL
from parascen_core.families.lognormal import LOGNORMAL
from parascen_core.monitor import Monitor

# For a limit set at (risk, alpha_each): the chance that its true risk exceeds Φ(−score), for each score.
Exceedance = Callable[[float, float, Array], Array]

_NODES, _WEIGHTS = special.roots_legendre(96)
LOWEST_SCORE = -8.0  # Φ(−score) is 1 there, to 15 digits
QUADRATURE_MARGIN = 1 + 1e-4  # far above the error of the integral


def half_space_margin(
    family: Family, effective: EffectiveSize, columns: int, epsilon: float, alpha: float, monitor: Monitor | None = None
) -> float:
    """κ: the 1 − α quantile of the largest ‖S^(−½)(v − m)‖ over ‖v‖ ≤ z = Φ⁻¹(1 − ε).

    m ~ N(0, hI) and S ~ Wishart(ν)/ν are the fit to standard Gaussian data. With S known, κ = z + √(h·χ²(1 − α; k)).
    """
    z = -float(special.ndtri(epsilon))
    if family.known_covariance:
        return z + float(np.sqrt(special.chdtri(columns, alpha) * effective.leverage))
    return _simulated_margin(effective, columns, family.independent, z, alpha, monitor=monitor)


@remembered(most=1024)
@stored
def _simulated_margin(
    effective: EffectiveSize, columns: int, independent: bool, z: float, alpha: float, *, monitor: Monitor
) -> float:
    repeats = repeats_for(
        alpha, min(3e5 / columns, 100_000) if columns <= 100 else 1000, most=4_000_000 // (columns + 1)
    )
    return -safe_low_quantile(-_margins_needed(effective, columns, independent, repeats, z, monitor=monitor), alpha)


@remembered(most=16)
def _fits(effective: EffectiveSize, columns: int, independent: bool, repeats: int, *, monitor: Monitor) -> Array:
    def fit(rng: Generator, count: int) -> Array:
        return np.stack(standard_gaussian_fits(rng, count, effective, columns, independent), axis=1)

    return simulate(fit, repeats, columns**2, monitor)


@remembered(most=64)
def _margins_needed(
    effective: EffectiveSize, columns: int, independent: bool, repeats: int, z: float, *, monitor: Monitor
) -> Array:
    """For each simulated fit, the largest ‖S^(−½)(v − mean)‖ over ‖v‖ ≤ z.

    With inverse variances p, its square is the least over t > max p of t·z² + Σ p·m²·t/(t − p). Any t gives an upper
    bound, so stopping Newton's method early can only be safe.
    """
    fits = _fits(effective, columns, independent, repeats, monitor=monitor)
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


@lru_cache(maxsize=1024)
def alpha_for_each(
    family: Family, effective: EffectiveSize, count: int, epsilon: float, alpha: float, upper: bool
) -> float:
    """The α′ at which each of `count` limits at ε/count may be set, so that together they keep (ε, α).

    It is α/count, by the union bound, unless the law of a limit's risk is free of parameters and allows more.
    """
    exceedance = _exceedance(family, effective, upper)
    risk, shared = epsilon / count, alpha / count
    if count == 1 or exceedance is None:
        return shared

    def excess(log_alpha_each: float) -> float:
        return QUADRATURE_MARGIN * _mean_of_worst(partial(exceedance, risk, np.exp(log_alpha_each)), risk, alpha) - risk

    if not excess(np.log(shared)) < 0:
        return shared
    return float(np.exp(scipy.optimize.brentq(excess, np.log(shared), np.log(alpha), xtol=1e-6)))


def _mean_of_worst(exceeds: Callable[[Array], Array], risk: float, alpha: float) -> float:
    """v + E(V − v)₊/α at V's 1 − α quantile v; any other v gives more (Rockafellar and Uryasev, 2000)."""
    low = -special.ndtri(risk)  # V passes `risk` with a chance of at most α
    high = low + 1
    while exceeds(np.array(high)) < alpha and high < 37:
        high += 1
    edge = (
        high
        if exceeds(np.array(high)) < alpha
        else scipy.optimize.brentq(lambda at: exceeds(at) - alpha, low - 1, high)
    )
    mean_beyond = 0.0
    for start, end in ((LOWEST_SCORE, edge - 0.5), (edge - 0.5, edge)):  # with many rows, all of it lies near the edge
        scores, half = (start + end) / 2 + (end - start) / 2 * _NODES, (end - start) / 2
        mean_beyond += half * _WEIGHTS @ (np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi) * exceeds(scores))
    return float(special.ndtr(-edge) + mean_beyond / alpha)


def _exceedance(family: Family, effective: EffectiveSize, upper: bool) -> Exceedance | None:
    if family.known_covariance:
        return partial(_known_variance, effective)
    if family.gaussian or family == LOGNORMAL:
        return partial(_gaussian, effective)
    return partial(_exponential, effective.rows, upper) if family == EXPONENTIAL else None


def _known_variance(effective: EffectiveSize, risk: float, alpha_each: float, scores: Array) -> Array:
    return special.ndtr((scores - known_variance_factor(effective, risk, alpha_each)) / np.sqrt(effective.leverage))


def _gaussian(effective: EffectiveSize, risk: float, alpha_each: float, scores: Array) -> Array:
    """P(mean + κ·sd < score) for standard data, which is a noncentral t's tail."""
    root, kappa = np.sqrt(effective.leverage), tolerance_factor(effective, risk, alpha_each)
    chances = special.nctdtr(effective.freedom, -np.asarray(scores) / root, -kappa / root)
    return np.where(np.isnan(chances), scores > kappa, chances)  # it gives up only where the chance is all but 0 or 1


def _exponential(rows: int, upper: bool, risk: float, alpha_each: float, scores: Array) -> Array:
    """With G = rate·Σξ ~ Gamma(n) and g its confidence limit, V = risk^(G/g), or 1 − V = (1 − risk)^(G/g) below."""
    if upper:
        return special.gammainc(rows, special.gammaincinv(rows, alpha_each) * special.log_ndtr(-scores) / np.log(risk))
    return special.gammaincc(rows, special.gammainccinv(rows, alpha_each) * special.log_ndtr(scores) / np.log1p(-risk))
