"""How a plan would have fared on the rows that it was made from."""

from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import binomial_cdf
from parascen_core.fitting.tail_limit import goes_by_shapes
from parascen_core.methods import METHODS
from parascen_core.methods.plan import Plan
from parascen_core.models.program import Program, point
from parascen_core.models.slack import RowsAt, Typical
from parascen_core.solvers.final_check import ChanceCheck, repeating_columns

NO_WEIGHT = 1e-6  # a column that moves a chance row by less than this share of its spread is not in the plan


@dataclass(frozen=True, eq=False)
class Record:
    """`high` and `low` mask the fit's columns in which a high or a low value can break the plan."""

    failed: Array  # promises by observations
    vouched: Array  # by promise: its few failures bear it out, whatever the family
    high: Array
    low: Array
    unvouched_columns: Array  # masks the columns that can break a promise which is not vouched for

    @property
    def at_risk(self) -> Array:
        return self.high | self.low


def meets_shapes(plan: Plan) -> bool:
    """Whether the plan met every plausible shape, so that its fit's family is only a name."""
    return goes_by_shapes(plan.fit) and METHODS[plan.settings.method].limits_tails


def broken_in(program: Program, x: Array, observations: Array) -> Array:
    """Chance rows by observations: where the decision x fails, by the standard of the solver's final check."""
    check = ChanceCheck(program, x, Typical.of(observations), repeating_columns(observations))
    broken = np.zeros((len(program.chance_rows), len(observations)), dtype=bool)
    broken[check.broken(observations)] = True
    return broken


def record_of(plan: Plan) -> Record:
    assert plan.decision is not None
    program, fit = plan.program, plan.fit
    chance_rows = RowsAt(program, point(plan.decision), fit.typical)
    pull = chance_rows.weights * np.where(fit.typical.spread > 0, fit.typical.spread, 1) / chance_rows.spreads[:, None]
    high, low = pull > NO_WEIGHT, pull < -NO_WEIGHT
    failed = np.zeros((len(program.promises), fit.rows), dtype=bool)
    broken = broken_in(program, plan.decision, fit.values)
    for index, row in enumerate(program.chance_rows):
        failed[row.promise] |= broken[index]
        if not row.is_linear:
            high[index, row.columns] = low[index, row.columns] = True
    vouched = np.array([_vouched(plan, promise, int(count)) for promise, count in enumerate(failed.sum(axis=1))])
    unvouched_rows = [not vouched[row.promise] for row in program.chance_rows]
    by_column = (np.logical_or.reduce(mask) for mask in (high, low, (high | low)[unvouched_rows]))
    return Record(failed, vouched, *by_column)


def _vouched(plan: Plan, promise: int, failures: int) -> bool:
    """BinomialCDF(failures; n, ε) ≤ α, which for a tail is the limit with no family.

    A mix of d variables can be bent round d − 1 more observations, which are counted against it.
    """
    limits = [plan.limits.get(row) for row in plan.program.chance_rows if row.promise == promise]
    only_tails = all(limit and not limit.chosen_weights for limit in limits)
    dodged = 0 if only_tails else plan.program.size - 1
    return binomial_cdf(failures + dodged, plan.fit.rows, plan.guarantee_for(promise).epsilon) <= plan.settings.alpha
