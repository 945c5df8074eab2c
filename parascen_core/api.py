"""The functions of the library."""

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from datetime import date
from typing import Any, TypedDict, Unpack, cast

import pandas as pd
from numpy.typing import ArrayLike

from parascen_core import limits
from parascen_core.errors import DataError, ModelError, SettingError, did_you_mean
from parascen_core.intake import reader
from parascen_core.intake.columns.from_frame import column_name
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import table_from_frame
from parascen_core.models.model import Model
from parascen_core.monitor import Monitor, Progress
from parascen_core.pipeline import solve_problem
from parascen_core.questions.base import QUESTIONS, Question
from parascen_core.questions.posing import Problem
from parascen_core.report.tables import cautions_on_input
from parascen_core.result import Result
from parascen_core.settings import (
    BallName,
    BoundName,
    DivergenceName,
    DriverValue,
    FamilyName,
    GeneratorName,
    MethodName,
    Request,
    Settings,
)
from parascen_core.studies.engine import check_run, collect_trials
from parascen_core.studies.study import own_study, published_study
from parascen_core.studies.sweeps import sweep_of
from parascen_core.study_results import BacktestResult, SizeResult, SweepResult, TrialsResult, run_backtest
from parascen_core.uncertainty.selection import select


class PromiseOptions(TypedDict, total=False):
    """Keywords of `solve`, which says what each means."""

    family: FamilyName
    epsilon: float
    alpha: float
    beta: float
    seed: int
    ball: BallName
    divergence: DivergenceName
    bound: BoundName
    generator: GeneratorName
    spread: float | None
    blend: float
    time_limit: float


class PlanOptions(PromiseOptions, total=False):
    method: MethodName
    covariance: pd.DataFrame | ArrayLike | None
    period: str | date | None
    over: int | None
    running: bool
    holidays: str | None
    patterns: Sequence[str] | None
    drivers: Mapping[str, DriverValue] | Sequence[str] | None
    recent: int | None
    by: Sequence[str]
    where: Mapping[str, object] | None
    capped: Sequence[str]
    failed: str | None
    leave_out: Sequence[int]


_PROMISE, _PLANNING = list(PromiseOptions.__annotations__), list(PlanOptions.__annotations__)


class _Unsaid(str):
    """A default that a question may replace with its own."""


_USUAL_FAMILY = cast(FamilyName, _Unsaid(Settings.family))
_USUAL_METHOD = cast(MethodName, _Unsaid(Settings.method))


def solve(
    frame: pd.DataFrame,
    model: Model | Question,
    *,
    family: FamilyName = _USUAL_FAMILY,
    method: MethodName = _USUAL_METHOD,
    epsilon: float = Settings.epsilon,
    alpha: float = Settings.alpha,
    beta: float = Settings.beta,
    seed: int = Settings.seed,
    covariance: pd.DataFrame | ArrayLike | None = None,
    ball: BallName = "divergence",
    divergence: DivergenceName = "chi2",
    bound: BoundName = "divergence",
    generator: GeneratorName = "point",
    spread: float | None = None,
    blend: float = Settings.blend,
    time_limit: float = limits.SOLVE_SECONDS,
    period: str | date | None = None,
    ahead: int | None = None,
    over: int | None = None,
    running: bool = False,
    holidays: str | None = None,
    patterns: Sequence[str] | None = None,
    drivers: Mapping[str, DriverValue] | Sequence[str] | None = None,
    recent: int | None = None,
    by: Sequence[str] = (),
    where: Mapping[str, object] | None = None,
    capped: Sequence[str] = (),
    failed: str | None = None,
    leave_out: Sequence[int] = (),
    progress: Progress | None = None,
) -> Result:
    """The best decision that fails at most `epsilon` of the time, with confidence 1 − `alpha` − `beta`.

    Unless given, those are 0.05, 0.05 and 0.01, the family is "gaussian" and the method "certified".

    Args:
        frame: One observation a row. Dates and text may stand beside the numbers.
        model: What to choose, and what must hold: a question such as `Capacity(each=True)`, or a `Model`.
        family: The kind of law that the data follow, or "auto" to meet every one that they leave plausible.
        method: How the promise is made. "average" keeps `epsilon` on average, and claims no confidence. For a
            `Reorder` the defaults are "auto" and "average".
        epsilon: The allowed risk, for each promise that names none of its own.
        alpha: The chance that the data mislead.
        beta: The chance that the synthetic scenarios mislead.
        seed: The same seed gives the same answer.
        covariance: For the family "gaussian-known-covariance": a DataFrame headed by the columns' names, or an array
            in their order.
        ball, divergence, bound, generator, spread, blend: For the methods "extended-so" and "extended-fast".
        time_limit: In seconds.
        period: "next" or a date. The plan is for that period, and allows for the patterns in the rows. A time with
            a zone is converted to the table's zone, if it has one.
        ahead: A plan for each of this many periods from there, in the result's `plans_ahead`.
        over: One plan for this many periods together. A column's name then means its total, and `A[1]` is the first
            period of `A`.
        running: With `over`, a column's name means the furthest point of its running total, as for a cash balance.
        holidays: A country whose public holidays to allow for, as "GB"; or a region, as "GB-SCT".
        patterns: Of "weekday", "hour", "monthday", "season", "trend", "recent" and "volatility"; or "none". Unless
            given, they are chosen from the rows.
        drivers: Columns that are known in advance, each with its value in the planned period, or a list with one
            for each period. None takes the value from a last row that has the date but no quantities.
        recent: Use only this many last rows.
        by: The columns that name an item, in a long table or in one with the periods across.
        where: Use only the rows in which each of these columns has this value.
        capped: Columns whose largest value means "at least this much", as when stock sold out.
        failed: A yes/no column. In its "no" rows the unit is still running, so each value means "at least this much".
        leave_out: Rows to pass over, by the numbers that messages give them.
        progress: Called often with a stage's name and the share of it that is done. It may raise, to stop the work.

    Returns:
        A Result. Infeasible, unbounded, not certified and out of time are its statuses, not errors. If the model
        came from CVXPY, its variables' `value` is set too.

    Raises:
        ParaScenError: The input is bad; the message names the cause and the remedy.
    """
    options = {name: value for name, value in locals().items() if name not in ("frame", "model", "progress")}
    problem, settings, covariance = _posed("solve", frame, model, options, [*_PLANNING, "ahead"])
    result = solve_problem(problem, settings, covariance, progress, cautions_on_input(problem, settings.epsilon))
    if isinstance(model, Model):
        model.hand_back(result.trace.plan.decision)
    return result


def backtest(
    frame: pd.DataFrame,
    model: Model | Question,
    *,
    window: int,
    step: int = 1,
    resamples: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[PlanOptions],
) -> BacktestResult:
    """Plan from `window` rows at a time, and judge each plan on the rows that follow.

    Args:
        frame, model, progress: As for `solve`.
        window: How many rows each plan is made from.
        step: How many rows pass before the window moves on.
        resamples: Instead of rolling forward, draw this many windows at random and judge on all the other rows.
        workers, scheduler: Spread the plans over so many processes, or over the Dask cluster at this address. The
            answer is the same.
        options: The keywords of `solve`, but for `ahead`. With `period="next"` or `drivers`, each judged row gets a
            plan for its own date and drivers, made from earlier rows only.

    Raises:
        ParaScenError: The input is bad, or every window was refused; the message names the cause and the remedy.
    """
    posed = _posed("backtest", frame, model, options, _PLANNING)
    return run_backtest(*posed, window, step, resamples, progress, workers, scheduler)


def sweep(
    frame: pd.DataFrame,
    model: Model | Question,
    vary: str = "epsilon",
    values: Iterable[float | str] | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[PlanOptions],
) -> SweepResult:
    """What if: the same problem with one thing changed, on the same random numbers.

    Args:
        frame, model, progress: As for `solve`.
        vary: "epsilon", "alpha", "method", or "rows" for a projection to more data. Or a number of the question, such
            as "limit" or "cost[Rye]"; a name that is not known is refused with those that are.
        values: Those to try. By default, a range round the present one.
        options: The keywords of `solve`, but for `ahead`.
    """
    problem, settings, covariance = _posed("sweep", frame, model, options, _PLANNING)
    if values is not None and (isinstance(values, str) or not isinstance(values, Iterable)):
        raise SettingError(f"values is {values!r}, but must be a list.")
    run = sweep_of(problem, settings, covariance)
    return SweepResult.of(problem, run, vary, None if values is None else list(values), progress)


def trials(
    study: str | pd.DataFrame,
    model: Model | Question | None = None,
    *,
    trials: int = 1000,
    method: MethodName | Sequence[MethodName] | None = None,
    rows: int | None = None,
    variables: int | None = None,
    student_t: float | None = None,
    covariance: pd.DataFrame | ArrayLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[PromiseOptions],
) -> TrialsResult:
    """Repeat a method on data from a known truth, and measure how often it keeps its promise.

    Args:
        study: The name of a ready-made study, such as "gaussian"; or a DataFrame, whose fit is taken as the truth.
        model, covariance: With a DataFrame, as for `solve`.
        trials: The number of data sets.
        method: One, or several to compare on the same data sets.
        rows, variables: In each data set; and in a ready-made study.
        student_t: A fat-tailed truth, with this many degrees of freedom.
        workers, scheduler: The number of processes, by default one for each core; or the address of a Dask cluster.
        progress: As for `solve`.
        options: The keywords of `solve` that set the promise. A ready-made study has defaults of its own.
    """
    if isinstance(study, str):
        if model is not None or covariance is not None:
            raise SettingError(f"The study '{study}' brings its own model and truth. For yours, give a DataFrame.")
        _check_options("trials", options, _PROMISE)
        ready = published_study(study, variables=variables, rows=rows)
        ready = ready.with_settings(replace(ready.settings, **options))
    elif variables is not None:
        raise SettingError("variables is for a ready-made study. Your own model brings its own.")
    else:
        problem, settings, _ = _posed("trials", study, model, options, _PROMISE)
        ready = own_study(problem.model, select(problem.table, problem.model, None, covariance), settings, rows)
    ready = ready if student_t is None else ready.with_student_truth(student_t)
    methods: list[str] = (
        [method] if isinstance(method, str) else [*dict.fromkeys(method or ())] or [ready.settings.method]
    )
    check_run(ready, methods, trials)
    monitor = Monitor(progress=progress)
    found, interruption = collect_trials(
        ready, methods, trials, workers, scheduler, lambda done: monitor.tick("Running trials", done / trials)
    )
    if interruption:
        raise interruption
    return TrialsResult.of(ready, methods, found)


def size(
    rows: int, columns: int, variables: int, *, method: MethodName = "extended-so", **options: Unpack[PromiseOptions]
) -> SizeResult:
    """How many scenarios a problem needs, from its size alone. `options` are as for `trials`."""
    _check_options("size", options, _PROMISE)
    return SizeResult.of(rows, columns, variables, Settings(method=method, **options))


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
        after rows are filtered or sorted. After a join, or if its column is renamed or rescaled, the mark is lost and
        the result warns.

    Raises:
        ParaScenError: The file cannot be read; the message names the cause and the remedy.
    """
    _check_options("read_table", options, vars(ReadOptions()))
    table = reader.read_table(source, ReadOptions(**options))
    for text in table.warnings:
        warnings.warn(text, stacklevel=2)
    return reader.frame_of(table, keep_labels)


def _posed(
    function: str, frame: object, model: object, options: Mapping[str, Any], known: Collection[str]
) -> tuple[Problem, Settings, object]:
    """And the covariance, as it was given."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(
            f"The data must be a pandas DataFrame, not a {type(frame).__name__}. For a file, use read_table."
        )
    if not isinstance(model, Model | Question):
        raise ModelError(f"The model must be a question or a Model, not {_hint_on(model)}")
    _check_options(function, options, known)
    settings, request = (
        {each.name: options[each.name] for each in fields(kind) if each.name in options} for kind in (Settings, Request)
    )
    usual = dict(model.usual_settings) if isinstance(model, Question) else {}
    settings = usual | {name: value for name, value in settings.items() if not isinstance(value, _Unsaid)}
    for name in request.keys() & {"drivers", "where", "capped", "failed"}:
        request[name] = _as_column_names(request[name])
    asked, by = Request(**request), _as_column_names(options.get("by") or ())
    reading = ReadOptions(by=(by,) if isinstance(by, str) else by).keeping(asked.where)
    return Problem(table_from_frame(frame, reading), model, asked), Settings(**settings), options.get("covariance")


def _hint_on(model: object) -> str:
    if isinstance(model, type) and issubclass(model, Question):
        return f"the class {model.__name__}. Call it, as in {model.__name__}()."
    if hasattr(model, "objective") and hasattr(model, "constraints"):
        return "a CVXPY problem. Use Model.from_cvxpy(problem.objective, problem.constraints)."
    if isinstance(model, str) and model in QUESTIONS:
        return f"a name. Use {QUESTIONS[model].__name__}()."
    return f"a {type(model).__name__}. Use a question such as Capacity(), or Model.from_toml(text)."


def _as_column_names(labels: Any) -> Any:
    """A frame's labels may be dates, or have spaces round them."""
    if isinstance(labels, Mapping):
        return {column_name(label): value for label, value in labels.items()}
    if isinstance(labels, str):
        return column_name(labels)
    return list(map(column_name, labels)) if isinstance(labels, Iterable) else labels


def _check_options(function: str, options: Iterable[str], known: Collection[str]) -> None:
    for name in (name for name in options if name not in known):
        raise SettingError(f"{function} has no option '{name}'. {did_you_mean(name, known)}")
