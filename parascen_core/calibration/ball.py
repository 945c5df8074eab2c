"""The uncertainty ball: its radius, and the largest divergence over it as a divergence ball or as an ellipsoid.

`ellipsoid`: (θ − θ̂)ᵀ I(θ̂) (θ − θ̂) ≤ r². `divergence`: d_φ(P̂, P_θ) ≤ λ. They agree only as n grows.

Everything broadcasts. A family without a closed form here is integrated numerically.

The divergence adds over independent columns, and so does the squared Fisher distance s; correlated Gaussians rotate to
that case. So no sharing of r² among columns gives more than r² times the steepest ratio (divergence / s) on any one
column. That ratio is greatest at the rim, where the bound is reached by giving that column all of r², except for a
Poisson whose ellipsoid is cut off at rate 0: there the answer is an upper bound.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.bounds.divergences import BURG, CHI2, KL, Divergence
from parascen_core.errors import SettingError
from parascen_core.families.base import Family, Law, Support, Theta
from parascen_core.families.gaussian import GAUSSIAN

# Given (centre, other, a): log ∫ q^a p^(1 − a), or KL(Q ‖ P) at a = 1.
ClosedForm = Callable[[Theta, Theta, float], Array]

_SCORES, _WEIGHTS = special.roots_hermitenorm(48)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()

# The ellipsoid of these families has one shape whatever the fit. A Weibull's has not: its scale enters by its log.
_SHAPE_FREE = ("lognormal", "exponential", "gumbel")
_RINGS = np.linspace(0.125, 1, 8)[:, None]


def radius_squared(parameters: int, rows: int, alpha: float) -> float:
    """r² = χ²(1 − α; D) / n."""
    return float(special.chdtri(parameters, alpha)) / rows


def ball_radius(squared: float, divergence: Divergence) -> float:
    """λ = φ''(1) r² / 2."""
    return divergence.curvature * squared / 2


def mean_reach(squared: float, ball: str, divergence: Divergence) -> float:
    """ρ: the Mahalanobis radius of either ball, for a Gaussian mean with known covariance."""
    return math.sqrt(squared) if ball == "ellipsoid" else divergence.shift_within(ball_radius(squared, divergence))


def column_divergence(family: Family, divergence: Divergence, centre: Theta, other: Theta) -> Array:
    """The additive form of d_φ(P_centre, P_other) on one column. Both must be valid parameters."""
    if divergence is BURG:
        return column_divergence(family, KL, other, centre)
    power = 2 if divergence is CHI2 else 1 if divergence is KL else 0.5
    closed_form = _gaussian if family.gaussian else _CLOSED_FORMS.get(family.name)
    with np.errstate(all="ignore"):
        value = closed_form(centre, other, power) if closed_form else _integrated(family, centre, other, power)
    if divergence is CHI2 and has_lopsided_chi2(family):
        value = np.where(_SPREADS[family.name](other) > _SPREADS[family.name](centre), np.inf, value)
    return np.maximum(np.where(np.isnan(value), np.inf, value if power >= 1 else -value), 0.0)


def gaussian_divergence(divergence: Divergence, centre: tuple[Array, Array], other: tuple[Array, Array]) -> Array:
    """The same between correlated Gaussians, each (mean, covariance): in axes where both have independent columns."""
    whiten = np.linalg.inv(np.linalg.cholesky(centre[1]))
    variances, axes = np.linalg.eigh(whiten @ other[1] @ whiten.swapaxes(-1, -2))
    shifts = (axes.swapaxes(-1, -2) @ whiten @ (other[0] - centre[0])[..., None])[..., 0]
    parts = column_divergence(GAUSSIAN, divergence, (0.0, 1.0), (shifts, variances))
    return np.where(variances > 0, parts, np.inf).sum(axis=-1)


def has_lopsided_chi2(family: Family) -> bool:
    """Whether χ² is infinite for every member more spread out than the centre, however slightly.

    A Gumbel's left tail and a Weibull's right one fall so fast that q²/p outgrows them.
    """
    return family.name in _SPREADS


def _gaussian(centre: Theta, other: Theta, power: float) -> Array:
    shift, ratio = (other[0] - centre[0]) ** 2 / centre[1], np.divide(other[1], centre[1])
    if power == 1:
        return (shift + ratio - 1 - np.log(ratio)) / 2
    pooled = power + (1 - power) * ratio
    return (power * (power - 1) * shift / pooled + (1 - power) * np.log(ratio) - np.log(pooled)) / 2


def _gamma(centre: Theta, other: Theta, power: float) -> Array:
    (base, shape), rate = (centre[0], other[0]), np.divide(centre[1], other[1])  # in units of the centre's scale
    normaliser = special.gammaln(shape) - shape * np.log(rate)
    if power == 1:
        mean_log = special.digamma(shape) - np.log(rate)
        return (shape - base) * mean_log + shape * (1 / rate - 1) + special.gammaln(base) - normaliser
    pooled_shape, pooled_rate = power * shape + (1 - power) * base, power * rate + 1 - power
    pooled = np.where(pooled_shape > 0, special.gammaln(pooled_shape) - pooled_shape * np.log(pooled_rate), np.inf)
    return pooled - power * normaliser - (1 - power) * special.gammaln(base)


def _exponential(centre: Theta, other: Theta, power: float) -> Array:
    return _gamma((1.0, 1 / centre[0]), (1.0, 1 / other[0]), power)


def _poisson(centre: Theta, other: Theta, power: float) -> Array:
    base, rate = np.asarray(centre[0]), np.asarray(other[0])
    if power == 1:
        return special.kl_div(rate, base)
    return (rate - base) ** 2 / base if power == 2 else -((np.sqrt(rate) - np.sqrt(base)) ** 2) / 2


def _integrated(family: Family, centre: Theta, other: Theta, power: float) -> Array:
    """E_Q of a function of q/p, by Gauss-Hermite quadrature over Q's normal scores."""
    centre, other = (tuple(np.asarray(value)[..., None] for value in theta) for theta in (centre, other))
    tails = special.ndtr(-np.abs(_SCORES))
    x = np.where(_SCORES > 0, family.quantile(tails, other, upper=True), family.quantile(tails, other))
    log_ratio = family.log_pdf(x, other) - family.log_pdf(x, centre)
    return log_ratio @ _WEIGHTS if power == 1 else np.log(np.exp((power - 1) * log_ratio) @ _WEIGHTS)


_CLOSED_FORMS: dict[str, ClosedForm] = {
    "lognormal": _gaussian,
    "exponential": _exponential,
    "gamma": _gamma,
    "poisson": _poisson,
}
_SPREADS: dict[str, Callable[[Theta], Any]] = {"gumbel": lambda theta: theta[1], "weibull": lambda theta: -theta[0]}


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
