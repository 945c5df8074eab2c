"""A family fitted to a sample."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Law
from parascen_core.families.normal_law import sample_covariance
from parascen_core.families.precision import Precision
from parascen_core.models.program import Program
from parascen_core.models.slack import Typical
from parascen_core.periods.period_fit import PeriodFit
from parascen_core.sample import Sample


class Substitution(NamedTuple):
    """Every column is offset + weights·ξ[kept]."""

    kept: Array
    offset: Array
    weights: Array


class Relation(NamedTuple):
    """A column that follows exactly from others."""

    column: str
    sources: tuple[str, ...]
    eliminated: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    sample: Sample
    family: Family
    precision: Precision
    observations: Array  # of all the model's columns, as they bear on the planned period
    values: Array  # the same, of `columns` alone
    columns: tuple[str, ...]  # the chance columns that are neither constant nor eliminated
    covariance: Array | None = None  # of `columns`, where the family takes it as known
    family_from_data: bool = False
    rivals: tuple[Family, ...] = ()  # other families that the data leave plausible
    approximate: bool = False  # no promise on it is exact, as when the same rows chose the family
    period: PeriodFit | None = None  # how the rows were moved; `sample` then holds only those that could be
    constants: tuple[str, ...] = ()
    relations: tuple[Relation, ...] = ()
    substitutions: tuple[Substitution, ...] = ()

    @property
    def rows(self) -> int:
        return len(self.values)

    @cached_property
    def law(self) -> Law:
        return self.family.fit(self.values, self.covariance)

    @cached_property
    def typical(self) -> Typical:
        typical = Typical.of(self.values)
        return typical if self.covariance is None else Typical(typical.centre, np.sqrt(np.diag(self.covariance)))

    def gaussian_covariance(self, *, ddof: int) -> Array:
        if self.covariance is not None:
            return self.covariance
        estimate = sample_covariance(self.values, ddof=ddof)
        return np.diag(np.diag(estimate)) if self.family.independent else estimate

    def level_in_each_row(self, column: str, level: float) -> Array:
        """A level for the planned period, carried back to the date and drivers of each row of `sample`.

        A row passes it just when that row, moved to the period, passes `level`. NaN where a row has none.
        """
        return np.full(self.rows, level) if self.period is None else self.period.at_each_row(column, level)

    def narrowed(self, kept: Array) -> "Fit":
        """The fit to some of its columns."""
        covariance = None if self.covariance is None else self.covariance[np.ix_(kept, kept)]
        columns = tuple(self.columns[index] for index in kept)
        return replace(self, values=self.values[:, kept], columns=columns, covariance=covariance)

    def adapted(self, program: Program) -> Program:
        """The program on this fit's columns, with its averages over this fit's observations."""
        if self.observations is not self.sample.values:
            program = program.averaged_over(self.observations)
        if program.columns == self.columns:
            return program
        for substitution in self.substitutions:
            program = program.substituted(*substitution)
        return program
