"""A program seen from far away, where only directions matter."""

from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Certain, Program, affine
from parascen_core.solvers.ledger import batches_of
from parascen_core.solvers.scaled_solver import ScaledSolver
from parascen_core.solvers.scaling import Scale
from parascen_core.status import Status
from parascen_core.watch import OutOfTime, Watch

LEAST_GAIN = 1e-8  # of the largest cost of a unit: a smaller gain along a direction is the solver's own error


def endless_direction(program: Program, units: Array, watch: Watch) -> Array | None:
    """The steepest direction in which the certain constraints never end and the objective falls, if there is one."""
    far = _recession_program(program, units)
    solver = ScaledSolver(far, Scale(np.zeros(program.size), units), [])
    for batch in batches_of(far.certain):
        solver.add(batch)
    outcome, slope = solver.solve(watch), far.objective.linear[1:]
    if outcome.status is Status.OUT_OF_TIME:
        raise OutOfTime
    if outcome.decision is None:
        return None
    gain = -slope @ outcome.decision
    return outcome.decision if gain > LEAST_GAIN * (np.abs(slope) * units).max() else None


def _recession_program(program: Program, units: Array) -> Program:
    """Its points are the directions, at most `units` long, along which `program` stays feasible for ever."""
    # A variable that cannot go far must not set the scale of a row.
    no_constant = np.append(False, np.isinf(program.upper - program.lower))

    def unchanged(forms: Array) -> list[Certain]:
        """A square outgrows any line, so what is squared must not change along the direction."""
        return [Certain(affine(form * no_constant), equality=True) for form in forms]

    far = unchanged(program.objective.factor)
    for each in program.certain:
        linear, factor = each.function.linear * no_constant, each.function.factor * no_constant
        if each.function.squared:
            far += [Certain(affine(linear), each.equality), *unchanged(factor)]
        else:
            far.append(Certain(replace(each.function, linear=linear, factor=factor)))
    return replace(
        program,
        lower=np.where(np.isfinite(program.lower), 0, -units),
        upper=np.where(np.isfinite(program.upper), 0, units),
        integer=np.zeros(program.size, dtype=bool),
        objective=affine(program.objective.linear * no_constant),
        certain=tuple(far),
    )
