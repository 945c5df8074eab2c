"""The φ-divergences, and the bounding functions that tighten ε to δ over a ball of one.

Each has a form that adds over independent columns: log(1 + χ²), the two Kullback-Leibler divergences as they are, and
−log of the affinity ∫√(p₀q) for Hellinger's.

M(δ), the `worst` of each pair, is the largest probability that a member of the ball gives to an event of
P₀-probability δ. The `level` is the largest δ with M(δ) ≤ ε, and 0 where there is none.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from scipy import special

SMALLEST_DELTA = 1e-290  # below this, the scenario count is beyond a float


@dataclass(frozen=True)
class Divergence:
    name: str
    title: str
    curvature: float  # φ''(1)
    shift_cost: float  # the additive form between two Gaussians whose means are one standard deviation apart
    of_event: Callable[[float, float], float]  # between two coins: P₀(A) = p and Q(A) = q
    to_additive: Callable[[float], float] = float
    from_additive: Callable[[Any], Any] = np.asarray

    def of_shift(self, distance: float) -> float:
        """The divergence between Gaussians of one covariance whose means are a Mahalanobis `distance` apart."""
        return float(self.from_additive(self.shift_cost * distance**2))

    def shift_within(self, radius: float) -> float:
        """The inverse of `of_shift`: how far a Gaussian mean can move inside a ball."""
        return math.sqrt(self.to_additive(radius) / self.shift_cost)


def expm1_or_infinity(exponent: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.expm1(exponent)


def _coin_entropy(p: float, q: float) -> float:
    """KL(Q ‖ P) between two coins. log1p keeps the second term accurate for rare events."""
    if p == 1:
        return math.inf
    return float(special.rel_entr(q, p) + special.xlog1py(1 - q, (p - q) / (1 - p)))


def _coin_hellinger(p: float, q: float) -> float:
    return (2 * math.sin((math.asin(math.sqrt(q)) - math.asin(math.sqrt(p))) / 2)) ** 2


CHI2 = Divergence("chi2", "χ²", 2, 1, lambda p, q: (q - p) ** 2 / (p * (1 - p)), math.log1p, expm1_or_infinity)
KL = Divergence("kl", "Kullback-Leibler", 1, 1 / 2, _coin_entropy)
BURG = Divergence("burg", "Burg", 1, 1 / 2, lambda p, q: _coin_entropy(q, p))
HELLINGER = Divergence(
    "hellinger",
    "Hellinger",
    1 / 2,
    1 / 8,
    _coin_hellinger,
    lambda radius: -math.log1p(-radius / 2) if radius < 2 else math.inf,
    lambda additive: -2 * np.expm1(-additive),
)
DIVERGENCE_BY_NAME = {divergence.name: divergence for divergence in (CHI2, KL, BURG, HELLINGER)}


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
    return math.exp(scipy.optimize.brentq(excess, math.log(delta), almost_certain, xtol=1e-14))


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
    return math.exp(scipy.optimize.brentq(excess, math.log(SMALLEST_DELTA), math.log(epsilon), xtol=1e-14))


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
