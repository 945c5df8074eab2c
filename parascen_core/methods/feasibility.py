"""Refusals made before any work starts: too few rows for the fit, or too many scenarios to draw."""

from collections.abc import Callable

import numpy as np

from parascen_core import limits
from parascen_core.arrays import Array
from parascen_core.bounds.counts import least_integer
from parascen_core.errors import DataError, LimitError, quoted
from parascen_core.families.support import Support
from parascen_core.methods.base import Problem
from parascen_core.phrases import counted, figure, percent


def require_full_fit(problem: Problem) -> None:
    require_counts(problem, np.arange(problem.columns))
    needed = problem.family.rows_needed(problem.columns)
    if problem.rows < needed:
        raise DataError(
            f"The '{problem.family.name}' family needs at least {needed} rows to estimate how {problem.columns} "
            f"columns move together, and there are {problem.rows}. Add rows or use fewer columns, or use the method "
            "'holdout' (any number of columns), the family 'gaussian-independent' (if the columns are unrelated) or "
            "'gaussian-known-covariance'."
        )


def most_scenarios(columns: int) -> int:
    return min(limits.SCENARIOS, limits.SCENARIO_CELLS // columns)


def too_many_scenarios(problem: Problem, delta: float, count_at: Callable[[int], float], other: str) -> LimitError:
    """`count_at` gives the scenarios needed with a given number of rows; `other` names methods that need fewer."""
    most, count = most_scenarios(problem.columns), count_at(problem.rows)
    request = (
        f"a risk of {percent(problem.settings.epsilon)} with {problem.rows:,} rows of "
        f"{counted(problem.columns, 'column')}"
    )
    if delta > 0:
        cause = (
            f"To promise {request} would take {figure(count)} scenarios (δ = {delta:.2g}), and the limit is {most:,}."
        )
    else:
        cause = f"No number of scenarios is enough to promise {request}: δ is 0 under these settings."
    enough = least_integer(lambda rows: count_at(rows) <= most, problem.rows + 1, limits.ROWS)
    more_rows = f"more rows (about {enough:,} in all), " if enough else ""
    return LimitError(f"{cause} What would help: {more_rows}fewer columns, a larger allowed risk ε, or {other}.")


def require_counts(problem: Problem, columns: Array) -> None:
    """A Poisson column of zeros is not certain, yet its fit says so. Only an upper tolerance limit allows for that."""
    empty = [problem.program.columns[index] for index in columns if not problem.values[:, index].any()]
    if empty and problem.family.support is Support.COUNT:
        raise DataError(
            f"Every count in {quoted(empty)} is 0, which says too little about the rate for this model and method. "
            "Leave the column out, add rows, or use the method 'certified' with an upper limit on that column alone."
        )
