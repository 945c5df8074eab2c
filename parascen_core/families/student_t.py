"""Columns that follow one multivariate t: bell-shaped and correlated, with extremes that come together.

The functions take stacks: `values` is (..., rows, columns), so that many simulated tables are fitted at once.

A row is centre + Z/√(χ²_ν/ν) for a Gaussian Z. One column has a centre, a scale, and the freedom ν that all share.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import ArrayShape, Sampler, Theta, profile_limit
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize, ratio_cutoff
from parascen_core.families.gaussian import NormalLaw, StudentLaw
from parascen_core.families.maximise import maximise_between
from parascen_core.families.three_parameter import NumericalFamily, student_log_pdf

# Below the least there is no variance; the most is Gaussian for every purpose.
LEAST_FREEDOM, MOST_FREEDOM = 2.0, 200.0
MOST_STEPS = 60
LEAST_SCALE = 1e-3  # of the standard deviation: a column that is mostly one value would drive the scale to 0
RIDGE = 1e-12  # keeps the shape invertible where many rows lie in one plane
SETTLED = 1e-7  # the largest change in a row's weight

FREEDOMS = np.array([2.5, 3.2, 4.0, 5.5, 8.0, 15.0, 50.0])


@dataclass(frozen=True, eq=False)
class FittedStudent(StudentLaw):
    """Parameters: the centre, the shape's upper triangle, then the freedom."""

    @property
    def parameters(self) -> Array:
        return np.append(self.normal.parameters, self.freedom)

    def parameter_labels(self, columns: Sequence[str]) -> list[str]:
        pairs = combinations_with_replacement(columns, 2)
        shape = [f"squared scale of {one}" if one == other else f"shape of {one} and {other}" for one, other in pairs]
        return [*(f"centre of {column}" for column in columns), *shape, "freedom"]

    def with_parameters(self, parameters: Array) -> "FittedStudent":
        return FittedStudent(self.normal.with_parameters(parameters[:-1]), float(parameters[-1]))

    def column(self, index: int) -> Theta:
        centre, squared_scale = self.normal.column(index)
        return centre, float(np.sqrt(squared_scale)), self.freedom

    def log_density(self, values: Array) -> Array:
        return joint_log_density(values, self.normal.mean, self.normal.covariance, np.array(self.freedom))

    def fisher_information(self) -> Array:
        """The Gaussian's times (ν + k)/(ν + k + 2), less a term in the traces tr(P ∂Σ), which also tie Σ to ν."""
        freedom, columns = self.freedom, len(self.normal.mean)
        total = freedom + columns
        i, j = np.triu_indices(columns)
        traces = np.concatenate(
            [np.zeros(columns), np.linalg.inv(self.normal.covariance)[i, j] * np.where(i == j, 1, 2)]
        )
        inner = (total * self.normal.fisher_information() - np.outer(traces, traces) / 2) / (total + 2)
        cross = -traces[:, None] / (total * (total + 2))
        own = (special.zeta(2, freedom / 2) - special.zeta(2, total / 2)) / 4
        own -= columns * (total + 4) / (2 * freedom * total * (total + 2))
        return np.block([[inner, cross], [cross.T, own]])


def fit_student(values: Array) -> tuple[Array, Array, Array]:
    """The centre, shape and freedom of greatest likelihood.

    It alternates the freedom that best suits the rows' distances with a reweighting of the rows (Liu and Rubin, 1995).
    """
    columns, unit = values.shape[-1], values.std(axis=-2, keepdims=True)
    scaled = values / unit
    weights, freedom = np.ones(values.shape[:-1]), np.full(values.shape[:-2], MOST_FREEDOM)
    # One table is fitted to full precision. A stack is a simulation, which needs far less.
    steps, settled = (10 * MOST_STEPS, SETTLED) if values.ndim == 2 else (MOST_STEPS // 4, 1e-2)
    for step in range(steps):
        shares = (weights / weights.sum(axis=-1, keepdims=True))[..., None]
        centre = (shares * scaled).sum(axis=-2)
        centred = scaled - centre[..., None, :]
        shape = (shares * centred).swapaxes(-1, -2) @ centred + RIDGE * np.eye(columns)
        distances = _squared_distances(centred, shape)
        if values.ndim == 2 or step % 3 == 0:
            freedom = _best_freedom(distances, columns)
        previous, weights = weights, (freedom[..., None] + columns) / (freedom[..., None] + distances)
        if np.abs(weights - previous).max() < settled or np.diagonal(shape, 0, -2, -1).max() < LEAST_SCALE**2:
            break
    return centre * unit[..., 0, :], shape * unit * unit.swapaxes(-1, -2), freedom


def joint_log_density(values: Array, centre: Array, shape: Array, freedom: Array) -> Array:
    distances = _squared_distances(values - centre[..., None, :], shape)
    volume = np.linalg.slogdet(shape)[1] / 2
    return _radial_log_density(distances, freedom, values.shape[-1]) - volume[..., None]


def predictive_student(freedom: Array, rows: int, columns: int) -> tuple[Array, Array]:
    """A factor on the shape, and a freedom, that allow for the fit's error much as a Gaussian's predictive t does."""
    spare = rows - columns
    return np.full(np.shape(freedom), (rows + 1) / spare), 1 / (1 / freedom + 2 / spare)


def _squared_distances(centred: Array, shape: Array) -> Array:
    whitened = centred @ np.linalg.inv(np.linalg.cholesky(shape)).swapaxes(-1, -2)
    return np.einsum("...k,...k->...", whitened, whitened)


def _radial_log_density(distances: Array, freedom: Array, columns: int) -> Array:
    freedom = freedom[..., None]
    constant = special.gammaln((freedom + columns) / 2) - special.gammaln(freedom / 2)
    return constant - columns / 2 * np.log(np.pi * freedom) - (freedom + columns) / 2 * np.log1p(distances / freedom)


def _best_freedom(distances: Array, columns: int) -> Array:
    def height(inverse: Array) -> Array:
        return _radial_log_density(distances, 1 / inverse, columns).sum(axis=-1)

    return np.asarray(1 / maximise_between(height, 1 / MOST_FREEDOM, 1 / LEAST_FREEDOM, distances.shape[:-1]))


class StudentT(NumericalFamily):
    name = "student-t"
    title = "Student's t (bell curve with heavy tails)"
    adjective = "Student's t"
    parameter_names = ("centre", "scale", "freedom")
    positive_parameters = (False, True, True)
    independent = False
    closed_under_sums = True

    def estimate(self, values: Array) -> Theta:
        def height(inverse: Array) -> Array:
            return self.log_pdf(values, self.with_freedom(values, 1 / inverse, 1e-4)).sum(axis=0)

        inverse = maximise_between(height, 1 / MOST_FREEDOM, 1 / LEAST_FREEDOM, values.shape[1:])
        return self.with_freedom(values, 1 / inverse, 1e-9)

    def members_on_grid(self, cells: Cells) -> Theta:
        return self.with_freedom(cells.spread[:, None], FREEDOMS, 1e-2)

    def complete_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        """At a known freedom ν, the noncentral t's factor serves, given the precision that such a fit has.

        The centre's variance is (ν + 3)/(ν + 1) times a Gaussian mean's, and the scale is as good as a Gaussian's from
        a share ν/(ν + 3) of the rows (Lange, Little and Taylor, 1989).
        """
        rows, (members, heights) = len(cells), self.profile(cells)
        limits = members[0] + (1 if upper else -1) * _factors(rows, epsilon, alpha) * members[1]
        quantiles = self.quantile(epsilon, members, upper=upper)
        return profile_limit(quantiles, limits, heights, ratio_cutoff(rows, epsilon, alpha), upper=upper)

    def with_freedom(self, values: Array, freedom: Array, tolerance: float) -> Theta:
        """The best centre and scale, by reweighting (Kent, Tyler and Vardi, 1994), to a relative `tolerance`."""
        centre, variance = values.mean(axis=0), values.var(axis=0)
        least = LEAST_SCALE**2 * variance
        squares = (values - centre) ** 2
        for _ in range(MOST_STEPS):
            weights = 1 / (freedom * variance + squares)
            weights /= weights.sum(axis=0)
            centre = (weights * values).sum(axis=0)
            squares = (values - centre) ** 2
            previous, variance = variance, np.maximum((weights * squares).sum(axis=0), least)
            if np.abs(variance / previous - 1).max() < tolerance:
                break
        return centre, np.sqrt(variance), freedom

    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array:
        return theta[0] + theta[1] * rng.standard_t(theta[2], shape)

    def log_pdf(self, x: Array, theta: Theta) -> Array:
        return student_log_pdf(x, *theta)

    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        score = (x - theta[0]) / theta[1]
        smaller = special.stdtr(theta[2], -np.abs(score))
        return np.where(score < 0, smaller, 1 - smaller), np.where(score < 0, 1 - smaller, smaller)

    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        return theta[0] + (-1 if upper else 1) * theta[1] * special.stdtrit(theta[2], tail)

    def admits(self, theta: Theta, values: Array) -> Array:
        return (theta[2] >= 0.99 * LEAST_FREEDOM) & (theta[2] <= 1.01 * MOST_FREEDOM)

    def fit(self, values: Array, covariance: Array | None = None) -> FittedStudent:
        centre, shape, freedom = fit_student(values)
        return FittedStudent(NormalLaw(centre, shape), float(freedom))

    def parameter_count(self, columns: int) -> int:
        return columns * (columns + 3) // 2 + 1

    def rows_needed(self, columns: int) -> int:
        return max(columns + 2, super().rows_needed(columns))

    def predictive(self, values: Array, effective: EffectiveSize, covariance: Array | None = None) -> Sampler:
        centre, shape, freedom = fit_student(values)
        widening, fewer = predictive_student(freedom, len(values), values.shape[1])
        return StudentLaw(NormalLaw(centre, widening * shape), float(fewer))

    def in_standard_units(self, theta: Theta) -> Theta:
        return np.zeros_like(theta[0]), np.ones_like(theta[1]), theta[2]


@lru_cache(maxsize=1024)
def _factors(rows: int, epsilon: float, alpha: float) -> Array:
    root = np.sqrt((FREEDOMS + 3) / (FREEDOMS + 1) / rows)
    shift = special.stdtrit(FREEDOMS, epsilon) / root
    return -special.nctdtrit((rows - 1) * FREEDOMS / (FREEDOMS + 3), shift, alpha) * root * np.sqrt(rows / (rows - 1))


STUDENT_T = StudentT()
