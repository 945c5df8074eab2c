"""The program that a solver actually sees: the certain constraints, and the few chance rows added so far."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex
from parascen_core.models.program import Program
from parascen_core.monitor import Monitor, OutOfTime
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.polish import polished
from parascen_core.solvers.scaled_solver import Batch, Ledger, ScaledSolver, batches_of, endless_direction, is_endless
from parascen_core.solvers.scaling import Rescaler, Scale
from parascen_core.status import Status

RESCALINGS = 3  # the second takes back units that the first overshot, and a penalty may show only after that


class Master:
    """Takes and gives the user's units. A constraint is known by the number it was given when added.

    `met` gathers every point that an integer search came upon. They need not meet the constraints.
    """

    def __init__(self, program: Program, scale: Scale) -> None:
        self.program, self.linear = program, program.polyhedral
        self.met: list[Array] = []
        self._rescaler = Rescaler(program, scale)
        self._ledger = Ledger()
        self._looked_closer = False
        for batch in batches_of(program.certain):
            self._ledger.add(batch)
        self.use_scale(scale)

    def use_scale(self, scale: Scale) -> None:
        """Start a new solver in these coordinates."""
        self.scale, self._solver = scale, self._solver_in(scale)

    def add(self, constraint: Array | Convex) -> range:
        """Add a matrix of linear rows, or one curved constraint."""
        self._solver.add(Batch(constraint))
        return self._ledger.add(Batch(constraint))

    def drop(self, numbers: Sequence[int]) -> None:
        self._ledger.drop(numbers)
        self._solver.drop(numbers)

    def solve(self, monitor: Monitor, *, closely: bool = False) -> Outcome:
        """`closely` asks for more digits than one solve gives. An objective that needs them gets them anyway."""
        outcome, self._looked_closer = self._solve_once(monitor), False
        for _ in range(RESCALINGS):
            better = None if outcome.gap is not None else self._rescaler.better(self.scale, outcome)
            if better is None:
                break
            self.use_scale(better)
            try:
                outcome = self._solve_once(monitor)
            except OutOfTime:
                if outcome.decision is None or not self.program.integer.any():
                    raise
                return outcome._replace(gap=np.inf)
        if outcome.decision is None or outcome.gap is not None:
            return outcome
        if closely or self._rescaler.objective_cancels(self.scale, outcome.decision):
            return self.look_closer(outcome, monitor)
        return outcome

    def confirmed(self, outcome: Outcome, monitor: Monitor) -> Outcome:
        """A guessed scale can make a program seem infeasible or unbounded, so neither is reported on its word alone.

        If the user's own units show otherwise, the master goes on in those.
        """
        if outcome.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
            return outcome
        so_far, unscaled = self._so_far(), Scale(np.zeros(self.program.size), np.ones(self.program.size))
        if outcome.direction is None:
            # Those units may be poor too, so only a point that passes the final check can refute.
            aimless = so_far.without_objective()
            x = Master(aimless, unscaled).solve(monitor).decision
            stands = x is None or polished(aimless, x, unscaled, monitor) is None
        else:
            stands = is_endless(so_far, outcome.direction, self.scale.units, monitor)
        if stands:
            return outcome
        self._rescaler = Rescaler(self.program, unscaled)
        self.use_scale(unscaled)
        again = self.solve(monitor)
        return Outcome(Status.INACCURATE) if again.decision is None else again

    def look_closer(self, outcome: Outcome, monitor: Monitor, *, unique: bool = False) -> Outcome:
        """Solve again in much smaller units about this decision. If that fails, the outcome stands.

        `unique` picks, of the optima, the one nearest to the decision.
        """
        assert outcome.decision is not None
        if self.program.has_trees and not self.linear:  # in such units, a cone over helpers is nearly all constant
            return outcome
        solver = self._solver_in(self.scale.close_to(outcome.decision, self.program.integer, self.program.objective))
        closer = solver.solve(monitor)
        if closer.status is Status.OUT_OF_TIME or closer.gap is not None:
            if not self.program.integer.any():
                raise OutOfTime
            return outcome._replace(gap=np.inf)
        if closer.decision is None:
            return outcome
        self._looked_closer = True
        return closer._replace(decision=solver.break_ties(closer.decision, monitor)) if unique else closer

    def break_ties(self, x: Array, monitor: Monitor) -> Array:
        """The one optimum that a fixed rule picks, given the optimum x just found."""
        chosen = self._solver.break_ties(x, monitor)
        if chosen is x or not self._looked_closer:
            return chosen
        rough = Outcome(Status.OPTIMAL, chosen)
        closer = self.look_closer(rough, monitor, unique=True)
        return x if closer is rough or closer.decision is None else closer.decision

    def _so_far(self) -> Program:
        return replace(self.program, certain=self._ledger.standing(), chance_rows=())

    def _solver_in(self, scale: Scale) -> ScaledSolver:
        solver = ScaledSolver(self.program, scale, self.met)
        for batch in self._ledger.batches:
            solver.add(batch)
        solver.drop(self._ledger.dropped)
        return solver

    def _solve_once(self, monitor: Monitor) -> Outcome:
        monitor.poll()
        outcome = self._solver.solve(monitor)
        if outcome.status is Status.OUT_OF_TIME:
            raise OutOfTime
        if outcome.status in (Status.OPTIMAL, Status.INFEASIBLE):
            return outcome
        # A solver may stall on an unbounded program and not say so, and HiGHS may say "unbounded or infeasible".
        if np.isinf(self.program.upper - self.program.lower).any():
            direction = endless_direction(self._so_far(), self.scale.units, monitor)
            if direction is not None:
                return Outcome(Status.UNBOUNDED, direction=direction)
        if outcome.status is Status.UNBOUNDED and self.linear:
            aimless = Master(self._so_far().without_objective(), self.scale)
            if self.program.objective.linear[1:].any() and aimless.solve(monitor).status is Status.INFEASIBLE:
                return Outcome(Status.INFEASIBLE)
        return Outcome(Status.INACCURATE)
