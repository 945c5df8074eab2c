"""Moves a sample's rows to the period that it plans for, in the way that the family and the method can use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.checks.ranking import varying
from parascen_core.families.base import Family
from parascen_core.families.lognormal import LOGNORMAL
from parascen_core.families.precision import Precision
from parascen_core.families.support import Support
from parascen_core.fitting.needs import FitNeeds
from parascen_core.models.events import one_tail
from parascen_core.models.program import Program
from parascen_core.periods.censoring import censored_fit
from parascen_core.periods.choice import choose
from parascen_core.periods.counts import on_even_scale
from parascen_core.periods.moved import informative, matching_stretch, widening_stretch
from parascen_core.periods.patterns import RECENT, in_order
from parascen_core.periods.period_fit import Move, PeriodFit, alone, one_by_one
from parascen_core.periods.regression import Regression, on_grid
from parascen_core.periods.transforms import LOG, PLAIN, ROOT, TRANSFORMS, Transform
from parascen_core.sample import Sample
from parascen_core.settings import Settings

# Least squares on logs or roots learns a mean less well than the family's own likelihood: π²/6 times, at the worst.
LEAST_SQUARES_LOSS = 1.65


@dataclass(frozen=True, eq=False)
class Moved:
    """`sample` is the rows that are used, as they were; `observations` and `values` are the same rows, moved."""

    sample: Sample
    observations: Array  # of all the model's columns, for averages
    values: Array  # of the chance columns, as the family is to see them
    precision: Precision
    period: PeriodFit | None = None
    approximate: bool = False

    @classmethod
    def not_at_all(cls, sample: Sample, program: Program) -> "Moved":
        chance = sample.values[:, : len(program.columns)]
        return cls(sample, sample.values, chance, Precision.of_rows(len(chance)))

    def will_not_do_for(self, family: Family) -> bool:
        """Whether this family needs rows moved for it in particular: widened ones tell it nothing."""
        return self.period is not None and not self.period.moves_nothing and _has_fixed_spread(family)

    def as_sample(self) -> Sample:
        if self.period is None:
            return self.sample
        return replace(self.sample, values=np.hstack([self.values, self.observations[:, self.values.shape[1] :]]))


def to_period(sample: Sample, program: Program, needs: FitNeeds, settings: Settings, family: Family | None) -> Moved:
    """`family` is None where the rows are to choose it, or where the method has none."""
    as_they_are = Moved.not_at_all(sample, program)
    if sample.coming is None or not sample.columns:
        return as_they_are
    by_tails = family is None and sample.censored is None and needs.goes_tail_by_tail(program, sums_allowed=False)
    if by_tails or not varying(as_they_are.values).any():
        moved = _one_by_one(sample, program)
    else:
        moved = _together(sample, program, needs, settings, family)
    assert moved.period is not None
    if not moved.period.moves_nothing:
        return moved
    return replace(as_they_are, period=replace(moved.period, by_column=False), approximate=moved.approximate)


def _one_by_one(sample: Sample, program: Program) -> Moved:
    """Rows at times when every column is shut say nothing of an open period, and are dropped."""
    period = one_by_one(sample.design(), dict(_by_name(sample)), sample.named_patterns, _sides(program))
    kept = ~np.all([move.shut_out for move in period.moves.values()], axis=0)
    moved = np.column_stack([move.moved() for move in period.moves.values()])[kept]
    chance, precision = moved[:, : len(program.columns)], Precision.of_rows(len(moved))
    period = replace(period, kept=kept, by_column=bool(varying(sample.values[:, : len(program.columns)]).any()))
    return Moved(sample.take(kept), moved, chance, precision, period, approximate=True)


def _is_gaussian_on_some_scale(family: Family | None) -> bool:
    return family is not None and (family.gaussian or family == LOGNORMAL)


def _has_fixed_spread(family: Family | None) -> bool:
    """Only the mean is fitted, so widening the rows would change nothing."""
    return family is not None and len(family.parameter_names) == 1


def _together(sample: Sample, program: Program, needs: FitNeeds, settings: Settings, family: Family | None) -> Moved:
    """One Z and one transform for all the chance columns that vary, so that they keep a joint law."""
    design, named, width = sample.design(), sample.named_patterns, len(program.columns)
    joint = np.flatnonzero(varying(sample.values[:, :width]) | (sample.covariance is not None))
    transforms, side = _transforms(family, sample.values[:, joint]), _common_side(program)
    censored = sample.censored is not None and bool(sample.censored[:, joint].any())
    if sample.censored is not None and censored:
        columns = {sample.columns[index]: sample.values[:, index] for index in joint}
        fit, transform = censored_fit(design, columns, sample.censored[:, joint], transforms, named, side)
    else:
        choice = choose(design, sample.values[:, joint], transforms, named, side)
        fit, transform = choice.fits[0], choice.transforms[0]
        if family is not None and family.support is Support.COUNT and not _has_fixed_spread(family):
            fit, transform = on_even_scale(design, sample.values[:, joint], fit)

    matched = _is_gaussian_on_some_scale(family) and needs.uses_precision and not censored
    fixed_spread = _has_fixed_spread(family)
    if matched or fixed_spread or fit.rank == 1:
        stretch, kept = matching_stretch(fit), fit.used
    else:
        risk = max(promise.risk for promise in program.promises)
        stretch, kept = widening_stretch(fit, risk, settings.alpha, side), informative(fit)
    patterns = in_order(fit.patterns)
    moves = {
        sample.columns[index]: Move(
            sample.values[:, index], patterns, transform, fit.columns(slice(place, place + 1)), stretch[:, place]
        )
        for place, index in enumerate(joint)
    }
    moves = {name: moves.get(name) or alone(design, values, named) for name, values in _by_name(sample)}
    observations = np.column_stack([replace(move, stretch=None).moved() for move in moves.values()])[kept]
    values = np.column_stack([moves[name].moved() for name in program.columns])[kept]
    if family is not None and family.support is Support.COUNT:
        values = values.round()
    exact = named is not None and RECENT not in named and (matched or fit.rank == 1)
    precision = _precision(fit, family, len(values), matched=matched, fixed_spread=fixed_spread)
    period = PeriodFit(design, named, moves, fit.precision if matched else precision, kept)
    return Moved(sample.take(kept), observations, values, precision, period, approximate=not exact)


def _precision(fit: Regression, family: Family | None, rows: int, *, matched: bool, fixed_spread: bool) -> Precision:
    """A family with no spread to widen is told instead of fewer rows: as many as would pin its mean down as well."""
    if family is not None and matched:
        return fit.precision if family.known_covariance else on_grid(fit.precision)
    if family is None or not fixed_spread or fit.rank == 1:
        return Precision.of_rows(rows)
    loss = 1 if family.gaussian else LEAST_SQUARES_LOSS
    return Precision.of_rows(max(int(1 / (1 / rows + loss * (fit.precision.leverage - 1 / rows))), 1))


def _transforms(family: Family | None, values: Array) -> Sequence[Transform]:
    """A pattern shifts a family that takes any number, and scales one that takes only positive numbers."""
    if family is None:
        return TRANSFORMS
    if family.support is Support.REAL:
        return [PLAIN]
    return [LOG] if family.support is not Support.COUNT and LOG.takes(values) else [ROOT]


def _sides(program: Program) -> dict[str, bool]:
    """For each column with a tail of its own, whether the upper one is at risk; of two, the upper counts."""
    sides: dict[str, bool] = {}
    for row in program.chance_rows:
        if len(row.columns) == 1 and (tail := one_tail(row, program)):
            name = program.columns[tail.columns[0]]
            sides[name] = sides.get(name, False) or bool(tail.direction[0] > 0)
    return sides


def _common_side(program: Program) -> int:
    """+1 if only high values are a risk, −1 if only low ones are, and otherwise 0."""
    sides = _sides(program)
    if len(sides) < len(program.columns) or len(set(sides.values())) > 1:
        return 0
    return 1 if any(sides.values()) else -1


def _by_name(sample: Sample) -> Iterator[tuple[str, Array]]:
    return zip(sample.columns, sample.values.T, strict=True)


def moved_rows(sample: Sample) -> Sample:
    """Each column's rows as the planned period would see them, under its own best patterns, for checks of fit."""
    if sample.coming is None:
        return sample
    period = one_by_one(sample.design(), dict(_by_name(sample)), sample.named_patterns, {})
    return replace(sample, values=np.column_stack([move.moved() for move in period.moves.values()]), coming=None)
