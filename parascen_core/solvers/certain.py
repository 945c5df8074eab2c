"""Solves a program whose chance rows have all been replaced by certain constraints."""

import numpy as np

from parascen_core.models.program import Program
from parascen_core.models.slack import Typical
from parascen_core.solvers.first_scale import scale_for
from parascen_core.solvers.master import Master
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.polish import polished
from parascen_core.status import Status
from parascen_core.watch import Watch

SEARCH_SHARE = 0.97  # of the time left, for an integer search: the rest is for checking and judging what it found


def solve_certain(program: Program, watch: Watch) -> Outcome:
    """Any decision that it gives has passed the final check."""
    whole = program.integer.any()
    master = Master(program, scale_for(program, Typical(np.empty(0), np.empty(0))))
    outcome = master.solve(watch.portion(SEARCH_SHARE) if whole else watch)
    if outcome.status is Status.UNBOUNDED:
        anywhere = solve_certain(program.without_objective(), watch)
        return outcome if anywhere.status is Status.OPTIMAL else anywhere
    if outcome.decision is None:
        return outcome
    x = master.break_ties(outcome.decision, watch) if master.linear and not whole else outcome.decision
    checked = polished(program, x, master.scale, watch)
    if checked is None and outcome.gap is None:
        outcome = master.look_closer(outcome, watch)
        checked = None if outcome.decision is None else polished(program, outcome.decision, master.scale, watch)
    return Outcome(Status.INACCURATE) if checked is None else outcome._replace(decision=checked)
