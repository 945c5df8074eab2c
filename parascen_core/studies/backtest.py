"""Would it have held? Plan from some of the user's rows, and judge on others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.errors import DataError, ParaScenError, SettingError
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.periods.rhythm import rhythm_of
from parascen_core.planning import plan_from
from parascen_core.request import NEXT
from parascen_core.settings import Settings, whole_number
from parascen_core.streams import Stream, spawn, trial_seed
from parascen_core.studies.folds import Fold, failure_rates, history, judged
from parascen_core.studies.tally import tally
from parascen_core.uncertainty.sample import Sample
from parascen_core.watch import Progress, Watch

__all__ = ["Backtest", "Fold", "failure_rates", "history"]

MOST_PLAIN_PLANS = 50  # made for comparison; with no pattern, a plan changes little from one row to the next


@dataclass(frozen=True, eq=False)
class Backtest:
    """Rolls forward `step` rows at a time; or, with `resamples`, fits on random rows and judges on all the others.

    If the sample's request is for a period, or has drivers, each judged row gets a plan for its own date and drivers.
    `most_plans` then spreads that many evenly over the rows.
    """

    model: Model
    sample: Sample
    settings: Settings
    window: int
    step: int = 1
    resamples: int | None = None
    most_plans: int | None = None

    def __post_init__(self) -> None:
        rows = len(self.sample.values)
        if rows < 3:
            raise DataError(f"A backtest needs at least 3 rows, and there are {rows}. Add rows.")
        if not 2 <= whole_number("window", self.window, -limits.ROWS, 2**63 - 1) < rows:
            raise SettingError(
                f"The window is {self.window:,} rows, but must be from 2 to {rows - 1:,}, to leave a row to judge."
            )
        whole_number("step", self.step, 1, limits.ROWS)
        if self.sample.request.period not in (None, NEXT):
            raise SettingError("A backtest plans each row for its own date, so the period can only be 'next'.")
        if self.row_by_row and self.resamples is not None:
            raise SettingError(
                "Resamples mix earlier and later rows, so they cannot be planned for a period or with drivers. Roll "
                "forward in time instead, or leave those out."
            )
        if self.row_by_row and not self.count:
            raise SettingError(f"No row has {self.window:,} rows of earlier dates before it. Use a smaller window.")
        name = "resamples" if self.resamples is not None else "The number of refits"
        whole_number(name, self.count, 1, limits.TRIALS)

    @property
    def row_by_row(self) -> bool:
        return self.sample.request.is_for_period or bool(self.sample.drivers)

    @property
    def count(self) -> int:
        if self.resamples is not None:
            return self.resamples
        return len(self._rows_and_ends) if self.row_by_row else len(self._starts)

    def folds(self, progress: Progress | None = None) -> Iterator[Fold]:
        rows = len(self.sample.values)
        if self.row_by_row:
            yield from self._folds_by_row(progress)
            return
        for index in range(self.count):
            if self.resamples is None:
                end = self._starts[index]
                fitted, later = np.arange(end - self.window, end), np.arange(end, min(end + self.step, rows))
            else:
                shuffled = spawn(trial_seed(self.settings.seed, index), Stream.DATA).permutation(rows)
                fitted, later = np.split(shuffled, [self.window])
            yield self._fold(self.sample.take(fitted), later, index, progress)

    def summary(self, folds: Sequence[Fold]) -> dict[str, Any]:
        return tally(folds, self.sample, self.settings.epsilon, rolling=self.resamples is None)

    @property
    def _starts(self) -> range:
        return range(self.window, len(self.sample.values), self.step)

    @cached_property
    def _rows_and_ends(self) -> Array:
        """Each judged row, and where its window ends: at its step's first row, or before others of that date."""
        rows, dates = np.arange(self.window, len(self.sample.values)), self.sample.known.dates
        ends = rows - (rows - self.window) % self.step
        if dates is not None:
            ends = np.searchsorted(dates, dates[ends])
        pairs = np.column_stack([rows, ends])[ends >= self.window]
        if self.most_plans is None or len(pairs) <= self.most_plans:
            return pairs
        # Steps of the golden ratio spread the rows evenly, and unlike equal steps never fall in with the week.
        places = np.arange(self.most_plans) * (5**0.5 - 1) / 2 % 1
        return pairs[np.unique((places * len(pairs)).astype(int))]

    def _folds_by_row(self, progress: Progress | None) -> Iterator[Fold]:
        """Beside each plan stands one made with no pattern and no driver, judged on the same row."""
        pairs = self._rows_and_ends
        for block in np.array_split(np.arange(len(pairs)), min(len(pairs), MOST_PLAIN_PLANS)):
            first, end = block[0], pairs[block[0], 1]
            window = replace(self.sample.take(np.arange(end - self.window, end)), coming=None)
            plain = self._fold(window, pairs[block, 0], first, progress)
            for place, index in enumerate(block):
                row, end = pairs[index]
                fold = self._fold(self.sample.take(np.arange(end - self.window, end)), row[None], index, progress, end)
                yield replace(fold, without_pattern=plain.of_row(place, row))

    def _fold(self, past: Sample, later: Array, index: int, progress: Progress | None, end: int | None = None) -> Fold:
        """With the `end` of its window, the plan is for the one `later` row's own period."""
        settings = replace(self.settings, seed=trial_seed(self.settings.seed, int(index)))
        try:
            if end is not None:
                rhythm = None if past.rhythm is None or past.dates is None else rhythm_of(past.dates)
                past = replace(past, rhythm=rhythm, coming=self.sample.known.take(later), rows_ahead=later[0] - end + 1)
            # Kept to judge on: a column that was constant in the window need not stay so.
            program = compile_model(self.model, past.values, settings.epsilon)
            plan = plan_from(self.model, past, settings, Watch(settings.time_limit, progress))
        except ParaScenError as refusal:
            return Fold(len(later), int(later[0]), None, str(refusal), refused=True)
        if plan.decision is None:
            return Fold(len(later), int(later[0]), None, plan.status.explanation)
        return judged(plan, program, self.sample.take(later), int(later[0]), in_detail=self.resamples is None)
