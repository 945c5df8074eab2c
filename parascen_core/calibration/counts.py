"""A one-sided limit for counts that may be overdispersed."""

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Theta
from parascen_core.families.negative_binomial import NEGATIVE_BINOMIAL, dispersion_at

DISPERSION_PLACES = np.linspace(0, 1, 81)
NEWTON_STEPS = 8
LEAST_CUTOFF = 1e-3  # at α = ½ the region would be a point
MOST_MOVE = 20.0  # of the mean's log: it keeps a hopeless case finite


def count_members(values: Array) -> Theta:
    """A grid of dispersions, each with the sample mean, which is the best mean at any of them."""
    mean = np.full(len(DISPERSION_PLACES), values.mean())
    return mean, dispersion_at(DISPERSION_PLACES, mean)


def count_limit(values: Array, epsilon: float, alpha: float, *, upper: bool) -> float:
    """The furthest ε quantile among negative binomials whose likelihood-ratio statistic is at most Φ⁻¹(1 − α)².

    At each dispersion, Newton's method finds the mean at the edge of that region; the log-likelihood is concave in
    the mean's log. Not every count may be 0.
    """
    rows, mean, members = len(values), values.mean(), count_members(values)
    counts, repeats = np.unique(values, return_counts=True)
    heights = repeats @ NEGATIVE_BINOMIAL.log_pdf(counts[:, None], members)
    spare = (heights - heights.max() + max(special.ndtri(alpha) ** 2, LEAST_CUTOFF) / 2) / rows
    dispersion, spare = members[1][spare > 0], spare[spare > 0]
    size = 1 / dispersion
    move = (1 if upper else -1) * np.sqrt(2 * spare * (1 / mean + dispersion))
    for _ in range(NEWTON_STEPS):
        moved = mean * np.exp(move)
        loss = (size + mean) * np.log1p((moved - mean) / (size + mean)) - mean * move
        move = np.minimum(move - (loss - spare) * (size + moved) / (size * (moved - mean)), MOST_MOVE)
    limits = NEGATIVE_BINOMIAL.quantile(epsilon, (mean * np.exp(move), dispersion), upper=upper)
    return float(limits.max() if upper else limits.min())
