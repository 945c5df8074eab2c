"""Lam and Li's studies: minimise −Σx over x ≥ 0, with chance rows (5 + ξ)ᵀx ≤ 5.

The paper does not give its Σ or H, so both are 0.5^|i − j| here, and the true mean is 0.
"""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import SettingError, did_you_mean
from parascen_core.families.base import IndependentLaw, Sampler
from parascen_core.families.exponential import EXPONENTIAL
from parascen_core.families.gaussian_known_covariance import GaussianKnownCovariance
from parascen_core.families.normal_law import NormalLaw
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import write_model
from parascen_core.models.variable import Variable
from parascen_core.settings import Settings, whole_number
from parascen_core.studies.setups import KNOWN, SETUPS, WEEKDAY_ALLOWED_FOR, WEEKDAY_IGNORED
from parascen_core.studies.study import Study
from parascen_core.studies.weekday_study import weekday_study


class SharedMean(GaussianKnownCovariance):
    """A row is q independent vectors of length q with one common mean, so D = q."""

    name = "gaussian-shared-mean"

    def parameter_count(self, columns: int) -> int:
        return round(columns**0.5)

    def fit(self, values: Array, covariance: Array | None = None) -> NormalLaw:
        length = self.parameter_count(values.shape[1])
        assert covariance is not None
        return NormalLaw(np.tile(values.reshape(-1, length).mean(axis=0), length), covariance, known=True)


SHARED_MEAN = SharedMean()


def _decaying(size: int) -> Array:
    return 0.5 ** np.abs(np.subtract.outer(np.arange(size), np.arange(size)))


def published_study(name: str, *, variables: int | None = None, rows: int | None = None) -> Study:
    if name not in SETUPS:
        raise SettingError(f"There is no study called '{name}'. {did_you_mean(name, SETUPS)}")
    setup = SETUPS[name]
    size = whole_number("variables", setup.variables if variables is None else variables, 1, setup.most_variables)
    rows = setup.rows if rows is None else rows
    if name in (WEEKDAY_IGNORED, WEEKDAY_ALLOWED_FOR):
        return weekday_study(name, size, rows)
    names = [f"x{index}" for index in range(1, size + 1)]
    objective = f"-({' + '.join(names)})"
    if name == "quadratic-objective":
        halves = _decaying(size) / 2
        objective += "".join(f" + {halves[i, j]}*{names[i]}*{names[j]}" for i, j in np.ndindex(size, size))

    def product(row: int) -> str:
        return " + ".join(f"xi{row + 1}_{index + 1}*{x}" for index, x in enumerate(names))

    load = f"5*({' + '.join(names)})"
    if name == "quadratic-constraint":
        chance = [f"({' + '.join(f'({product(row)})^2' for row in range(size))})/{size} + {load} <= 5"]
        covariance = np.kron(np.eye(size), _decaying(size))
    else:
        chance = [f"{product(row)} + {load} <= 5" for row in range(setup.chance_rows)]
        covariance = _decaying(setup.chance_rows * size)
    model = write_model([Variable(x, min=0) for x in names], minimize=objective, chance=chance)
    exponential = setup.family == "exponential"
    truth: Sampler = (
        IndependentLaw(EXPONENTIAL, (np.ones(size),))
        if exponential
        else NormalLaw(np.zeros(len(covariance)), covariance)
    )
    return Study(
        name=name,
        model=model,
        program=compile_model(model, np.empty(0)),
        truth=truth,
        rows=rows,
        settings=Settings(family=setup.family, beta=setup.beta),
        covariance=covariance if setup.family == KNOWN else None,
        own_family=SHARED_MEAN if name == "quadratic-constraint" else None,
    )
