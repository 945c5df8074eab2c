"""What the exact calibrations share: their seed, their cache, and how a quantile is read off a simulation."""

import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import wraps
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from parascen_core.arrays import Array
from parascen_core.bounds.counts import violations_allowed
from parascen_core.errors import LimitError
from parascen_core.families.base import Family, Theta
from parascen_core.families.precision import Precision
from parascen_core.streams import Stream, spawn
from parascen_core.watch import Watch

Value = TypeVar("Value")

SEED = 1941  # a calibration does not depend on the user's data or seed
DOUBT = 0.001  # the chance that a simulation errs on the unsafe side
MOST_REPEATS = 2_000_000


def remembered(most: int) -> Callable[[Callable[..., Value]], Callable[..., Value]]:
    """Cache on the positional arguments alone, so that `watch=` does not count."""

    def decorate(function: Callable[..., Value]) -> Callable[..., Value]:
        cache: OrderedDict[Hashable, Value] = OrderedDict()
        lock = threading.Lock()

        @wraps(function)
        def cached(*key: Hashable, watch: Watch | None = None) -> Value:
            with lock:
                if key in cache:
                    cache.move_to_end(key)
                    return cache[key]
            value = function(*key, watch=watch or Watch())
            with lock:
                cache[key] = value
                if len(cache) > most:
                    cache.popitem(last=False)
            return value

        return cached

    return decorate


def repeats_for(alpha: float, wanted: float, most: int = MOST_REPEATS) -> int:
    """The number of data sets: as `wanted`, but never so few that the α quantile is out of reach."""
    if 25 / alpha > most:
        raise LimitError(
            f"A chance of misleading data of {alpha:g} is too small to calibrate by simulation. "
            f"Use an α of at least {26 / most:.2g} for each limit."
        )
    return int(max(wanted, 25 / alpha))


def safe_low_quantile(values: Array, alpha: float) -> float:
    """A value that at most α of the law lies below, but for DOUBT.

    A cached quantile freezes one simulation error for every user, so the rank is the largest j with
    BinomialCDF(j − 1; B, α) ≤ DOUBT, not αB.
    """
    rank = violations_allowed(len(values), alpha, DOUBT)
    return float(np.partition(values, rank)[rank])


def simulate(work: Callable[[Generator, int], Array], repeats: int, cells_each: int, watch: Watch) -> Array:
    """Stack `work(rng, count)` over chunks. Each has its own stream, so threads do not change the result."""
    size = max(200_000 // cells_each, 1)
    starts = range(0, repeats, size)

    def chunk(start: int) -> Array:
        return work(spawn(SEED, Stream.CALIBRATION, start), min(size, repeats - start))

    results = []
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    try:
        for result in pool.map(chunk, starts):
            results.append(result)
            watch.tick("Calibrating", len(results) / len(starts))
    finally:
        pool.shutdown(cancel_futures=True)
    return np.concatenate(results)


def standard_gaussian_fits(
    rng: Generator, count: int, precision: Precision, columns: int, independent: bool
) -> tuple[Array, Array]:
    """Means and variances (divisor ν) of standard Gaussian data, along the sample covariance's own axes."""
    freedom = precision.freedom
    means = rng.standard_normal((count, columns)) * np.sqrt(precision.leverage)
    if independent:
        return means, rng.chisquare(freedom, (count, columns)) / freedom
    # A Wishart matrix has the eigenvalues of BBᵀ for this bidiagonal B (Silverstein, 1985).
    steps = np.arange(columns)
    diagonal = rng.chisquare(freedom - steps, (count, columns))
    below = rng.chisquare(columns - steps[1:], (count, columns - 1))
    wishart = np.zeros((count, columns, columns))
    wishart[:, steps, steps] = diagonal + np.pad(below, ((0, 0), (1, 0)))
    wishart[:, steps[1:], steps[:-1]] = np.sqrt(diagonal[:, :-1] * below)
    return means, np.maximum(np.linalg.eigvalsh(wishart), 1e-30) / freedom


def stand_in(family: Family, fitted: Theta) -> Theta:
    """Fitted parameters to two digits, as the key and the truth of an approximate calibration."""
    theta = family.in_standard_units(fitted)
    return tuple(tuple(float(f"{value:.1e}") for value in np.atleast_1d(parameter)) for parameter in theta)
