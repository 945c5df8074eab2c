"""How many draws a statement about a probability needs."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy
from scipy import special

from parascen_core.arrays import Array

FAST_SCENARIOS_PER_VARIABLE = 20


def binomial_cdf(successes: int, draws: int, chance: float) -> float:
    if successes < 0 or successes >= draws:
        return float(successes >= 0)
    return float(special.betaincc(successes + 1, float(draws - successes), chance))


def least_integer(holds: Callable[[int], bool], start: int, most: int | None = None) -> int | None:
    """The least integer from `start` at which a monotone condition holds; None if that is beyond `most`."""
    low, high = start - 1, max(start, 1)
    while not holds(high):
        if most is not None and high >= most:
            return None
        low, high = high, 2 * high if most is None else min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


@lru_cache(maxsize=4096)
def scenario_count(level: float, beta: float, variables: int) -> int:
    """N_exact: the least N with BinomialCDF(d − 1; N, level) ≤ β (Campi and Garatti, 2008). `level` is above 0."""
    if level < 1e-13:  # the Poisson limit is exact to rounding here, and never smaller
        return math.ceil(special.gammainccinv(variables, beta) / level)
    count = least_integer(lambda draws: binomial_cdf(variables - 1, draws, level) <= beta, variables)
    assert count is not None
    return count


def fast_counts(level: float, beta: float, variables: int) -> tuple[int, int]:
    """FAST's two stages (Carè, Garatti and Campi, 2014): N₁ = 20d, and the least N₂ with B(N₁)·(1 − δ)^N₂ ≤ β."""
    first = FAST_SCENARIOS_PER_VARIABLE * variables
    first_misses = binomial_cdf(variables - 1, first, level)
    if first_misses <= beta:
        return first, 0
    return first, math.ceil((math.log(beta) - math.log(first_misses)) / math.log1p(-level))


@lru_cache(maxsize=4096)
def violations_allowed(draws: int, level: float, alpha: float) -> int:
    """The most violations v with BinomialCDF(v; draws, level) ≤ alpha; −1 if even none is too many."""
    first_failing = least_integer(lambda count: binomial_cdf(count, draws, level) > alpha, 1, draws)
    return -1 if binomial_cdf(0, draws, level) > alpha else (first_failing or draws) - 1


def share_interval(count: int, total: int, confidence: float = 0.95) -> tuple[float, float]:
    """The Clopper-Pearson interval for a share."""
    tail = (1 - confidence) / 2
    low = special.betaincinv(count, total - count + 1, tail) if count else 0.0
    high = special.betaincinv(count + 1, total - count, 1 - tail) if count < total else 1.0
    return float(low), float(high)


def risk_interval(rows: int, support: int, beta: float) -> tuple[float, float]:
    """max(0, 1 − t₂) ≤ V ≤ 1 − t₁ at confidence 1 − β, with n = `rows` and s = `support`. t₁ ≤ t₂ are the roots of

        C(n,s) t^(n−s) = β/(2n) Σ_{i=s..n−1} C(i,s) t^(i−s) + β/(6n) Σ_{i=n+1..4n} C(i,s) t^(i−s)

    The lower end needs a non-degenerate program.
    """

    def log_choose(total: Array | int) -> Array:
        return special.gammaln(total + 1) - special.gammaln(total - support + 1)

    index = np.concatenate([np.arange(support, rows), np.arange(rows + 1, 4 * rows + 1)])
    log_weights = np.log(beta / (np.where(index < rows, 2, 6) * rows)) + log_choose(index) - log_choose(rows)

    def excess(log_t: float) -> float:
        """log(right side / left side): convex in log t, and negative between the roots."""
        return float(special.logsumexp(log_weights + (index - rows) * log_t))

    far_left = np.log(beta) - 4 * np.log(rows + 1) - 5
    between = np.log1p(-support / rows) if support < rows else far_left
    lower = 0.0 if excess(0.0) <= 0 else -np.expm1(scipy.optimize.brentq(excess, between, 0.0))
    upper = 1.0 if support == rows else -np.expm1(scipy.optimize.brentq(excess, far_left, between))
    return float(lower), float(upper)
