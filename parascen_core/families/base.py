"""What a family and a fitted law must provide.

A family describes one column. Its functions broadcast, with `theta` a tuple of one array for each parameter, so the
same code serves one fit or ten thousand simulated ones. Columns are independent unless `fit` says otherwise.

Only a family that is Gaussian on some scale can allow for a pattern through its `precision`. It is then given rows
whose mean is the prediction, and whose covariance (divisor n − 1) is the residuals' (divisor ν), on that scale.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator
from scipy.linalg import block_diag

from parascen_core.arrays import Array
from parascen_core.families.precision import Precision
from parascen_core.families.support import Support

Theta = tuple[Any, ...]
Shape = tuple[int, ...]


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
    def sample(self, rng: Generator, shape: Shape, theta: Theta) -> Array: ...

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
        self, values: Array, precision: Precision, epsilon: float, alpha: float, *, upper: bool
    ) -> float | None:
        """An exact one-sided limit that, with confidence 1 − α, leaves at most ε beyond it; None if there is none."""
        return None

    def any_event_level(self, precision: Precision, columns: int, epsilon: float, alpha: float) -> float | None:
        """The exact δ for all events, where there is a closed form."""
        return None

    def predictive(self, values: Array, precision: Precision, covariance: Array | None = None) -> Sampler:
        """The generator of `certified`. Any law is valid; one that allows for the fit's error needs fewer draws."""
        return IndependentPredictive(self, self.estimate(values), precision)

    def predictive_sample(self, rng: Generator, shape: Shape, theta: Theta, precision: Precision) -> Array:
        return self.sample(rng, shape, theta)

    def predictive_log_pdf(self, x: Array, theta: Theta, precision: Precision) -> Array:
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
    precision: Precision

    def draw(self, rng: Generator, count: int) -> Array:
        return self.family.predictive_sample(rng, (count, len(self.theta[0])), self.theta, self.precision)
