"""What the guarantee costs, and what loosening each constraint would be worth."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import StrEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import ParaScenError
from parascen_core.methods.base import Method, Plan
from parascen_core.methods.planning import plan_from
from parascen_core.methods.plug_in import PLUG_IN
from parascen_core.models.convex import Convex, point
from parascen_core.models.model import Model
from parascen_core.models.program import Program, RowsAt
from parascen_core.monitor import Monitor, OutOfTime, Progress
from parascen_core.questions.rounding import Rounding
from parascen_core.solvers.certain import solve_certain
from parascen_core.status import Kind

PLUG_IN_SECONDS = 15  # it is only a comparison, and must not hold up the result
SAME_OBJECTIVE = 1e-7  # the solvers' relative accuracy

TIGHT = 1e-6  # a slack under this share of a row's terms is within the solvers' accuracy
STEP_SHARE = 0.1  # of a constraint's size: a step is small enough to be near the margin, and large enough to matter
WORTH_SECONDS = 20  # for all the constraints together; those not reached have no figure


class Price(NamedTuple):
    """Of the rounded plans."""

    believed_objective: float
    amount: float  # how much worse the guaranteed objective is
    share: float | None  # the same, as a share of the believed objective
    believed_decision: Array


def price_of_guarantee(model: Model, plan: Plan, rounding: Rounding, progress: Progress | None = None) -> Price | None:
    """None where no guarantee rests on a fitted family, or the other plan was not found in time."""
    method = plan.method
    if not (method.uses_family and method.kind is not Kind.NONE and plan.program.chance_rows) or plan.objective is None:
        return None
    seconds = min(plan.settings.time_limit, PLUG_IN_SECONDS)
    other = plan_by(PLUG_IN, model, plan, Monitor(seconds, progress))
    if other is None:
        return None
    decision = rounding.apply(other)
    believed = other.program.objective_value(decision)
    amount = plan.program.sign * (plan.program.objective_value(rounding.apply(plan)) - believed)
    amount = amount if abs(amount) > SAME_OBJECTIVE * abs(believed) else 0.0
    return Price(believed, amount, amount / abs(believed) if believed else None, decision)


def plan_by(method: Method, model: Model, plan: Plan, monitor: Monitor) -> Plan | None:
    """What a solve of the same problem by another method gives; None if that is no decision."""
    try:
        other = plan_from(model, plan.fits.selected, replace(plan.settings, method=method.name), monitor)
    except (ParaScenError, OutOfTime):
        return None
    return None if other.decision is None else other


class Role(StrEnum):
    CHANCE = "Chance row"
    CERTAIN = "Certain constraint"
    BOUND = "Bound"


class Worth(NamedTuple):
    text: str  # as the model writes it
    role: Role
    room: float  # for a chance row, in an average period
    step: float  # how far it was loosened, in its own units; for an equality, what was added to the right side
    gain: float | None  # how much better the objective then is; None if that solve gave no decision in time


class _Constraint(NamedTuple):
    text: str
    role: Role
    room: float
    steps: tuple[float, ...]  # to be tried; an equality can give way on either side
    slack: bool  # known not to hold the plan back
    loosened: Callable[[Program, float], Program]


def worth_of_loosening(plan: Plan, progress: Progress | None = None) -> list[Worth]:
    """Each constraint is loosened by a round step, and the plan made again from the same fit and random draws.

    In a linear model, gain/step is the constraint's dual price, unless another constraint takes over within the step.
    Unlike a dual price, it is also right for whole numbers and for methods that search.
    """
    assert plan.decision is not None
    closed_form = all(row in plan.stand_ins for row in plan.program.chance_rows)
    program = plan.program.with_rows_as(plan.stand_ins) if closed_form else plan.program
    constraints = [*_chance_rows(plan, closed_form), *_certain_rows(plan), *_bounds(plan)]
    monitor, found = Monitor(min(plan.settings.time_limit, WORTH_SECONDS), progress), []
    for text, role, room, steps, slack, loosened in constraints:
        tried = [(0.0 if slack else _gain(plan, loosened(program, step), monitor), step) for step in steps]
        gain, step = max((each for each in tried if each[0] is not None), default=tried[0])
        found.append(Worth(text, role, room, step, gain))
    return found


def _gain(plan: Plan, program: Program, monitor: Monitor) -> float | None:
    try:
        monitor.tick("Loosening each constraint", 1 - monitor.seconds_left / WORTH_SECONDS)
        if program.chance_rows:
            decision = plan.method.run(program, plan.fits, plan.settings, monitor).decision
        else:
            decision = solve_certain(program, monitor).decision
    except (ParaScenError, OutOfTime):
        return None
    if decision is None or plan.objective is None:
        return None
    objective = program.objective_value(decision)
    gain = program.sign * (plan.objective - objective)
    return gain if abs(gain) > SAME_OBJECTIVE * abs(objective) else 0.0


def _chance_rows(plan: Plan, closed_form: bool) -> Iterator[_Constraint]:
    assert plan.decision is not None
    program, z = plan.program, point(plan.decision)
    rows = RowsAt(program, z, plan.fits.typical)
    rooms = -rows.values(plan.fits.values).mean(axis=1)
    for index, row in enumerate(program.chance_rows):
        step = _round_step(max(rows.spreads[index], abs(rooms[index])), whole=_has_whole_numbers(program, row.forms))
        slack = closed_form and _leaves_room(program, plan.stand_ins[row], z)
        # The stand-ins follow the certain constraints, in the order of the chance rows.
        loosened = partial(_with_certain, len(program.certain) + index) if closed_form else partial(_with_chance, index)
        yield _Constraint(row.text, Role.CHANCE, float(rooms[index]), (step,), slack, loosened)


def _certain_rows(plan: Plan) -> Iterator[_Constraint]:
    assert plan.decision is not None
    program, z = plan.program, point(plan.decision)
    for index, certain in enumerate(program.certain):
        function = certain.function
        size = abs(function.linear[0]) or function.magnitude(z)
        step = _round_step(size, whole=_has_whole_numbers(program, function.linear))
        room = -function.value(z) if -function.value(z) > TIGHT * function.magnitude(z) else 0.0
        slack = not certain.equality and _leaves_room(program, function, z)
        steps = (step, -step) if certain.equality else (step,)
        yield _Constraint(certain.text, Role.CERTAIN, room, steps, slack, partial(_with_certain, index))


def _bounds(plan: Plan) -> Iterator[_Constraint]:
    """A bound of 0 from below says only that a quantity cannot be negative, which nobody can loosen."""
    assert plan.decision is not None
    program, largest = plan.program, float(np.abs(plan.decision).max())
    for index, (name, value) in enumerate(zip(program.names, plan.decision, strict=True)):
        for sign, side, bound in ((">=", "lower", program.lower[index]), ("<=", "upper", program.upper[index])):
            if np.isfinite(bound) and not (side == "lower" and bound == 0):
                room = float(abs(value - bound))
                step = _round_step(abs(bound) or largest, whole=bool(program.integer[index]))
                slack = room > TIGHT * abs(bound) and not program.integer.any()
                loosened = partial(_with_bound, side, index)
                yield _Constraint(f"{name} {sign} {bound:g}", Role.BOUND, room, (step,), slack, loosened)


def _leaves_room(program: Program, function: Convex, z: Array) -> bool:
    """In a convex program, such a constraint is worth nothing. With whole numbers it may still be."""
    return not program.integer.any() and -function.value(z) > TIGHT * function.magnitude(z)


def _has_whole_numbers(program: Program, forms: Array) -> bool:
    """Whether a row is in whole units: all its variables are, and one of them counts for 1 or more."""
    weights = np.abs(forms[..., 1:]).reshape(-1, program.size).max(axis=0)
    return bool(program.integer[weights > 0].all() and weights.max() >= 1)


def _round_step(size: float, *, whole: bool) -> float:
    """The largest power of ten within STEP_SHARE of `size`."""
    step = 10.0 ** math.floor(math.log10(STEP_SHARE * size)) if size > 0 else 1.0
    return max(step, 1.0) if whole else step


def _with_chance(index: int, program: Program, step: float) -> Program:
    rows = list(program.chance_rows)
    rows[index] = replace(rows[index], forms=rows[index].forms.copy())
    rows[index].forms[0, 0, 0] -= step
    return replace(program, chance_rows=tuple(rows))


def _with_certain(index: int, program: Program, step: float) -> Program:
    def loosened(tight: Program) -> Program:
        rows = list(tight.certain)
        linear = rows[index].function.linear.copy()
        linear[0] -= step
        rows[index] = rows[index]._replace(function=replace(rows[index].function, linear=linear))
        return replace(tight, certain=tuple(rows))

    def averager(averaged: Program, observations: Array) -> Program:
        """A method that averages over some of the rows writes an averaged constraint afresh."""
        assert program.averager is not None
        fresh = program.averager(averaged, observations)
        return fresh if fresh.certain[index] is averaged.certain[index] else loosened(fresh)

    return replace(loosened(program), averager=averager if program.averages_data else None)


def _with_bound(side: str, index: int, program: Program, step: float) -> Program:
    lower, upper = program.lower.copy(), program.upper.copy()
    if side == "lower":
        lower[index] -= step
    else:
        upper[index] += step
    return replace(program, lower=lower, upper=upper)
