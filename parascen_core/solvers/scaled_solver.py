"""A backend behind one scale: it takes and gives the user's units."""

from collections.abc import Sequence

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, point
from parascen_core.models.program import Program
from parascen_core.solvers.backends.base import Backend, Skeleton
from parascen_core.solvers.backends.choice import backend_for
from parascen_core.solvers.ledger import Batch
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.scaling import Scale
from parascen_core.watch import Watch


class ScaledSolver:
    """It starts with the program's objective and bounds, and no constraints. It adds to `met` each integer point."""

    def __init__(self, program: Program, scale: Scale, met: list[Array]) -> None:
        self._program, self._scale, self._met = program, scale, met
        self._fixed = program.lower == program.upper
        self._backend = _backend_for(program, scale)

    def add(self, batch: Batch) -> None:
        if isinstance(batch.constraint, Convex):
            self._backend.add_convex(self._scale.of_function(self._unsquared(batch.constraint)))
        else:
            self._backend.add_linear(self._scale.of_rows(batch.constraint), equality=batch.equality)

    def drop(self, numbers: Sequence[int]) -> None:
        self._backend.drop(numbers)

    def solve(self, watch: Watch) -> Outcome:
        reply = self._backend.solve(watch)
        self._met += map(self._decision_at, reply.others)
        if reply.point is None:
            return Outcome(reply.status)
        x = self._decision_at(reply.point)
        return Outcome(reply.status, x, gap=None if reply.shortfall is None else self._gap(reply.shortfall, x))

    def break_ties(self, x: Array, watch: Watch) -> Array:
        scaled = self._scale.of_point(x)
        chosen = self._backend.break_ties(scaled, watch)
        return x if chosen is scaled else self._decision_at(chosen)

    def _unsquared(self, function: Convex) -> Convex:
        """Where fixed variables leave ‖f‖² ≤ 0, a solver would get f to half its digits. ‖f‖ ≤ 0 keeps them all."""
        linear = function.linear
        if not function.squared or linear[1:][~self._fixed].any():
            return function
        room = linear[0] + linear[1:][self._fixed] @ self._program.lower[self._fixed]
        return function if room else Convex(0 * linear, function.factor, squared=False)

    def _decision_at(self, scaled: Array) -> Array:
        program = self._program
        x = self._scale.origin + scaled * self._scale.units
        x = np.minimum(np.maximum(x, program.lower), program.upper)
        return np.where(program.integer, x.round(), x) + 0.0  # adding 0 turns −0 into 0

    def _gap(self, shortfall: float, x: Array) -> float:
        objective = self._program.objective
        reached = abs(objective.value(point(x)))
        return float(shortfall * self._scale.divisor(objective) / reached) if reached else np.inf


def _backend_for(program: Program, scale: Scale) -> Backend:
    lower = scale.of_point(np.where(program.integer, np.ceil(program.lower), program.lower))
    upper = scale.of_point(np.where(program.integer, np.floor(program.upper), program.upper))
    skeleton = Skeleton(scale.of_objective(program.objective), lower, upper, program.integer)
    if not program.has_trees:
        return backend_for(skeleton, curved=not program.polyhedral)
    from parascen_core.solvers.lifted.backend import LiftedBackend  # it needs scipy.sparse, which is slow to import

    return LiftedBackend(skeleton, curved=not program.polyhedral)
