"""The two asymptotic balls around the estimate.

`ellipsoid`: (θ − θ̂)ᵀ I(θ̂) (θ − θ̂) ≤ r². `divergence`: d_φ(P̂, P_θ) ≤ λ. They agree only as n grows.
"""

import math

from scipy import special

from parascen_core.bounds.divergences import Divergence


def radius_squared(parameters: int, rows: int, alpha: float) -> float:
    """r² = χ²(1 − α; D) / n."""
    return float(special.chdtri(parameters, alpha)) / rows


def ball_radius(squared: float, divergence: Divergence) -> float:
    """λ = φ''(1) r² / 2."""
    return divergence.curvature * squared / 2


def mean_reach(squared: float, ball: str, divergence: Divergence) -> float:
    """ρ: the Mahalanobis radius of either ball, for a Gaussian mean with known covariance."""
    return math.sqrt(squared) if ball == "ellipsoid" else divergence.shift_within(ball_radius(squared, divergence))
