"""What the exact calibrations share: their seed, their draws, and how a quantile is read off a simulation."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.bounds.counts import violations_allowed
from parascen_core.errors import LimitError
from parascen_core.families.base import Family, Theta
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.monitor import Monitor
from parascen_core.streams import Stream, spawn
from parascen_core.threads import map_on_cores

SEED = 1941  # a calibration does not depend on the user's data or seed
SIMULATION_ALPHA = 0.001  # the chance that a simulation errs on the unsafe side
MOST_REPEATS = 2_000_000
CHUNK_CELLS = 200_000
SLICES = 2**16  # of the normal law, each as likely as the next


def repeats_for(alpha: float, wanted: float, most: int = MOST_REPEATS) -> int:
    """The number of data sets: as `wanted`, but never so few that the α quantile is out of reach."""
    if 25 / alpha > most:
        raise LimitError(
            f"A chance of misleading data of {alpha:g} is too small to calibrate by simulation. "
            f"Use an α of at least {26 / most:.2g} for each limit."
        )
    return int(max(wanted, 25 / alpha))


def safe_low_quantile(values: Array, alpha: float) -> float:
    """A value that at most α of the law lies below, but for SIMULATION_ALPHA.

    A cached quantile freezes one simulation error for every user, so the rank is the largest j with
    BinomialCDF(j − 1; B, α) ≤ SIMULATION_ALPHA, not αB.
    """
    rank = violations_allowed(len(values), alpha, SIMULATION_ALPHA)
    return float(np.partition(values, rank)[rank])


def simulate(work: Callable[[Generator, int], Array], repeats: int, cells_each: int, monitor: Monitor) -> Array:
    """Stack `work(rng, count)` over chunks. Each has its own stream, so threads do not change the result."""
    size = max(CHUNK_CELLS // cells_each, 1)
    starts = range(0, repeats, size)

    def chunk(start: int) -> Array:
        return work(spawn(SEED, Stream.CALIBRATION, start), min(size, repeats - start))

    results = []
    for result in map_on_cores(chunk, starts, monitor):
        results.append(result)
        monitor.tick("Calibrating", len(results) / len(starts))
    return np.concatenate(results)


def quick_normals(rng: Generator, count: int) -> Array:
    """Standard normal draws in single precision, at a quarter of the cost: 16 random bits pick a slice's middle.

    Within three standard deviations, that is less than 0.002 from any point of the slice. The two end slices are
    unbounded, so they are drawn from exactly.
    """
    slices = rng.bit_generator.random_raw(-(-count // 4)).view("<u2")[:count]
    draws = _slice_middles().take(slices, mode="wrap")
    ends = np.flatnonzero(slices + np.uint16(1) <= 1)  # the last slice wraps round to 0
    draws[ends] = np.copysign(special.ndtri((1 - rng.random(len(ends))) / SLICES), draws[ends])
    return draws


@cache
def _slice_middles() -> Array:
    return special.ndtri((np.arange(SLICES) + 0.5) / SLICES).astype(np.float32)


def standard_gaussian_fits(
    rng: Generator, count: int, effective: EffectiveSize, columns: int, independent: bool
) -> tuple[Array, Array]:
    """Means and variances (divisor ν) of standard Gaussian data, along the sample covariance's own axes."""
    freedom = effective.freedom
    means = rng.standard_normal((count, columns)) * np.sqrt(effective.leverage)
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
