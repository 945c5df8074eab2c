"""Columns that follow one multivariate t: bell-shaped and correlated, with extremes that come together.

A row is centre + Z/√(χ²_ν/ν) for a Gaussian Z. One column has a centre, a scale, and the freedom ν that all share.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import ArrayShape, Sampler, Theta, profile_limit
from parascen_core.families.cells import Cells
from parascen_core.families.maximise import maximise_between
from parascen_core.families.normal_law import NormalLaw, StudentLaw
from parascen_core.families.numerical import NumericalFamily, student_log_pdf
from parascen_core.families.precision import Precision, ratio_cutoff
from parascen_core.families.student_law import (
    LEAST_FREEDOM,
    LEAST_SCALE,
    MOST_FREEDOM,
    MOST_STEPS,
    FittedStudent,
    fit_student,
    predictive_student,
)

FREEDOMS = np.array([2.5, 3.2, 4.0, 5.5, 8.0, 15.0, 50.0])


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

    def complete_limit(self, cells: Cells, precision: Precision, epsilon: float, alpha: float, *, upper: bool) -> float:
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

    def predictive(self, values: Array, precision: Precision, covariance: Array | None = None) -> Sampler:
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
