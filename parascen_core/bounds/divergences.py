"""The four φ-divergences, d_φ(P₀, Q) = E₀[φ(dQ/dP₀)].

Each has a form that adds over independent columns: log(1 + χ²), the two Kullback-Leibler divergences as they are, and
−log of the affinity ∫√(p₀q) for Hellinger's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special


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
