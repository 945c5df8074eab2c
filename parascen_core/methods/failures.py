"""How a decision fares in rows of data, where a cell may be only a bound, or missing."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.kaplan_meier import FailureCount
from parascen_core.models.convex import point
from parascen_core.models.program import Program, RowsAt, Typical
from parascen_core.solvers.final_check import ChanceCheck, repeating_columns

NO_WEIGHT = 1e-6  # a column that moves a chance row by less than this share of its spread is not in the plan


class Seen(IntEnum):
    """What one row of data shows of a chance row. Of several chance rows, the greatest stands for their promise."""

    HELD = 0
    DROPPED_OUT = 1  # its bound is beyond the plan, but its value lies toward safety, as with a unit still running
    HIDDEN = 2  # its bound is within the plan, but its value lies toward the risk, as with stock that sold out
    FAILED = 3
    MISSING = 4


class Exposure(NamedTuple):
    """Each array is by observations, and before that by chance rows unless they were merged."""

    seen: Array
    excess: Array  # how far the recorded values lie beyond the plan

    @classmethod
    def of(cls, program: Program, x: Array, values: Array, censored: Array | None, typical: Typical) -> "Exposure":
        """By the standard of the solver's final check. `values` has NaN for a gap."""
        gaps = np.isnan(values)
        if gaps.any():
            values = np.where(gaps, typical.centre.round(), values)
        rows = RowsAt(program, point(x), typical)
        seen = np.zeros((len(program.chance_rows), len(values)), dtype=np.int8)
        seen[ChanceCheck(program, x, typical, repeating_columns(values)).broken(values)] = Seen.FAILED
        if censored is not None:
            high, low = sides_at_risk(program, rows, typical)
            above, below = (censored > 0).T, (censored < 0).T
            toward_risk, toward_safety = (high @ above) | (low @ below), (high @ below) | (low @ above)
            unsure = np.where(seen == Seen.FAILED, toward_safety, toward_risk)
            seen[unsure] = np.where(toward_risk, Seen.HIDDEN, Seen.DROPPED_OUT)[unsure]
        for index, row in enumerate(program.chance_rows if gaps.any() else ()):
            seen[index, gaps[:, row.columns].any(axis=1)] = Seen.MISSING
        return cls(seen, rows.values(values) / (rows.spreads[:, None] if len(seen) > len(program.promises) else 1))

    def by_promise(self, program: Program) -> list["Exposure"]:
        """A promise with no chance row left holds in every observation."""
        owners = np.array([row.promise for row in program.chance_rows], dtype=int)
        return [
            Exposure(self.seen[own].max(axis=0, initial=Seen.HELD), self.excess[own].max(axis=0, initial=-np.inf))
            for own in (owners == promise for promise in range(len(program.promises)))
        ]

    @property
    def failed(self) -> Array:
        return self.seen == Seen.FAILED

    def kaplan_meier(self, hidden_as: Seen) -> FailureCount:
        """`hidden_as` is how a row counts that may or may not have failed."""
        hidden = self.seen == Seen.HIDDEN
        seen, excess = np.where(hidden, hidden_as, self.seen), np.where(hidden, np.inf, self.excess)
        held = int(np.count_nonzero(seen == Seen.HELD))
        return FailureCount.of(excess[seen == Seen.FAILED], excess[seen == Seen.DROPPED_OUT], held)


def sides_at_risk(program: Program, rows: RowsAt, typical: Typical) -> tuple[Array, Array]:
    """Chance rows by columns: where a high value can break the row at this decision, and where a low one can."""
    pull = rows.weights * np.where(typical.spread > 0, typical.spread, 1) / rows.spreads[:, None]
    high, low = pull > NO_WEIGHT, pull < -NO_WEIGHT
    for index, row in enumerate(program.chance_rows):
        if not row.is_linear:
            high[index, row.columns] = low[index, row.columns] = True
    return high, low
