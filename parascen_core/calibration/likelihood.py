"""Fits and one-sided limits from the likelihood alone, for censored cells and for families with no pivot.

The limit is the furthest ε quantile among the members whose likelihood-ratio statistic is at most a cut-off.
It is approximate.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Theta
from parascen_core.families.bent import Bent
from parascen_core.families.cells import TINY, Cells
from parascen_core.families.gaussian_independent import tolerance_factor
from parascen_core.families.maximise import climb
from parascen_core.families.precision import Precision
from parascen_core.families.support import Support

MOST_LOG_ERROR = 2.0  # a first cloud wider than this, in a parameter's log, would mostly miss


@lru_cache(maxsize=4096)
def ratio_cutoff(rows: int, epsilon: float, alpha: float) -> float:
    """The cut-off at which a Gaussian's limit would be exact. It falls to Φ⁻¹(1 − α)² as the rows grow.

    For rows with mean 0 and fitted variance 1 the exact limit is q. The best Gaussian whose quantile is q has
    1/σ = t = (qz + √(q²z² + 4(1 + q²)))/(2(1 + q²)), and the statistic n·(t² + (qt − z)² − 1 − 2 log t).
    """
    z = -special.ndtri(epsilon)
    q = tolerance_factor(Precision.of_rows(rows), epsilon, alpha) * math.sqrt(rows / (rows - 1))
    t = (q * z + math.sqrt((q * z) ** 2 + 4 * (1 + q**2))) / (2 * (1 + q**2))
    return float(rows * (t**2 + (q * t - z) ** 2 - 1 - 2 * math.log(t)))


def best_member(family: Family, cells: Cells) -> Theta:
    """Maximum likelihood, with each rounded or censored cell counted as the probability of its interval."""
    counts = family.support is Support.COUNT
    start = family.estimate(cells.values if counts else cells.spread)
    if cells.complete and (counts or not cells.coarse):
        return start
    search = _Search(family, cells, start)
    return search.member(climb(search.log_likelihood, search.start, 2 * search.axes)[0])


def likelihood_limit(family: Family, cells: Cells, best: Theta, epsilon: float, alpha: float, *, upper: bool) -> float:
    """`best` is the `best_member` for these cells."""
    search = _Search(family, cells, best)
    counts, sign = family.support is Support.COUNT, 1 if upper else -1
    cutoff = special.ndtri(alpha) ** 2 if counts else ratio_cutoff(max(cells.observed, 2), epsilon, alpha)
    floor = search.log_likelihood(search.start[:, None])[0] - cutoff / 2

    def reach(points: Array) -> Array:
        heights = np.full(points.shape[1], -np.inf)
        inside = search.log_likelihood(points) >= floor
        theta = search.member(points[:, inside])
        edge = family.quantile(epsilon, theta, upper=upper)
        # Members with the same whole quantile are told apart by how near they come to the next.
        nearness = family.tails(edge - (not upper), theta)[upper] / (2 * epsilon) if counts else 0.0
        heights[inside] = sign * edge + nearness
        return heights

    with np.errstate(over="ignore"):
        furthest = climb(reach, search.start, math.sqrt(cutoff) * search.axes)[0]
        return float(family.quantile(epsilon, search.member(furthest), upper=upper))


class _Search:
    """Coordinates in which positive parameters are logs, and `axes` that are about one standard error long."""

    def __init__(self, family: Family, cells: Cells, theta: Theta) -> None:
        self._family, self._cells = family, cells
        self._logged = family.positive_parameters
        values = np.array(theta, dtype=float)
        self.start = np.log(values, where=self._logged, out=values.copy())
        information = np.maximum(np.diag(family.information(tuple(values))), TINY)
        errors = 1 / np.sqrt(max(cells.observed, 1) * information)
        if isinstance(family, Bent):  # near an end the information is vast, and says nothing of the other direction
            errors = np.array([values[1], values[1], 1]) / math.sqrt(cells.observed)
        relative = np.divide(errors, values, where=self._logged, out=errors.copy())
        self.axes = np.diag(np.where(self._logged, np.minimum(relative, MOST_LOG_ERROR), errors))

    def member(self, points: Array) -> Theta:
        return tuple(np.exp(each) if logged else each for each, logged in zip(points, self._logged, strict=True))

    def log_likelihood(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            theta = self.member(points)
            allowed = self._family.admits(theta, self._cells.values[self._cells.censored == 0])
            return np.where(allowed, self._cells.log_likelihood(self._family, theta), -np.inf)
