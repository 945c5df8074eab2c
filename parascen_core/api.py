"""The functions of the library."""

import warnings
from os import PathLike
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from parascen_core import limits
from parascen_core.errors import DataError, ModelError, SettingError, did_you_mean
from parascen_core.intake import reader
from parascen_core.intake.options import ReadOptions
from parascen_core.models.model import Model
from parascen_core.pipeline import solve_table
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
) -> Result:
    """The best decision that fails at most `epsilon` of the time, with confidence 1 − `alpha` − `beta`.

    Each row of `frame` is one observation. `covariance` is for the family "gaussian-known-covariance". The options
    from `ball` to `blend` are for the methods "extended-so" and "extended-fast".

    Infeasible, unbounded, not certified and out of time are statuses of the result. Bad input raises ParaScenError.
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
    return solve_table(reader.table_from_frame(frame), model, settings, covariance=covariance)


def read_table(source: str | PathLike[str] | bytes, **options: Any) -> pd.DataFrame:
    """The numeric columns of a file, read as the dashboard and the command line read it.

    The options are those of `parascen inspect`, such as `sheet` and `decimal`. What was guessed, dropped or converted
    is listed in the frame's `attrs["notes"]`; whatever could change an answer is also raised as a UserWarning.
    """
    known = vars(ReadOptions())
    for name in options.keys() - known.keys():
        raise SettingError(f"read_table has no option '{name}'. {did_you_mean(name, known)}")
    table = reader.read_table(source, ReadOptions(**options))
    for text in table.warnings:
        warnings.warn(text, stacklevel=2)
    frame = table.numbers.reset_index(drop=True)
    frame.attrs["notes"] = list(table.notes)
    return frame
