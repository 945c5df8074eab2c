"""Columns whose logs are jointly Gaussian. Parameters: the mean and covariance of the logs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from parascen_core.arrays import Array
from parascen_core.families.base import ArrayShape, Family, Sampler, Support, Theta
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.gaussian import GAUSSIAN, NormalLaw

LARGEST_LOG = 300.0  # a predictive t from very few rows can pass what a float can square


class LognormalLaw(NormalLaw):
    def parameter_labels(self, columns: Sequence[str]) -> list[str]:
        return super().parameter_labels([f"log {column}" for column in columns])

    def draw(self, rng: Generator, count: int) -> Array:
        return np.exp(super().draw(rng, count))

    def log_density(self, values: Array) -> Array:
        logs = np.log(values)
        return super().log_density(logs) - logs.sum(axis=-1)


@dataclass(frozen=True)
class Exponentiated:
    logs: Sampler

    def draw(self, rng: Generator, count: int) -> Array:
        logs = self.logs.draw(rng, count)
        if logs.max(initial=0) > LARGEST_LOG:
            logs = logs.clip(max=LARGEST_LOG)
        return np.exp(logs, out=logs)


class Lognormal(Family):
    name = "lognormal"
    title = "Lognormal (positive, long right tail)"
    adjective = "lognormal"
    parameter_names = ("mean of log", "variance of log")
    positive_parameters = (False, True)
    exact_limit = True
    support = Support.POSITIVE
    independent = False
    standard = (0.0, 1.0)

    def estimate(self, values: Array) -> Theta:
        return GAUSSIAN.estimate(np.log(values))

    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array:
        return np.exp(GAUSSIAN.sample(rng, shape, theta))

    def log_pdf(self, x: Array, theta: Theta) -> Array:
        return GAUSSIAN.log_pdf(np.log(x), theta) - np.log(x)

    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        return GAUSSIAN.tails(np.log(x), theta)

    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        return np.exp(GAUSSIAN.quantile(tail, theta, upper=upper))

    def information(self, theta: Theta) -> Array:
        return GAUSSIAN.information(theta)

    def fit(self, values: Array, covariance: Array | None = None) -> LognormalLaw:
        logs = GAUSSIAN.fit(np.log(values))
        return LognormalLaw(logs.mean, logs.covariance)

    def parameter_count(self, columns: int) -> int:
        return GAUSSIAN.parameter_count(columns)

    def rows_needed(self, columns: int) -> int:
        return GAUSSIAN.rows_needed(columns)

    def complete_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        return float(
            np.exp(GAUSSIAN.complete_limit(Cells.of(np.log(cells.values)), effective, epsilon, alpha, upper=upper))
        )

    def predictive(self, values: Array, effective: EffectiveSize, covariance: Array | None = None) -> Sampler:
        return Exponentiated(GAUSSIAN.predictive(np.log(values), effective))


LOGNORMAL = Lognormal()
