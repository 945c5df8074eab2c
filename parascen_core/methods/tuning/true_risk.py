"""Whether a decision keeps its promises under a law that is taken as the truth."""

import math

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.errors import LimitError
from parascen_core.families.base import Law
from parascen_core.families.normal_law import NormalLaw
from parascen_core.models.program import ChanceRow, Program, point
from parascen_core.models.slack import Typical
from parascen_core.phrases import percent

EXPECTED_FAILURES = 1000  # among the draws, at the promised risk: an error of 3% in a risk, or 0.015 in κ
MOST_CELLS = 50_000_000
TIE = 1e-5  # in spreads of a row: the rough solver stops about this far from a count that ties with the limit
NO_SPREAD, FAR = 1e-150, 1e30  # these keep a constant row within what single precision holds


class TrueRisk:
    """Exact for one Gaussian row. Otherwise one set of draws serves every decision."""

    def __init__(self, program: Program, truth: Law, rng: Generator) -> None:
        parts = program.by_promise()
        self._rows = [part.chance_rows for part in parts.values()]
        self._risks = np.array([program.promises[promise].risk for promise in parts])
        self._normal = truth if type(truth) is NormalLaw else None
        counted = [risk for rows, risk in zip(self._rows, self._risks, strict=True) if not self._is_exact(rows)]
        count = math.ceil(EXPECTED_FAILURES / min(counted)) if counted else 0
        if count * len(program.columns) > MOST_CELLS:
            raise LimitError(
                f"Tuning a risk of {percent(min(counted))} on {len(program.columns)} columns would take {count:,} "
                "draws for every simulated plan. Allow more risk, or use fewer columns."
            )
        if count:  # in standard units and single precision, which is several times faster to scan
            draws = truth.draw(rng, count)
            self._typical = Typical.of(draws)
            standard = ((draws - self._typical.centre) / self._typical.spread.clip(NO_SPREAD)).T.astype(np.float32)
            self._columns = [np.unique(np.concatenate([row.columns for row in rows])) for rows in self._rows]
            self._draws = [np.ascontiguousarray(standard[columns]) for columns in self._columns]

    def too_high(self, x: Array) -> Array:
        """For each promise that has chance rows."""
        z = point(x)
        risks = [
            self._exact(rows[0], z) if self._is_exact(rows) else self._counted(index, z)
            for index, rows in enumerate(self._rows)
        ]
        return risks > self._risks

    def _is_exact(self, rows: tuple[ChanceRow, ...]) -> bool:
        return self._normal is not None and len(rows) == 1

    def _exact(self, row: ChanceRow, z: Array) -> float:
        assert self._normal is not None
        form = row.linear @ z
        mean = form[0] + form[1:] @ self._normal.mean[row.columns]
        spread = np.linalg.norm(self._normal.root[:, row.columns] @ form[1:])
        return float(special.ndtr(mean / spread)) if spread else float(mean > 0)

    def _counted(self, promise: int, z: Array) -> float:
        rows, columns = self._rows[promise], self._columns[promise]
        weights, offsets = np.zeros((len(rows), len(self._typical.centre))), np.empty(len(rows))
        for index, row in enumerate(rows):
            form = row.linear @ z
            offsets[index], weights[index, row.columns] = form[0], form[1:]
        offsets += weights @ self._typical.centre
        weights = weights[:, columns] * self._typical.spread[columns]
        spreads = np.abs(weights).sum(axis=1).clip(NO_SPREAD)
        room = (TIE - offsets / spreads).clip(-FAR, FAR).astype(np.float32)
        broken = (weights / spreads[:, None]).astype(np.float32) @ self._draws[promise] > room[:, None]
        return np.count_nonzero(broken.any(axis=0)) / broken.shape[1]
