"""The classical scenario approach: the data rows are the scenarios, and no family is assumed."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.bounds.counts import scenario_count
from parascen_core.bounds.risk_interval import risk_interval
from parascen_core.methods.base import Answer, Method, Problem, Step
from parascen_core.phrases import percent
from parascen_core.solvers.backend import Outcome
from parascen_core.solvers.pool import Pool
from parascen_core.solvers.row_generation import RowGeneration
from parascen_core.solvers.scenarios import Given
from parascen_core.status import Kind, Status


def run(problem: Problem) -> Answer:
    program, settings, rows = problem.program, problem.settings, problem.rows
    needed = scenario_count(settings.epsilon, settings.beta, program.size)
    generation = RowGeneration(program, Given(problem.values), problem.typical, problem.watch)
    outcome = generation.solve()
    steps = [
        Step("Rows of data, n", f"{rows:,}", "The plan must hold in every row; no family is fitted."),
        Step(
            "Rows needed, N_exact",
            f"{needed:,}",
            f"This many promise a risk of {percent(settings.epsilon)} in advance.",
        ),
    ]
    if outcome.decision is None:
        return Answer(outcome, Kind.NONE, None, tuple(steps), scenarios=rows)

    support = _support_size(generation.pool, outcome.decision)
    low, high = risk_interval(rows, support, settings.beta)
    interval = "What those rows imply. The lower end holds only if no rows tie."
    steps += [
        Step("Deciding rows, s", f"{support:,}", "These rows alone lead to the same plan."),
        Step("Risk interval", f"{percent(low, 2)} to {percent(high, 2)}", interval),
    ]
    promised = settings.epsilon if rows >= needed else high
    warnings = []
    if promised > settings.epsilon:
        warnings.append(
            f"The requested risk of {percent(settings.epsilon)} was not met: {rows:,} rows support only "
            f"{percent(promised)}. It needs {needed:,} rows, or a method that fits a family."
        )
    # The theory takes the objective as fixed before the rows are seen.
    kind = Kind.NONE if promised >= 1 else Kind.APPROXIMATE if program.averages_data else Kind.EXACT
    return Answer(
        outcome, kind, 1 - settings.beta, tuple(steps), scenarios=rows, epsilon=promised, warnings=tuple(warnings)
    )


def _support_size(pool: Pool, x: Array) -> int:
    """The size of a set of rows that gives the same solution, and from which none can be removed."""

    def gives_the_same(indices: list[int]) -> bool:
        pool.watch.tick("Finding the deciding rows")
        outcome = Pool(pool.program, pool.typical, pool.watch, pool.scenarios[indices]).solve(unique=True)
        tolerance = (1e-9 if pool.master.linear else 1e-5) * (
            np.abs(x - pool.master.scale.origin) + pool.master.scale.units
        )
        return outcome.status is Status.OPTIMAL and bool(np.all(np.abs(outcome.decision - x) <= tolerance))

    slack = pool.rows_at(Outcome(Status.OPTIMAL, x)).worst(pool.scenarios, -1e-4)
    support = sorted({scenario for scenario, _ in pool.given if slack[scenario] > 0})
    if not gives_the_same(support):
        support = sorted({scenario for scenario, _ in pool.given})
    for scenario in list(support):
        if gives_the_same(rest := [other for other in support if other != scenario]):
            support = rest
    return len(support)


CLASSIC = Method(
    name="classic",
    title="Classic",
    summary="Holds in every row of your data and assumes no family, but needs hundreds of rows.",
    run=run,
    uses_family=False,
    fits_all_rows=False,
)
