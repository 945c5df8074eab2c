"""The multivariate normal law, and the three Gaussian families: independent, correlated, and with a known covariance.

One column is still described by (mean, variance), of which the mean alone is free.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import ArrayShape, Family, Sampler, Theta
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize, tolerance_factor

RIDGE = 1e-14  # of each variance: more than rounding can have taken from the spread of a difference of columns


def covariance_root(covariance: Array) -> Array:
    """R with RᵀR = covariance. It is taken on the correlations, so that units far apart do no harm."""
    sd = np.sqrt(np.diag(covariance))
    unit = np.where(sd > 0, sd, 1.0)
    correlation = covariance / np.outer(unit, unit)
    if len(sd) > 1 and np.linalg.eigvalsh(correlation)[0] < 100 * RIDGE:
        correlation += RIDGE * np.diag(sd > 0)
    try:
        return np.linalg.cholesky(correlation).T * sd
    except np.linalg.LinAlgError:
        variances, axes = np.linalg.eigh(correlation)
        return (axes * np.sqrt(variances.clip(0))).T * sd


def sample_covariance(values: Array, *, ddof: int) -> Array:
    centred = values - values.mean(axis=0)
    return centred.T @ centred / (len(values) - ddof)


@dataclass(frozen=True, eq=False)
class NormalLaw:
    """Parameters: the mean, then the covariance's upper triangle unless the covariance is `known`."""

    mean: Array
    covariance: Array
    known: bool = False

    @cached_property
    def root(self) -> Array:
        return covariance_root(self.covariance)

    @property
    def _free_entries(self) -> tuple[Array, ...]:
        return np.triu_indices(0 if self.known else len(self.mean))

    @property
    def parameters(self) -> Array:
        return np.concatenate([self.mean, self.covariance[self._free_entries]])

    def parameter_labels(self, columns: Sequence[str]) -> list[str]:
        return [f"mean of {column}" for column in columns] + [
            f"variance of {columns[i]}" if i == j else f"covariance of {columns[i]} and {columns[j]}"
            for i, j in zip(*self._free_entries, strict=True)
        ]

    def with_parameters(self, parameters: Array) -> Self:
        mean, entries = np.split(parameters, [len(self.mean)])
        covariance = self.covariance.copy()
        covariance[self._free_entries] = covariance.T[self._free_entries] = entries
        return replace(self, mean=mean, covariance=covariance)

    def column(self, index: int) -> Theta:
        return float(self.mean[index]), float(self.covariance[index, index])

    def draw(self, rng: Generator, count: int) -> Array:
        draws = rng.standard_normal((count, len(self.mean))) @ self.root
        draws += self.mean
        return draws

    def log_density(self, values: Array) -> Array:
        whitened = (values - self.mean) @ np.linalg.inv(self.root)
        return -0.5 * ((whitened**2).sum(axis=-1) + len(self.mean) * np.log(2 * np.pi)) - self._log_volume

    @property
    def _log_volume(self) -> float:
        return float(np.linalg.slogdet(self.root)[1])

    def fisher_information(self) -> Array:
        """P = Σ⁻¹ for the mean, and ½ tr(P ∂Σ P ∂Σ) between entries of the covariance."""
        inverse_root = np.linalg.inv(self.root)
        inverse = inverse_root @ inverse_root.T
        i, j = self._free_entries
        pairs = inverse[np.ix_(i, i)] * inverse[np.ix_(j, j)] + inverse[np.ix_(i, j)] * inverse[np.ix_(j, i)]
        weight = np.where(i == j, 0.5, 1.0)
        gap = np.zeros((len(inverse), len(i)))
        return np.block([[inverse, gap], [gap.T, pairs * np.outer(weight, weight)]])


@dataclass(frozen=True, eq=False)
class StudentLaw:
    """The multivariate t whose centre and shape are those of `normal`."""

    normal: NormalLaw
    freedom: float

    def draw(self, rng: Generator, count: int) -> Array:
        columns = self.normal.root.T @ rng.standard_normal((count, len(self.normal.mean))).T  # long runs scale faster
        columns *= np.sqrt(self.freedom / rng.chisquare(self.freedom, count))
        columns += self.normal.mean[:, None]
        return columns.T


class GaussianIndependent(Family):
    name = "gaussian-independent"
    title = "Gaussian, independent columns"
    adjective = "Gaussian"
    parameter_names: tuple[str, ...] = ("mean", "variance")
    positive_parameters: tuple[bool, ...] = (False, True)
    exact_limit = True
    gaussian = True
    closed_under_sums = True
    standard: Theta | None = (0.0, 1.0)

    def estimate(self, values: Array) -> Theta:
        return values.mean(axis=0), values.var(axis=0)

    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array:
        mean, variance = theta
        return mean + np.sqrt(variance) * rng.standard_normal(shape)

    def log_pdf(self, x: Array, theta: Theta) -> Array:
        mean, variance = theta
        return -0.5 * ((x - mean) ** 2 / variance + np.log(2 * np.pi * variance))

    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        mean, variance = theta
        score = (x - mean) / np.sqrt(variance)
        return special.ndtr(score), special.ndtr(-score)

    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        mean, variance = theta
        return mean + (-1 if upper else 1) * np.sqrt(variance) * special.ndtri(tail)

    def information(self, theta: Theta) -> Array:
        return np.diag([1 / theta[1], 0.5 / theta[1] ** 2])

    def complete_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        margin = tolerance_factor(effective, epsilon, alpha) * cells.values.std(ddof=1)
        return float(cells.values.mean() + (margin if upper else -margin))

    def predictive_sample(self, rng: Generator, shape: ArrayShape, theta: Theta, effective: EffectiveSize) -> Array:
        """Student's t with ν degrees of freedom."""
        mean, variance = theta
        return mean + np.sqrt(_predictive_variance(variance, effective)) * rng.standard_t(effective.freedom, shape)

    def predictive_log_pdf(self, x: Array, theta: Theta, effective: EffectiveSize) -> Array:
        mean, variance = theta
        freedom = effective.freedom
        width = freedom * _predictive_variance(variance, effective)
        constant = special.betaln(0.5, freedom / 2) + 0.5 * np.log(width)
        return -(freedom + 1) / 2 * np.log1p((x - mean) ** 2 / width) - constant


def _predictive_variance(fitted: Array, effective: EffectiveSize) -> Array:
    """The t's squared scale s²(1 + h), from the `fitted` variance, whose divisor is n."""
    return fitted * effective.rows / (effective.rows - 1) * (1 + effective.leverage)


GAUSSIAN_INDEPENDENT = GaussianIndependent()


def predictive_freedom(effective: EffectiveSize, columns: int) -> int:
    """The predictive t on k columns has ν − k + 1 degrees of freedom."""
    return effective.freedom - columns + 1


def predictive_widening(effective: EffectiveSize, columns: int) -> float:
    """The predictive t on k columns has the shape S·(1 + h)ν/(ν − k + 1), where S has the divisor ν."""
    return (1 + effective.leverage) * effective.freedom / predictive_freedom(effective, columns)


class Gaussian(GaussianIndependent):
    name = "gaussian"
    title = "Gaussian (bell curve)"
    independent = False

    def fit(self, values: Array, covariance: Array | None = None) -> NormalLaw:
        return NormalLaw(values.mean(axis=0), sample_covariance(values, ddof=0))

    def parameter_count(self, columns: int) -> int:
        return columns * (columns + 3) // 2

    def rows_needed(self, columns: int) -> int:
        return columns + 1

    def predictive(self, values: Array, effective: EffectiveSize, covariance: Array | None = None) -> Sampler:
        columns = values.shape[1]
        shape = sample_covariance(values, ddof=1) * predictive_widening(effective, columns)
        return StudentLaw(NormalLaw(values.mean(axis=0), shape), predictive_freedom(effective, columns))


GAUSSIAN = Gaussian()


class GaussianKnownCovariance(GaussianIndependent):
    name = "gaussian-known-covariance"
    title = "Gaussian, covariance known"
    adjective = "Gaussian with the given covariance"
    parameter_names = ("mean",)
    positive_parameters = (False,)
    independent = False
    known_covariance = True

    def information(self, theta: Theta) -> Array:
        return np.array([[1 / theta[1]]])

    # Cells carry no covariance, so whatever works on one column's cells estimates its variance.
    def profile(self, cells: Cells) -> tuple[Theta, Array]:
        return GAUSSIAN.profile(cells)

    def tolerance_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        return GAUSSIAN.tolerance_limit(cells, effective, epsilon, alpha, upper=upper)

    def fit(self, values: Array, covariance: Array | None = None) -> NormalLaw:
        assert covariance is not None
        return NormalLaw(values.mean(axis=0), covariance, known=True)

    def predictive(self, values: Array, effective: EffectiveSize, covariance: Array | None = None) -> Sampler:
        return self.fit(values, covariance)

    def any_event_level(self, effective: EffectiveSize, columns: int, epsilon: float, alpha: float) -> float:
        """Φ(Φ⁻¹(ε) − r), as the mean's squared Mahalanobis error is exactly h times a χ²."""
        radius = np.sqrt(special.chdtri(self.parameter_count(columns), alpha) * effective.leverage)
        return float(special.ndtr(special.ndtri(epsilon) - radius))


GAUSSIAN_KNOWN_COVARIANCE = GaussianKnownCovariance()
