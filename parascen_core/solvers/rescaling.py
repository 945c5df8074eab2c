"""A better scale, where a solution shows that the first guess was far off."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import point
from parascen_core.models.program import Program
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.scaling import Scale, power_of_two

SMALL = 1e-3  # of a guessed unit: a solution that is smaller throughout has lost three of the solver's digits
INTERIOR_POINT_ZERO = 1e-8  # of a guessed unit: Clarabel comes no nearer to 0 than this
# How many times too large or too small a unit may be. The simplex method minds far less than an interior-point one.
LINEAR_MISFIT, CURVED_MISFIT = 1e4, 30
# A solver resolves about 10⁻⁹ of the largest cost. That must stay under 10⁻⁶ of the objective that was reached.
DWARFS = 1e3
PENALTY = 16  # an idle variable's unit is cut until it costs this many times the worth of one in use


class Rescaler:
    def __init__(self, program: Program, first: Scale) -> None:
        self._program, self._first = program, first
        objective = program.objective
        curve = np.linalg.norm(objective.factor[:, 1:], axis=0)
        if objective.outer is not None:
            curve = objective.steepness(point(np.abs(first.origin) + first.units))[1:]
        if objective.squared:
            self._slopes, self._curvatures = np.abs(objective.tangent(point(first.origin))[1:]), curve**2
        else:
            self._slopes, self._curvatures = np.abs(objective.linear[1:]) + curve, 0 * curve
        costs = self._costs(first.units)
        self._costs_are_alike = not program.integer.any() and costs.max() * CURVED_MISFIT <= DWARFS * costs.min(
            initial=np.inf, where=costs > 0
        )

    def better(self, current: Scale, outcome: Outcome) -> Scale | None:
        """A scale to suit the outcome, or None if the current one will do."""
        if outcome.decision is None:  # perhaps for want of a variable that was scaled as idle
            return self._first if outcome.direction is None and np.isfinite(current.worth) else None
        if self._costs_are_alike and current is self._first and self._is_near_one_unit(outcome.decision):
            return None
        wanted = self._without_penalties(self._units_for(outcome.decision), outcome.decision)
        misfit = np.maximum(wanted.units / current.units, current.units / wanted.units).max()
        if misfit < (LINEAR_MISFIT if self._program.polyhedral else CURVED_MISFIT):
            if wanted.worth == current.worth:
                return None
            worths = [min(each.worth, self._costs(each.units).max()) for each in (wanted, current)]
            if max(worths) < DWARFS * min(worths):
                return None
        return wanted._replace(units=power_of_two(wanted.units))

    def objective_cancels(self, scale: Scale, x: Array) -> bool:
        """Whether the objective at x is a small difference of large terms, so that few of its digits are known."""
        terms = self._costs(np.abs(x - scale.origin)).sum()
        return bool(terms > 10 * DWARFS * abs(self._program.objective.value(point(x))))

    def _is_near_one_unit(self, x: Array) -> bool:
        return bool(SMALL <= np.abs(self._first.of_point(x)).max() < CURVED_MISFIT)

    def _costs(self, moves: Array) -> Array:
        """How much the objective may change as each variable moves this far."""
        return (self._slopes + self._curvatures * moves) * moves

    def _units_for(self, x: Array) -> Array:
        first, integer = self._first, self._program.integer
        sizes = np.where(integer, 0, np.abs(x - first.origin)) / first.units
        zero = 0 if self._program.polyhedral else INTERIOR_POINT_ZERO
        # One small variable may simply be 0, so units shrink below the guess only when all are small.
        factors = sizes.max() if zero < sizes.max() < SMALL else np.maximum(sizes, 1)
        return np.where(integer, 1, first.units * factors)

    def _without_penalties(self, units: Array, x: Array) -> Scale:
        """A huge cost on a variable that is idle, at its origin or a bound, must not hide the costs of the others."""
        program, first, costs = self._program, self._first, self._costs(units)
        least = costs.min(initial=np.inf, where=costs > 0)
        if costs.max() <= DWARFS * least:
            return first._replace(units=units)
        at_bound = (x == program.lower) | (x == program.upper)
        idle = at_bound | (np.abs(x - first.origin) <= INTERIOR_POINT_ZERO * first.units)
        worth = costs.max(initial=least, where=~idle)
        dear = idle & (costs > DWARFS * worth)
        if not dear.any():
            return first._replace(units=units)
        with np.errstate(divide="ignore"):
            cut = np.minimum(PENALTY * worth / self._slopes, np.sqrt(PENALTY * worth / self._curvatures))
        origin = np.where(dear & at_bound, x, first.origin)
        return Scale(origin, np.where(dear & ~program.integer, cut, units), first.zoom, PENALTY * worth)
