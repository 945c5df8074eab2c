"""Closer looks at a solution that has a decision."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import ParaScenError
from parascen_core.methods import METHODS
from parascen_core.methods.base import Method, Problem
from parascen_core.models.program import point
from parascen_core.models.slack import ROUNDING, RowsAt
from parascen_core.pipeline.solution import Solution
from parascen_core.streams import Stream, spawn
from parascen_core.watch import OutOfTime, Progress, Watch

PICTURE_CELLS = 1_000_000
MOST_TICKS = 2000
PLUG_IN_SECONDS = 15  # it is only a comparison, and must not hold up the result
TIGHT = 1e-6
BINDING_HELP = (
    "A constraint binds if the plan presses against it, so that loosening it could improve the objective. "
    "For a chance row, the room left is that of an average period: the margin that the promise needs."
)


class PlugIn(NamedTuple):
    objective: float
    price: float  # how much worse the guaranteed objective is
    share: float | None  # the same, as a share of the plug-in objective


class Room(NamedTuple):
    """The slack of one chance row: a histogram with an edge at 0, and the observed rows."""

    edges: Array
    shares: Array
    source: str
    failing: float
    observed: Array
    failed_rows: int


class Limit(NamedTuple):
    text: str
    kind: str
    binds: bool
    room: float


def _decision(solved: Solution) -> Array:
    assert solved.attempt.x is not None
    return solved.attempt.x


def _objective_by(method: Method, problem: Problem, progress: Progress | None, seconds: float = np.inf) -> float | None:
    try:
        outcome = method.run(replace(problem, watch=Watch(min(problem.settings.time_limit, seconds), progress))).outcome
    except (ParaScenError, OutOfTime):
        return None
    return None if outcome.decision is None else problem.program.objective_value(outcome.decision)


def believing_the_fit(solved: Solution, progress: Progress | None = None) -> PlugIn | None:
    """The plug-in objective, against which the guarantee's cost shows. None where the method fits no family."""
    problem = solved.attempt.problem
    if not solved.attempt.method.uses_family or not problem.program.chance_rows:
        return None
    objective = _objective_by(METHODS["plug-in"], problem, progress, PLUG_IN_SECONDS)
    if objective is None:
        return None
    price = problem.program.sign * (problem.program.objective_value(_decision(solved)) - objective)
    price = price if abs(price) > 1e-7 * abs(objective) else 0.0
    return PlugIn(objective, price, price / abs(objective) if objective else None)


def room(solved: Solution, index: int) -> Room:
    problem = solved.attempt.problem
    rows = RowsAt(
        replace(problem.program, chance_rows=(problem.program.chance_rows[index],)),
        point(_decision(solved)),
        problem.typical,
    )
    observed = -rows.values(problem.values, ROUNDING * rows.magnitudes)[0]
    source, slack = "The data", observed
    if solved.attempt.method.uses_family:
        draws = problem.law.draw(spawn(0, Stream.PICTURE), min(PICTURE_CELLS // problem.columns, 100_000))
        source, slack = "The fit", -rows.values(draws, ROUNDING * rows.magnitudes)[0]
    low, high = np.quantile(slack, [0.0005, 0.9995])
    width = (max(high, 0) - min(low, 0)) / min(60, 2 * np.sqrt(len(slack))) or 1.0
    edges = width * np.arange(np.floor(min(low, 0) / width) - 1, np.ceil(max(high, 0) / width) + 2)
    shares = np.histogram(slack, edges)[0] / len(slack)
    ticks = np.sort(observed)[:: -(-len(observed) // MOST_TICKS)]
    return Room(edges, shares, source, float(np.mean(slack < 0)), ticks, int(np.sum(observed < 0)))


def limits_of(solved: Solution, progress: Progress | None = None) -> list[Limit]:
    problem, x = solved.attempt.problem, _decision(solved)
    program, z = problem.program, point(x)
    rows = RowsAt(program, z, problem.typical)
    average = -rows.values(problem.values).mean(axis=1)
    found = [
        Limit(row.text, "Chance row", binds, float(left))
        for row, binds, left in zip(
            program.chance_rows, _chance_rows_bind(solved, rows, progress), average, strict=True
        )
    ]
    for function, equality, text in program.certain:
        left = -function.value(z)
        binds = equality or left <= TIGHT * function.magnitude(z)
        found.append(Limit(text, "Certain constraint", binds, 0.0 if binds else left))
    for name, value, low, high in zip(program.names, x, program.lower, program.upper, strict=True):
        for side, bound in ((">=", low), ("<=", high)):
            if np.isfinite(bound):
                left = float(abs(value - bound))
                found.append(Limit(f"{name} {side} {bound:g}", "Bound", bool(left <= TIGHT * abs(bound)), left))
    return found


def _chance_rows_bind(solved: Solution, rows: RowsAt, progress: Progress | None) -> list[bool]:
    problem, answer = solved.attempt.problem, solved.attempt.answer
    program, z = problem.program, point(_decision(solved))
    if answer.margins and not program.integer.any():
        return [margin.value(z) >= -TIGHT * margin.magnitude(z) for margin in answer.margins]
    # With no closed form to look at, give each row a little more room and solve again on the same draws.
    reached = program.objective_value(z[1:])
    binds = []
    for index in range(len(program.chance_rows)):
        objective = _objective_by(solved.attempt.method, _loosened(problem, index, rows.spreads[index] / 2), progress)
        binds.append(objective is None or program.sign * (reached - objective) > TIGHT * abs(reached))
    return binds


def _loosened(problem: Problem, index: int, amount: float) -> Problem:
    rows = list(problem.program.chance_rows)
    rows[index] = replace(rows[index], forms=rows[index].forms.copy())
    rows[index].forms[0, 0, 0] -= amount
    return replace(
        problem,
        program=replace(problem.program, chance_rows=tuple(rows)),
        program_from=lambda used: replace(problem.program_from(used), chance_rows=tuple(rows)),
    )


def assumptions(solved: Solution) -> list[str]:
    found = ["The rows are independent draws from one unchanging law, which the future follows too."]
    if solved.attempt.method.uses_family:
        found.append(f"That law is {solved.attempt.problem.family.adjective}.")
    found.append("The family, method and seed were not picked after looking at the answers.")
    return found
