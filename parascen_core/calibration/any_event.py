"""The level δ at which P₀(A) ≤ δ implies P(A) ≤ ε for every event A, with confidence 1 − α.

For one data set, the worst event is where p/p₀ is largest (Neyman and Pearson). Draw from the truth, keep the ε share
with the largest ratio, and average p₀/p over it. Simulating the data sets gives the law of that level.
"""

import math

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.calibration.simulation import (
    remembered,
    repeats_for,
    safe_low_quantile,
    simulate,
    stand_in,
    standard_gaussian_fits,
)
from parascen_core.errors import LimitError
from parascen_core.families.base import Family, Theta
from parascen_core.families.gaussian import predictive_freedom, predictive_widening
from parascen_core.families.precision import Precision
from parascen_core.phrases import percent
from parascen_core.watch import Watch

KEPT = 50  # draws inside the worst event; their noise and bias both lower δ a little
EXACT_CELLS, APPROXIMATE_CELLS, MOST_CELLS = 1e8, 2e7, 5e9
ROUGH_KEPT, ROUGH_REPEATS = 10, 200


def any_event_level(
    family: Family,
    precision: Precision,
    columns: int,
    epsilon: float,
    alpha: float,
    fitted: Theta | None = None,
    watch: Watch | None = None,
) -> float:
    """δ for the family's predictive generator. Without a standard member, `fitted` stands in for the truth."""
    closed = family.any_event_level(precision, columns, epsilon, alpha)
    if closed is not None:
        return closed
    cells_each = columns * (
        math.ceil(KEPT / epsilon) + (precision.rows if family.independent and not family.gaussian else 0)
    )
    budget = EXACT_CELLS if family.standard else APPROXIMATE_CELLS
    repeats = repeats_for(alpha, min(budget / cells_each, 10_000))
    if repeats * cells_each > MOST_CELLS:
        raise LimitError(
            f"Calibrating a risk of {percent(epsilon)} on {columns} columns would take {repeats * cells_each:.2g} "
            f"simulated values, and the limit is {MOST_CELLS:.0g}. Allow more risk or a larger α, or use fewer columns."
        )
    truth = _truth(family, fitted)
    return safe_low_quantile(_levels(family, truth, precision, columns, epsilon, KEPT, repeats, watch=watch), alpha)


def rough_level(
    family: Family, precision: Precision, columns: int, epsilon: float, alpha: float, fitted: Theta | None
) -> float:
    """A quick look at δ, for choosing a route or giving advice. No guarantee rests on it."""
    closed = family.any_event_level(precision, columns, epsilon, alpha)
    if closed is not None:
        return closed
    # Below 1%, δ is taken to keep its distance from ε on the normal scale.
    simulated, most_rows = max(epsilon, 0.01), 5000 if family.gaussian or not family.independent else 500
    rows = precision.rows
    affordable = precision if rows <= most_rows else Precision.of_rows(most_rows)
    levels = _levels(family, _truth(family, fitted), affordable, columns, simulated, ROUGH_KEPT, ROUGH_REPEATS)
    shift = special.ndtri(min(np.quantile(levels, alpha), simulated)) - special.ndtri(simulated)
    return float(special.ndtr(special.ndtri(epsilon) + shift * np.sqrt(min(most_rows / rows, 1))))


def _truth(family: Family, fitted: Theta | None) -> Theta:
    if family.standard is not None:
        return family.standard
    assert fitted is not None
    return stand_in(family, fitted)


@remembered(most=256)
def _levels(
    family: Family,
    truth: Theta,
    precision: Precision,
    columns: int,
    epsilon: float,
    kept: int,
    repeats: int,
    *,
    watch: Watch,
) -> Array:
    draws = math.ceil(kept / epsilon)

    def levels(rng: Generator, count: int) -> Array:
        shape = (count, draws, columns)
        if family.independent:
            ratios = _independent_log_ratios(rng, shape, precision, family, tuple(map(np.asarray, truth)))
        else:  # the ratio is the same for lognormal data as for their logs
            ratios = _gaussian_log_ratios(rng, shape, precision)
        worst = np.partition(ratios, kept - 1, axis=1)[:, :kept].astype(float)
        return np.exp(worst.clip(max=50)).sum(axis=1) / draws

    return np.minimum(simulate(levels, repeats, columns * (draws + min(precision.rows, 10_000)), watch), epsilon)


def _independent_log_ratios(
    rng: Generator, shape: tuple[int, ...], precision: Precision, family: Family, truth: Theta
) -> Array:
    """log(p₀/p) at draws from the truth, for each simulated data set."""
    count, _, columns = shape
    rows = precision.rows
    if precision.has_pattern:  # then the family is Gaussian, and its variance is written with the divisor n
        means, variances = standard_gaussian_fits(rng, count, precision, columns, independent=True)
        fits: Theta = (means[:, None], variances[:, None] * (rows - 1) / rows)
    else:
        fits = family.estimate(family.sample(rng, (rows, count, 1, columns), truth))
    draws = family.sample(rng, shape, truth)
    return (family.predictive_log_pdf(draws, fits, precision) - family.log_pdf(draws, truth)) @ np.ones(columns)


def _gaussian_log_ratios(rng: Generator, shape: tuple[int, ...], precision: Precision) -> Array:
    count, _, columns = shape
    freedom = predictive_freedom(precision, columns)
    power = (freedom + columns) / 2
    means, variances = standard_gaussian_fits(rng, count, precision, columns, independent=False)
    widths = freedom * predictive_widening(precision, columns) * variances
    draws = rng.standard_normal(shape)
    true_distance = np.einsum("bdk,bdk->bd", draws, draws)
    draws -= means[:, None]
    draws *= draws
    fitted_distance = (draws @ (1 / widths)[:, :, None])[..., 0]
    constant = special.gammaln(power) - special.gammaln(freedom / 2) + columns / 2 * np.log(2)
    volume = np.log(widths).sum(axis=1, keepdims=True) / 2
    return constant - volume - power * np.log1p(fitted_distance) + true_distance / 2
