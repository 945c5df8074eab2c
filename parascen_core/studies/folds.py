"""One plan of a backtest, and how it fared on rows that it had not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.methods.plan import Plan
from parascen_core.models.program import Program, Promise, point
from parascen_core.models.slack import RowsAt, Typical
from parascen_core.verdict.record import broken_in


@dataclass(frozen=True, eq=False)
class Fold:
    """Without a plan, `failed` is None and `reason` says why."""

    periods: int
    first: int  # the position of the first row judged, when rolling
    failed: Array | None  # the judged rows in which any promise failed, counted from 0
    reason: str = ""
    refused: bool = False
    promises: tuple[Promise, ...] = ()
    failed_by_promise: tuple[Array, ...] = ()
    decision: dict[str, float] = field(default_factory=dict)
    objective: float | None = None
    patterns: tuple[str, ...] = ()
    # When rolling, if every chance row is a level on one column: by chance row and judged row, how far the value
    # stayed on the safe side of its level (0 if it did not), and the value's size.
    unused: Array | None = None
    sizes: Array | None = None
    without_pattern: "Fold | None" = None

    def of_row(self, place: int, position: int) -> "Fold":
        """The part that tells of one of its judged rows."""
        if self.failed is None:
            return replace(self, periods=1, first=position)
        return replace(
            self,
            periods=1,
            first=position,
            failed=self.failed[self.failed == place] - place,
            failed_by_promise=tuple(each[each == place] - place for each in self.failed_by_promise),
            unused=None if self.unused is None else self.unused[:, [place]],
            sizes=None if self.sizes is None else self.sizes[:, [place]],
        )


def judged(plan: Plan, program: Program, later: Array, first: int, *, in_detail: bool) -> Fold:
    assert plan.decision is not None
    later = later[:, : len(program.columns)]
    rows = RowsAt(program, point(plan.decision), Typical.of(later))
    broken = broken_in(program, plan.decision, later)
    owners = np.array([row.promise for row in program.chance_rows])
    fold = Fold(
        len(later),
        first,
        np.flatnonzero(broken.any(axis=0)),
        promises=program.promises,
        failed_by_promise=tuple(
            np.flatnonzero(broken[owners == promise].any(axis=0)) for promise in range(len(program.promises))
        ),
        decision=dict(zip(program.names, plan.decision.tolist(), strict=True)),
        objective=plan.objective,
        patterns=() if plan.fit.period is None else plan.fit.period.patterns,
    )
    are_levels = program.linear_rows and len(owners) and np.all(np.count_nonzero(rows.weights, axis=1) == 1)
    if not (in_detail and are_levels):
        return fold
    weights = np.abs(rows.weights).sum(axis=1, keepdims=True)
    unused = np.maximum(-rows.values(later), 0) / weights
    return replace(fold, unused=unused, sizes=np.abs(rows.weights @ later.T) / weights)


def failure_rates(folds: Sequence[Fold]) -> Array:
    return np.array([len(fold.failed) / fold.periods for fold in folds if fold.failed is not None])


def history(folds: Sequence[Fold]) -> tuple[Array, Array, Array, Array]:
    """When rolling: the positions judged, the failure rate up to each, those that failed, and those with no plan."""
    none = [np.empty(0, dtype=int)]
    rows = np.concatenate(none + [fold.first + np.arange(fold.periods) for fold in folds if fold.failed is not None])
    failed = np.concatenate(none + [fold.first + fold.failed for fold in folds if fold.failed is not None])
    unplanned = np.concatenate(none + [fold.first + np.arange(fold.periods) for fold in folds if fold.failed is None])
    return rows, np.isin(rows, failed).cumsum() / np.arange(1, len(rows) + 1), failed, unplanned
