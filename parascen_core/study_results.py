"""What a backtest, a sweep, trials and a count of scenarios return. Plotly is imported only for a plot."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from parascen_core import limits
from parascen_core.bounds.counts import scenario_count
from parascen_core.families import FAMILIES
from parascen_core.intake.table import Table
from parascen_core.items.planner import ItemPlanner, goes_as_arrays
from parascen_core.methods import METHODS
from parascen_core.methods.base import Dimensions
from parascen_core.monitor import Monitor, Progress
from parascen_core.questions.base import finite
from parascen_core.questions.posing import Problem
from parascen_core.questions.reorder import Reorder
from parascen_core.questions.rounding import Rounding
from parascen_core.report.follow_up import check_sentences
from parascen_core.report.range_account import sheet_cautions
from parascen_core.report.studies import sentences_on, sentences_on_items, trials_frame, trials_table
from parascen_core.report.tables import cautions_on_input
from parascen_core.report.what_if import sweep_sentence
from parascen_core.settings import whole_number
from parascen_core.status import REFUSED, Kind
from parascen_core.studies.check import Record, check_plan
from parascen_core.studies.engine import spread
from parascen_core.studies.item_backtest import ItemBacktest
from parascen_core.studies.study import Study, preset_matching
from parascen_core.studies.sweeps import Dial, ItemSweep, Point, Stop, Sweep, dials_of
from parascen_core.studies.trials import Summary, Trial, oracle, promised_risks, summarise

if TYPE_CHECKING:
    import plotly.graph_objects as go

from parascen_core.errors import DataError, SettingError, did_you_mean
from parascen_core.phrases import quoted
from parascen_core.report.remarks import sample_warnings
from parascen_core.report.studies import mean_rates
from parascen_core.settings import Settings
from parascen_core.studies.backtest import Backtest, Fold
from parascen_core.uncertainty.selection import select_past


@dataclass(frozen=True, kw_only=True, eq=False)
class BacktestResult:
    """How plans would have fared on rows that they had not seen. Printing it gives `message`.

    Attributes:
        message: The findings in a few sentences.
        periods, violations, violation_rate: The rows judged, and those in which any promise failed.
        promises: A row for each promise: its `epsilon`, `violations` and `violation_rate`.
        breakdown: For "weekday", "hour" and "season", as far as the dates allow: the promises' mean failure rate.
            For a range that is planned as arrays, by the items' "size".
        spare: Where the plan is a level for each column, the mean unused amount over the mean value.
        spare_without_pattern: With a period or drivers, the same for plans that take the rows as they are.
        history: When rolling, a line for each judged row, by its date or number: `failed`, and the decision.
        warnings: Whatever could change the answer.
        stock: For a reorder, the rows "plan" and "textbook": `shortage_rate`, `fill_rate`, `stock_held` and `cost`.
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
    stock: pd.DataFrame | None = None
    _summary: dict[str, Any] = field(repr=False)

    def __repr__(self) -> str:
        return self.message

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `parascen backtest --json` prints it."""
        return self._summary | {"warnings": list(self.warnings)}


def run_backtest(
    problem: Problem,
    settings: Settings,
    covariance: object,
    window: int,
    step: int,
    resamples: int | None,
    progress: Progress | None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> BacktestResult:
    monitor = Monitor(progress=progress)
    if goes_as_arrays(problem, settings):
        if resamples is not None:
            raise SettingError("Resamples mix earlier and later rows, which a forecast cannot use. Leave them out.")
        items = ItemBacktest(*ItemPlanner.of(problem, settings, to_come=False), window, step)
        return _of_items(problem, items, spread(items.at, items.origins, workers, scheduler, monitor))
    sample = select_past(problem.table, problem.model, problem.request, covariance)
    run = Backtest(problem.model, sample, settings, window, step, resamples, rounding=Rounding.of(problem, sample))
    folds = [fold for part in spread(run.at, run.parts, workers, scheduler, monitor) for fold in part]
    monitor.tick("Planning from each window", 1.0)
    if all(fold.refused for fold in folds):
        raise DataError(folds[0].reason)
    summary, warnings = run.summary(folds), [*cautions_on_input(problem), *sample_warnings(run.sample)]
    if valued := [name for name, value in run.sample.request.drivers.items() if value is not None]:
        warnings.append(f"The value given for {quoted(valued)} was not used: each judged row has its own.")
    promises = pd.DataFrame(summary["promises"], columns=["name", "epsilon", "violations", "violation_rate"])
    return BacktestResult(
        message="\n".join(sentences_on(summary, folds, problem)),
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


def _of_items(problem: Problem, run: ItemBacktest, found: Iterable[Any]) -> BacktestResult:
    summary, spans = run.summary(found)
    dates, lines = run.series.dates, run.series.lines
    index = pd.Index(lines, name="row") if dates is None else pd.Index(dates, name="date")
    history = pd.DataFrame(spans.plans.T, index[spans.origins], list(run.series.columns))
    history.insert(0, "failed", pd.array(spans.failed.any(axis=0), dtype="boolean"), allow_duplicates=True)
    sizes = pd.Series({each["name"]: each["violation_rate"] for each in summary["by_size"]}, name="violation_rate")
    if isinstance(problem.asked, Reorder):  # today's stock has no say in the past
        problem = replace(problem, asked=problem.asked.with_input("on_hand", 0))
    return BacktestResult(
        message="\n".join(sentences_on_items(summary, promised=run.planner.question.makes_promise)),
        periods=summary["periods"],
        violations=summary["violations"],
        violation_rate=summary["violation_rate"],
        promises=pd.DataFrame(summary["promises"]).set_index("name")[["epsilon", "violations", "violation_rate"]],
        breakdown={"size": sizes} if len(sizes) else {},
        spare=summary["spare"],
        spare_without_pattern=None,
        history=history,
        warnings=(*cautions_on_input(problem), *sheet_cautions(problem), *run.series.reader_warnings),
        stock=summary["stock"] and pd.DataFrame(summary["stock"]).T,
        _summary=summary,
    )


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


@dataclass(frozen=True, kw_only=True, eq=False)
class CheckResult:
    """How a plan fared on later rows. Printing it gives `message`.

    Attributes:
        message: Whether it held, and whether it failed more often than its promise allows.
        periods, violations: The planned periods or spans that the rows hold, and those in which any promise failed.
        promises: A row for each promise: its `epsilon`, `periods` and `violations`.
        items: A row for each item: what was "Planned" and what "Happened" "When" it fared worst, and its "Failures"
            in so many "Periods". For a reorder, "Planned" is the stock that there was to sell.
        too_many: A plan that keeps its promise would fail this often less than 5% of the time, were the failures
            independent.
    """

    message: str
    periods: int
    violations: int
    promises: pd.DataFrame
    items: pd.DataFrame
    too_many: bool

    @classmethod
    def of(cls, record: Record, table: Table) -> "CheckResult":
        fared = check_plan(record, table)
        return cls(
            message=" ".join(check_sentences(fared, record)),
            periods=fared.periods,
            violations=fared.violations,
            promises=fared.promises,
            items=fared.items.sort_values("Failures", ascending=False, kind="stable"),
            too_many=fared.too_many,
        )

    def __repr__(self) -> str:
        return self.message

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `parascen check --json` prints it."""
        items = self.items.reset_index().rename(columns=str.lower).to_dict("records")
        return vars(self) | {"promises": self.promises.reset_index().to_dict("records"), "items": items}


@dataclass(frozen=True, eq=False)
class SweepResult:
    """The rounded plan as one thing changes.

    Attributes:
        message: What the change would save or cost, in a sentence or two.
        table: A row for each value: its `status`, `objective`, `guarantee` and `confidence`, whether the rows `refuted`
            it, the `reason` if there is no plan, and then each variable.
    """

    message: str
    table: pd.DataFrame
    _points: Sequence[Point] = field(repr=False)
    _problem: Problem = field(repr=False)
    _varied: str | Dial = field(repr=False)
    _method: str = field(repr=False)
    _without_guarantee: float | None = field(repr=False)

    @classmethod
    def of(
        cls,
        problem: Problem,
        sweep: Sweep | ItemSweep,
        vary: str,
        values: Sequence[Any] | None,
        progress: Progress | None,
    ) -> "SweepResult":
        settings: dict[str, Callable[[Any], list[Stop]]] = {
            "epsilon": sweep.over_risk,
            "alpha": sweep.over_confidence,
            "rows": sweep.over_rows,
            "method": sweep.over_methods,
        }
        dials = {} if vary in settings else {dial.name: dial for dial in dials_of(problem, sweep.settings)}
        if vary in settings:
            stops = settings[vary](values)
        elif dial := dials.get(vary):
            numbers = [finite(vary, value) for value in values] if values else dial.settings(*dial.usual_range())
            stops = sweep.over_dial(dial, numbers)
        else:
            raise SettingError(
                f"There is nothing called '{vary}' to vary. {did_you_mean(str(vary), [*settings, *dials])}"
            )
        monitor, points = Monitor(progress=progress), []
        monitor.tick("Solving each setting")
        for point in sweep.points(stops, lambda *_: monitor.poll()):
            points.append(point)
            monitor.tick("Solving each setting", len(points) / len(stops))
        points = points if vary == "method" else sorted(points, key=lambda point: point.at)
        # A point over α stands at its confidence.
        at = [round(1 - sweep.settings.beta - float(each.at), 12) if vary == "alpha" else each.at for each in points]
        names = problem.shown_variables if problem.is_range else [each.shown for each in problem.model.variables]
        decisions = [each.decision or {} for each in points]
        table = pd.concat(
            [pd.DataFrame(map(_about, points)), pd.DataFrame(decisions, columns=list(names), dtype=float)], axis=1
        )
        varied = dials.get(vary, vary)
        best = sweep.without_guarantee() if vary == "rows" and isinstance(sweep, Sweep) else None
        message = sweep_sentence(points, varied, problem, best)
        return cls(
            message, table.set_axis(pd.Index(at, name=vary)), points, problem, varied, sweep.settings.method, best
        )

    def plot(self) -> "go.Figure":
        """The objective against what was varied."""
        from parascen_core.report.study_figures import axis_of, method_bars, objective_curve

        if self._varied == "method":
            return method_bars(self._points, self._problem)
        axis = axis_of(self._varied, self._problem)
        return objective_curve(self._points, axis, self._problem, self._method, self._without_guarantee)


def _about(point: Point) -> dict[str, Any]:
    guarantee = None if point.refuted else point.guarantee
    return {
        "status": point.status,
        "objective": point.objective,
        "guarantee": (guarantee.kind if guarantee else Kind.NONE).value,
        "confidence": guarantee and guarantee.confidence,
        "refuted": point.refuted,
        "reason": point.reason,
    }


@dataclass(frozen=True, eq=False)
class TrialsResult:
    """How methods fared on many data sets from a known truth.

    Attributes:
        table: A row for each method, with the figures that `parascen trials --json` prints.
        summary: The same in words, with a column for each method, and the paper's figures where they compare.
        trials: A row for each trial of each method, with its true risk as `violation`.
    """

    table: pd.DataFrame
    summary: pd.DataFrame = field(repr=False)
    trials: pd.DataFrame = field(repr=False)
    _trials: Sequence[Trial] = field(repr=False)
    _summaries: Sequence[Summary] = field(repr=False)
    _epsilon: float = field(repr=False)

    @classmethod
    def of(cls, study: Study, methods: Sequence[str], trials: Sequence[Trial]) -> "TrialsResult":
        if all(trial.status == REFUSED for trial in trials):
            raise SettingError(trials[0].reason)
        best = oracle(study).objective
        summaries = [summarise(study, trials, method, best) for method in methods]
        table = pd.DataFrame(map(vars, summaries)).drop(columns="promises").set_index("method")
        words = trials_table(summaries, preset_matching(study))
        return cls(table, words, trials_frame(trials), trials, summaries, max(promised_risks(study).values()))

    def plot(self) -> "go.Figure":
        """A histogram of the true risk for each method, against the risk that was allowed."""
        from parascen_core.report.study_figures import risk_histograms

        return risk_histograms(self._trials, list(self.table.index), self._epsilon, logarithmic=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `parascen trials --json` prints it."""
        return asdict(self._summaries[0]) | {"methods": [asdict(summary) for summary in self._summaries]}


@dataclass(frozen=True)
class SizeResult:
    """How many scenarios a problem of a given size needs. For `certified`, that is in its widest class, "any event".

    Attributes:
        classical_rows: The rows that the same promise would take with no family.
        parameters, d_data, delta, scenarios: D, D_data, δ and N, as far as the method has them.
    """

    method: str
    classical_rows: int
    parameters: int | None = None
    d_data: float | None = None
    delta: float | None = None
    scenarios: int | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, rows: int, columns: int, variables: int, settings: Settings) -> "SizeResult":
        rows = whole_number("rows", rows, 1, 10**9)
        columns = whole_number("columns", columns, 1, limits.MODEL_COLUMNS)
        variables = whole_number("variables", variables, 1, 10**6)
        method = METHODS[settings.method]
        if method.scenario_need is None:
            others = quoted(each.name for each in METHODS.values() if each.scenario_need)
            raise SettingError(f"The method '{method.name}' has no scenario count. These have one: {others}.")
        classical = scenario_count(settings.epsilon, settings.beta, variables)
        need = method.scenario_need(Dimensions(rows, columns, variables), settings)
        if not method.uses_family:
            return cls(method.name, classical, scenarios=need.scenarios)
        family, warnings = FAMILIES[settings.family], []
        if rows < family.rows_needed(columns):
            warnings.append(
                f"The '{family.name}' family needs at least {family.rows_needed(columns)} rows to be fitted."
            )
        if need.scenarios is None:
            warnings.append(
                "No number of scenarios is enough. Add rows, allow more risk, or change the ball or divergence."
            )
        parameters = family.parameter_count(columns)
        return cls(method.name, classical, parameters, need.d_data, need.delta, need.scenarios, tuple(warnings))

    @property
    def table(self) -> pd.DataFrame:
        """The figures that the method has, by their titles."""
        figures = {
            "Parameters, D": self.parameters,
            "Largest divergence, D_data": self.d_data,
            "Tightened risk, δ": self.delta,
            "Scenarios, N": self.scenarios,
            "Rows for the classical method": self.classical_rows,
        }
        return pd.Series(figures, dtype=object).dropna().to_frame("Value")

    def plot(self) -> "go.Figure":
        """The synthetic scenarios, beside the real rows that the classical method would need."""
        from parascen_core.report.study_figures import size_bars

        return size_bars(self.scenarios, self.classical_rows, self.method)

    def to_dict(self) -> dict[str, Any]:
        finite = self.d_data if self.d_data is None or math.isfinite(self.d_data) else None
        return vars(self) | {"d_data": finite, "warnings": list(self.warnings)}
