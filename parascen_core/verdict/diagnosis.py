"""Why there is no decision, and what would bring one."""

from bisect import bisect_left
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from parascen_core.errors import ParaScenError
from parascen_core.methods.base import Plan
from parascen_core.models.convex import point
from parascen_core.solvers.certain import solve_certain
from parascen_core.status import Status
from parascen_core.watch import OutOfTime, Watch

RISKS = (1e-6, 1e-4, 0.001, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
FAR = 1e9  # this many directions out, every kink of the objective has been passed
NOTICEABLE_GAIN = 1e-6  # as a share of the largest; less is rounding in the direction


class Cause(Enum):
    NOTHING_HOLDS_BACK = auto()
    CONSTRAINTS_CLASH = auto()
    MEAN_CASE_IMPOSSIBLE = auto()
    GUARANTEE_TOO_DEAR = auto()


class Diagnosis(NamedTuple):
    cause: Cause
    runaway: tuple[str, ...] = ()  # the variables that improve the objective without end
    workable_risk: float | None = None  # the least of RISKS that gives a decision, if no promise is stricter


def diagnose(plan: Plan, watch: Watch) -> Diagnosis | None:
    if plan.status is Status.UNBOUNDED:
        return _why_unbounded(plan)
    try:
        return _why_infeasible(plan, watch) if plan.status is Status.INFEASIBLE else None
    except OutOfTime:
        return None


def _why_unbounded(plan: Plan) -> Diagnosis:
    program, direction = plan.program, plan.outcome.direction
    assert direction is not None
    objective = program.objective
    slopes = objective.linear if objective.outer is None else objective.tangent(point(FAR * direction))
    gains = -slopes[1:] * direction
    runaway = np.flatnonzero(gains > NOTICEABLE_GAIN * gains.max())
    return Diagnosis(Cause.NOTHING_HOLDS_BACK, tuple(program.names[index] for index in runaway))


def _why_infeasible(plan: Plan, watch: Watch) -> Diagnosis:
    program, mean = plan.program.without_objective(), plan.fits.values.mean(axis=0)
    if solve_certain(replace(program, chance_rows=()), watch).status is Status.INFEASIBLE:
        return Diagnosis(Cause.CONSTRAINTS_CLASH)
    at_mean = program.with_rows_as({row: row.at(mean) for row in program.chance_rows})
    if solve_certain(at_mean, watch).status is Status.INFEASIBLE:
        return Diagnosis(Cause.MEAN_CASE_IMPOSSIBLE)
    strictest = min(promise.risk for promise in program.promises)
    larger = [risk for risk in RISKS if risk > strictest] if plan.method.heeds_risk else []
    index = bisect_left(larger, True, key=lambda risk: _solves(plan, risk, watch))
    return Diagnosis(Cause.GUARANTEE_TOO_DEAR, workable_risk=larger[index] if index < len(larger) else None)


def _solves(plan: Plan, risk: float, watch: Watch) -> bool:
    eased = tuple(promise._replace(risk=max(promise.risk, risk)) for promise in plan.program.promises)
    try:
        again = plan.method.run(replace(plan.program, promises=eased), plan.fits, plan.settings, watch)
    except ParaScenError:
        return False
    return again.decision is not None
