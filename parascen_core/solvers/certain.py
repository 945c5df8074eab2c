"""Solves a program whose chance rows have all been replaced by certain constraints."""

import numpy as np

from parascen_core.models.program import Program
from parascen_core.models.slack import Typical
from parascen_core.solvers.accuracy import holds_at
from parascen_core.solvers.first_scale import scale_for
from parascen_core.solvers.master import Master
from parascen_core.solvers.outcome import Outcome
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
    return Outcome(Status.OPTIMAL, x) if holds_at(program, x, master.scale) else Outcome(Status.INACCURATE)
