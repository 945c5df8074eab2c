"""Tests of one column against a family. The p-values come from refitting simulated data, so they allow for the fit."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Support, Theta
from parascen_core.families.cells import TINY, Cells
from parascen_core.families.gaussian import GAUSSIAN_INDEPENDENT
from parascen_core.streams import Stream, spawn
from parascen_core.uncertainty.family_choice import anderson_darling

REPEATS = 2000
SIMULATED_ROWS = 300  # both statistics have all but reached their limiting laws here
SEARCHED_ROWS, SEARCHED_REPEATS = 100, 600  # where each fit is itself a search
FILLING_ROUNDS = 3  # each takes off about five sixths of what rounding added to the variance
FARTHEST_TAIL = 1e-200  # a cell further out than this is a misfit wherever it lies in its interval
FEWEST_OBSERVED = 3
# The chances of a false alarm, for a whole table. With those of `dependence` they sum to 9%.
MISFIT_LEVEL, TAILS_LEVEL = 0.04, 0.02

DISPERSION_LEVEL = 0.04  # the chance of a false alarm, for a whole table


class Goodness(NamedTuple):
    """p-values, one for each column."""

    misfit: Array  # Anderson-Darling
    heavy_tails: Array  # the fourth moment of the normal scores


def goodness(family: Family, values: Array, censored: Array | None = None) -> Goodness:
    """No column may be constant. Neither rounding, at any step, nor cells marked as `censored` count as misfit."""
    rng = spawn(0, Stream.FIT_CHECK)
    marks = np.zeros(values.shape, dtype=np.int8) if censored is None else censored
    values = np.column_stack([_filled_in(family, *column) for column in zip(values.T, marks.T, strict=True)])
    theta = family.estimate(values)
    observed = _statistics(family, values, theta, rng)
    rows = min(len(values), SEARCHED_ROWS if family.searched else SIMULATED_ROWS)
    p_values = np.empty_like(observed)
    for index in range(values.shape[1]):
        member = family.standard or _coarse(family, family.in_standard_units(tuple(each[index] for each in theta)))
        for test, null in enumerate(_null_statistics(family, member, rows)):
            p_values[test, index] = _p_value(observed[test, index], null)
    return Goodness(*p_values)


def failing(p_values: Array, level: float) -> Array:
    """The indices that fail, worst first, with the level shared among them all."""
    order = np.argsort(p_values)
    return order[p_values[order] < level / max(len(p_values), 1)]


def looks_gaussian(values: Array) -> bool:
    varying = values[:, np.ptp(values, axis=0) > 1e-9 * np.abs(values).max(axis=0)]
    if len(values) < 5 or not varying.size:
        return True
    misfit, heavy_tails = goodness(GAUSSIAN_INDEPENDENT, varying)
    return not (len(failing(misfit, 0.005)) or len(failing(heavy_tails, 0.015)))


def _filled_in(family: Family, values: Array, censored: Array) -> Array:
    """Each tied or censored cell is put where the fit expects it within its interval."""
    cells, counts = Cells.of(values, censored), family.support is Support.COUNT
    if cells.complete and counts:
        return values
    filled = family.points_of(cells)
    if cells.complete and not cells.coarse:
        return filled
    if cells.observed < FEWEST_OBSERVED:
        return values
    for _ in range(FILLING_ROUNDS if cells.complete else 1):
        theta = family.estimate(filled) if cells.complete else family.best_member(cells)
        below, above = (tail.clip(FARTHEST_TAIL) for tail in family.probabilities(cells, theta))
        low, high = family.quantile(below.clip(max=0.5), theta), family.quantile(above.clip(max=0.5), theta, upper=True)
        expected = np.where(below < 0.5, low, high)
        filled = np.where(np.minimum(below, above) > FARTHEST_TAIL, expected, cells.values if counts else filled)
    return filled


def _statistics(family: Family, values: Array, theta: Theta, rng: Generator) -> Array:
    below, above = family.tails(values, theta)
    if family.support is Support.COUNT:  # a random point of each jump makes the probabilities uniform
        share = rng.random(values.shape)
        previous_below, previous_above = family.tails(values - 1, theta)
        below, above = share * below + (1 - share) * previous_below, share * above + (1 - share) * previous_above
    scores = special.ndtri(np.minimum(below, above).clip(TINY))
    fourth_moment = np.sqrt(len(values)) * np.log((np.square(scores) ** 2).mean(axis=0) / 3 + 1e-12)
    return np.array([anderson_darling(below, above), fourth_moment])


def _coarse(family: Family, theta: Theta) -> Theta:
    """The null laws change slowly with the parameters, so nearby fits share a simulation."""
    return tuple(
        float(np.exp(np.round(2 * np.log(parameter)) / 2) if positive else np.round(4 * parameter) / 4)
        for parameter, positive in zip(theta, family.positive_parameters, strict=True)
    )


@lru_cache(maxsize=512)
def _null_statistics(family: Family, member: Theta, rows: int) -> Array:
    rng = spawn(1, Stream.FIT_CHECK)
    values = family.sample(rng, (rows, SEARCHED_REPEATS if family.searched else REPEATS), member)
    values = values[:, np.ptp(values, axis=0) > 0]
    return np.sort(_statistics(family, values, family.estimate(values), rng), axis=1)


def _p_value(statistic: float, null: Array) -> float:
    """Beyond the simulation's top 2%, the tail is continued as an exponential."""
    top = max(len(null) // 50, 1)
    edge = null[-top - 1]
    if statistic <= edge:
        return float(len(null) - null.searchsorted(statistic)) / len(null)
    return float(top / len(null) * np.exp(-(statistic - edge) / max(null[-top:].mean() - edge, 1e-9)))


class Dispersion(NamedTuple):
    """One figure for each column."""

    ratios: Array  # variance over mean, which is 1 for a Poisson
    p_values: Array


def overdispersion(counts: Array) -> Dispersion:
    """Fisher's index Σ(x − mean)²/mean, against its law given the total T.

    That law is Pearson's statistic for T balls in n equal cells. With few balls it is far from χ², so a χ² is matched
    to its first three cumulants (Haldane, 1937), and half its step of 2n/T is taken off.
    """
    rows, freedom = len(counts), len(counts) - 1
    total = counts.sum(axis=0)
    balls = np.maximum(total, 2)
    ratios = counts.var(axis=0, ddof=1) * rows / np.maximum(total, 1)
    variance = 2 * freedom * (1 - 1 / balls)
    third = 4 * freedom * (1 - 1 / balls) * (2 + (rows - 6) / balls)
    scale = np.maximum(third / (4 * variance), 1)
    matched = variance / (2 * scale**2)
    statistic = matched + (freedom * ratios - rows / balls - freedom) / scale
    return Dispersion(ratios, np.where(total < 2, 1.0, special.chdtrc(matched, np.maximum(statistic, 0))))
