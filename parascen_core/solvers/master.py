"""The program that a solver actually sees: the certain constraints, and the few chance rows added so far."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Certain, Convex, Program, affine, point
from parascen_core.solvers.backend import Backend, Frame, Outcome
from parascen_core.solvers.highs import HighsBackend
from parascen_core.solvers.recession import recession_program
from parascen_core.solvers.scaling import Scale, power_of_two
from parascen_core.status import Status
from parascen_core.watch import OutOfTime, Watch

RESCALINGS = 2


def allowance(size: Any, swing: Any) -> Any:
    """How far an answer may break a row: a small share both of its terms and of how much the data move them."""
    return np.minimum(1e-6 * size, 1e-3 * swing + 1e-11 * size)


class Master:
    """Takes and gives the user's units. A constraint is known by the number it was given when added.

    `zoom` makes HiGHS look that many times more closely at the rows.
    """

    def __init__(self, program: Program, scale: Scale, watch: Watch, zoom: float = 1.0) -> None:
        self.program, self.scale, self._watch = program, scale, watch
        self._added: list[tuple[Array | Convex, bool]] = []
        self._dropped: list[int] = []
        self._count, self._guessed = 0, scale.units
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

    @property
    def blur(self) -> Array:
        """The size that z counts as having even at 0, when errors are judged."""
        return np.concatenate([[0.0], 1e-2 * self.scale.units])

    def add(self, constraint: Array | Convex, *, equality: bool = False) -> range:
        """Add a matrix of linear rows, or one curved constraint."""
        self._added.append((constraint, equality))
        self._pass_on(constraint, equality)
        first, self._count = self._count, self._count + (1 if isinstance(constraint, Convex) else len(constraint))
        return range(first, self._count)

    def drop(self, numbers: Sequence[int]) -> None:
        self._dropped += numbers
        self._backend.drop(numbers)

    def solve(self, rescalings: int = RESCALINGS) -> Outcome:
        status, scaled, *_ = self._backend.solve(self._watch.seconds_left)
        if status is Status.OUT_OF_TIME or not self._watch.seconds_left:
            raise OutOfTime
        # A solver may stall on an unbounded program, and not say so.
        open_ended = status is not Status.OPTIMAL and np.isinf(self.program.upper - self.program.lower).any()
        if open_ended and status is not Status.INFEASIBLE and (direction := self._direction()) is not None:
            return Outcome(Status.UNBOUNDED, direction=direction)
        if status is Status.UNBOUNDED:  # HiGHS's "unbounded or infeasible", then, was the latter
            return Outcome(Status.INFEASIBLE if self.linear else Status.INACCURATE)
        if scaled is None:
            return Outcome(status)
        if rescalings and self._rescaled(scaled):
            return self.solve(rescalings - 1)
        return Outcome(status, self._unscaled(scaled))

    def use_units(self, units: Array) -> None:
        self.scale = Scale(self.scale.origin, units)
        self._backend = self._new_backend()
        for constraint, equality in self._added:
            self._pass_on(constraint, equality)
        self._backend.drop(self._dropped)

    def break_ties(self, x: Array) -> Array:
        return self._unscaled(self._backend.break_ties(self.scale.of_point(x), self._watch.seconds_left))

    def holds_at(self, x: Array) -> bool:
        """Whether the certain constraints hold, in the user's units."""
        z = point(x)
        size = np.abs(z) + self.blur
        for function, equality, _ in self.program.certain:
            value = function.value(z)
            margin = np.inf if function.squared else np.linalg.norm(np.abs(function.factor) @ size) or np.inf
            if (abs(value) if equality else value) > allowance(function.magnitude(size), margin):
                return False
        return True

    def _unscaled(self, scaled: Array) -> Array:
        x = np.minimum(
            np.maximum(self.scale.origin + scaled * self.scale.units, self.program.lower), self.program.upper
        )
        return np.where(self.program.integer, x.round(), x) + 0.0

    def _new_backend(self) -> Backend:
        program, scale = self.program, self.scale
        lower = scale.of_point(np.where(program.integer, np.ceil(program.lower), program.lower))
        upper = scale.of_point(np.where(program.integer, np.floor(program.upper), program.upper))
        objective = scale.of_function(program.objective)
        objective.linear[0] = 0  # a constant would only blunt the relative tolerances
        frame = Frame(objective, lower, upper, program.integer)
        if self.linear:
            return HighsBackend(frame)
        # Imported here, as scipy.sparse is slow to load and linear models never need it.
        from parascen_core.solvers.conic import ConicBackend
        from parascen_core.solvers.cutting_planes import CuttingPlaneBackend

        return CuttingPlaneBackend(frame) if program.integer.any() else ConicBackend(frame)

    def _pass_on(self, constraint: Array | Convex, equality: bool) -> None:
        if isinstance(constraint, Convex):
            self._backend.add_convex(self.scale.of_function(constraint))
        else:
            self._backend.add_linear(self._zoom * self.scale.of_rows(constraint), equality=equality)

    def _rescaled(self, scaled: Array) -> bool:
        """Start again in better units, if the solution shows that the guessed ones were far off."""
        noise, slack = (0, 1e4) if self.linear else (1e-8, 30)
        sizes = np.where(self.program.integer, 0, np.abs(scaled)) * self.scale.units / self._guessed
        # One small variable may simply be 0, so units shrink below the guess only when all are small.
        factors = sizes.max() if noise < sizes.max() < 1e-3 else np.maximum(sizes, 1)
        wanted = np.where(self.program.integer, 1, self._guessed * factors)
        if np.all((wanted < slack * self.scale.units) & (self.scale.units < slack * wanted)):
            return False
        self.use_units(np.where(self.program.integer, 1, power_of_two(wanted)))
        return True

    def _direction(self) -> Array | None:
        """The steepest direction in which the constraints so far never end."""
        standing: list[Certain] = []
        for constraint, equality in self._added:
            functions = [constraint] if isinstance(constraint, Convex) else map(affine, constraint)
            standing += [Certain(function, equality) for function in functions]
        dropped, units = set(self._dropped), self.scale.units
        kept = tuple(each for number, each in enumerate(standing) if number not in dropped)
        cone = recession_program(replace(self.program, certain=kept, chance_rows=()), units)
        direction, slope = (
            Master(cone, Scale(0 * units, units), self._watch).solve().decision,
            cone.objective.linear[1:],
        )
        if direction is not None and slope @ direction < -1e-8 * (np.abs(slope) * units).max():
            return direction
        return None
