"""Bounding functions and their inverses.

M(δ), the `worst` of each pair, is the largest probability that a member of the ball gives to an event of
P₀-probability δ. The `level` is the largest δ with M(δ) ≤ ε, and 0 where there is none.
"""

import math

from scipy import optimize, special

from parascen_core.bounds.divergences import CHI2, Divergence

SMALLEST_DELTA = 1e-290  # below this, the scenario count is beyond a float


def level_or_zero(delta: float) -> float:
    return float(delta) if delta >= SMALLEST_DELTA else 0.0


def divergence_worst(delta: float, radius: float, divergence: Divergence = CHI2) -> float:
    """The root M in (δ, 1] of δ φ(M/δ) + (1 − δ) φ((1 − M)/(1 − δ)) = λ (Jiang and Guan, 2016)."""
    if divergence is CHI2:
        return min(delta + math.sqrt(radius * delta * (1 - delta)), 1.0)

    def excess(log_worst: float) -> float:
        return divergence.of_event(delta, math.exp(log_worst)) - radius

    almost_certain = -1e-15
    if excess(almost_certain) <= 0:
        return 1.0
    if excess(math.log(delta)) >= 0:
        return delta
    return math.exp(optimize.brentq(excess, math.log(delta), almost_certain, xtol=1e-14))


def divergence_level(epsilon: float, radius: float, divergence: Divergence = CHI2) -> float:
    """The root δ in (0, ε) of the same equation with M = ε."""
    if divergence is CHI2:
        root = math.sqrt(radius) * math.sqrt(radius + 4 * epsilon * (1 - epsilon))
        return level_or_zero(min(2 * epsilon**2 / (2 * epsilon + radius + root), epsilon))

    def excess(log_delta: float) -> float:
        return divergence.of_event(math.exp(log_delta), epsilon) - radius

    if excess(math.log(SMALLEST_DELTA)) <= 0:
        return 0.0
    if excess(math.log(epsilon)) >= 0:
        return epsilon
    return math.exp(optimize.brentq(excess, math.log(SMALLEST_DELTA), math.log(epsilon), xtol=1e-14))


def cauchy_schwarz_worst(delta: float, radius: float) -> float:
    """δ + √(δλ), over a χ² ball."""
    return min(delta + math.sqrt(delta * radius), 1.0)


def cauchy_schwarz_level(epsilon: float, radius: float) -> float:
    """ε + λ/2 − √(ελ + λ²/4), written without the cancellation."""
    root = math.sqrt(radius) * math.sqrt(epsilon + radius / 4)
    return level_or_zero(min(epsilon**2 / (epsilon + radius / 2 + root), epsilon))


def shift_worst(delta: float, reach: float) -> float:
    """Neyman-Pearson for a Gaussian mean within Mahalanobis distance ρ = `reach` of P₀'s: Φ(Φ⁻¹(δ) + ρ)."""
    return float(special.ndtr(special.ndtri(delta) + reach))


def shift_level(epsilon: float, reach: float) -> float:
    """Φ(Φ⁻¹(ε) − ρ)."""
    return level_or_zero(min(special.ndtr(special.ndtri(epsilon) - reach), epsilon))
