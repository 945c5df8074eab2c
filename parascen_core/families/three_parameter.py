"""What the three-parameter families share, and the two that bend a standard law: GEV and the shifted lognormal.

A positive bend gives a baseline and a long right tail, a negative one a ceiling and a long left tail, and at 0 the
law is Z's own (Hosking and Wallis, Regional Frequency Analysis, 1997, appendix; their k is −bend).

The likelihood grows without limit as the baseline nears the smallest value, so the fit keeps clear of it.

P(ξ ≤ x) = exp(−(1 + shape·(x − location)/scale)^(−1/shape)). A shape of 0 is Gumbel's law; above 0 the tail is a power.

ξ = median + scale·(exp(skew·Z) − 1)/skew for a standard Gaussian Z. So |skew| is the standard deviation of the log,
and the baseline or ceiling is median − scale/skew.
"""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import ArrayShape, Family, Theta, profile_limit
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize, tolerance_factor
from parascen_core.families.gaussian import GAUSSIAN_INDEPENDENT
from parascen_core.families.gumbel import GUMBEL
from parascen_core.families.maximise import maximise_between

_SCORES = np.linspace(-6, 6, 241)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
NUDGE = 1e-6  # of each parameter's unit, for central differences
WIDE_FREEDOM, WIDE_SCALE = 3, 1.5  # the t that covers what a fit's own support leaves out
WIDE_ROWS = 10  # the t has the weight of this many rows

STANDARD = (0.0, 1.0)
LEANS = np.linspace(-1, 1, 41)
FAR = 1e3  # a standard value that stands for "outside the support": every tail beyond it is 0
END_GAPS = 3  # an end stays beyond the nearest value by the mean of this many gaps between the values there
LEAST_CLEARANCE = 0.05  # and by at least this many times (median − nearest value)/n
STRAIGHT = 1e-9  # a smaller bend is raised to this, to keep 0/0 out of the formulas

# The likelihood is not regular near the baseline: by the usual cut-off, limits there miss in 8% of tables, for 5%.
BASELINE_ALLOWANCE = 1.5


class NumericalFamily(Family):
    """The parameters are a location, a scale, and a shape that has no unit."""

    searched = True

    def information(self, theta: Theta) -> Array:
        """The variance of the score, by quadrature over normal scores. Points that touch an end are left out."""
        tails = special.ndtr(-np.abs(_SCORES))
        x = np.where(_SCORES > 0, self.quantile(tails, theta, upper=True), self.quantile(tails, theta))
        nudges = NUDGE * np.array([theta[1], theta[1], max(abs(theta[2]), 1)])
        with np.errstate(invalid="ignore"):
            scores = np.array(
                [
                    self.log_pdf(x, tuple(theta + move)) - self.log_pdf(x, tuple(theta - move))
                    for move in np.diag(nudges)
                ]
            ) / (2 * nudges[:, None])
        inside = np.isfinite(scores).all(axis=0)
        return (scores[:, inside] * _WEIGHTS[inside]) @ scores[:, inside].T

    def rows_needed(self, columns: int) -> int:
        return 5

    def predictive_sample(self, rng: Generator, shape: ArrayShape, theta: Theta, effective: EffectiveSize) -> Array:
        """The fit, mixed with a wide t."""
        wide = theta[0] + WIDE_SCALE * theta[1] * rng.standard_t(WIDE_FREEDOM, shape)
        return np.where(rng.random(shape) < _wide_share(effective), wide, self.sample(rng, shape, theta))

    def predictive_log_pdf(self, x: Array, theta: Theta, effective: EffectiveSize) -> Array:
        share = _wide_share(effective)
        wide = student_log_pdf(x, theta[0], WIDE_SCALE * theta[1], WIDE_FREEDOM)
        return np.logaddexp(np.log(share) + wide, np.log1p(-share) + self.log_pdf(x, theta))


def student_log_pdf(x: Array, centre: Array, scale: Array, freedom: Array | float) -> Array:
    constant = special.betaln(0.5, freedom / 2) + np.log(scale * np.sqrt(freedom))
    return -(freedom + 1) / 2 * np.log1p(((x - centre) / scale) ** 2 / freedom) - constant


def _wide_share(effective: EffectiveSize) -> float:
    return WIDE_ROWS / (effective.rows + WIDE_ROWS)


class Bent(NumericalFamily):
    straight: Family  # the law of Z, with the standard member (0, 1)
    positive_parameters = (False, True, False)
    moving_support = True

    @abstractmethod
    def _location_and_scale(self, values: Array) -> tuple[Array, Array]:
        """Of the straight family, by maximum likelihood down the first axis."""

    def estimate(self, values: Array) -> Theta:
        def height(lean: Array) -> Array:
            return self.log_pdf(values, self.leaning(values, lean)).sum(axis=0)

        return self.leaning(values, maximise_between(height, -1.0, 1.0, values.shape[1:]))

    def members_on_grid(self, cells: Cells) -> Theta:
        return self.leaning(cells.spread[:, None], LEANS)

    def leaning(self, values: Array, lean: Array) -> Theta:
        """The best member with a given end: the nearest baseline at `lean` 1, none at 0, the nearest ceiling at −1.

        With the end at median − 1/c, the values log(1 + c·(ξ − median))/c follow the straight family.
        """
        median = np.median(values, axis=0)
        reach, clearance = (np.where(lean > 0, low, high) for low, high in _ends(values, median))
        closeness = 1 - (clearance / (reach + clearance)) ** np.maximum(np.abs(lean), STRAIGHT)
        curvature = np.where(lean > 0, closeness, -closeness) / reach
        location, scale = self._location_and_scale(np.log1p(curvature * (values - median)) / curvature)
        growth = np.expm1(curvature * location)
        return median + growth / curvature, scale * (1 + growth), scale * curvature

    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array:
        return bent(self.straight.sample(rng, shape, STANDARD), theta)

    def log_pdf(self, x: Array, theta: Theta) -> Array:
        z = _straightened(x, theta)
        inside = self.straight.log_pdf(z, STANDARD) - theta[2] * z - np.log(theta[1])
        return np.where(np.abs(z) < FAR, inside, -np.inf)

    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        return self.straight.tails(_straightened(x, theta), STANDARD)

    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        return bent(self.straight.quantile(tail, STANDARD, upper=upper), theta)

    def admits(self, theta: Theta, values: Array) -> Array:
        """Those whose end keeps half the clearance, so that the fit itself lies well inside."""
        location, scale, bend = theta
        low, high = _ends(values, np.median(values))[1]
        beyond = np.where(bend > 0, values.min() - low / 2, values.max() + high / 2)
        return bend * (beyond - location) > -scale

    def in_standard_units(self, theta: Theta) -> Theta:
        return np.zeros_like(theta[0]), np.ones_like(theta[1]), theta[2]


def bent(z: Array, theta: Theta) -> Array:
    location, scale, bend = theta
    return location + scale * z * special.exprel(bend * z)


def _ends(values: Array, median: Array) -> tuple[Array, Array]:
    """The reach from the median to the nearest value, and the clearance beyond it, at the low and the high end."""
    rows = len(values)
    ordered, gaps = np.sort(values, axis=0), min(END_GAPS, rows - 1)
    least_reach = (ordered[-1] - ordered[0]) / rows**3  # for a column that is mostly one value
    reach = np.maximum([median - ordered[0], ordered[-1] - median], least_reach)
    spacing = np.array([ordered[gaps] - ordered[0], ordered[-1] - ordered[-1 - gaps]]) / gaps
    # Values tied at an end were rounded, and their interval reaches half a step beyond them.
    inward = np.array([ordered - ordered[0], ordered[-1] - ordered[::-1]])
    half_step = np.where(inward > 0, inward, np.inf).min(axis=1) / 2
    spacing = np.where(inward[:, 1] > 0, spacing, np.maximum(spacing, half_step))
    return reach, np.maximum(spacing, LEAST_CLEARANCE * reach / rows)


def _straightened(x: Array, theta: Theta) -> Array:
    location, scale, bend = theta
    bend = np.where(np.abs(bend) < STRAIGHT**2, STRAIGHT**2, bend)
    stretch = bend * (x - location) / scale
    inside = stretch > -1
    return np.where(inside, np.log1p(np.where(inside, stretch, 0.0)) / bend, -FAR * np.sign(bend))


class Gev(Bent):
    name = "gev"
    title = "Extreme value, GEV (yearly peaks)"
    adjective = "extreme-value (GEV)"
    parameter_names = ("location", "scale", "shape")
    straight = GUMBEL

    def _location_and_scale(self, values: Array) -> tuple[Array, Array]:
        location, scale = GUMBEL.estimate(values)
        return location, scale


GEV = Gev()


class ShiftedLognormal(Bent):
    name = "shifted-lognormal"
    title = "Shifted lognormal (skewed, with a baseline or a ceiling)"
    adjective = "lognormal beyond a baseline or ceiling"
    parameter_names = ("median", "scale", "skew")
    straight = GAUSSIAN_INDEPENDENT

    def _location_and_scale(self, values: Array) -> tuple[Array, Array]:
        return values.mean(axis=0), values.std(axis=0)

    def complete_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        """At a known baseline the lognormal's limit is exact."""
        rows, (members, heights) = len(cells), self.profile(cells)
        factor = tolerance_factor(EffectiveSize.of_rows(rows), epsilon, alpha) * np.sqrt(rows / (rows - 1))
        limits = bent(np.array(factor if upper else -factor), members)
        quantiles = self.quantile(epsilon, members, upper=upper)
        toward_end = (members[2] < 0) == upper
        cutoffs = special.ndtri(alpha) ** 2 + BASELINE_ALLOWANCE * toward_end
        return profile_limit(quantiles, limits, heights, cutoffs, upper=upper)


SHIFTED_LOGNORMAL = ShiftedLognormal()
