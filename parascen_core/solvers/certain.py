"""Solves a program whose chance rows have all been replaced by certain constraints."""

from dataclasses import replace

import numpy as np

from parascen_core.models.program import Certain, Program
from parascen_core.models.slack import Typical
from parascen_core.solvers.first_scale import past_switches, scale_for
from parascen_core.solvers.master import Master
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.polish import polished
from parascen_core.status import Status
from parascen_core.watch import Watch

SEARCH_SHARE = 0.97  # of the time left, for an integer search: the rest is for checking and judging what it found
DROWNED = 1e-6  # of a constant: a part of it this small has kept fewer than ten digits


def solve_certain(program: Program, watch: Watch) -> Outcome:
    """Any decision that it gives has passed the final check."""
    whole = program.integer.any()
    if whole:
        program = replace(program, certain=tuple(_rounded_safely(each, program) for each in program.certain))
    master = Master(program, scale_for(program, Typical(np.empty(0), np.empty(0))))
    searching = watch.portion(SEARCH_SHARE) if whole else watch
    outcome = master.confirmed(master.solve(searching), searching)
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


def _rounded_safely(constraint: Certain, program: Program) -> Certain:
    """In limit ≤ x + 10¹²·(1 − y), the limit lost its last digits when it joined the constant. Round it up."""
    linear = constraint.function.linear
    left = past_switches(linear, program)[0]
    if not constraint.stands_in or left == round(left) or abs(left) > DROWNED * abs(linear[0]):
        return constraint
    raised = np.append(np.nextafter(linear[0], np.inf), linear[1:])
    return constraint._replace(function=replace(constraint.function, linear=raised))
