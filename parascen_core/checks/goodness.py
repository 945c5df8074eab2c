"""Tests of one column against a family. The p-values come from refitting simulated data, so they allow for the fit."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Theta
from parascen_core.families.gaussian_independent import GAUSSIAN_INDEPENDENT
from parascen_core.families.support import Support
from parascen_core.streams import Stream, spawn

REPEATS = 2000
SIMULATED_ROWS = 300  # both statistics have all but reached their limiting laws here
# The chances of a false alarm, for a whole table. With those of `dependence` they sum to 9%.
MISFIT_LEVEL, TAILS_LEVEL = 0.04, 0.02


class Goodness(NamedTuple):
    """p-values, one for each column."""

    misfit: Array  # Anderson-Darling
    heavy_tails: Array  # the fourth moment of the normal scores


def goodness(family: Family, values: Array) -> Goodness:
    """No column may be constant."""
    rng = spawn(0, Stream.FIT_CHECK)
    if family.support is not Support.COUNT:
        values = _unrounded(values, family, rng)
    theta = family.estimate(values)
    observed = _statistics(family, values, theta, rng)
    rows = min(len(values), SIMULATED_ROWS)
    p_values = np.empty_like(observed)
    for index in range(values.shape[1]):
        member = family.standard or _coarse(family.in_standard_units(tuple(each[index] for each in theta)))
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


def _unrounded(values: Array, family: Family, rng: Generator) -> Array:
    """Spread whole numbers over their rounding interval, so that ties alone do not count as misfit."""
    rounded = np.all(values == np.round(values), axis=0) & (values.std(axis=0) > 1.5)
    spread = values + rounded * rng.uniform(-0.5, 0.5, values.shape)
    return spread if family.support is Support.REAL else np.abs(spread)


def _statistics(family: Family, values: Array, theta: Theta, rng: Generator) -> Array:
    below, above = family.tails(values, theta)
    if family.support is Support.COUNT:  # a random point of each jump makes the probabilities uniform
        share = rng.random(values.shape)
        previous_below, previous_above = family.tails(values - 1, theta)
        below, above = share * below + (1 - share) * previous_below, share * above + (1 - share) * previous_above
    rows = len(values)
    below, above = (np.sort(tail.clip(1e-300), axis=0) for tail in (below, above))
    anderson_darling = -rows - (2 * np.arange(rows) + 1) @ (np.log(below) + np.log(above)) / rows
    scores = special.ndtri(np.minimum(below, above[::-1]))
    return np.array([anderson_darling, np.sqrt(rows) * np.log((scores**4).mean(axis=0) / 3 + 1e-12)])


def _coarse(theta: Theta) -> Theta:
    """The null laws change slowly with the parameters, so nearby fits share a simulation."""
    return tuple(float(np.exp(np.round(2 * np.log(parameter)) / 2)) for parameter in theta)


@lru_cache(maxsize=512)
def _null_statistics(family: Family, member: Theta, rows: int) -> Array:
    rng = spawn(1, Stream.FIT_CHECK)
    values = family.sample(rng, (rows, REPEATS), member)
    values = values[:, np.ptp(values, axis=0) > 0]
    return np.sort(_statistics(family, values, family.estimate(values), rng), axis=1)


def _p_value(statistic: float, null: Array) -> float:
    """Beyond the simulation's top 2%, the tail is continued as an exponential."""
    top = max(len(null) // 50, 1)
    edge = null[-top - 1]
    if statistic <= edge:
        return float(len(null) - null.searchsorted(statistic)) / len(null)
    return float(top / len(null) * np.exp(-(statistic - edge) / max(null[-top:].mean() - edge, 1e-9)))
