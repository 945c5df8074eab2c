"""The program that a solver actually sees: the certain constraints, and the few chance rows added so far."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Certain, Convex, Program, affine, point
from parascen_core.models.slack import Typical
from parascen_core.solvers.backend import Backend, Frame, Outcome
from parascen_core.solvers.highs import HighsBackend
from parascen_core.solvers.scaling import power_of_two, scaled_function, scaled_rows, variable_units
from parascen_core.status import Status
from parascen_core.watch import OutOfTime, Watch

RESCALINGS = 3


def allowance(size: Any, swing: Any) -> Any:
    """How far an answer may break a row: a small share both of its terms and of how much the data move them."""
    return np.where(swing > 0, np.minimum(1e-6 * size, 1e-3 * swing + 1e-11 * size), 1e-6 * size)


class Master:
    """Takes and gives the user's units. A constraint is known by the number it was given when added."""

    def __init__(self, program: Program, units: Array, watch: Watch, zoom: float = 1.0) -> None:
        self.program, self.units, self._watch = program, units, watch
        self._added: list[tuple[Array | Convex, bool]] = []
        self._dropped: list[int] = []
        self._count = self._rescalings = 0
        curved = [each.function for each in program.certain if len(each.function.factor)]
        self.linear = not (curved or program.quadratic_rows or len(program.objective.factor))
        self._zoom = float(power_of_two(np.array(zoom))) if self.linear else 1.0
        self._backend = self._new_backend()
        for equality in (True, False):
            flat = [each for each in program.certain if each.equality == equality and not len(each.function.factor)]
            if flat:
                self.add(np.array([each.function.linear for each in flat]), equality=equality)
        for function in curved:
            self.add(function)

    def add(self, constraint: Array | Convex, *, equality: bool = False) -> range:
        """Add a matrix of linear rows, or one curved constraint."""
        self._added.append((constraint, equality))
        self._pass_on(constraint, equality)
        first, self._count = self._count, self._count + (1 if isinstance(constraint, Convex) else len(constraint))
        return range(first, self._count)

    def drop(self, numbers: Sequence[int]) -> None:
        self._dropped += numbers
        self._backend.drop(numbers)

    def solve(self) -> Outcome:
        status, scaled = self._backend.solve(self._watch.seconds_left)
        if status is Status.OUT_OF_TIME:
            raise OutOfTime
        if status is Status.UNBOUNDED:
            return self._direction()
        if scaled is None:
            return Outcome(status)
        return self.solve() if self._rescaled(scaled) else Outcome(status, self._unscaled(scaled))

    def break_ties(self, x: Array) -> Array:
        return self._unscaled(self._backend.break_ties(x / self.units, self._watch.seconds_left))

    def size_at(self, x: Array) -> Array:
        """The size of z, for judging errors; a variable at 0 still counts for something."""
        return point(np.abs(x) + 1e-2 * self.units)

    def holds_at(self, x: Array) -> bool:
        """Whether the certain constraints hold, in the user's units."""
        z, size = point(x), self.size_at(x)
        for function, equality, _ in self.program.certain:
            value = function.value(z)
            margin = 0.0 if function.squared else np.linalg.norm(np.abs(function.factor) @ size)
            if (abs(value) if equality else value) > allowance(function.magnitude(size), margin):
                return False
        return True

    def _unscaled(self, scaled: Array) -> Array:
        x = np.minimum(np.maximum(scaled * self.units, self.program.lower), self.program.upper)
        return np.where(self.program.integer, x.round(), x) + 0.0

    def _new_backend(self) -> Backend:
        program, units = self.program, self.units
        lower = np.where(program.integer, np.ceil(program.lower), program.lower / units)
        upper = np.where(program.integer, np.floor(program.upper), program.upper / units)
        varying = replace(program.objective, linear=np.append(0.0, program.objective.linear[1:]))
        frame = Frame(scaled_function(varying, point(units)), lower, upper, program.integer)
        if self.linear:
            return HighsBackend(frame)
        # Imported here, as scipy.sparse is slow to load and linear models never need it.
        from parascen_core.solvers.conic import ConicBackend
        from parascen_core.solvers.cutting_planes import CuttingPlaneBackend

        return CuttingPlaneBackend(frame) if program.integer.any() else ConicBackend(frame)

    def _pass_on(self, constraint: Array | Convex, equality: bool) -> None:
        if isinstance(constraint, Convex):
            self._backend.add_convex(scaled_function(constraint, point(self.units)))
        else:
            self._backend.add_linear(self._zoom * scaled_rows(constraint, point(self.units)), equality=equality)

    def _rescaled(self, scaled: Array) -> bool:
        """Start again in better units, if the solution shows that the guessed ones were far off."""
        largest = np.abs(scaled[~self.program.integer]).max(initial=0)
        noise = 0 if self.linear else 1e-8
        if self._rescalings == RESCALINGS or not (noise < largest < 1e-3 or largest > 1e4):
            return False
        self._rescalings += 1
        self.units = np.where(self.program.integer, 1.0, self.units * power_of_two(largest))
        self._backend = self._new_backend()
        for constraint, equality in self._added:
            self._pass_on(constraint, equality)
        self._backend.drop(self._dropped)
        return True

    def _direction(self) -> Outcome:
        """The steepest direction in which the constraints so far never end. Without one, nothing is feasible."""
        program = self.program
        standing: list[Certain] = []
        for constraint, equality in self._added:
            functions = [constraint] if isinstance(constraint, Convex) else map(affine, constraint)
            standing += [Certain(function, equality) for function in functions]
        dropped = set(self._dropped)
        no_constant = np.append(0.0, np.ones(program.size))
        far = [Certain(affine(row * no_constant), True) for row in program.objective.factor]
        for function, equality, _ in (each for number, each in enumerate(standing) if number not in dropped):
            linear, factor = function.linear * no_constant, function.factor * no_constant
            if function.squared:  # a square outgrows any line, so it must not change along the direction
                far += [Certain(affine(linear), equality), *(Certain(affine(row), True) for row in factor)]
            else:
                far.append(Certain(Convex(linear, factor, squared=False)))
        slope = program.objective.linear * no_constant
        cone = replace(
            program,
            lower=np.where(np.isfinite(program.lower), 0, -self.units),
            upper=np.where(np.isfinite(program.upper), 0, self.units),
            integer=np.zeros(program.size, dtype=bool),
            objective=affine(slope),
            certain=tuple(far),
            rows=(),
        )
        direction = Master(cone, self.units, self._watch).solve().x
        if direction is not None and slope[1:] @ direction < -1e-8 * (np.abs(slope[1:]) * self.units).max():
            return Outcome(Status.UNBOUNDED, direction)
        return Outcome(Status.INFEASIBLE if self.linear else Status.INACCURATE)


def solve_certain(program: Program, watch: Watch) -> Outcome:
    """Solve a program that has no chance rows left."""
    master = Master(program, variable_units(program, Typical(np.empty(0), np.empty(0))), watch)
    outcome = master.solve()
    if outcome.x is None:
        return outcome
    if outcome.status is Status.UNBOUNDED:
        anywhere = solve_certain(program.without_objective(), watch)
        return outcome if anywhere.status is Status.OPTIMAL else anywhere
    x = master.break_ties(outcome.x) if master.linear and not program.integer.any() else outcome.x
    return Outcome(Status.OPTIMAL, x) if master.holds_at(x) else Outcome(Status.INACCURATE)
