"""The user's own rows, with the plan drawn over them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.methods.base import Plan
from parascen_core.methods.failures import Exposure
from parascen_core.models.compiler import compile_model
from parascen_core.models.convex import point
from parascen_core.models.model import Model
from parascen_core.models.program import RowsAt
from parascen_core.solvers.final_check import ChanceCheck, repeating_columns
from parascen_core.streams import Stream, spawn

MOST_DRAWS, MOST_CELLS = 100_000, 1_000_000
MOST_BINS, MOST_TICKS = 60, 2000
TRIMMED = 0.0005  # the share of each tail that the histogram need not show


class Track(NamedTuple):
    """One quantity down the rows that the plan was made from, and the level that the plan allows it."""

    name: str
    column: str | None  # if the quantity is simply one of the columns
    values: Array
    levels: Array  # the plan's level, carried to each row's own period; NaN where a row has none
    fails_above: bool
    failed: Array  # a mask
    linear: bool = True  # if not, `values` is how far the row's left side exceeds its right

    noun: str = "row"  # what each value is

    @property
    def varies(self) -> bool:
        """Whether the level differs from period to period."""
        return len(np.unique(self.levels)) > 1


class History:
    """A track for each chance row as the model writes it; with none, for each column that names a decision."""

    def __init__(self, model: Model, plan: Plan, decision: Array) -> None:
        self._decision, self._fit, self._sample = decision, plan.fits, plan.fits.sample
        self._program = program = compile_model(model, self._sample.values, plan.settings.epsilon)
        self.promised = bool(program.chance_rows)
        if not self.promised:
            self.names = [name for name in self._sample.columns if name in program.names]
            return
        # The rows as the planned period would see them, and as the verdict counts them.
        self._moved = plan.fits.recorded
        self._rows = RowsAt(program, point(decision), plan.fits.typical)
        self._failed = Exposure.of(program, decision, self._moved, plan.fits.censored, plan.fits.typical).failed
        self.names = program.row_labels

    def worst_first(self) -> list[int]:
        """The tracks' places, by how often they fail."""
        failures = self._failed.sum(axis=1) if self.promised else np.zeros(len(self.names))
        return np.argsort(-failures, kind="stable").tolist()

    def level(self, index: int, decision: Array) -> float:
        """In the period that `decision` is for."""
        if not self.promised:
            return float(decision[self._program.names.index(self.names[index])])
        return self._program.chance_rows[index].level_at(decision)

    def track(self, index: int) -> Track:
        sample, track = self._sample, self._track(index)
        is_total = sample.length > 1 and (track.column is None or sample.span_of(track.column).length > 1)
        return track._replace(noun="span") if is_total else track

    def _track(self, index: int) -> Track:
        name, level = self.names[index], self.level(index, self._decision)
        if not self.promised:
            values, levels = self._of_column(name, level)
            return Track(name, name, values, levels, True, values > levels)
        row, failed = self._program.chance_rows[index], self._failed[index]
        unit = row.unit_at(self._decision)
        if (column := self._program.own_column(row)) and self._rows.weights[index].any():
            return Track(name, column, *self._of_column(column, level), unit > 0, failed)
        observed = self._sample.values[:, : self._moved.shape[1]]
        used = np.isin(range(observed.shape[1]), row.columns)  # a gap in another column must not spread
        values, moved = (
            self._rows.values(np.where(used, rows, 0))[index] / unit + level for rows in (observed, self._moved)
        )
        # Each row keeps the room that it has once it is moved to the period.
        levels = (
            np.full(len(values), level) if np.array_equal(values, moved, equal_nan=True) else level + values - moved
        )
        return Track(name, None, values, levels, unit > 0, failed, row.is_linear)

    def _of_column(self, column: str, level: float) -> tuple[Array, Array]:
        values = self._sample.values[:, self._sample.columns.index(column)]
        return values, self._fit.level_in_each_row(column, level)


class Room(NamedTuple):
    """The slack of one chance row: a histogram with an edge at 0, and the observed rows."""

    edges: Array
    shares: Array
    from_fit: bool  # the histogram is of draws from the fit; otherwise, of the observations
    failing: float
    observed: Array
    failed_rows: int


def room_in(plan: Plan, chance_row: int) -> Room:
    assert plan.decision is not None
    program, fit = plan.fits.of(replace(plan.program, chance_rows=(plan.program.chance_rows[chance_row],)))
    row = ChanceCheck(program, plan.decision, fit.typical, repeating_columns(fit.values))
    observed = slack = -row.excess(fit.values)[0]
    if from_fit := plan.method.uses_family:
        draws = fit.law.draw(spawn(0, Stream.PICTURE), min(MOST_CELLS // len(fit.columns), MOST_DRAWS))
        slack = -row.excess(draws)[0]
    low, high = np.quantile(slack, [TRIMMED, 1 - TRIMMED])
    low, high = min(low, 0), max(high, 0)
    width = (high - low) / min(MOST_BINS, 2 * np.sqrt(len(slack))) or 1.0
    edges = width * np.arange(np.floor(low / width) - 1, np.ceil(high / width) + 2)
    shares = np.histogram(slack, edges)[0] / len(slack)
    ticks = np.sort(observed)[:: math.ceil(len(observed) / MOST_TICKS)]
    return Room(edges, shares, from_fit, float(np.mean(slack < 0)), ticks, int(np.sum(observed < 0)))
