"""How a plan would have fared on the rows that it was made from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.methods.base import Plan
from parascen_core.methods.failures import Exposure, Seen, sides_at_risk
from parascen_core.models.convex import point
from parascen_core.models.program import Program
from parascen_core.models.slack import RowsAt
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.fitted import Assumption


@dataclass(frozen=True, eq=False)
class Record:
    """`high` and `low` mask the chance columns in which a high or a low value can break the plan."""

    exposures: list[Exposure]  # by promise
    high: Array
    low: Array
    unvouched_columns: Array  # masks the columns that can break a promise which its few failures do not bear out

    @property
    def at_risk(self) -> Array:
        return self.high | self.low


def meets_shapes(plan: Plan) -> bool:
    """Whether the plan met every plausible shape, so that its fits' family is only a name."""
    return Assumption.PLAUSIBLE_SHAPES in plan.fits.assumptions


def record_of(plan: Plan) -> Record:
    assert plan.decision is not None
    program, fits = plan.program, plan.fits
    high, low = sides_at_risk(program, RowsAt(program, point(plan.decision), fits.typical), fits.typical)
    exposures = Exposure.of(program, plan.decision, fits.recorded, fits.censored, fits.typical).by_promise(program)
    for promise, exposure in enumerate(exposures):
        exposure.seen[~fits.rows_of(promise)] = Seen.MISSING
    parts = program.by_promise()
    vouched = {promise: _vouched(plan, promise, part, exposures[promise]) for promise, part in parts.items()}
    unvouched_rows = np.array([not vouched[row.promise] for row in program.chance_rows], dtype=bool)
    return Record(exposures, *(np.logical_or.reduce(mask) for mask in (high, low, (high | low)[unvouched_rows])))


def _vouched(plan: Plan, promise: int, part: Program, exposure: Exposure) -> bool:
    """BinomialCDF(failures; n, ε) ≤ α, which for a tail is the limit with no family.

    A mix of d variables can be bent round d − 1 more observations, which are counted against it.
    """
    limits = [plan.limits.get(row) for row in part.chance_rows]
    dodged = 0 if all(limit and not limit.chosen_weights for limit in limits) else plan.program.size - 1
    return (
        exposure.kaplan_meier(Seen.FAILED).p_too_few(plan.guarantee_for(promise).epsilon, dodged) <= plan.settings.alpha
    )


def columns_by_rows(fits: Fits, columns: Array) -> Iterator[tuple[Array, Array]]:
    """The masked columns, in groups that were used on the same rows: each group's places, and a mask of its rows."""
    groups: dict[bytes, list[int]] = {}
    present = ~np.isnan(fits.recorded)
    for index in np.flatnonzero(columns).tolist():
        groups.setdefault(present[:, index].tobytes(), []).append(index)
    for places in groups.values():
        yield np.array(places), present[:, places[0]]
