"""The library's backtest, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from parascen_core.errors import DataError, ModelError, SettingError, did_you_mean, quoted
from parascen_core.explain.backtest import backtest_sentences, mean_rates
from parascen_core.explain.remarks import sample_warnings
from parascen_core.intake.reader import table_from_frame
from parascen_core.models.model import Model
from parascen_core.request import Request
from parascen_core.selection.observations import select_past
from parascen_core.settings import Settings
from parascen_core.studies.backtest import Backtest
from parascen_core.studies.folds import Fold


@dataclass(frozen=True, kw_only=True, eq=False)
class BacktestResult:
    """How plans would have fared on rows that they had not seen. Printing it gives `message`.

    Attributes:
        message: The findings in a few sentences.
        periods, violations, violation_rate: The rows judged, and those in which any promise failed.
        promises: A row for each promise: its `epsilon`, `violations` and `violation_rate`.
        breakdown: For "weekday", "hour" and "season", as far as the dates allow: the promises' mean failure rate.
        spare: Where the plan is a level for each column, the mean unused amount over the mean value.
        spare_without_pattern: With a period or drivers, the same for plans that take the rows as they are.
        history: When rolling, a line for each judged row, by its date or number: `failed`, and the decision.
        warnings: Whatever could change the answer.
    """

    message: str
    periods: int
    violations: int
    violation_rate: float | None
    promises: pd.DataFrame
    breakdown: dict[str, pd.Series]
    spare: float | None
    spare_without_pattern: float | None
    history: pd.DataFrame | None
    warnings: tuple[str, ...]
    _summary: dict[str, Any] = field(repr=False)

    def __repr__(self) -> str:
        return self.message

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `parascen backtest --json` prints it."""
        return self._summary | {"warnings": list(self.warnings)}


def backtest(
    frame: pd.DataFrame, model: Model, *, window: int, step: int = 1, resamples: int | None = None, **options: Any
) -> BacktestResult:
    """Plan from `window` rows at a time, and judge each plan on the rows that follow.

    Args:
        frame, model: As for `solve`.
        window: How many rows each plan is made from.
        step: How many rows pass before the window moves on.
        resamples: Instead of rolling forward, draw this many windows at random and judge on all the other rows.
        options: The keywords of `solve`, but for `ahead`. With `period="next"` or `drivers`, each judged row gets a
            plan for its own date and drivers, made from earlier rows only.

    Raises:
        ParaScenError: The input is bad, or every window was refused; the message names the cause and the remedy.
    """
    if not isinstance(frame, pd.DataFrame):
        raise DataError(
            f"A backtest takes a pandas DataFrame, not a {type(frame).__name__}. For a file, use read_table."
        )
    if not isinstance(model, Model):
        raise ModelError(f"A backtest takes a Model, not a {type(model).__name__}. Use Model.from_toml(text).")
    for_settings = [each.name for each in fields(Settings)]
    for_request = [each.name for each in fields(Request) if each.name != "ahead"]
    known = [*for_settings, *for_request, "covariance"]
    for name in options.keys() - known:
        raise SettingError(f"backtest has no option '{name}'. {did_you_mean(name, known)}")
    settings = Settings(**{name: options[name] for name in for_settings if name in options})
    request = Request(**{name: options[name] for name in for_request if name in options})
    sample = select_past(table_from_frame(frame), model, request, options.get("covariance"))
    run = Backtest(model, sample, settings, window, step, resamples)
    return result_of(run, list(run.folds()))


def result_of(run: Backtest, folds: Sequence[Fold]) -> BacktestResult:
    if all(fold.refused for fold in folds):
        raise DataError(folds[0].reason)
    summary, warnings = run.summary(folds), list(sample_warnings(run.sample))
    if valued := [name for name, value in run.sample.request.drivers.items() if value is not None]:
        warnings.append(f"The value given for {quoted(valued)} was not used: each judged row has its own.")
    promises = pd.DataFrame(summary["promises"], columns=["name", "epsilon", "violations", "violation_rate"])
    return BacktestResult(
        message="\n".join(sentences_on(summary, folds)),
        periods=summary["periods"],
        violations=summary["violations"],
        violation_rate=summary["violation_rate"],
        promises=promises.set_index("name"),
        breakdown={name: pd.Series(mean_rates(summary, name), name="violation_rate") for name in summary["breakdown"]},
        spare=summary["spare"],
        spare_without_pattern=(summary["without_pattern"] or {}).get("spare"),
        history=_history(run, folds) if run.resamples is None else None,
        warnings=tuple(warnings),
        _summary=summary,
    )


def sentences_on(summary: dict[str, Any], folds: Sequence[Fold]) -> list[str]:
    return backtest_sentences(summary, [fold.reason for fold in folds if fold.exposures is None], len(folds))


def _history(run: Backtest, folds: Sequence[Fold]) -> pd.DataFrame:
    """A row with no plan has gaps."""
    places = [(fold, place) for fold in folds for place in range(fold.periods)]
    positions = np.array([fold.first + place for fold, place in places])
    dates, lines = run.sample.dates, run.sample.lines
    index = pd.Index(lines[positions], name="row") if dates is None else pd.Index(dates[positions], name="date")
    history = pd.DataFrame([fold.decision for fold, _ in places], index)
    failed = [fold.exposure.failed[place] if fold.judged[place] else None for fold, place in places]
    history.insert(0, "failed", pd.array(failed, dtype="boolean"), allow_duplicates=True)
    return history
