"""A table's columns, moved to the planned period: together for a family's own law, or one by one for their tails."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.precision import Precision
from parascen_core.periods.choice import choose
from parascen_core.periods.column import ColumnFit, fit_column
from parascen_core.periods.design import Design
from parascen_core.periods.effects import Effect, effects_of
from parascen_core.periods.patterns import in_order
from parascen_core.periods.regression import Regression
from parascen_core.periods.tails import period_limit
from parascen_core.periods.transforms import TRANSFORMS, Transform
from parascen_core.shapes import CautiousLimit


@dataclass(frozen=True, eq=False)
class Move:
    """Takes one column's row i to the period: back(prediction + stretch[i]·residual[i])."""

    values: Array
    patterns: tuple[str, ...]
    transform: Transform
    fit: Regression  # of this column alone
    stretch: Array | None = None
    shut: Array | None = None  # a mask of the rows at times when the column is always 0
    closed: bool = False  # the period is such a time

    @property
    def shut_out(self) -> Array:
        """A mask of the rows that were shut, unlike the period."""
        return np.zeros(len(self.values), dtype=bool) if self.shut is None or self.closed else self.shut

    @property
    def moves_nothing(self) -> bool:
        return self.fit.rank == 1 and not self.closed and not self.shut_out.any()

    @property
    def _stretch(self) -> Array | float:
        return 1.0 if self.stretch is None else self.stretch

    def moved(self) -> Array:
        if self.moves_nothing:
            return self.values
        if self.closed:
            return np.zeros_like(self.values)
        return self.transform.back(self.fit.prediction[0] + self._stretch * self.fit.residuals[:, 0])

    def at_each_row(self, level: float) -> Array:
        """What a level for the period amounts to at each row's own date: a row passes the one as it does the other."""
        if self.closed and self.shut is not None:
            return np.where(self.shut, level, np.nan)
        if self.moves_nothing or not self.transform.takes(np.array([level])):
            return np.full(len(self.values), level)
        margin = self.transform.forward(np.array(level)) - self.fit.prediction[0]
        levels = self.transform.back(self.fit.expected[:-1, 0] + margin / self._stretch)
        return np.where(self.shut_out, 0.0, levels)


@dataclass(frozen=True, eq=False)
class PeriodFit:
    design: Design
    named: tuple[str, ...] | None  # None if the patterns were chosen from the rows
    moves: Mapping[str, Move]  # for each of the model's columns
    precision: Precision  # with the period's own h, where a fit has it rounded up
    kept: Array  # a mask of the rows that were moved
    by_column: bool = False  # each chance column has patterns and a transform of its own
    _tails: dict[tuple[str, bool], ColumnFit] = field(default_factory=dict, repr=False)

    @property
    def patterns(self) -> tuple[str, ...]:
        return in_order({pattern for move in self.moves.values() for pattern in move.patterns})

    @property
    def moves_nothing(self) -> bool:
        return all(move.moves_nothing for move in self.moves.values())

    @cached_property
    def effects(self) -> tuple[Effect, ...]:
        return tuple(
            effect
            for name, move in self.moves.items()
            if np.ptp(move.values)
            for effect in effects_of(self.design, move.patterns, name, move.values)
        )

    def at_each_row(self, column: str, level: float) -> Array:
        """The period's `level` for a column, carried back to the date and drivers of each row that was moved."""
        return self.moves[column].at_each_row(level)[self.kept]

    def limit(self, column: str, epsilon: float, alpha: float, *, upper: bool) -> CautiousLimit:
        """On one tail of one column, where no family was named."""
        values = self.moves[column].values
        if (column, upper) not in self._tails:
            self._tails[column, upper] = fit_column(self.design, values, self.named, upper=upper)
        return period_limit(self._tails[column, upper], values, epsilon, alpha, upper=upper)


def one_by_one(
    design: Design, columns: Mapping[str, Array], named: tuple[str, ...] | None, upper: Mapping[str, bool]
) -> PeriodFit:
    """`upper` gives the side at risk for each column that has one."""
    moves, tails = {}, {}
    for name, values in columns.items():
        if name not in upper:
            moves[name] = alone(design, values, named)
            continue
        found = tails[name, upper[name]] = fit_column(design, values, named, upper=upper[name])
        transform, fit = found.choice.transforms[0], found.choice.fits[0]
        moves[name] = Move(values, found.patterns, transform, fit, shut=found.shut, closed=found.closed)
    return PeriodFit(design, named, moves, Precision.of_rows(design.past.count), design.used, True, tails)


def alone(
    design: Design, values: Array, named: tuple[str, ...] | None, transforms: Sequence[Transform] = TRANSFORMS
) -> Move:
    """For a column that no promise rests on, such as one that is only averaged."""
    choice = choose(design, values[:, None], transforms, named)
    return Move(values, choice.patterns, choice.transforms[0], choice.fits[0])
