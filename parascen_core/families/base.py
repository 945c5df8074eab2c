"""What a family and a fitted law must provide.

A family describes one column. Its functions broadcast, with `theta` a tuple of one array for each parameter, so the
same code serves one fit or ten thousand simulated ones. Columns are independent unless `fit` says otherwise.

Only a family that is Gaussian on some scale can allow for a pattern through its `effective`. It is then given rows
whose mean is the prediction, and whose covariance (divisor n − 1) is the residuals' (divisor ν), on that scale.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator
from scipy import special
from scipy.linalg import block_diag

from parascen_core.arrays import Array
from parascen_core.families.cells import TINY, Cells
from parascen_core.families.effective_size import EffectiveSize, ratio_cutoff
from parascen_core.families.maximise import cross_entropy_search

Theta = tuple[Any, ...]
ArrayShape = tuple[int, ...]

MOST_LOG_ERROR = 2.0  # a first cloud wider than this, in a parameter's log, would mostly miss
LEAST_CUTOFF = 1e-3  # at α = ½ the region would be a point
SEARCHES, SETTLED = 4, 10.0  # a search that gains less log-likelihood than this started near enough


class Support(Enum):
    REAL = "any number"
    NON_NEGATIVE = "zero or more"
    POSITIVE = "above zero"
    COUNT = "a whole number, zero or more"

    def contains(self, values: Array) -> Array:
        if self is Support.REAL:
            return np.ones(values.shape, dtype=bool)
        if self is Support.POSITIVE:
            return values > 0
        return (values >= 0) & ((values == np.round(values)) | (self is Support.NON_NEGATIVE))


class Sampler(Protocol):
    def draw(self, rng: Generator, count: int) -> Array:
        """`count` rows by k columns."""


class Law(Sampler, Protocol):
    """One member of a family, on k columns."""

    @property
    def parameters(self) -> Array:
        """The D free parameters, as the Fisher ellipsoid writes them."""

    def parameter_labels(self, columns: Sequence[str]) -> list[str]: ...

    def with_parameters(self, parameters: Array) -> "Law": ...

    def column(self, index: int) -> Theta:
        """The parameters of one column, for the family's own functions."""

    def log_density(self, values: Array) -> Array: ...

    def fisher_information(self) -> Array:
        """D by D, for one row."""


class Family(ABC):
    name: str
    title: str  # for a menu
    adjective: str  # completes "the data are ..."
    parameter_names: tuple[str, ...]
    positive_parameters: tuple[bool, ...]
    support = Support.REAL
    independent = True
    gaussian = False
    closed_under_sums = False  # weighted sums of columns stay in the family
    known_covariance = False
    exact_limit = False  # its `complete_limit` holds at any number of rows
    searched = False  # the fit is found by a search, and costs some twenty plain ones
    moving_support = False  # where the values can lie depends on the parameters
    # Where the fit's error has one law whatever the truth, any member serves to calibrate exactly.
    standard: Theta | None = None

    # By name, so that a family sent to a worker still finds that worker's caches.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and other.name == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    @abstractmethod
    def estimate(self, values: Array) -> Theta:
        """Maximum likelihood, down the first axis."""

    @abstractmethod
    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array: ...

    @abstractmethod
    def log_pdf(self, x: Array, theta: Theta) -> Array: ...

    @abstractmethod
    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        """P(ξ ≤ x) and P(ξ > x), each computed directly."""

    @abstractmethod
    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        """The point with probability `tail` below it, or above it if `upper`."""

    @abstractmethod
    def information(self, theta: Theta) -> Array:
        """Fisher information of one value."""

    def fit(self, values: Array, covariance: Array | None = None) -> Law:
        return IndependentLaw(self, self.estimate(values))

    def parameter_count(self, columns: int) -> int:
        return len(self.parameter_names) * columns

    def rows_needed(self, columns: int) -> int:
        return 2

    def admits(self, theta: Theta, values: Array) -> Array:
        """Which members a search of the likelihood of these values may visit."""
        return np.ones(np.shape(theta[0]), dtype=bool)

    def in_standard_units(self, theta: Theta) -> Theta:
        """The member with any location or scale taken out. It calibrates alike, so columns can share the work."""
        return theta

    def tolerance_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        """A one-sided limit that, with confidence 1 − α, leaves at most ε beyond it.

        It is infinite if the observed cells are too few or too alike to give one.
        """
        with np.errstate(over="ignore"):
            if cells.complete:
                return self.complete_limit(cells, effective, epsilon, alpha, upper=upper)
            return self._likelihood_limit(cells, epsilon, alpha, upper=upper)

    def complete_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        """The limit where no cell is censored. A family that knows a closed form gives it here."""
        return self._likelihood_limit(cells, epsilon, alpha, upper=upper)

    def _likelihood_limit(self, cells: Cells, epsilon: float, alpha: float, *, upper: bool) -> float:
        """The furthest ε quantile among the members whose likelihood-ratio statistic is at most a cut-off."""
        counts, sign = self.support is Support.COUNT, 1 if upper else -1
        observed = cells.values[cells.censored == 0]
        if len(observed) < self.rows_needed(1) or (not counts and np.ptp(observed) == 0):
            return sign * math.inf
        search = _Search(self, cells, self.best_member(cells))
        cutoff = special.ndtri(alpha) ** 2 if counts else ratio_cutoff(max(cells.observed, 2), epsilon, alpha)
        floor = search.log_likelihood(search.start[:, None])[0] - cutoff / 2

        def reach(points: Array) -> Array:
            heights = np.full(points.shape[1], -np.inf)
            inside = search.log_likelihood(points) >= floor
            theta = search.member(points[:, inside])
            edge = self.quantile(epsilon, theta, upper=upper)
            # Members with the same whole quantile are told apart by how near they come to the next.
            nearness = self.tails(edge - (not upper), theta)[upper] / (2 * epsilon) if counts else 0.0
            heights[inside] = sign * edge + nearness
            return heights

        with np.errstate(all="ignore"):
            furthest = cross_entropy_search(reach, search.start, math.sqrt(cutoff) * search.axes)[0]
            return float(self.quantile(epsilon, search.member(furthest), upper=upper))

    def members_on_grid(self, cells: Cells) -> Theta:
        """The best member at each value of a shape that is set out on a grid: a vector for each parameter."""
        return self.estimate(self.points_of(cells)[:, None])

    def profile(self, cells: Cells) -> tuple[Theta, Array]:
        """The members that compete for these cells, and the log-likelihood of each."""
        if self.name not in cells.profiles:
            members = self.members_on_grid(cells) if cells.complete else self._censored_fit(cells)
            members = tuple(map(np.atleast_1d, members))
            cells.profiles[self.name] = members, self.log_likelihood(cells, members)
        return cells.profiles[self.name]

    def best_member(self, cells: Cells) -> Theta:
        members, heights = self.profile(cells)
        return tuple(float(parameter[heights.argmax()]) for parameter in members)

    def _censored_fit(self, cells: Cells) -> Theta:
        """Maximum likelihood. Bounds make a poor start, so the search is run again from where it first ends."""
        theta = self.estimate(self.points_of(cells))
        for _ in range(SEARCHES if cells.observed >= max(len(theta) - 1, 1) else 0):
            search = _Search(self, cells, theta)
            best, height = cross_entropy_search(search.log_likelihood, search.start, 2 * search.axes)
            theta = search.member(best)
            if not height > search.log_likelihood(search.start[:, None])[0] + SETTLED:
                break
        return theta

    def points_of(self, cells: Cells) -> Array:
        """The cells as points of the support, with rounded measurements spread over their intervals."""
        if self.support is Support.COUNT:
            return cells.values
        return cells.spread if self.support is Support.REAL else np.abs(cells.spread)

    def log_likelihood(self, cells: Cells, theta: Theta) -> Array:
        """One figure for each member in `theta`, whose parameters are vectors.

        A rounded or censored cell counts as the probability of its interval, so counts and measurements compare.
        """
        starts, lengths = (each[cells.censored[cells.runs[0]] == 0] for each in cells.runs)
        if self.support is Support.COUNT:
            total = lengths @ self.log_pdf(cells.values[starts, None], theta)
        elif cells.coarse:
            (below, above), (up_to, beyond) = (
                self._tails_at(cells, cells.values[starts], side, theta) for side in (-1, 1)
            )
            total = lengths @ np.log(np.maximum(np.where(up_to < 0.5, up_to - below, above - beyond), TINY))
        else:
            total = self.log_pdf(self.points_of(cells)[cells.censored == 0, None], theta).sum(axis=0)
            total = total + cells.observed * np.log(cells.step or 1.0)
        for side, (bounds, counts) in cells.bounds.items():
            total = total + counts @ np.log(np.maximum(self._tails_at(cells, bounds, -side, theta)[side > 0], TINY))
        return np.where(np.isnan(total), -np.inf, total)

    def probabilities(self, cells: Cells, theta: Theta) -> tuple[Array, Array]:
        """P(ξ ≤ cell) and P(ξ > cell) under one member, with each cell at its place within its interval."""
        starts, lengths = cells.runs
        low, high = (np.array(self._tails_at(cells, cells.values[starts], side, theta))[..., 0] for side in (-1, 1))
        low[:, cells.censored[starts] < 0], high[:, cells.censored[starts] > 0] = [[0], [1]], [[1], [0]]
        below, above = np.repeat(low, lengths, axis=1) + cells.places * np.repeat(high - low, lengths, axis=1)
        return below, above

    def _tails_at(self, cells: Cells, values: Array, side: int, theta: Theta) -> tuple[Array, Array]:
        """Both tails at the low or the high edge of the interval that rounds to each value."""
        edges = values[:, None] + side * (0.5 if self.support is Support.COUNT else cells.step / 2)
        return self.tails(edges if self.support in (Support.REAL, Support.COUNT) else np.maximum(edges, TINY), theta)

    def any_event_level(self, effective: EffectiveSize, columns: int, epsilon: float, alpha: float) -> float | None:
        """The exact δ for all events, where there is a closed form."""
        return None

    def predictive(self, values: Array, effective: EffectiveSize, covariance: Array | None = None) -> Sampler:
        """The generator of `certified`. Any law is valid; one that allows for the fit's error needs fewer draws."""
        return IndependentPredictive(self, self.estimate(values), effective)

    def predictive_sample(self, rng: Generator, shape: ArrayShape, theta: Theta, effective: EffectiveSize) -> Array:
        return self.sample(rng, shape, theta)

    def predictive_log_pdf(self, x: Array, theta: Theta, effective: EffectiveSize) -> Array:
        return self.log_pdf(x, theta)


@dataclass(frozen=True, eq=False)
class IndependentLaw:
    family: Family
    theta: Theta

    @property
    def parameters(self) -> Array:
        return np.column_stack(self.theta).ravel()

    def parameter_labels(self, columns: Sequence[str]) -> list[str]:
        return [f"{name} of {column}" for column in columns for name in self.family.parameter_names]

    def with_parameters(self, parameters: Array) -> "IndependentLaw":
        return replace(self, theta=tuple(parameters.reshape(-1, len(self.theta)).T))

    def column(self, index: int) -> Theta:
        return tuple(float(parameter[index]) for parameter in self.theta)

    def draw(self, rng: Generator, count: int) -> Array:
        return self.family.sample(rng, (count, len(self.theta[0])), self.theta)

    def log_density(self, values: Array) -> Array:
        return self.family.log_pdf(values, self.theta).sum(axis=-1)

    def fisher_information(self) -> Array:
        return block_diag(*(self.family.information(self.column(index)) for index in range(len(self.theta[0]))))


@dataclass(frozen=True, eq=False)
class IndependentPredictive:
    family: Family
    theta: Theta
    effective: EffectiveSize

    def draw(self, rng: Generator, count: int) -> Array:
        return self.family.predictive_sample(rng, (count, len(self.theta[0])), self.theta, self.effective)


class _Search:
    """Coordinates in which positive parameters are logs, and `axes` that are about one standard error long."""

    def __init__(self, family: Family, cells: Cells, theta: Theta) -> None:
        self._family, self._cells = family, cells
        self._logged = family.positive_parameters
        values = np.array(theta, dtype=float)
        self.start = np.log(values, where=self._logged, out=values.copy())
        information = np.maximum(np.diag(family.information(tuple(values))), TINY)
        errors = 1 / np.sqrt(max(cells.observed, 1) * information)
        if family.moving_support:  # near an end the information is vast, and says nothing of the other direction
            errors = np.array([values[1], values[1], 1]) / math.sqrt(cells.observed)
        relative = np.divide(errors, values, where=self._logged, out=errors.copy())
        self.axes = np.diag(np.where(self._logged, np.minimum(relative, MOST_LOG_ERROR), errors))

    def member(self, points: Array) -> Theta:
        return tuple(np.exp(each) if logged else each for each, logged in zip(points, self._logged, strict=True))

    def log_likelihood(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            theta = self.member(points)
            allowed = self._family.admits(theta, self._cells.values[self._cells.censored == 0])
            return np.where(allowed, self._family.log_likelihood(self._cells, theta), -np.inf)


def profile_limit(quantiles: Array, limits: Array, heights: Array, cutoff: Array | float, *, upper: bool) -> float:
    """The furthest point of the likelihood-ratio region, for a family whose shape is set out on a grid.

    Each shape has its fitted quantile, and the limit that would hold if the shape were known. What its deviance
    leaves of the cut-off sets how much of the way between them lies inside the region.
    """
    left = 1 - 2 * (heights.max() - heights) / np.maximum(cutoff, LEAST_CUTOFF)
    quantiles, limits, left = quantiles[left > 0], limits[left > 0], left[left > 0]
    reach = limits - np.subtract(limits, quantiles, where=np.isfinite(limits), out=0 * left) * (1 - np.sqrt(left))
    return float(reach.max() if upper else reach.min())
