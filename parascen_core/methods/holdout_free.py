"""Held-out certification with no family: count the held-out rows in which a candidate fails."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import scenario_count, violations_allowed
from parascen_core.errors import DataError
from parascen_core.fitting.fit import Fit
from parascen_core.methods.base import Method
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.held_out import FEWEST_ROWS, split, walk
from parascen_core.methods.plan import Plan
from parascen_core.models.program import Program
from parascen_core.phrases import confidence, percent
from parascen_core.settings import Settings
from parascen_core.solvers.final_check import ChanceCheck
from parascen_core.watch import Watch


def rows_needed(program: Program, alpha: float) -> int:
    """The held-out half, which takes the odd row, must satisfy (1 − ε)ⁿ ≤ α for the strictest promise."""
    return max(2 * scenario_count(_strictest(program), alpha, 1) - 1, FEWEST_ROWS)


def _strictest(program: Program) -> float:
    return min(program.promises[row.promise].risk for row in program.chance_rows)


def run(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    """A candidate passes if BinomialCDF(failures; n₂, ε) ≤ α for every promise."""
    if fit.rows < (needed := rows_needed(program, settings.alpha)):
        raise DataError(
            f"The method 'holdout-free' needs {needed:,} rows to promise a risk of {percent(_strictest(program))} "
            f"with {confidence(1 - settings.alpha)} confidence, and there are {fit.rows:,}. Add rows, "
            "or allow more risk."
        )
    halves = split(fit.rows, settings.seed)
    allowed = {
        promise: violations_allowed(len(halves.second), program.promises[promise].risk, settings.alpha)
        for promise in program.by_promise()
    }

    def passes(check: ChanceCheck, held_out: Array) -> bool:
        return bool(np.all(np.array(check.failures(held_out, list(allowed))) <= list(allowed.values())))

    test = [Fact(Quantity.FAILURES_ALLOWED, most) for most in allowed.values()]
    return walk(program, fit, settings, watch, halves, passes, test)


HOLDOUT_FREE = Method(
    name="holdout-free",
    title="Holdout-free",
    summary="Plans on half the rows and counts failures on the rest. Assumes no family, but needs over a hundred rows.",
    run=run,
    uses_family=False,
    fits_all_rows=False,
    integers=True,
    curved_rows=False,
)
