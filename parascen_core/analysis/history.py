"""The user's own rows, with the plan drawn over them."""

from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.methods.plan import Plan
from parascen_core.models.compiler import compile_model
from parascen_core.models.model import Model
from parascen_core.models.program import point
from parascen_core.models.slack import RowsAt, Typical


class Track(NamedTuple):
    """One quantity down the sample's rows, and the level that the plan allows it."""

    name: str
    column: str | None  # if the quantity is simply one of the columns
    values: Array
    levels: Array  # the plan's level, carried to each row's own period
    planned: float  # the level in the planned period
    fails_above: bool
    failed: Array  # a mask


class History:
    """A track for each chance row as the model writes it; with none, for each column that names a decision."""

    def __init__(self, model: Model, plan: Plan) -> None:
        assert plan.decision is not None
        self._fit, self._sample = plan.fit, plan.fit.sample
        self._program = program = compile_model(model, self._sample.values, plan.settings.epsilon)
        self._decided = dict(zip(program.names, plan.decision, strict=True))
        self.promised = bool(program.chance_rows)
        if not self.promised:
            self.names = [name for name in self._sample.columns if name in self._decided]
            return
        self._observed = self._sample.values[:, : len(program.columns)]
        self._rows = RowsAt(program, point(plan.decision), Typical.of(self._observed))
        own_columns = [self._own_column(index) for index in range(len(program.chance_rows))]
        self.names = [
            column if column and own_columns.count(column) == 1 else row.text
            for column, row in zip(own_columns, program.chance_rows, strict=True)
        ]

    def track(self, index: int) -> Track:
        name = self.names[index]
        if not self.promised:
            return self._of_column(name, name, self._decided[name], fails_above=True)
        row, weights, offset = self._program.chance_rows[index], self._rows.weights[index], self._rows.offsets[index]
        column = self._own_column(index)
        if column and (weight := weights[row.columns[0]]):
            return self._of_column(name, column, -offset / weight, fails_above=bool(weight > 0))
        # A linear row is wᵀξ ≤ level, turned round if that makes the weights positive. Any other is "excess ≤ 0".
        sign = -1.0 if row.is_linear and weights.sum() < 0 else 1.0
        level = -sign * offset if row.is_linear else 0.0
        moved = self._fit.observations[:, : self._observed.shape[1]]
        values = sign * self._rows.values(self._observed)[index] + level
        levels = np.full(len(values), level)
        return Track(name, None, values, levels, float(level), sign > 0, self._rows.excess(moved)[index] > 0)

    def _of_column(self, name: str, column: str, level: float, *, fails_above: bool) -> Track:
        values = self._sample.values[:, self._sample.columns.index(column)]
        levels = np.full(len(values), level)
        beyond = values > levels if fails_above else values < levels
        return Track(
            name, column, values, levels, float(level), fails_above, beyond & ~np.isclose(values, levels, 1e-9, 0)
        )

    def _own_column(self, index: int) -> str | None:
        row = self._program.chance_rows[index]
        return self._program.columns[row.columns[0]] if row.is_linear and len(row.columns) == 1 else None
