"""Moves some columns' rows to the period that is planned for, in the way that the family and the method can use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.base import Family, Support
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.lognormal import LOGNORMAL
from parascen_core.uncertainty.design import RECENT, Design, in_order
from parascen_core.uncertainty.effects import Effect, effects_of
from parascen_core.uncertainty.family_choice import varying
from parascen_core.uncertainty.forecast import TailRegression
from parascen_core.uncertainty.pattern_choice import censored_fit, choose
from parascen_core.uncertainty.regression import (
    LOG,
    PLAIN,
    ROOT,
    TRANSFORMS,
    Regression,
    Transform,
    informative,
    matching_stretch,
    on_even_scale,
    widening_stretch,
)
from parascen_core.uncertainty.sample import Sample

# Least squares on logs or roots learns a mean less well than the family's own likelihood: π²/6 times, at the worst.
LEAST_SQUARES_LOSS = 1.65


@dataclass(frozen=True, eq=False)
class Move:
    """Takes one column's row i to the period: back(prediction + stretch[i]·residual[i])."""

    design: Design
    lines: Array  # each row's number in the file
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

    def effects(self, column: str) -> list[Effect]:
        return effects_of(self.design, self.patterns, column, self.values) if np.ptp(self.values) else []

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
class AdjustedRows:
    """`sample` is the rows that are used, as they were recorded; `values` are the same rows, moved."""

    sample: Sample
    values: Array
    effective: EffectiveSize  # with the period's own h
    moves: Mapping[str, Move] = field(default_factory=dict)  # by column; none if no period is planned for
    exact: bool = True  # the patterns were named, and `effective` allows for their error

    @classmethod
    def as_recorded(cls, sample: Sample) -> "AdjustedRows":
        return cls(sample, sample.values, EffectiveSize.of_rows(len(sample.values)))

    @property
    def were_moved(self) -> bool:
        return not all(move.moves_nothing for move in self.moves.values())

    def as_sample(self) -> Sample:
        return replace(self.sample, values=self.values, coming=None)

    @classmethod
    def of_moves(
        cls,
        sample: Sample,
        kept: Array,
        values: Array,
        effective: EffectiveSize,
        moves: Mapping[str, Move],
        exact: bool,
    ) -> "AdjustedRows":
        if all(move.moves_nothing for move in moves.values()):
            return replace(cls.as_recorded(sample), moves=moves, exact=exact)
        return cls(sample if kept.all() else sample.take(kept), values[kept], effective, moves, exact)


def each_alone(sample: Sample, design: Design, tails: Mapping[str, TailRegression]) -> AdjustedRows:
    """Each column under patterns and a transform of its own: those of its tail, if it is among `tails`.

    Rows at times when every column is shut say nothing of an open period, and are dropped.
    """
    moves = {}
    for name, values in zip(sample.columns, sample.values.T, strict=True):
        if tail := tails.get(name):
            best = tail.choice.transforms[0], tail.choice.fits[0]
            moves[name] = Move(design, sample.lines, values, tail.patterns, *best, shut=tail.shut, closed=tail.closed)
        else:
            moves[name] = _alone(sample, design, values)
    kept = ~np.all([move.shut_out for move in moves.values()], axis=0)
    moved = np.column_stack([move.moved() for move in moves.values()])
    return AdjustedRows.of_moves(sample, kept, moved, EffectiveSize.of_rows(int(kept.sum())), moves, exact=False)


def _alone(sample: Sample, design: Design, values: Array) -> Move:
    choice = choose(design, values[:, None], TRANSFORMS, sample.named_patterns)
    return Move(design, sample.lines, values, choice.patterns, choice.transforms[0], choice.fits[0])


def all_together(
    sample: Sample, design: Design, family: Family | None, side: int, levels: tuple[float, float] | None
) -> AdjustedRows:
    """One Z and one transform for all the columns that vary, so that they keep a joint law.

    `family` is None where the rows are to choose it, or where the method has none. `side` is +1 if only high values
    are a risk, −1 if only low ones are, and otherwise 0. The rows are widened for the prediction's error at `levels`,
    ε and α; None says that the family and the method allow for that error exactly.
    """
    named, joint = sample.named_patterns, np.flatnonzero(varying(sample.values) | (sample.covariance is not None))
    if not len(joint):
        return each_alone(sample, design, {})
    transforms = transforms_for(family, sample.values[:, joint])
    if sample.censored is not None:
        columns = {sample.columns[index]: sample.values[:, index] for index in joint}
        fit, transform = censored_fit(design, columns, sample.censored[:, joint], transforms, named, side)
    else:
        choice = choose(design, sample.values[:, joint], transforms, named, side)
        fit, transform = choice.fits[0], choice.transforms[0]
        if family is not None and family.support is Support.COUNT and not has_fixed_spread(family):
            fit, transform = on_even_scale(design, sample.values[:, joint], fit)

    if levels is None or has_fixed_spread(family) or fit.rank == 1:
        stretch, kept = matching_stretch(fit), fit.used
    else:
        stretch, kept = widening_stretch(fit, *levels, side), informative(fit)
    moves, places = {}, {index: place for place, index in enumerate(joint.tolist())}
    for index, (name, values) in enumerate(zip(sample.columns, sample.values.T, strict=True)):
        if (place := places.get(index)) is None:
            moves[name] = _alone(sample, design, values)
        else:
            own = fit.columns(slice(place, place + 1))
            moves[name] = Move(design, sample.lines, values, in_order(fit.patterns), transform, own, stretch[:, place])
    moved = np.column_stack([move.moved() for move in moves.values()])
    if family is not None and family.support is Support.COUNT:
        moved = moved.round()
    exact = named is not None and RECENT not in named and (levels is None or fit.rank == 1)
    effective = fit.effective if levels is None else _as_plain_rows(fit, family, int(kept.sum()))
    return AdjustedRows.of_moves(sample, kept, moved, effective, moves, exact)


def is_gaussian_on_some_scale(family: Family | None) -> bool:
    return family is not None and (family.gaussian or family == LOGNORMAL)


def has_fixed_spread(family: Family | None) -> bool:
    """Only the mean is fitted, so widening the rows would change nothing."""
    return family is not None and len(family.parameter_names) == 1


def _as_plain_rows(fit: Regression, family: Family | None, rows: int) -> EffectiveSize:
    """A family with no spread to widen is told instead of fewer rows: as many as would pin its mean down as well."""
    if family is None or not has_fixed_spread(family) or fit.rank == 1:
        return EffectiveSize.of_rows(rows)
    loss = 1 if family.gaussian else LEAST_SQUARES_LOSS
    return EffectiveSize.of_rows(max(int(1 / (1 / rows + loss * (fit.effective.leverage - 1 / rows))), 1))


def transforms_for(family: Family | None, values: Array) -> Sequence[Transform]:
    """A pattern shifts a family that takes any number, and scales one that takes only positive numbers."""
    if family is None:
        return TRANSFORMS
    if family.support is Support.REAL:
        return [PLAIN]
    return [LOG] if family.support is not Support.COUNT and LOG.takes(values) else [ROOT]
