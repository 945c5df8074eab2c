"""A program seen from far away, where only directions matter."""

from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, affine, point
from parascen_core.models.program import Certain, Program
from parascen_core.solvers.ledger import batches_of
from parascen_core.solvers.lifted.far_away import far_away
from parascen_core.solvers.polish import polished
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
    outcome = solver.solve(watch)
    if outcome.status is Status.OUT_OF_TIME:
        raise OutOfTime
    return outcome.decision if outcome.decision is not None and _gains(far, outcome.decision, units) else None


def is_endless(program: Program, direction: Array, units: Array, watch: Watch) -> bool:
    """Whether a direction found in these units passes the final check, or else one is found in the user's own too."""
    far = _recession_program(program, units)
    checked = polished(far, direction, Scale(np.zeros(program.size), units), watch)
    if checked is not None and _gains(far, checked, units):
        return True
    return endless_direction(program, np.ones(program.size), watch) is not None


def _gains(far: Program, direction: Array, units: Array) -> bool:
    z = point(direction)
    costs = np.abs(far.objective.tangent(z)[1:]) + np.abs(far.objective.linear[1:])
    return bool(-far.objective.value(z) > LEAST_GAIN * (costs * units).max())


def _recession_program(program: Program, units: Array) -> Program:
    """Its points are the directions, at most `units` long, along which `program` stays feasible for ever."""
    # A variable that cannot go far must not set the scale of a row.
    no_constant = np.append(False, np.isinf(program.upper - program.lower))

    far: list[Certain] = []

    def slope_of(function: Convex) -> Convex:
        """A square outgrows any line, so what is squared must not change along the direction."""
        flat = replace(function, linear=function.linear * no_constant, factor=function.factor * no_constant)
        if flat.squared:
            far.extend(Certain(affine(form), equality=True) for form in flat.factor)
            return affine(flat.linear)
        if flat.outer is None:
            return flat
        slope, still = far_away(flat.outer)
        far.extend(Certain(replace(flat, linear=0 * flat.linear, outer=tree)) for tree in still)
        return replace(flat, outer=slope)

    objective = slope_of(program.objective)
    for each in program.certain:
        far.append(Certain(slope_of(each.function), each.equality))
    return replace(
        program,
        lower=np.where(np.isfinite(program.lower), 0, -units),
        upper=np.where(np.isfinite(program.upper), 0, units),
        integer=np.zeros(program.size, dtype=bool),
        objective=objective,
        certain=tuple(far),
    )
