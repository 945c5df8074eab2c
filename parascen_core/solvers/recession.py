"""A program seen from far away, where only directions matter."""

from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Certain, Convex, Program, affine


def recession_program(program: Program, units: Array) -> Program:
    """Its points are the directions, at most `units` long, along which `program` stays feasible for ever."""
    no_constant = np.append(0.0, np.ones(program.size))
    # A square outgrows any line, so it must not change along the direction.
    far = [Certain(affine(row * no_constant), True) for row in program.objective.factor]
    for function, equality, _ in program.certain:
        linear, factor = function.linear * no_constant, function.factor * no_constant
        if function.squared:
            far += [Certain(affine(linear), equality), *(Certain(affine(row), True) for row in factor)]
        else:
            far.append(Certain(Convex(linear, factor, squared=False)))
    return replace(
        program,
        lower=np.where(np.isfinite(program.lower), 0, -units),
        upper=np.where(np.isfinite(program.upper), 0, units),
        integer=np.zeros(program.size, dtype=bool),
        objective=affine(program.objective.linear * no_constant),
        certain=tuple(far),
    )
