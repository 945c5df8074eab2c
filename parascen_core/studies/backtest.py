"""Would it have held? Fit on some of the user's rows, and judge on others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.bounds.counts import share_interval
from parascen_core.errors import DataError, ParaScenError, SettingError
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.models.program import point
from parascen_core.models.slack import RowsAt, Typical
from parascen_core.planning import plan_from
from parascen_core.sample import Sample
from parascen_core.settings import Settings, whole_number
from parascen_core.streams import Stream, spawn, trial_seed
from parascen_core.watch import Progress, Watch


@dataclass(frozen=True, eq=False)
class Fold:
    """One plan, and how it fared. Without a plan, `failed` is None and `reason` says why."""

    periods: int
    first: int  # the position of the first row judged, when rolling
    failed: Array | None  # which of the judged rows, counted from 0
    reason: str = ""
    refused: bool = False


@dataclass(frozen=True, eq=False)
class Backtest:
    """Rolls forward `step` rows at a time; or, with `resamples`, fits on random rows and judges on all the others."""

    model: Model
    sample: Sample
    settings: Settings
    window: int
    step: int = 1
    resamples: int | None = None

    def __post_init__(self) -> None:
        rows = len(self.sample.values)
        if rows < 3:
            raise DataError(f"A backtest needs at least 3 rows, and there are {rows}. Add rows.")
        if not 2 <= self.window < rows:
            raise SettingError(
                f"The window is {self.window:,} rows, but must be from 2 to {rows - 1:,}, to leave a row to judge."
            )
        whole_number("step", self.step, 1, limits.ROWS)
        whole_number(
            "resamples" if self.resamples is not None else "The number of refits", self.count, 1, limits.TRIALS
        )

    @property
    def count(self) -> int:
        return -(-(len(self.sample.values) - self.window) // self.step) if self.resamples is None else self.resamples

    def folds(self, progress: Progress | None = None) -> Iterator[Fold]:
        rows = len(self.sample.values)
        for index in range(self.count):
            seed = trial_seed(self.settings.seed, index)
            if self.resamples is None:
                end = index * self.step + self.window
                fitted, judged = np.arange(end - self.window, end), np.arange(end, min(end + self.step, rows))
            else:
                fitted, judged = np.split(spawn(seed, Stream.DATA).permutation(rows), [self.window])
            yield self._fold(fitted, judged, replace(self.settings, seed=seed), progress)

    def _fold(self, fitted: Array, judged: Array, settings: Settings, progress: Progress | None) -> Fold:
        try:
            plan = plan_from(self.model, self.sample.take(fitted), settings, Watch(settings.time_limit, progress))
        except ParaScenError as refusal:
            return Fold(len(judged), judged[0], None, str(refusal), refused=True)
        if plan.decision is None:
            return Fold(len(judged), judged[0], None, plan.status.explanation)
        # Judge on the model as written: a column that was constant in the window need not stay so.
        program = compile_model(self.model, self.sample.values[fitted])
        later = self.sample.values[judged, : len(program.columns)]
        broken = RowsAt(program, point(plan.decision), Typical.of(later)).worst(later, 1e-9) > 0
        return Fold(len(judged), judged[0], np.flatnonzero(broken))

    def summary(self, folds: Sequence[Fold]) -> dict[str, Any]:
        """`periods` counts the rows judged under a plan. Those left without one are counted apart."""
        planned = [fold for fold in folds if fold.failed is not None]
        periods, rates = sum(fold.periods for fold in planned), failure_rates(folds)
        violations = sum(len(fold.failed) for fold in planned if fold.failed is not None)
        interval = None
        if planned:  # resamples judge the same rows again and again, so only their spread is honest
            interval = (
                share_interval(violations, periods) if self.resamples is None else np.quantile(rates, [0.025, 0.975])
            )
        epsilon = self.settings.epsilon
        return {
            "periods": periods,
            "violations": violations,
            "violation_rate": violations / periods if periods else None,
            "interval": None if interval is None else [float(end) for end in interval],
            "epsilon": epsilon,
            "plans": len(planned),
            "undecided_periods": sum(fold.periods for fold in folds) - periods,
            "share_above_epsilon": None if self.resamples is None else float(np.sum(rates > epsilon) / len(folds)),
        }


def failure_rates(folds: Sequence[Fold]) -> Array:
    return np.array([len(fold.failed) / fold.periods for fold in folds if fold.failed is not None])


def history(folds: Sequence[Fold]) -> tuple[Array, Array, Array, Array]:
    """When rolling: the positions judged, the failure rate up to each, those that failed, and those with no plan."""
    none = [np.empty(0, dtype=int)]
    judged = np.concatenate(none + [fold.first + np.arange(fold.periods) for fold in folds if fold.failed is not None])
    failed = np.concatenate(none + [fold.first + fold.failed for fold in folds if fold.failed is not None])
    unplanned = np.concatenate(none + [fold.first + np.arange(fold.periods) for fold in folds if fold.failed is None])
    return judged, np.isin(judged, failed).cumsum() / np.arange(1, len(judged) + 1), failed, unplanned
