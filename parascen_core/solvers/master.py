"""The program that a solver actually sees: the certain constraints, and the few chance rows added so far."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Convex, Program
from parascen_core.solvers.ledger import Batch, Ledger, batches_of
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.recession import endless_direction
from parascen_core.solvers.rescaling import better_units
from parascen_core.solvers.scaled_solver import ScaledSolver, is_linear
from parascen_core.solvers.scaling import Scale
from parascen_core.status import Status
from parascen_core.watch import OutOfTime, Watch

RESCALINGS = 2  # the second takes back units that the first overshot


class Master:
    """Takes and gives the user's units. A constraint is known by the number it was given when added."""

    def __init__(self, program: Program, scale: Scale, watch: Watch) -> None:
        self.program, self._watch = program, watch
        self.linear = is_linear(program)
        self._guessed_units = scale.units
        self._ledger = Ledger()
        for batch in batches_of(program.certain):
            self._ledger.add(batch)
        self.use_scale(scale)

    def use_scale(self, scale: Scale) -> None:
        """Start a new solver in these coordinates."""
        self.scale = scale
        self._solver = ScaledSolver(self.program, scale, self._watch)
        for batch in self._ledger.batches:
            self._solver.add(batch)
        self._solver.drop(self._ledger.dropped)

    def add(self, constraint: Array | Convex) -> range:
        """Add a matrix of linear rows, or one curved constraint."""
        self._solver.add(Batch(constraint))
        return self._ledger.add(Batch(constraint))

    def drop(self, numbers: Sequence[int]) -> None:
        self._ledger.drop(numbers)
        self._solver.drop(numbers)

    def solve(self) -> Outcome:
        outcome = self._solve_once()
        for _ in range(RESCALINGS):
            if outcome.decision is None:
                break
            integer = self.program.integer
            units = better_units(self.scale, self._guessed_units, outcome.decision, integer, linear=self.linear)
            if units is None:
                break
            self.use_scale(self.scale._replace(units=units))
            outcome = self._solve_once()
        return outcome

    def break_ties(self, x: Array) -> Array:
        return self._solver.break_ties(x)

    def _solve_once(self) -> Outcome:
        outcome = self._solver.solve()
        if outcome.status is Status.OUT_OF_TIME or not self._watch.seconds_left:
            raise OutOfTime
        if outcome.status in (Status.OPTIMAL, Status.INFEASIBLE):
            return outcome
        # A solver may stall on an unbounded program and not say so, and HiGHS may say "unbounded or infeasible".
        if np.isinf(self.program.upper - self.program.lower).any():
            so_far = replace(self.program, certain=self._ledger.standing(), chance_rows=())
            direction = endless_direction(so_far, self.scale.units, self._watch)
            if direction is not None:
                return Outcome(Status.UNBOUNDED, direction=direction)
        ruled_out = outcome.status is Status.UNBOUNDED and self.linear
        return Outcome(Status.INFEASIBLE if ruled_out else Status.INACCURATE)
