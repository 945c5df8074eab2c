"""Solves a program whose chance rows have all been replaced by certain constraints."""

import numpy as np

from parascen_core.models.program import Program
from parascen_core.models.slack import Typical
from parascen_core.solvers.backend import Outcome
from parascen_core.solvers.master import Master
from parascen_core.solvers.scaling import scale_for
from parascen_core.status import Status
from parascen_core.watch import Watch


def solve_certain(program: Program, watch: Watch) -> Outcome:
    master = Master(program, scale_for(program, Typical(np.empty(0), np.empty(0))), watch)
    outcome = master.solve()
    if outcome.status is Status.UNBOUNDED:
        anywhere = solve_certain(program.without_objective(), watch)
        return outcome if anywhere.status is Status.OPTIMAL else anywhere
    if outcome.decision is None:
        return outcome
    x = master.break_ties(outcome.decision) if master.linear and not program.integer.any() else outcome.decision
    return Outcome(Status.OPTIMAL, x) if master.holds_at(x) else Outcome(Status.INACCURATE)
