"""Several tails under one promise: it needs ΣVⱼ ≤ ε, not each Vⱼ ≤ ε/m.

The mean of the worst α share of a law (its CVaR) is subadditive and lies above the 1 − α quantile (Acerbi and Tasche,
2002). So whatever the dependence, it is enough that this mean is at most ε/m for each limit's true risk Vⱼ.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy import optimize, special

from parascen_core.arrays import Array
from parascen_core.families.base import Family
from parascen_core.families.exponential import EXPONENTIAL
from parascen_core.families.lognormal import LOGNORMAL
from parascen_core.families.precision import Precision, known_variance_factor, tolerance_factor

# For a limit set at (risk, doubt): the chance that its true risk exceeds Φ(−score), for each score.
Exceedance = Callable[[float, float, Array], Array]

_NODES, _WEIGHTS = special.roots_legendre(96)
LOWEST_SCORE = -8.0  # Φ(−score) is 1 there, to 15 digits
QUADRATURE_MARGIN = 1 + 1e-4  # far above the error of the integral


@lru_cache(maxsize=1024)
def alpha_for_each(
    family: Family, precision: Precision, count: int, epsilon: float, alpha: float, upper: bool
) -> float:
    """The α′ at which each of `count` limits at ε/count may be set, so that together they keep (ε, α).

    It is α/count, by the union bound, unless the law of a limit's risk is free of parameters and allows more.
    """
    exceedance = _exceedance(family, precision, upper)
    risk, shared = epsilon / count, alpha / count
    if count == 1 or exceedance is None:
        return shared

    def excess(log_doubt: float) -> float:
        return QUADRATURE_MARGIN * _mean_of_worst(partial(exceedance, risk, np.exp(log_doubt)), risk, alpha) - risk

    if not excess(np.log(shared)) < 0:
        return shared
    return float(np.exp(optimize.brentq(excess, np.log(shared), np.log(alpha), xtol=1e-6)))


def _mean_of_worst(exceeds: Callable[[Array], Array], risk: float, alpha: float) -> float:
    """v + E(V − v)₊/α at V's 1 − α quantile v; any other v gives more (Rockafellar and Uryasev, 2000)."""
    low = -special.ndtri(risk)  # V passes `risk` with a chance of at most α
    high = low + 1
    while exceeds(np.array(high)) < alpha and high < 37:
        high += 1
    edge = high if exceeds(np.array(high)) < alpha else optimize.brentq(lambda at: exceeds(at) - alpha, low - 1, high)
    mean_beyond = 0.0
    for start, end in ((LOWEST_SCORE, edge - 0.5), (edge - 0.5, edge)):  # with many rows, all of it lies near the edge
        scores, half = (start + end) / 2 + (end - start) / 2 * _NODES, (end - start) / 2
        mean_beyond += half * _WEIGHTS @ (np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi) * exceeds(scores))
    return float(special.ndtr(-edge) + mean_beyond / alpha)


def _exceedance(family: Family, precision: Precision, upper: bool) -> Exceedance | None:
    if family.known_covariance:
        return partial(_known_variance, precision)
    if family.gaussian or family == LOGNORMAL:
        return partial(_gaussian, precision)
    return partial(_exponential, precision.rows, upper) if family == EXPONENTIAL else None


def _known_variance(precision: Precision, risk: float, doubt: float, scores: Array) -> Array:
    return special.ndtr((scores - known_variance_factor(precision, risk, doubt)) / np.sqrt(precision.leverage))


def _gaussian(precision: Precision, risk: float, doubt: float, scores: Array) -> Array:
    """P(mean + κ·sd < score) for standard data, which is a noncentral t's tail."""
    root, kappa = np.sqrt(precision.leverage), tolerance_factor(precision, risk, doubt)
    chances = special.nctdtr(precision.freedom, -np.asarray(scores) / root, -kappa / root)
    return np.where(np.isnan(chances), scores > kappa, chances)  # it gives up only where the chance is all but 0 or 1


def _exponential(rows: int, upper: bool, risk: float, doubt: float, scores: Array) -> Array:
    """With G = rate·Σξ ~ Gamma(n) and g its confidence limit, V = risk^(G/g), or 1 − V = (1 − risk)^(G/g) below."""
    if upper:
        return special.gammainc(rows, special.gammaincinv(rows, doubt) * special.log_ndtr(-scores) / np.log(risk))
    return special.gammaincc(rows, special.gammainccinv(rows, doubt) * special.log_ndtr(scores) / np.log1p(-risk))
