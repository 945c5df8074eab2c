"""How often an asymptotic ball really holds the truth: draw many samples from a known law, and look."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.bounds.divergences import Divergence, divergence_level
from parascen_core.calibration.any_event import any_event_level
from parascen_core.calibration.ball import ball_radius, column_divergence, gaussian_divergence, radius_squared
from parascen_core.calibration.margins import half_space_margin
from parascen_core.errors import LimitError
from parascen_core.families.base import Family, IndependentLaw, Law, Theta
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.gaussian import NormalLaw
from parascen_core.lessons.example_fit import FittedSample
from parascen_core.monitor import Monitor
from parascen_core.streams import Stream, spawn

MOST_REPEATS, FEWEST_REPEATS = 2_000, 200
_CELLS, _MOST_CELLS = 1_000_000, 20_000_000  # values drawn: what a slider can wait for, and what a person will


@dataclass(frozen=True, eq=False)
class Repeats:
    """`needed[ball]` is, for each repeat, the least r² at which that ball would have held the truth."""

    needed: dict[str, Array]
    fits: Theta  # each repeat's estimate for the first column

    @property
    def count(self) -> int:
        return len(self.fits[0])

    def caught(self, ball: str, squared: float) -> Array:
        return self.needed[ball] <= squared

    def coverage(self, ball: str, squared: Array) -> Array:
        return np.searchsorted(np.sort(self.needed[ball]), squared, side="right") / self.count

    def honest_radius_squared(self, ball: str, alpha: float) -> float | None:
        """The r² that really covers 1 − α. Infinite if none does; None if there are too few repeats to tell."""
        rank = math.ceil((1 - alpha) * (self.count + 1))
        return float(np.sort(self.needed[ball])[rank - 1]) if rank <= self.count else None


@lru_cache(maxsize=32)
def repeat_sampling(sample: FittedSample, divergence: Divergence, seed: int) -> Repeats:
    """Samples of the same size as `sample`, from its truth; where that is unknown, its fit stands in."""
    family, truth, (rows, columns) = sample.family, sample.truth or sample.fit, (sample.rows, len(sample.names))
    rng = spawn(seed, Stream.PICTURE, 1)
    with np.errstate(all="ignore"):  # a tiny sample can have a degenerate fit, whose ball holds nothing
        if isinstance(truth, NormalLaw):
            fits, additive, fisher = _gaussian_repeats(truth, rows, divergence, rng)
        else:
            fits, additive, fisher = _independent_repeats(family, truth, columns, rows, divergence, rng)
    by_divergence = np.where(np.isinf(additive), np.inf, 2 * divergence.from_additive(additive) / divergence.curvature)
    return Repeats({"divergence": by_divergence, "ellipsoid": np.where(np.isnan(fisher), np.inf, fisher)}, fits)


def ball_holds(sample: FittedSample, truth: Law, divergence: Divergence, squared: float) -> bool:
    """Whether this one sample's divergence ball holds `truth`."""
    fit = sample.fit
    if isinstance(fit, NormalLaw) and isinstance(truth, NormalLaw):
        additive = float(gaussian_divergence(divergence, (fit.mean, fit.covariance), (truth.mean, truth.covariance)))
    else:
        pairs = ((fit.column(index), truth.column(index)) for index in range(len(sample.names)))
        additive = sum(float(column_divergence(sample.family, divergence, *pair)) for pair in pairs)
    return additive < divergence.to_additive(ball_radius(squared, divergence))


def _repeats_within(cells: int) -> int:
    if cells * FEWEST_REPEATS > _MOST_CELLS:
        raise LimitError("This table is too large to sample again and again on a page. Choose fewer columns or rows.")
    return min(max(_CELLS // cells // 100 * 100, FEWEST_REPEATS), MOST_REPEATS)


def _gaussian_repeats(
    truth: NormalLaw, rows: int, divergence: Divergence, rng: Generator
) -> tuple[Theta, Array, Array]:
    """The fits are drawn directly, in whitened coordinates: a Gaussian mean, and Bartlett's factor of a Wishart."""
    columns = len(truth.mean)
    count = _repeats_within(columns if truth.known else 8 * columns**2)
    means = rng.standard_normal((count, columns)) / math.sqrt(rows)
    mean, variance = truth.column(0)
    first_means = mean + math.sqrt(variance) * means[:, 0]
    if truth.known:
        fisher = (means**2).sum(axis=1)
        return (first_means, np.full(count, variance)), divergence.shift_cost * fisher, fisher

    index, identity = np.arange(columns), np.eye(columns)
    factors = np.tril(rng.standard_normal((count, columns, columns)))
    factors[:, index, index] = np.sqrt(rng.chisquare(rows - 1 - index, (count, columns)))
    factors /= math.sqrt(rows)
    # The truth as each fit sees it, where that fit is the standard Gaussian.
    whiten = np.linalg.inv(factors)
    shifts, covariances = -(whiten @ means[..., None])[..., 0], whiten @ whiten.swapaxes(1, 2)
    fisher = (shifts**2).sum(axis=1) + ((covariances - identity) ** 2).sum(axis=(1, 2)) / 2
    additive = gaussian_divergence(divergence, (np.zeros(columns), identity), (shifts, covariances))
    return (first_means, variance * factors[:, 0, 0] ** 2), additive, fisher


def _independent_repeats(
    family: Family, truth: Law, columns: int, rows: int, divergence: Divergence, rng: Generator
) -> tuple[Theta, Array, Array]:
    count = _repeats_within(columns * (rows + 100))  # a fit's information costs about as much as a hundred values
    fits, additive, fisher = [], np.zeros(count), np.zeros(count)
    for theta in map(truth.column, range(columns)):
        fit = family.estimate(family.sample(rng, (rows, count), theta))
        errors = np.column_stack(fit) - theta
        information = np.array([family.information(one) for one in zip(*fit, strict=True)])
        fisher += np.einsum("ri,rij,rj->r", errors, information, errors)
        additive += column_divergence(family, divergence, fit, theta)
        fits.append(fit)
    return fits[0], additive, fisher


@dataclass(frozen=True)
class Calibrations:
    published_delta: float
    published_coverage: float
    enlarged_delta: float | None  # from the ball that really covers 1 − α; None if the repeats cannot size it
    calibrated_delta: float  # for any event, drawing from the family's predictive law
    is_exact: bool  # or else simulated at the fitted parameters
    known_margin: float  # a Gaussian's 1 − ε quantile, in standard deviations
    half_space_margin: float | None  # κ, where one linear chance row has such a shortcut


def compare_calibrations(
    sample: FittedSample,
    repeats: Repeats,
    divergence: Divergence,
    epsilon: float,
    alpha: float,
    monitor: Monitor | None = None,
) -> Calibrations:
    family, size = sample.family, (EffectiveSize.of_rows(sample.rows), len(sample.names))
    squared = radius_squared(sample.parameters, sample.rows, alpha)
    honest = repeats.honest_radius_squared("divergence", alpha)
    fitted = sample.fit.theta if isinstance(sample.fit, IndependentLaw) else None
    return Calibrations(
        divergence_level(epsilon, ball_radius(squared, divergence), divergence),
        float(repeats.caught("divergence", squared).mean()),
        None if honest is None else divergence_level(epsilon, ball_radius(honest, divergence), divergence),
        any_event_level(family, *size, epsilon, alpha, fitted, monitor),
        family.standard is not None,
        -float(special.ndtri(epsilon)),
        half_space_margin(family, *size, epsilon, alpha, monitor) if family.gaussian else None,
    )
