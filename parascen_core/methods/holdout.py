"""Held-out certification for Gaussian data: test only the decision that was made, for any number of columns."""

from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.base import Family
from parascen_core.fitting.fit import Fit
from parascen_core.methods.base import Method
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.held_out import row_factors, split, walk
from parascen_core.methods.plan import Plan
from parascen_core.models.program import Program, point
from parascen_core.models.slack import RowsAt
from parascen_core.settings import Settings
from parascen_core.solvers.final_check import ChanceCheck
from parascen_core.watch import Watch


def run(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    """A candidate passes if each chance row's held-out slack has mean ≥ κ·sd."""
    halves = split(fit.rows, settings.seed)
    kappas = row_factors(program, len(halves.second), settings.alpha)

    def passes(check: ChanceCheck, held_out: Array) -> bool:
        values = check.excess(held_out)
        return bool(np.all(values.mean(axis=1) + kappas * values.std(axis=1, ddof=1) <= 0))

    test = [Fact(Quantity.HELD_OUT_FACTOR, kappa) for kappa in np.unique(kappas)]
    plan = replace(walk(program, fit, settings, watch, halves, passes, test), joint_law=False)
    if plan.decision is None:
        return plan
    slack = RowsAt(program, point(plan.decision), fit.typical).values(fit.values[halves.second])
    return replace(plan, gaussian_slack=slack.T)


def _unsuited(family: Family, settings: Settings) -> str | None:
    if family.gaussian:
        return None
    return f"The method 'holdout' assumes Gaussian data, not '{family.name}'. Use the method 'certified'."


HOLDOUT = Method(
    name="holdout",
    title="Holdout",
    summary="Plans on half the rows and tests on the rest. Cheaper with many columns, but unforgiving of fat tails.",
    run=run,
    unsuited=_unsuited,
    fits_all_rows=False,
    integers=True,
    curved_rows=False,
)
