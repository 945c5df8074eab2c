"""What a lesson is about: some rows and their fit, either the user's or made up."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.base import Family, IndependentLaw, Law, Theta
from parascen_core.families.normal_law import NormalLaw
from parascen_core.streams import Stream, spawn

NEIGHBOUR_CORRELATION = 0.5
_EXAMPLE_COLUMNS: dict[str, Theta] = {
    "lognormal": (2.0, 0.25),
    "exponential": (0.5,),
    "gamma": (4.0, 2.0),
    "weibull": (2.0, 8.0),
    "gumbel": (10.0, 2.0),
    "poisson": (6.0,),
}


@dataclass(frozen=True, eq=False)
class Sample:
    family: Family
    names: tuple[str, ...]
    values: Array
    fit: Law
    truth: Law | None = None  # known only where the rows are made up

    @property
    def rows(self) -> int:
        return len(self.values)

    @property
    def parameters(self) -> int:
        return self.family.parameter_count(len(self.names))


def example_column(family: Family) -> Theta:
    """An unremarkable member of the family."""
    if family.gaussian:
        return 10.0, 4.0
    return _EXAMPLE_COLUMNS.get(family.name) or family.standard or (1.0,) * len(family.parameter_names)


def example_law(family: Family, columns: int) -> Law:
    theta = example_column(family)
    if family.independent:
        return IndependentLaw(family, tuple(np.full(columns, value) for value in theta))
    index = np.arange(columns)
    covariance = theta[1] * NEIGHBOUR_CORRELATION ** np.abs(index[:, None] - index)
    any_member = family.fit(np.ones((2, columns)), covariance)
    assert isinstance(any_member, NormalLaw)
    return replace(any_member, mean=np.full(columns, theta[0]), covariance=covariance)


@lru_cache(maxsize=64)
def made_up_sample(family: Family, rows: int, columns: int, seed: int) -> Sample:
    """More rows extend the same sample, so a picture changes smoothly as n is dragged."""
    truth = example_law(family, columns)
    values = truth.draw(spawn(seed, Stream.PICTURE), max(rows, family.rows_needed(columns)))
    covariance = truth.covariance if isinstance(truth, NormalLaw) else None
    names = tuple(f"column {index + 1}" for index in range(columns))
    return Sample(family, names, values, family.fit(values, covariance), truth)
