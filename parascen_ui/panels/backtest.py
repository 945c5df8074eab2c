"""Would it have held on the user's own history?"""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from parascen_core.intake.table import Table
from parascen_core.items.planner import ItemPlanner
from parascen_core.monitor import Monitor
from parascen_core.phrases import percent, risk_text
from parascen_core.questions.rounding import Rounding
from parascen_core.report.studies import MOST_PROMISES, mean_rates, sentences_on, sentences_on_items
from parascen_core.report.study_figures import failures_over_time, plans_over_time, rates_by_group, resample_rates
from parascen_core.settings import NEXT
from parascen_core.studies.backtest import Backtest, Fold, Tally, failure_rates
from parascen_core.studies.engine import spread
from parascen_core.studies.item_backtest import ItemBacktest
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.selection import select_past
from parascen_ui import binding, jobs, state, text, widgets

_WAYS = ("Roll forward in time", "Resample at random")
_GROUPS = {"weekday": "Day of the week", "hour": "Hour", "season": "Season"}
USUAL_WINDOW, USUAL_PLANS, USUAL_ORIGINS = 120, 300, 12


def draw() -> None:
    st.caption("Would it have held? Each plan is made from a window of your rows, and judged on rows it has not seen.")
    if state.as_arrays():
        _of_items()
        return
    backtest = _controls(_past())
    labels, problem = _labels(state.table(), backtest.sample), state.problem()
    levels = [name for name in problem.shown_variables if name in backtest.sample.columns]

    def show(folds: list[Fold]) -> None:
        summary = backtest.summary(folds)
        _tell(sentences_on(summary, folds, problem))
        if summary["promises"]:
            _charts(backtest, folds, summary, labels)
        elif levels and backtest.resamples is None:
            name = levels[0] if len(levels) == 1 else st.selectbox("Item", levels, key="_backtest_item")
            figure = plans_over_time(folds, backtest.sample, labels, name, backtest.settings.method)
            widgets.chart(figure, "A dot above the line ran short; one below it left some over.", "_backtest")
        if len(summary["promises"]) > MOST_PROMISES:  # too many for a sentence each
            st.dataframe(_each_promise(summary), hide_index=True)

    about = (state.workspace().setup, backtest.window, backtest.step, backtest.resamples, backtest.most_plans)
    jobs.keep_current("backtest", about, backtest.count, lambda run: backtest.folds(run.progress), "plans", show)


def _tell(sentences: list[str]) -> None:
    if sentences:
        widgets.lead(sentences[0])
        text.bullets(sentences[1:])


def _of_items() -> None:
    problem, settings = state.problem(), state.settings()
    problem = replace(problem, request=replace(problem.request, period=problem.request.period and NEXT))
    planner, series = ItemPlanner.of(problem, settings, to_come=False)
    rows, reach = len(series.values), planner.over if planner.terms is None else int(planner.terms.reach.max())
    review = 1 if planner.terms is None else int(planner.terms.review.min())
    usual = max(rows - reach - USUAL_ORIGINS * review, (rows + 1) // 2)
    kept = binding.kept(f"_item_window{rows}", max(min(usual, rows - 1), 2))
    window = st.number_input("Rows in a window", 2, max(rows - 1, 2), width=200, **kept)
    run = ItemBacktest(planner, series, window)
    with widgets.progress() as progress:
        found = spread(run.at, run.origins, None, None, Monitor(progress=progress))
        summary = state.remembered("item backtest", (state.workspace().setup, window), lambda: run.summary(found)[0])
    _tell(sentences_on_items(summary, promised=planner.question.makes_promise))
    if rates := {each["name"]: each["violation_rate"] for each in summary["by_size"] if each["periods"]}:
        figure = rates_by_group({"These plans": rates}, "Items, by their sales", settings.epsilon, settings.method)
        widgets.chart(figure, "How often the plans failed. No group should stand far above the others.", "_by_size")


def _past() -> Sample:
    """Each judged row has its own date and drivers, whichever period Solve plans for."""
    request = state.workspace().request
    request = replace(request, period=NEXT if request.is_for_period else None, ahead=None)
    return select_past(state.table(), state.model(), request, state.covariance())


def _controls(sample: Sample) -> Backtest:
    """The keys hold the number of rows, so that other data start from their own defaults."""
    rows = len(sample.values)
    row_by_row = sample.request.is_for_period or bool(sample.drivers)
    way, size, often = st.columns(3)
    if row_by_row:
        way.caption("Each judged row gets a plan for its own date and drivers, from earlier rows only.")
    rolling = (
        row_by_row
        or way.radio("How to choose the windows", _WAYS, **binding.kept("_backtest_way", _WAYS[0])) == _WAYS[0]
    )
    usual = max(min(rows // 2, USUAL_WINDOW), 2)
    window = size.number_input("Rows in a window", 2, max(rows - 1, 2), **binding.kept(f"_window{rows}", usual))
    options: dict[str, Any] = {"rounding": Rounding.of(state.problem(), sample)}
    if row_by_row:
        options["most_plans"] = often.number_input(
            "Most rows to judge", 1, 10_000, step=50, **binding.kept("_plans", USUAL_PLANS)
        )
    elif rolling:
        usual = max(rows // USUAL_PLANS, 1)
        options["step"] = often.number_input("Rows between plans", 1, rows, **binding.kept(f"_step{rows}", usual))
    else:
        options["resamples"] = often.number_input("Resamples", 1, 10_000, step=50, **binding.kept("_resamples", 200))
    return Backtest(state.model(), sample, state.settings(), window, **options)


def _charts(backtest: Backtest, folds: list[Fold], summary: Tally, labels: list[str]) -> None:
    """Of several promises, the one that fared worst against its own risk is followed through time."""
    promises, method = summary["promises"], backtest.settings.method
    place = max(range(len(promises)), key=lambda at: (promises[at]["violation_rate"] or 0) / promises[at]["epsilon"])
    epsilon = promises[place]["epsilon"]
    own = [fold.of_promise(place) for fold in folds]
    which = f"{text.plain(promises[place]['name'])}, the promise that fared worst. " if len(promises) > 1 else ""
    if backtest.resamples is not None:
        how_to_read = "Few plans should lie right of the dashed line. With few rows to judge on, chance spreads them."
        widgets.chart(resample_rates(failure_rates(own), epsilon, method), which + how_to_read, "_backtest")
        return
    patterns = list(summary["breakdown"])
    first, *others = st.columns(1 + len(patterns))
    with first:
        how_to_read = "Each tick is a period in which the plan failed. The line should settle below the dashed one."
        widgets.chart(failures_over_time(own, labels, epsilon, method), which + how_to_read, "_backtest")
    mean_risk = sum(promise["epsilon"] for promise in promises) / len(promises)
    for column, pattern in zip(others, patterns, strict=True):
        rates = {"These plans": mean_rates(summary, pattern)}
        if plain := summary["without_pattern"]:
            rates["With no pattern"] = mean_rates(plain, pattern)
        how_to_read = "A bar far above the dashed line marks a time at which plans fail too often."
        averaged = " Rates and risk are averaged over the promises." * (len(promises) > 1)
        with column:
            figure = rates_by_group(rates, _GROUPS[pattern], mean_risk, method)
            widgets.chart(figure, how_to_read + averaged, f"_backtest_{pattern}")


def _each_promise(summary: Tally) -> pd.DataFrame:
    rows = [
        {
            "Promise": each["name"],
            "Allowed": risk_text(each["epsilon"]),
            "Failures": each["violations"],
            "Periods judged": each["periods"],
            "Rate": percent(each["violation_rate"], 2),
            "95% interval": " to ".join(percent(end, 2) for end in each["interval"]),
        }
        for each in summary["promises"]
    ]
    return pd.DataFrame(rows)


def _labels(table: Table, sample: Sample) -> list[str]:
    periods = dict(zip(table.numbers.index, table.periods or (), strict=False))
    return [periods.get(line) or f"row {line}" for line in sample.lines]
