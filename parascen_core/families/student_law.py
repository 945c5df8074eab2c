"""The multivariate t: its fit, its density and its information (Lange, Little and Taylor, 1989).

The functions take stacks: `values` is (..., rows, columns), so that many simulated tables are fitted at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Theta
from parascen_core.families.maximise import maximise_between
from parascen_core.families.normal_law import StudentLaw

# Below the least there is no variance; the most is Gaussian for every purpose.
LEAST_FREEDOM, MOST_FREEDOM = 2.0, 200.0
MOST_STEPS = 60
LEAST_SCALE = 1e-3  # of the standard deviation: a column that is mostly one value would drive the scale to 0
RIDGE = 1e-12  # keeps the shape invertible where many rows lie in one plane
SETTLED = 1e-7  # the largest change in a row's weight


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
