"""A backend behind one scale: it takes and gives the user's units."""

from collections.abc import Sequence

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Convex, Program
from parascen_core.solvers.backends.base import Backend, Skeleton
from parascen_core.solvers.backends.highs import HighsBackend
from parascen_core.solvers.ledger import Batch
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.scaling import Scale
from parascen_core.watch import Watch


def is_linear(program: Program) -> bool:
    functions = (program.objective, *(each.function for each in program.certain))
    return not (program.quadratic_rows or any(len(function.factor) for function in functions))


class ScaledSolver:
    """It starts with the program's objective and bounds, and no constraints."""

    def __init__(self, program: Program, scale: Scale, watch: Watch) -> None:
        self._program, self._scale, self._watch = program, scale, watch
        self._backend = _backend_for(program, scale)

    def add(self, batch: Batch) -> None:
        if isinstance(batch.constraint, Convex):
            self._backend.add_convex(self._scale.of_function(batch.constraint))
        else:
            self._backend.add_linear(self._scale.of_rows(batch.constraint), equality=batch.equality)

    def drop(self, numbers: Sequence[int]) -> None:
        self._backend.drop(numbers)

    def solve(self) -> Outcome:
        reply = self._backend.solve(self._watch)
        return Outcome(reply.status, None if reply.point is None else self._decision_at(reply.point))

    def break_ties(self, x: Array) -> Array:
        return self._decision_at(self._backend.break_ties(self._scale.of_point(x), self._watch))

    def _decision_at(self, scaled: Array) -> Array:
        program = self._program
        x = self._scale.origin + scaled * self._scale.units
        x = np.minimum(np.maximum(x, program.lower), program.upper)
        return np.where(program.integer, x.round(), x) + 0.0  # adding 0 turns −0 into 0


def _backend_for(program: Program, scale: Scale) -> Backend:
    lower = scale.of_point(np.where(program.integer, np.ceil(program.lower), program.lower))
    upper = scale.of_point(np.where(program.integer, np.floor(program.upper), program.upper))
    objective = scale.of_function(program.objective)
    objective.linear[0] = 0  # a constant would only blunt the relative tolerances
    skeleton = Skeleton(objective, lower, upper, program.integer)
    if is_linear(program):
        return HighsBackend(skeleton)
    # Imported here, as scipy.sparse is slow to load and linear models never need it.
    from parascen_core.solvers.backends.conic import ConicBackend
    from parascen_core.solvers.backends.cutting_planes import CuttingPlaneBackend

    return CuttingPlaneBackend(skeleton) if program.integer.any() else ConicBackend(skeleton)
