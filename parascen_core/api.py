"""The functions of the library."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from parascen_core import limits
from parascen_core.errors import DataError, ModelError, SettingError, did_you_mean
from parascen_core.intake import reader
from parascen_core.intake.options import ReadOptions
from parascen_core.models.model import Model
from parascen_core.pipeline import solve_table
from parascen_core.request import Request
from parascen_core.result import Result
from parascen_core.settings import Settings


def solve(
    frame: pd.DataFrame,
    model: Model,
    *,
    family: str = Settings.family,
    method: str = Settings.method,
    epsilon: float = Settings.epsilon,
    alpha: float = Settings.alpha,
    beta: float = Settings.beta,
    seed: int = Settings.seed,
    covariance: pd.DataFrame | ArrayLike | None = None,
    ball: str = Settings.ball,
    divergence: str = Settings.divergence,
    bound: str = Settings.bound,
    generator: str = Settings.generator,
    spread: float | None = None,
    blend: float = Settings.blend,
    time_limit: float = limits.SOLVE_SECONDS,
    period: str | date | None = None,
    ahead: int | None = None,
    patterns: Sequence[str] | None = None,
    drivers: Mapping[str, float | str | None] | Sequence[str] | None = None,
    recent: int | None = None,
    where: Mapping[str, object] | None = None,
    capped: Sequence[str] = (),
    failed: str | None = None,
    leave_out: Sequence[int] = (),
) -> Result:
    """The best decision that fails at most `epsilon` of the time, with confidence 1 − `alpha` − `beta`.

    Args:
        frame: One observation a row. Dates and text may stand beside the numbers.
        model: What to choose, and what must hold.
        family: The kind of law that the data follow, or "auto" to meet every one that they leave plausible.
        method: How the promise is made.
        epsilon: The allowed risk, for each promise that names none of its own.
        alpha: The chance that the data mislead.
        beta: The chance that the synthetic scenarios mislead.
        seed: The same seed gives the same answer.
        covariance: For the family "gaussian-known-covariance": a DataFrame headed by the columns' names, or an array
            in their order.
        ball, divergence, bound, generator, spread, blend: For the methods "extended-so" and "extended-fast".
        time_limit: In seconds.
        period: "next" or a date. The plan is for that period, and allows for the patterns in the rows.
        ahead: A plan for each of this many periods from there, in the result's `plans_ahead`.
        patterns: Of "weekday", "hour", "season", "trend" and "recent"; or "none". Unless given, chosen from the rows.
        drivers: Columns that are known in advance, each with its value in the planned period. None takes the value
            from a last row that has the date but no quantities.
        recent: Use only this many last rows.
        where: Use only the rows in which each of these columns has this value.
        capped: Columns whose largest value means "at least this much", as when stock sold out.
        failed: A yes/no column. In its "no" rows the unit is still running, so each value means "at least this much".
        leave_out: Rows to pass over, by the numbers that messages give them.

    Returns:
        A Result. Infeasible, unbounded, not certified and out of time are its statuses, not errors. If the model
        came from CVXPY, its variables' `value` is set too.

    Raises:
        ParaScenError: The input is bad; the message names the cause and the remedy.
    """
    if not isinstance(frame, pd.DataFrame):
        raise DataError(
            f"The data must be a pandas DataFrame, not a {type(frame).__name__}. For a file, use read_table."
        )
    if not isinstance(model, Model):
        raise ModelError(f"The model must be a Model, not a {type(model).__name__}. Use Model.from_toml(text).")
    settings = Settings(
        family=family,
        method=method,
        epsilon=epsilon,
        alpha=alpha,
        beta=beta,
        seed=seed,
        ball=ball,
        divergence=divergence,
        bound=bound,
        generator=generator,
        spread=spread,
        blend=blend,
        time_limit=time_limit,
    )
    asked: dict[str, Any] = {
        "period": period,
        "ahead": ahead,
        "patterns": patterns,
        "drivers": drivers,
        "recent": recent,
        "where": where,
        "capped": capped,
        "failed": failed,
        "leave_out": leave_out,
    }
    result = solve_table(reader.table_from_frame(frame), model, settings, Request(**asked), covariance)
    model.hand_back(result.trace.plan.decision)
    return result


def read_table(
    source: reader.Source | Sequence[reader.Source], *, keep_labels: bool = False, **options: Any
) -> pd.DataFrame:
    """The numeric columns of a file, read as the dashboard and the command line read it.

    Args:
        source: A path or the file's bytes. Several are joined by date, or end to end if they are parts of one table.
        keep_labels: Keep dates and text in the frame, as planning for a period needs.
        options: Those of `parascen inspect`, such as `sheet`, `decimal` and `blanks`.

    Returns:
        A DataFrame. Its `attrs["notes"]` lists what was guessed, dropped or converted; whatever could change an answer
        is also raised as a UserWarning. A censored cell such as `<0.6` holds its bound, and `solve` knows it again
        after rows are filtered or sorted, though not after its column is renamed or rescaled.

    Raises:
        ParaScenError: The file cannot be read; the message names the cause and the remedy.
    """
    known = vars(ReadOptions())
    for name in options.keys() - known.keys():
        raise SettingError(f"read_table has no option '{name}'. {did_you_mean(name, known)}")
    table = reader.read_table(source, ReadOptions(**options))
    for text in table.warnings:
        warnings.warn(text, stacklevel=2)
    return reader.frame_of(table, keep_labels)
