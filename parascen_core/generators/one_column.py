"""Mixtures over one column of any family, where D is 1 or 2, by numerical integration.

μ lives in Fisher-whitened coordinates, with positive parameters on the log scale so that every draw is a valid law.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Support, Theta

# ∫ p_θ²/p₀ is finite only if each tail of θ is less than some multiple as heavy as the mixture's heaviest.
# One entry for each such tail: the parameter, the power of it that measures heaviness, and the multiple.
_VARIANCE = ((1, 1, 2),)
_TAILS: dict[str, tuple[tuple[int, int, int], ...]] = {
    "gaussian": _VARIANCE,
    "gaussian-independent": _VARIANCE,
    "lognormal": _VARIANCE,
    "exponential": ((0, -1, 2),),
    "gamma": ((0, -1, 2), (1, 1, 2)),
    "gumbel": ((1, 1, 1),),
    "weibull": ((0, -1, 1),),
}
_POINTS = 300


@dataclass(frozen=True, eq=False)
class ColumnMixture:
    """P₀ as a weighted set of the family's members. `unbounded` says that they stand for a μ with no edge."""

    family: Family
    members: Theta
    weights: Array
    unbounded: bool = False

    def log_density(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            terms = self.family.log_pdf(x[:, None], self.members) + np.log(self.weights)
        largest = terms.max(axis=1).clip(-1e300)
        return largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1).clip(1e-300))

    def upper_quantile(self, tail: float) -> float:
        with np.errstate(over="ignore"):
            each = self.family.quantile(tail, self.members, upper=True).clip(max=1e150)

        def excess(stretched: float) -> float:
            return (
                float(self.weights @ self.family.tails(np.array(unit * math.sinh(stretched)), self.members)[1]) - tail
            )

        unit = float(np.median(np.abs(each))) or 1.0
        low, high = (math.asinh(end / unit) for end in (each.min(), each.max()))
        if excess(low) * excess(high) >= 0:
            return float(each.min() if excess(low) <= 0 else each.max())
        found = unit * math.sinh(scipy.optimize.brentq(excess, low, high))
        return round(found) if self.family.support is Support.COUNT else found

    def d_data(self, centre: Theta, ball: Theta) -> float:
        """The largest χ²(P₀, P_θ) over the members of `ball`. Infinite too where no grid can hold the integral."""
        for index, power, multiple in () if self.unbounded else _TAILS.get(self.family.name, ()):
            if np.max(ball[index] ** power) >= multiple * np.max(self.members[index] ** power):
                return math.inf
        x, log_widths = integration_grid(self.family, centre)
        with np.errstate(over="ignore"):
            log_true = self.family.log_pdf(x[:, None], ball).clip(-1e300)
        terms = 2 * log_true + (log_widths - self.log_density(x))[:, None]
        log_moments = special.logsumexp(terms, axis=0)
        open_ends = terms[[-1] if x[0] == 0 else [0, -1]]
        if np.any(open_ends > log_moments - 9) or log_moments.max() > 700:
            return math.inf
        # Dividing by the rule's own total keeps a tiny χ² accurate.
        return max(math.expm1((log_moments - special.logsumexp(log_true + log_widths[:, None], axis=0)).max()), 0.0)


def column_mixture(family: Family, centre: Theta, axes: Array, shape: str, spread: float) -> ColumnMixture:
    """`axes` whiten the Fisher information at `centre`. `spread` is a sphere's radius or a Gaussian's variance."""
    free = len(axes)
    if shape == "gaussian":
        line = np.linspace(-7, 7, 23 if free == 2 else 141)
        offsets = np.stack(np.meshgrid(*[line] * free), axis=-1).reshape(-1, free)
        offsets = offsets[(offsets**2).sum(axis=1) <= 49.001]
        weights, offsets = special.softmax(-(offsets**2).sum(axis=1) / 2), math.sqrt(spread) * offsets
    else:
        angles = np.linspace(0, 2 * np.pi, 64 if free == 2 else 2, endpoint=False)
        offsets = spread * np.column_stack([np.cos(angles), np.sin(angles)])[:, :free]
        weights = np.full(len(angles), 1 / len(angles))
    moves = zip(centre, axes @ offsets.T, family.positive_parameters, strict=False)
    members = [
        value * np.exp((move / value).clip(-30, 30)) if positive else value + move for value, move, positive in moves
    ]
    fixed = [np.full(len(weights), value) for value in centre[free:]]
    return ColumnMixture(family, (*members, *fixed), weights, unbounded=shape == "gaussian")


def integration_grid(family: Family, theta: Theta) -> tuple[Array, Array]:
    """Points and their log widths: close together in the fit's bulk, and reaching far into its tails."""
    low, middle, high = (float(family.quantile(share, theta)) for share in (0.16, 0.5, 0.84))
    if family.support is Support.COUNT:
        reach = 20 * (high - low) + 100
        stride = math.ceil(reach / _POINTS)
        x = np.arange(max(middle - reach, 0), middle + reach, stride)
        return x, np.full(len(x), math.log(stride))
    t, step = np.linspace(-5, 5, _POINTS, retstep=True)
    if family.support is Support.REAL:
        return middle + (high - low) * np.sinh(t), np.log((high - low) * np.cosh(t) * step)
    width = math.log(high / max(low, 1e-300))
    logs = math.log(middle) + width * np.sinh(t)
    kept = np.abs(logs) < 600
    return np.exp(logs[kept]), (logs + np.log(width * np.cosh(t) * step))[kept]


def mean_and_deviation(family: Family, theta: Theta) -> tuple[float, float]:
    x, log_widths = integration_grid(family, theta)
    with np.errstate(over="ignore"):
        weights = special.softmax(family.log_pdf(x, theta) + log_widths)
    x, weights = x[weights > 0], weights[weights > 0]
    mean = float(weights @ x)
    return mean, math.hypot(*(np.sqrt(weights) * (x - mean)))
