"""The band of densities that a ball allows for one column."""

from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.divergences import Divergence
from parascen_core.families.base import Family, Theta
from parascen_core.families.support import Support
from parascen_core.lessons.outlines import FARTHEST, are_valid, column_members, column_rim

POINTS = 240


@dataclass(frozen=True, eq=False)
class Band:
    x: Array
    fitted: Array
    lowest: Array
    highest: Array
    fitted_limit: float  # the value that the fit exceeds with probability ε
    highest_limit: float  # the largest such value over the ball
    is_partial: bool  # the ball runs into degenerate laws, or beyond where its edge was looked for


def ball_members(family: Family, theta: Theta, rim: Array, rings: int) -> Theta:
    """Valid members of a column's ball, on rings from its centre to its rim."""
    centre = np.array(theta[: rim.shape[1]])
    points = np.vstack([centre, *(centre + (rim - centre) * ring / rings for ring in range(1, rings + 1))])
    return column_members(theta, points[are_valid(family, points)])


def plotting_grid(family: Family, theta: Theta, values: Array | None = None, tail: float = 0.001) -> Array:
    """Where to draw a column's density: over the fit's bulk, and over all of the data."""
    low, high = float(family.quantile(tail, theta)), float(family.quantile(tail, theta, upper=True))
    if values is not None:
        low, high = min(low, values.min()), max(high, values.max())
    margin = 0.08 * (high - low)
    if family.support is Support.COUNT:
        return np.unique(np.linspace(max(low - margin, 0), high + margin, POINTS).round())
    start = low - margin if family.support is Support.REAL else max(low - margin, high / (2 * POINTS))
    return np.linspace(start, high + margin, POINTS)


def density_band(
    family: Family, theta: Theta, values: Array, ball: str, divergence: Divergence, squared: float, epsilon: float
) -> Band:
    rim = column_rim(family, theta, ball, divergence, squared)
    members = ball_members(family, theta, rim, 8 if rim.shape[1] > 1 else 40)
    x = plotting_grid(family, theta, values)
    with np.errstate(over="ignore"):
        densities = np.exp(family.log_pdf(x[:, None], members))
        limits = family.quantile(epsilon, members, upper=True)
    moves = rim - theta[: rim.shape[1]]
    farthest = np.sqrt(((moves @ family.information(theta)) * moves).sum(axis=1).max() / squared)
    is_partial = bool(farthest > FARTHEST - 0.01 or not are_valid(family, rim).all())
    lowest, highest = densities.min(axis=1), densities.max(axis=1)
    return Band(x, densities[:, 0], lowest, highest, float(limits[0]), float(limits.max()), is_partial)
