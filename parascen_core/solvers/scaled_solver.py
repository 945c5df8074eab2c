"""A backend behind one scale: it takes and gives the user's units."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, affine, point
from parascen_core.models.program import Certain, Program
from parascen_core.monitor import Monitor, OutOfTime
from parascen_core.solvers.backends.base import Backend, Skeleton
from parascen_core.solvers.backends.lifting import far_away
from parascen_core.solvers.backends.switches import backend_for
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.polish import polished
from parascen_core.solvers.scaling import Scale
from parascen_core.status import Status

LEAST_GAIN = 1e-8  # of the largest cost of a unit: a smaller gain along a direction is the solver's own error


class Batch(NamedTuple):
    """A matrix of linear rows, or one curved constraint."""

    constraint: Array | Convex
    equality: bool = False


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

    def solve(self, monitor: Monitor) -> Outcome:
        reply = self._backend.solve(monitor)
        self._met += map(self._decision_at, reply.others)
        if reply.point is None:
            return Outcome(reply.status)
        x = self._decision_at(reply.point)
        return Outcome(reply.status, x, gap=None if reply.shortfall is None else self._gap(reply.shortfall, x))

    def break_ties(self, x: Array, monitor: Monitor) -> Array:
        scaled = self._scale.of_point(x)
        chosen = self._backend.break_ties(scaled, monitor)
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
    from parascen_core.solvers.backends.lifted import LiftedBackend

    return LiftedBackend(skeleton, curved=not program.polyhedral)


class Ledger:
    def __init__(self) -> None:
        self.batches: list[Batch] = []
        self.dropped: list[int] = []
        self._count = 0

    def add(self, batch: Batch) -> range:
        """The numbers of the batch's constraints. A dropped constraint's number is never used again."""
        self.batches.append(batch)
        first = self._count
        self._count += 1 if isinstance(batch.constraint, Convex) else len(batch.constraint)
        return range(first, self._count)

    def drop(self, numbers: Sequence[int]) -> None:
        self.dropped += numbers

    def standing(self) -> tuple[Certain, ...]:
        """Those that have not been dropped."""
        dropped = set(self.dropped)
        return tuple(each for number, each in enumerate(self._one_by_one()) if number not in dropped)

    def _one_by_one(self) -> Iterator[Certain]:
        for constraint, equality in self.batches:
            functions = [constraint] if isinstance(constraint, Convex) else map(affine, constraint)
            yield from (Certain(function, equality) for function in functions)


def batches_of(certain: Sequence[Certain]) -> Iterator[Batch]:
    """Equalities, linear rows, then the curved ones. A solver takes a matrix much faster than its rows one by one."""
    for equality in (True, False):
        rows = [each.function.linear for each in certain if each.equality == equality and not len(each.function.factor)]
        if rows:
            yield Batch(np.array(rows), equality)
    yield from (Batch(each.function) for each in certain if len(each.function.factor))


def endless_direction(program: Program, units: Array, monitor: Monitor) -> Array | None:
    """The steepest direction in which the certain constraints never end and the objective falls, if there is one."""
    far = _recession_program(program, units)
    solver = ScaledSolver(far, Scale(np.zeros(program.size), units), [])
    for batch in batches_of(far.certain):
        solver.add(batch)
    outcome = solver.solve(monitor)
    if outcome.status is Status.OUT_OF_TIME:
        raise OutOfTime
    return outcome.decision if outcome.decision is not None and _gains(far, outcome.decision, units) else None


def is_endless(program: Program, direction: Array, units: Array, monitor: Monitor) -> bool:
    """Whether a direction found in these units passes the final check, or else one is found in the user's own too."""
    far = _recession_program(program, units)
    checked = polished(far, direction, Scale(np.zeros(program.size), units), monitor)
    if checked is not None and _gains(far, checked, units):
        return True
    return endless_direction(program, np.ones(program.size), monitor) is not None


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
