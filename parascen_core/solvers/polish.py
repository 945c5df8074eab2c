"""Moves a solver's answer by a hair, until it passes the final check.

A solver meets its rows to about nine digits, and the check asks for all of them. The step is found by a linear program
in units of the fault itself, which is iterative refinement (Gleixner, Steffy and Wolter, 2016).
"""

from collections.abc import Callable

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import affine, point
from parascen_core.models.program import Certain, Program
from parascen_core.monitor import Monitor
from parascen_core.solvers import final_check
from parascen_core.solvers.backends.base import Skeleton
from parascen_core.solvers.backends.highs import HighsBackend
from parascen_core.solvers.scaling import Scale, beyond_noise

STEPS = 12
SOLVER_ZERO = 1e-8  # of a unit: a value this near to its origin, or to 0, may be the solver's noise
LOSS, LOSS_OF_UNIT = 1e-6, 1e-9  # of the objective reached, and of a unit's worth: losing more is no polish
LAST_PLACES = 2 * final_check.EPSILON  # of a row's terms: the least inset that the rounding of x cannot undo
OUT_OF_REACH = 1e9  # times the fault: a row or bound this far off cannot matter to the step

ScenarioRows = Callable[[Array], tuple[list[Certain], list[Certain]]]


def _no_scenarios(x: Array) -> tuple[list[Certain], list[Certain]]:
    return [], []


def polished(
    program: Program, x: Array, scale: Scale, monitor: Monitor, scenario_rows: ScenarioRows = _no_scenarios
) -> Array | None:
    """x, or a point as good that passes the final check. None if there is none nearby.

    `scenario_rows` gives the chance rows that a point breaks, and if there are any, those that it nearly breaks.
    """
    if not np.isfinite(x).all():
        return None

    def passes(candidate: Array) -> bool:
        return final_check.passes(program, candidate) and not scenario_rows(candidate)[0]

    if passes(x):
        return x
    starts = [x]
    for anchor in (scale.origin, 0.0) if scale.origin.any() else (0.0,):
        noise = (np.abs(x - anchor) < SOLVER_ZERO * scale.units) & (x != anchor)
        starts += [np.clip(np.where(noise, anchor, x), program.lower, program.upper)] if noise.any() else []
    moved = next(filter(passes, starts[1:]), None)
    if moved is None:
        # Steps only halve the noise in (a·x)² ≤ 0, so they start from the point that breaks the fewest scenarios.
        moved = min(starts, key=lambda each: len(scenario_rows(each)[0])) if starts[1:] else x
        rows = _Rows(program, scale)
        for step in range(STEPS):
            monitor.is_up()  # a decision in hand is worth the last moment of the time
            stepped = rows.step_from(moved, *scenario_rows(moved), insets=step)
            if stepped is None:
                return None
            moved = stepped
            if passes(moved):
                break
        else:
            return None
    before, after = (program.objective.value(point(each)) for each in (x, moved))
    return moved if after - before <= LOSS * abs(before) + LOSS_OF_UNIT * scale.divisor(program.objective) else None


class _Rows:
    """The constraints that a step must heed, and which of them have been found broken."""

    def __init__(self, program: Program, scale: Scale) -> None:
        self._program, self._scale = program, scale
        self._constraints = list(program.certain)
        self._broken = np.zeros(len(program.certain), dtype=bool)

    def step_from(self, x: Array, broken: list[Certain], near: list[Certain], insets: int) -> Array | None:
        """The nearest point at which the tangents hold, those that were broken with `insets` times a hair to spare."""
        program, z = self._program, point(x)
        self._constraints += [*broken, *near]
        self._broken = np.concatenate([self._broken, np.ones(len(broken), bool), np.zeros(len(near), bool)])
        reading = final_check.read(program, self._constraints, x)
        values, allowances, equality = reading
        self._broken |= reading.broken
        tangents = np.array([each.function.tangent(z) for each in self._constraints]).reshape(-1, len(z))
        slopes = tangents[:, 1:] * ~program.integer
        # A row that holds may use half of its allowance: two that pin each other seldom agree to the last place.
        limits = np.maximum(np.minimum(np.where(equality, np.abs(values), values), allowances), allowances / 2)
        hair = LAST_PLACES * (np.abs(slopes) @ np.abs(x))
        inset = insets * np.maximum(hair, np.where(insets > 1, values, 0))
        limits = np.where(self._broken, np.where(equality, allowances / 8, -inset), limits)
        excess = np.concatenate([values - limits, -(values + limits)[equality]])
        step = self._least_step(x, np.vstack([slopes, -slopes[equality]]), excess)
        # A kink has other tangents, and the next step must not undo this one's work.
        kinked = [index for index, each in enumerate(self._constraints) if each.function.outer is not None]
        self._constraints += [Certain(affine(tangents[index])) for index in kinked]
        self._broken = np.append(self._broken, self._broken[kinked])
        return None if step is None else np.clip(beyond_noise(x + step, np.abs(x)), program.lower, program.upper)

    def _least_step(self, x: Array, slopes: Array, excess: Array) -> Array | None:
        """The shortest step, in units, with excess + slopes·step ≤ 0. It is an upward part less a downward part."""
        program, units = self._program, self._scale.units
        slopes = slopes * units
        sizes = np.abs(slopes).max(axis=1, initial=0)
        movable = sizes > 0
        slopes, excess = slopes[movable] / sizes[movable, None], excess[movable] / sizes[movable]
        fault = excess.max(initial=0)
        if not fault:
            return np.zeros(len(x))
        near = excess > -OUT_OF_REACH * fault
        rooms = np.concatenate([(program.upper - x) / units, (x - program.lower) / units])
        upper = np.minimum(rooms, OUT_OF_REACH * fault) / fault
        lengths = affine(np.append(0.0, np.ones(len(upper))))
        backend = HighsBackend(Skeleton(lengths, np.zeros(len(upper)), upper, np.zeros(len(upper), dtype=bool)))
        backend.add_linear(np.column_stack([excess[near] / fault, slopes[near], -slopes[near]]))
        parts = backend.solve(Monitor()).point
        return None if parts is None else fault * units * (parts[: len(x)] - parts[len(x) :])
