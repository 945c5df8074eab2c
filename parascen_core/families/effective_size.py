"""How well a fit is pinned down by its rows, and the Gaussian tolerance factors that follow."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special


class EffectiveSize(NamedTuple):
    """For rows Zb + noise and a planned period z₀: ν = n − rank Z, and h = z₀ᵀ(ZᵀZ)⁺z₀.

    The fitted centre errs with h times the noise's covariance, and the fitted covariance has ν degrees of freedom.
    """

    rows: int  # n
    freedom: int  # ν
    leverage: float  # h

    @classmethod
    def of_rows(cls, rows: int) -> "EffectiveSize":
        """With no pattern, Z is a column of ones."""
        return cls(rows, rows - 1, 1 / rows)

    @property
    def has_pattern(self) -> bool:
        return self != EffectiveSize.of_rows(self.rows)


@lru_cache(maxsize=1024)
def tolerance_factor(effective: EffectiveSize, epsilon: float, alpha: float) -> float:
    """κ = √h·t⁻¹(1 − α; ν, ncp z/√h), with z = Φ⁻¹(1 − ε): the one-sided factor of the noncentral t.

    Mean + κ·sd leaves at most a share `epsilon` above it, with confidence 1 − `alpha`.
    """
    root = np.sqrt(effective.leverage)
    return float(-special.nctdtrit(effective.freedom, special.ndtri(epsilon) / root, alpha) * root)


def known_variance_factor(effective: EffectiveSize, epsilon: float, alpha: float) -> float:
    """κ = Φ⁻¹(1 − ε) + Φ⁻¹(1 − α)·√h: the same where only the mean was estimated."""
    return float(-special.ndtri(epsilon) - special.ndtri(alpha) * np.sqrt(effective.leverage))


@lru_cache(maxsize=4096)
def ratio_cutoff(rows: int, epsilon: float, alpha: float) -> float:
    """The cut-off at which a Gaussian's limit would be exact. It falls to Φ⁻¹(1 − α)² as the rows grow.

    For rows with mean 0 and fitted variance 1 the exact limit is q. The best Gaussian whose quantile is q has
    1/σ = t = (qz + √(q²z² + 4(1 + q²)))/(2(1 + q²)), and the statistic n·(t² + (qt − z)² − 1 − 2 log t).
    """
    z = -special.ndtri(epsilon)
    q = tolerance_factor(EffectiveSize.of_rows(rows), epsilon, alpha) * math.sqrt(rows / (rows - 1))
    t = (q * z + math.sqrt((q * z) ** 2 + 4 * (1 + q**2))) / (2 * (1 + q**2))
    return float(rows * (t**2 + (q * t - z) ** 2 - 1 - 2 * math.log(t)))
