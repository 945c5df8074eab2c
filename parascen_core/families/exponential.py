"""Independent exponential columns: density rate·exp(−rate·x)."""

from typing import Any

import numpy as np
import scipy
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import ArrayShape, Family, Support, Theta
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize


class Exponential(Family):
    name = "exponential"
    title = "Exponential (waiting times)"
    adjective = "exponential"
    parameter_names = ("rate",)
    positive_parameters = (True,)
    exact_limit = True
    support = Support.NON_NEGATIVE
    standard = (1.0,)

    def estimate(self, values: Array) -> Theta:
        return (1 / values.mean(axis=0),)

    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array:
        draws = rng.standard_exponential(shape)
        draws /= theta[0]
        return draws

    def log_pdf(self, x: Array, theta: Theta) -> Array:
        return np.log(theta[0]) - theta[0] * x

    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        return -np.expm1(-theta[0] * x), np.exp(-theta[0] * x)

    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        return -(np.log(tail) if upper else np.log1p(-tail)) / theta[0]

    def information(self, theta: Theta) -> Array:
        return np.array([[theta[0] ** -2]])

    def complete_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        """The quantile at a confidence limit of the rate; rate·Σξ is Gamma(n)."""
        pivot = (special.gammaincinv if upper else special.gammainccinv)(effective.rows, alpha)
        return float(self.quantile(epsilon, (pivot / (cells.values.mean() * effective.rows),), upper=upper))

    def any_event_level(self, effective: EffectiveSize, columns: int, epsilon: float, alpha: float) -> float | None:
        """On one column the worst event is a tail: the upper if the mean came out low, else the lower."""
        if columns > 1:
            return None
        rows = effective.rows

        def chance_of_less(log_delta: float) -> float:
            too_low, too_high = np.log(epsilon) / log_delta, np.log1p(-epsilon) / np.log1p(-np.exp(log_delta))
            return float(special.gammainc(rows, rows * too_low) + special.gammaincc(rows, rows * too_high)) - alpha

        return (
            0.0
            if chance_of_less(-600) > 0
            else float(np.exp(scipy.optimize.brentq(chance_of_less, -600, np.log(epsilon))))
        )


EXPONENTIAL = Exponential()
