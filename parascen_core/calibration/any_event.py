"""The level δ at which P₀(A) ≤ δ implies P(A) ≤ ε for every event A, with confidence 1 − α.

For one data set, the worst event is where p/p₀ is largest (Neyman and Pearson). Draw from the truth, keep the ε share
with the largest ratio, and average p₀/p over it. Simulating the data sets gives the law of that level.
"""

import math

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.calibration.cache import remembered, stored
from parascen_core.calibration.simulation import (
    quick_normals,
    repeats_for,
    safe_low_quantile,
    simulate,
    stand_in,
    standard_gaussian_fits,
)
from parascen_core.errors import LimitError
from parascen_core.families.base import Family, Theta
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.gaussian import NormalLaw, StudentLaw, predictive_freedom, predictive_widening
from parascen_core.families.student_t import STUDENT_T, fit_student, joint_log_density, predictive_student
from parascen_core.monitor import Monitor
from parascen_core.phrases import percent

KEPT = 50  # draws inside the worst event; they overstate δ* by far less than the safe rank lowers it
EXACT_CELLS, APPROXIMATE_CELLS, MOST_CELLS = 1e8, 2e7, 5e9
ROUGH_KEPT, ROUGH_REPEATS = 10, 200
QUICK_NORMALS_GAIN = 4
SEARCH_COST = 100  # passes over the rows, for a family fitted by a search


def any_event_level(
    family: Family,
    effective: EffectiveSize,
    columns: int,
    epsilon: float,
    alpha: float,
    fitted: Theta | None = None,
    monitor: Monitor | None = None,
) -> float:
    """δ for the family's predictive generator. Without a standard member, `fitted` stands in for the truth."""
    closed = family.any_event_level(effective, columns, epsilon, alpha)
    if closed is not None:
        return closed
    cells_each = columns * (math.ceil(KEPT / epsilon) + _fitting_cost(family, effective))
    budget = EXACT_CELLS if family.standard else APPROXIMATE_CELLS
    repeats = repeats_for(alpha, min(budget / cells_each, 10_000))
    if repeats * cells_each > MOST_CELLS:
        raise LimitError(
            f"Calibrating a risk of {percent(epsilon)} on {columns} columns would take {repeats * cells_each:.2g} "
            f"simulated values, and the limit is {MOST_CELLS:.0g}. Allow more risk or a larger α, or use fewer columns."
        )
    return _simulated_level(
        family, _truth(family, fitted), effective, columns, epsilon, alpha, repeats, monitor=monitor
    )


@remembered(most=1024)
@stored
def _simulated_level(
    family: Family,
    truth: Theta,
    effective: EffectiveSize,
    columns: int,
    epsilon: float,
    alpha: float,
    repeats: int,
    *,
    monitor: Monitor,
) -> float:
    return safe_low_quantile(_levels(family, truth, effective, columns, epsilon, KEPT, repeats, monitor=monitor), alpha)


def rough_level(
    family: Family, effective: EffectiveSize, columns: int, epsilon: float, alpha: float, fitted: Theta | None
) -> float:
    """A quick look at δ, for choosing a route or giving advice. No guarantee rests on it."""
    closed = family.any_event_level(effective, columns, epsilon, alpha)
    if closed is not None:
        return closed
    # Below 1%, δ is taken to keep its distance from ε on the normal scale.
    simulated, most_rows = max(epsilon, 0.01), 500 if _fitting_cost(family, effective) else 5000
    rows = effective.rows
    affordable = effective if rows <= most_rows else EffectiveSize.of_rows(most_rows)
    levels = _levels(family, _truth(family, fitted), affordable, columns, simulated, ROUGH_KEPT, ROUGH_REPEATS)
    shift = special.ndtri(min(np.quantile(levels, alpha), simulated)) - special.ndtri(simulated)
    return float(special.ndtr(special.ndtri(epsilon) + shift * np.sqrt(min(most_rows / rows, 1))))


def _fitting_cost(family: Family, effective: EffectiveSize) -> int:
    """In simulated values for each column. A Gaussian's fit is drawn directly."""
    if family.searched:
        return SEARCH_COST * effective.rows
    return effective.rows if family.independent and not family.gaussian else 0


def _truth(family: Family, fitted: Theta | None) -> Theta:
    if family.standard is not None:
        return family.standard
    assert fitted is not None
    return stand_in(family, fitted)


@remembered(most=256)
def _levels(
    family: Family,
    truth: Theta,
    effective: EffectiveSize,
    columns: int,
    epsilon: float,
    kept: int,
    repeats: int,
    *,
    monitor: Monitor,
) -> Array:
    draws = math.ceil(kept / epsilon)

    def levels(rng: Generator, count: int) -> Array:
        shape = (count, draws, columns)
        if family.independent:
            ratios = _independent_log_ratios(rng, shape, effective, family, tuple(map(np.asarray, truth)))
        elif family == STUDENT_T:
            ratios = _student_log_ratios(rng, shape, effective, float(np.median(truth[2])))
        else:  # the ratio is the same for lognormal data as for their logs
            ratios = _gaussian_log_ratios(rng, shape, effective)
        worst = np.partition(ratios, kept - 1, axis=1)[:, :kept].astype(float)
        return np.exp(worst.clip(max=50)).sum(axis=1) / draws

    cells_each = columns * (draws + min(effective.rows, 10_000))
    if not family.independent and family != STUDENT_T:  # so quick that smaller chunks would be mostly overhead
        cells_each = math.ceil(cells_each / QUICK_NORMALS_GAIN)
    return np.minimum(simulate(levels, repeats, cells_each, monitor), epsilon)


def _independent_log_ratios(
    rng: Generator, shape: tuple[int, ...], effective: EffectiveSize, family: Family, truth: Theta
) -> Array:
    """log(p₀/p) at draws from the truth, for each simulated data set."""
    count, _, columns = shape
    rows = effective.rows
    if effective.has_pattern:  # then the family is Gaussian, and its variance is written with the divisor n
        means, variances = standard_gaussian_fits(rng, count, effective, columns, independent=True)
        fits: Theta = (means[:, None], variances[:, None] * (rows - 1) / rows)
    else:
        fits = family.estimate(family.sample(rng, (rows, count, 1, columns), truth))
    draws = family.sample(rng, shape, truth)
    return (family.predictive_log_pdf(draws, fits, effective) - family.log_pdf(draws, truth)) @ np.ones(columns)


def _student_log_ratios(rng: Generator, shape: tuple[int, ...], effective: EffectiveSize, freedom: float) -> Array:
    count, draws, columns = shape
    truth = StudentLaw(NormalLaw(np.zeros(columns), np.eye(columns)), freedom)
    centres, shapes, freedoms = fit_student(truth.draw(rng, count * effective.rows).reshape(count, -1, columns))
    widening, fewer = predictive_student(freedoms, effective.rows, columns)
    values = truth.draw(rng, count * draws).reshape(shape)
    predicted = joint_log_density(values, centres, widening[:, None, None] * shapes, fewer)
    return predicted - joint_log_density(values, np.zeros(columns), np.eye(columns), np.array(freedom))


def _gaussian_log_ratios(rng: Generator, shape: tuple[int, ...], effective: EffectiveSize) -> Array:
    """In single precision, which leaves a ratio good to about five digits."""
    count, draws, columns = shape
    freedom = predictive_freedom(effective, columns)
    power = (freedom + columns) / 2
    means, variances = standard_gaussian_fits(rng, count, effective, columns, independent=False)
    widths = freedom * predictive_widening(effective, columns) * variances
    values = quick_normals(rng, count * columns * draws).reshape(count, columns, draws)
    half_true_distance = np.einsum("bkd,bkd->bd", values, values) / 2
    values -= means[:, :, None].astype(np.float32)
    values *= values
    fitted_distance = ((1 / widths)[:, None].astype(np.float32) @ values)[:, 0]
    constant = special.gammaln(power) - special.gammaln(freedom / 2) + columns / 2 * np.log(2)
    volume = np.log(widths).sum(axis=1, keepdims=True) / 2
    return constant - volume - power * np.log(fitted_distance + np.float64(1)) + half_true_distance
