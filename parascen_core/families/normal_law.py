"""The multivariate normal law, and the Student t that predicts it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.random import Generator

from parascen_core.arrays import Array
from parascen_core.families.base import Theta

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
        precision = inverse_root @ inverse_root.T
        i, j = self._free_entries
        pairs = precision[np.ix_(i, i)] * precision[np.ix_(j, j)] + precision[np.ix_(i, j)] * precision[np.ix_(j, i)]
        weight = np.where(i == j, 0.5, 1.0)
        gap = np.zeros((len(precision), len(i)))
        return np.block([[precision, gap], [gap.T, pairs * np.outer(weight, weight)]])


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
