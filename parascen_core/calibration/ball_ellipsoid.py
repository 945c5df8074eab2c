"""The largest divergence from the estimate to any member of the Fisher ellipsoid.

The divergence adds over independent columns, and so does the squared Fisher distance s; correlated Gaussians rotate to
that case. So no sharing of r² among columns gives more than r² times the steepest ratio (divergence / s) on any one
column. That ratio is greatest at the rim, where the bound is reached by giving that column all of r², except for a
Poisson whose ellipsoid is cut off at rate 0: there the answer is an upper bound.
"""

import math
from functools import lru_cache

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.divergences import CHI2, Divergence
from parascen_core.calibration.ball_divergence import column_divergence, has_lopsided_chi2
from parascen_core.errors import SettingError
from parascen_core.families.base import Family, Law, Theta
from parascen_core.families.support import Support

# The ellipsoid of these families has one shape whatever the fit. A Weibull's has not: its scale enters by its log.
_SHAPE_FREE = ("lognormal", "exponential", "gumbel")
_RINGS = np.linspace(0.125, 1, 8)[:, None]


def ellipsoid_centres(family: Family, columns: int, divergence: Divergence, law: Law | None) -> tuple[Theta, ...]:
    """The one-column fits that the answer depends on."""
    if family.standard is not None and (family.gaussian or family.name in _SHAPE_FREE):
        return (family.standard,)
    if divergence is CHI2 and (has_lopsided_chi2(family) or family.name == "poisson"):
        return (family.standard or (1.0,),)  # infinite for the first, and exp(r²) − 1 at any rate for the second
    if law is None:
        raise SettingError(
            f"For {family.adjective} data the ellipsoid's size depends on the fitted parameters, so it needs the data. "
            "Give data, or use the ball 'divergence'."
        )
    return tuple(law.column(index) for index in range(columns))


@lru_cache(maxsize=1024)
def largest_divergence(family: Family, divergence: Divergence, squared: float, centres: tuple[Theta, ...]) -> float:
    if family.known_covariance:
        return divergence.of_shift(math.sqrt(squared))
    steepest = max(_steepest_ratio(family, divergence, centre, math.sqrt(squared)) for centre in centres)
    return float(divergence.from_additive(steepest * squared))


def fisher_axes(information: Array) -> Array:
    """A with AAᵀ = I⁻¹, so that θ̂ + Az is at Fisher distance ‖z‖. Scaled first, as units may be far apart."""
    unit = 1 / np.sqrt(np.diag(information))
    return unit[:, None] * np.linalg.cholesky(np.linalg.inv(information * np.outer(unit, unit)))


def _steepest_ratio(family: Family, divergence: Divergence, centre: Theta, radius: float) -> float:
    if divergence is CHI2 and has_lopsided_chi2(family):
        return math.inf
    if family.support is Support.COUNT:
        return _steepest_count_ratio(family, divergence, centre, radius)
    axes = fisher_axes(family.information(centre))
    reaches_zero = radius * np.linalg.norm(axes, axis=1) >= np.asarray(centre)
    if np.any(reaches_zero & family.positive_parameters):
        return math.inf  # the ellipsoid holds laws as near to degenerate as you like

    def ratios(angles: Array) -> Array:
        offsets = axes @ np.array([np.cos(angles), np.sin(angles)])[: len(centre)]
        other = tuple(value + radius * _RINGS * offset for value, offset in zip(centre, offsets, strict=True))
        return (column_divergence(family, divergence, centre, other) / (radius * _RINGS) ** 2).max(axis=0)

    if len(centre) == 1:
        return float(ratios(np.array([0, np.pi])).max())
    angle, window = 0.0, np.pi
    for _ in range(4):  # each pass looks between the neighbours of the last one's best direction
        angles = angle + np.linspace(-window, window, 65)
        values = ratios(angles)
        angle, window = angles[values.argmax()], window / 32
    return float(values.max())


def _steepest_count_ratio(family: Family, divergence: Divergence, centre: Theta, radius: float) -> float:
    """A rate of 0 is a law like any other, so the ellipsoid is cut off there. Falling rates diverge the fastest."""
    rate = centre[0]
    fall = min(radius * math.sqrt(rate), rate)
    return float(column_divergence(family, divergence, centre, (rate - fall,))) * rate / fall**2
