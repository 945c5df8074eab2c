"""Refusals made before any work starts: too few rows for the fit, or too many scenarios to draw."""

from collections.abc import Callable

import numpy as np

from parascen_core import limits
from parascen_core.bounds.counts import least_integer
from parascen_core.errors import DataError, LimitError
from parascen_core.families.base import Support
from parascen_core.phrases import counted, figure, percent, quoted
from parascen_core.uncertainty.fitted import Fitted


def require_full_fit(fit: Fitted) -> None:
    require_counts(fit)
    spent_on_patterns = fit.rows - 1 - fit.effective.freedom
    needed = fit.joint_family.rows_needed(len(fit.columns)) + spent_on_patterns
    subject = f"The '{fit.family.name}' family" if fit.is_named else "This model"
    if fit.rows < needed and (fit.joint_family.independent or len(fit.columns) == 1):
        raise DataError(f"{subject} needs at least {needed} rows, and there are {fit.rows}. Add rows.")
    if fit.rows < needed:
        raise DataError(
            f"{subject} needs at least {needed} rows to estimate how {len(fit.columns)} columns move together, and "
            f"there are {fit.rows}. Add rows or use fewer columns, or use the family 'gaussian-independent' (if the "
            "columns are unrelated) or 'gaussian-known-covariance'."
        )


def require_counts(fit: Fitted) -> None:
    """A Poisson column of zeros is not certain, yet its fit says so. Only an upper tolerance limit allows for that."""
    empty = [fit.columns[index] for index in np.flatnonzero(~fit.recorded.any(axis=0))]
    if empty and fit.is_named and fit.family.support is Support.COUNT:
        raise DataError(
            f"Every count in {quoted(empty)} is 0, which says too little about the rate for this model and method. "
            "Leave the column out, or add rows."
        )


def most_scenarios(columns: int) -> int:
    return min(limits.SCENARIOS, limits.SCENARIO_CELLS // columns)


def too_many_scenarios(
    fit: Fitted, risk: float, delta: float, count_at: Callable[[int], float], other: str | None = None
) -> LimitError:
    """`count_at` gives the scenarios needed with a given number of rows; `other` is another change that would help."""
    most, count = most_scenarios(len(fit.columns)), count_at(fit.rows)
    request = f"a risk of {percent(risk)} with {fit.rows:,} rows of {counted(len(fit.columns), 'column')}"
    if delta > 0:
        cause = (
            f"To promise {request} would take {figure(count)} scenarios (δ = {delta:.2g}), and the limit is {most:,}."
        )
    else:
        cause = f"No number of scenarios is enough to promise {request}: δ is 0 under these settings."
    enough = least_integer(lambda rows: count_at(rows) <= most, fit.rows + 1, limits.ROWS)
    more_rows = f"more rows (about {enough:,} in all), " if enough else ""
    last = f"a larger allowed risk ε, or {other}" if other else "or a larger allowed risk ε"
    return LimitError(f"{cause} What would help: {more_rows}fewer columns, {last}.")
