"""Independent Weibull columns: P(ξ > x) = exp(−(x/scale)^shape), with the location fixed at 0.

−log ξ is Gumbel, with location −log(scale) and scale 1/shape, so the work is done there.
"""

from typing import Any

import numpy as np
from numpy.random import Generator

from parascen_core.arrays import Array
from parascen_core.families.base import ArrayShape, Family, Support, Theta
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.gumbel import GUMBEL


def _as_gumbel(theta: Theta) -> Theta:
    shape, scale = theta
    return -np.log(scale), 1 / shape


class Weibull(Family):
    name = "weibull"
    title = "Weibull (lifetimes, wind)"
    adjective = "Weibull"
    parameter_names = ("shape", "scale")
    positive_parameters = (True, True)
    exact_limit = True
    support = Support.POSITIVE
    standard = (1.0, 1.0)

    def estimate(self, values: Array) -> Theta:
        location, scale = GUMBEL.estimate(-np.log(values))
        return 1 / scale, np.exp(-location)

    def sample(self, rng: Generator, shape: ArrayShape, theta: Theta) -> Array:
        return theta[1] * rng.standard_exponential(shape) ** (1 / theta[0])

    def log_pdf(self, x: Array, theta: Theta) -> Array:
        logs = np.log(x)
        return GUMBEL.log_pdf(-logs, _as_gumbel(theta)) - logs

    def tails(self, x: Array, theta: Theta) -> tuple[Array, Array]:
        return GUMBEL.tails(-np.log(x), _as_gumbel(theta))[::-1]

    def quantile(self, tail: Any, theta: Theta, *, upper: bool = False) -> Array:
        return np.exp(-GUMBEL.quantile(tail, _as_gumbel(theta), upper=not upper))

    def information(self, theta: Theta) -> Array:
        shape, scale = theta
        jacobian = np.array([[0, -1 / scale], [-(shape**-2), 0]])
        return jacobian.T @ GUMBEL.information(_as_gumbel(theta)) @ jacobian

    def complete_limit(
        self, cells: Cells, effective: EffectiveSize, epsilon: float, alpha: float, *, upper: bool
    ) -> float:
        return float(
            np.exp(-GUMBEL.complete_limit(Cells.of(-np.log(cells.values)), effective, epsilon, alpha, upper=not upper))
        )

    def predictive_sample(self, rng: Generator, shape: ArrayShape, theta: Theta, effective: EffectiveSize) -> Array:
        return np.exp(-GUMBEL.predictive_sample(rng, shape, _as_gumbel(theta), effective))

    def predictive_log_pdf(self, x: Array, theta: Theta, effective: EffectiveSize) -> Array:
        logs = np.log(x)
        return GUMBEL.predictive_log_pdf(-logs, _as_gumbel(theta), effective) - logs


WEIBULL = Weibull()
