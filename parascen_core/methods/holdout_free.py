"""Held-out certification with no family: count the held-out rows in which a candidate fails."""

from parascen_core.bounds.counts import scenario_count, violations_allowed
from parascen_core.errors import DataError
from parascen_core.methods.base import Answer, Method, Problem, Step
from parascen_core.methods.held_out import NOT_CERTIFIED, split, walk
from parascen_core.phrases import confidence, percent
from parascen_core.status import Kind


def rows_needed(epsilon: float, alpha: float) -> int:
    """The held-out half, which takes the odd row, must satisfy (1 − ε)ⁿ ≤ α."""
    return max(2 * scenario_count(epsilon, alpha, 1) - 1, 4)


def run(problem: Problem) -> Answer:
    epsilon, alpha = problem.settings.epsilon, problem.settings.alpha
    if problem.rows < rows_needed(epsilon, alpha):
        raise DataError(
            f"The method 'holdout-free' needs {rows_needed(epsilon, alpha):,} rows to promise a risk of "
            f"{percent(epsilon)} with {confidence(1 - alpha)} confidence, and there are {problem.rows:,}. Add rows, "
            "allow more risk, or use a method that fits a family."
        )
    halves = split(problem.rows, problem.settings.seed)
    allowed = violations_allowed(len(halves.second), epsilon, alpha)
    outcome, steps = walk(problem, halves, lambda rows, held_out: int(rows.broken(held_out).sum()) <= allowed)
    test = Step(
        "Failures allowed", f"{allowed:,}", "A plan passes if it fails in no more of the held-out rows than this."
    )
    return Answer(outcome, Kind.EXACT, 1 - alpha, (*steps[:2], test, steps[2]), advice=NOT_CERTIFIED)


HOLDOUT_FREE = Method(
    name="holdout-free",
    title="Holdout-free",
    summary="Plans on half the rows and counts failures on the rest. Assumes no family, but needs over a hundred rows.",
    run=run,
    uses_family=False,
    fits_all_rows=False,
    integers=True,
    quadratic_rows=False,
)
