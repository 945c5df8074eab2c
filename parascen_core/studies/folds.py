"""One plan of a backtest, and how it fared on rows that it had not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.kaplan_meier import FailureCount
from parascen_core.methods.base import Plan
from parascen_core.methods.failures import Exposure, Seen
from parascen_core.models.convex import point
from parascen_core.models.program import Program, Promise
from parascen_core.models.slack import RowsAt
from parascen_core.uncertainty.sample import Sample


@dataclass(frozen=True, eq=False)
class Fold:
    """Without a plan, `exposures` is None and `reason` says why."""

    periods: int
    first: int  # the position of the first row judged, when rolling
    exposures: tuple[Exposure, ...] | None  # by promise
    reason: str = ""
    refused: bool = False
    promises: tuple[Promise, ...] = ()
    decision: dict[str, float] = field(default_factory=dict)
    objective: float | None = None
    patterns: tuple[str, ...] = ()
    # When rolling, if every chance row is a level on one column: by chance row and judged row, how far the value
    # stayed on the safe side of its level (0 if it did not), and the value's size.
    unused: Array | None = None
    sizes: Array | None = None
    without_pattern: "Fold | None" = None

    @cached_property
    def exposure(self) -> Exposure:
        """Of all the promises together. One that a row cannot judge is passed over there."""
        if not self.exposures:
            return Exposure(
                np.full(self.periods, Seen.MISSING if self.exposures is None else Seen.HELD), np.zeros(self.periods)
            )
        seen, excess = map(np.array, zip(*self.exposures, strict=True))
        missing = seen == Seen.MISSING
        together = np.where(missing.all(axis=0), Seen.MISSING, np.where(missing, Seen.HELD, seen).max(axis=0))
        return Exposure(together, np.where(missing, -np.inf, excess).max(axis=0))

    @property
    def judged(self) -> Array:
        """A mask of its rows that show whether the plan held."""
        return np.isin(self.exposure.seen, (Seen.HELD, Seen.FAILED))

    def of_promise(self, index: int) -> "Fold":
        return replace(self, exposures=self.exposures and (self.exposures[index],))

    def of_row(self, place: int, position: int) -> "Fold":
        """The part that tells of one of its judged rows."""
        if self.exposures is None:
            return replace(self, periods=1, first=position)
        return replace(
            self,
            periods=1,
            first=position,
            exposures=tuple(Exposure(each.seen[[place]], each.excess[[place]]) for each in self.exposures),
            unused=None if self.unused is None else self.unused[:, [place]],
            sizes=None if self.sizes is None else self.sizes[:, [place]],
        )


def judged(plan: Plan, program: Program, later: Sample, first: int, *, in_detail: bool) -> Fold:
    assert plan.decision is not None
    width = len(program.columns)
    values, censored = later.values[:, :width], None if later.censored is None else later.censored[:, :width]
    exposure = Exposure.of(program, plan.decision, values, censored, plan.fits.typical)
    fold = Fold(
        len(values),
        first,
        tuple(exposure.by_promise(program)),
        promises=program.promises,
        decision=dict(zip(program.names, plan.decision.tolist(), strict=True)),
        objective=plan.objective,
        patterns=plan.fits.patterns,
    )
    rows = RowsAt(program, point(plan.decision), plan.fits.typical)
    are_levels = program.linear_rows and program.chance_rows and np.all(np.count_nonzero(rows.weights, axis=1) == 1)
    if not (in_detail and are_levels):
        return fold
    weights, values = np.abs(rows.weights).sum(axis=1, keepdims=True), np.nan_to_num(values)
    shown = (exposure.seen != Seen.MISSING) / weights
    return replace(
        fold, unused=np.maximum(-rows.values(values), 0) * shown, sizes=np.abs(rows.weights @ values.T) * shown
    )


def failure_count(folds: Sequence[Fold]) -> FailureCount:
    """A row whose bound hides whether the plan held is left out. One that only dropped out counts until it did."""
    seen, excess = zip(*(fold.exposure for fold in folds), strict=True)
    return Exposure(np.concatenate(seen), np.concatenate(excess)).kaplan_meier(Seen.MISSING)


def failure_rates(folds: Sequence[Fold]) -> Array:
    return np.array([failure_count([fold]).rate for fold in folds if fold.judged.any()])


def history(folds: Sequence[Fold]) -> tuple[Array, Array, Array, Array]:
    """When rolling: the positions judged, the failure rate up to each, those that failed, and those with no plan."""
    none = [np.empty(0, dtype=int)]
    rows = np.concatenate(none + [fold.first + np.flatnonzero(fold.judged) for fold in folds])
    failed = np.concatenate(none + [fold.first + np.flatnonzero(fold.exposure.failed) for fold in folds])
    unplanned = np.concatenate(
        none + [fold.first + np.arange(fold.periods) for fold in folds if fold.exposures is None]
    )
    return rows, np.isin(rows, failed).cumsum() / np.arange(1, len(rows) + 1), failed, unplanned
