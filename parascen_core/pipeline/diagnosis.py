"""Why there is no decision, and what would bring one."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from parascen_core.errors import ParaScenError, quoted
from parascen_core.methods.base import Problem
from parascen_core.phrases import percent
from parascen_core.pipeline.attempt import Attempt
from parascen_core.solvers.certain import solve_certain
from parascen_core.status import Status
from parascen_core.watch import OutOfTime

RISKS = (1e-6, 1e-4, 0.001, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)


def explain(attempt: Attempt) -> str:
    status = attempt.status
    try:
        if status is Status.INFEASIBLE:
            return f"{status.explanation} {_why_infeasible(attempt)}"
    except OutOfTime:
        return status.explanation
    if status is Status.UNBOUNDED:
        return f"{status.explanation} {_why_unbounded(attempt)}"
    return (
        f"{status.explanation} {attempt.answer.advice}".strip()
        if status is Status.NOT_CERTIFIED
        else status.explanation
    )


def _why_unbounded(attempt: Attempt) -> str:
    program, direction = attempt.problem.program, attempt.answer.outcome.direction
    assert direction is not None
    gains = -program.objective.linear[1:] * direction
    runaway = [program.names[index] for index in np.flatnonzero(gains > 1e-6 * gains.max())]
    return f"Nothing holds back {quoted(runaway)}. Set a min or a max, or add a constraint."


def _why_infeasible(attempt: Attempt) -> str:
    problem = attempt.problem
    program = problem.program.without_objective()
    if solve_certain(replace(program, chance_rows=()), problem.watch).status is Status.INFEASIBLE:
        return "The certain constraints and bounds clash with one another, whatever the data. Loosen one of them."
    at_mean = program.with_rows_as({row: row.at(problem.values.mean(axis=0)) for row in program.chance_rows})
    if solve_certain(at_mean, problem.watch).status is Status.INFEASIBLE:
        return "Even the mean case, with every column at its average, is impossible. Loosen a bound or a limit."

    cause = "The average case can be met; it is only the guarantee that is too dear."
    larger = [risk for risk in RISKS if risk > problem.settings.epsilon] if attempt.method.name != "classic" else []
    index = bisect_left(larger, True, key=lambda risk: _solves(attempt, problem, risk))
    if index == len(larger):
        return f"{cause} No allowed risk ε up to 50% would do with this method: loosen a bound or a limit, or add rows."
    return (
        f"{cause} An allowed risk ε of about {percent(larger[index])} would do; so might a looser bound, or more rows."
    )


def _solves(attempt: Attempt, problem: Problem, risk: float) -> bool:
    try:
        answer = attempt.method.run(replace(problem, settings=replace(problem.settings, epsilon=risk)))
    except ParaScenError:
        return False
    return answer.outcome.status is Status.OPTIMAL
