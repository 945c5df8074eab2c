"""Would it have held on the user's own history?"""

import streamlit as st

from parascen_core.intake.table import Table
from parascen_core.sample import Sample
from parascen_core.studies.backtest import Backtest, Fold, failure_rates
from parascen_ui import jobs, state, text, widgets
from parascen_ui.figures import what_if as figures
from parascen_ui.summaries import backtest_summary

_WAYS = ("Roll forward in time", "Resample at random")


def draw() -> None:
    sample, settings, table = state.sample(), state.settings(), state.table()
    rows = len(sample.values)
    st.markdown("Would it have held? Each plan is made from a window of your rows, and judged on rows it has not seen.")
    way, size, often = st.columns(3)
    rolling = way.radio("How to choose the windows", _WAYS, key="_backtest_way", persist_state="session") == _WAYS[0]
    # The keys hold the number of rows, so that other data start from their own defaults.
    window = size.number_input(
        "Rows in a window",
        2,
        max(rows - 1, 2),
        max(min(rows // 2, 120), 2),
        key=f"_window{rows}",
        persist_state="session",
    )
    step, resamples = 1, None
    if rolling:
        step = often.number_input(
            "Rows between plans", 1, rows, max(rows // 300, 1), key=f"_step{rows}", persist_state="session"
        )
    else:
        resamples = often.number_input("Resamples", 1, 10_000, 200, step=50, key="_resamples", persist_state="session")

    backtest = Backtest(state.model(), sample, settings, window, step, resamples)
    labels = _labels(table, sample)

    def show(folds: list[Fold]) -> None:
        for line in backtest_summary(backtest.summary(folds), folds):
            st.markdown(f"**{text.plain(line)}**")
        if rolling:
            figure = figures.failures_over_time(folds, labels, settings.epsilon, settings.method)
            how_to_read = "Each tick is a period in which the plan failed. The line should settle below the dashed one."
        else:
            figure = figures.resample_rates(failure_rates(folds), settings.epsilon, settings.method)
            how_to_read = (
                "Few plans should lie right of the dashed line. With few rows left to judge on, "
                "chance alone spreads them."
            )
        widgets.chart(figure, how_to_read, "_backtest")

    about = (state.workspace(), window, step, resamples)
    jobs.keep_current("backtest", about, backtest.count, lambda run: backtest.folds(run.progress), "plans", show)


def _labels(table: Table, sample: Sample) -> list[str]:
    periods = dict(zip(table.numbers.index, table.periods or (), strict=False))
    return [periods.get(line) or f"row {line}" for line in sample.lines]
