"""A run of trials, as it comes in."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict, replace
from functools import partial
from typing import NamedTuple

import streamlit as st

from parascen_core.monitor import Monitor
from parascen_core.phrases import percent
from parascen_core.report.exports import trials_csv
from parascen_core.report.studies import departure_from_paper, trials_table, variant_title
from parascen_core.report.study_figures import objective_histogram, risk_histograms
from parascen_core.studies.engine import check_run, head_start, local_engine, stream_trials
from parascen_core.studies.study import Study, preset_matching
from parascen_core.studies.trials import (
    Oracle,
    Summary,
    Trial,
    for_promise,
    oracle,
    promised_risks,
    summarise,
    worst_mismatch,
)
from parascen_ui import binding, jobs, live_charts, text, widgets
from parascen_ui.lessons.drawing import number
from parascen_ui.lessons.trial_choice import TrialsAsked

_SLOT = "trials"


class View(NamedTuple):
    promise: int  # whose risk is shown, counted as in `promised_risks`
    logarithmic: bool


def run_trials_live(request: TrialsAsked) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Run", type="primary", icon=":material/play_arrow:", disabled=not request.methods):
            check_run(request.study, request.methods, request.trials)
            jobs.start(_SLOT, request, request.trials, partial(_produce, request))
        logarithmic = st.toggle("Log axis for the risk", **binding.linked("log"))
        job = jobs.current(_SLOT)
        view = View(_chosen_promise((job.about if job else request).study), logarithmic)
    heading = st.container()  # there before a run too, so that the charts keep their place
    if job is None:
        _before_a_run(request, view)
    else:
        with heading:
            if job.about.made_from != request.made_from:
                st.warning(
                    "These results are of earlier settings, named below. Press **Run** for the present ones.",
                    icon=":material/history:",
                )
            st.caption(f"**This run:** {job.about.in_a_line}")
        jobs.follow(job, _SLOT, partial(_show, job, view), partial(_empty_axes, job.about, view))


def _chosen_promise(study: Study) -> int:
    names = [study.model.promises[place].name for place in promised_risks(study)]
    if len(names) == 1:
        return 0
    return st.selectbox("Show the risk of", range(len(names)), format_func=names.__getitem__, width=300)


def _before_a_run(request: TrialsAsked, view: View) -> None:
    """Laid out as `jobs.follow` will lay it out, so that the first bars rise on these very axes."""
    with live_charts.area(_SLOT), st.container():
        st.info(
            "Press **Run**. Each trial draws a fresh data set from a truth that we know, makes a plan with each "
            "method, and then works out how often that plan would really fail. A method keeps its promise if few "
            "trials land beyond the allowed risk."
        )
        if request.methods:  # the empty axes also load the browser's plotting code, which the first bars would wait for
            _empty_axes(request, view)


def _empty_axes(request: TrialsAsked, view: View) -> None:
    _histograms(request.study, request.methods, [], None, view)


def _produce(request: TrialsAsked, run: jobs.Run) -> Iterator[list[Trial]]:
    with ThreadPoolExecutor(1) as aside, closing(_trials(request, run)) as trials:
        for outcomes in trials:
            yield outcomes
            if "oracle" not in run.extras:  # after the first bars, as its search would hold them up
                run.extras["oracle"] = aside.submit(oracle, request.study, Monitor(progress=run.progress))


def _trials(request: TrialsAsked, run: jobs.Run) -> Generator[list[Trial], None, None]:
    """One item a trial: its outcome under each method."""
    study, methods, trials, *_ = request
    yield from head_start(study, methods, trials)
    with local_engine() as engine:
        for batch in stream_trials(study, methods, trials, engine, run.stop, first=len(run.items)):
            yield from (batch[start : start + len(methods)] for start in range(0, len(batch), len(methods)))


def _oracle(run: jobs.Run) -> Oracle | None:
    search = run.extras.get("oracle")
    return search.result() if search and search.done() and not search.exception() else None


def _histograms(study: Study, methods: list[str], trials: list[Trial], best: Oracle | None, view: View) -> None:
    epsilon = list(promised_risks(study).values())[view.promise]
    left, right = st.columns([3, 2])
    with left:
        how_to_read = (
            f"A trial right of the dashed line fails more often than the allowed {percent(epsilon)}; far left, "
            "it wastes risk."
        )
        mismatches = {each: worst_mismatch(study, each) for each in methods if "/" in each}
        notes = {
            each: f" · mismatch D<sub>data</sub> = {number(value, 3)}" for each, value in mismatches.items() if value
        }
        risks = for_promise(trials, view.promise)
        figure = risk_histograms(risks, methods, epsilon, logarithmic=view.logarithmic, notes=notes)
        widgets.chart(figure, how_to_read, "_risks")
    with right:
        found = "" if best is None or best.exact else ", here found by a search on many true draws"
        how_to_read = (
            f"The oracle is the best plan for someone who knows the truth{found}. A plan beats it only by taking "
            "more risk than is allowed."
        )
        figure = objective_histogram(trials, methods, best.objective if best else None)
        widgets.chart(figure, how_to_read, "_objectives")


def _about_promise(summary: Summary, promise: int) -> Summary:
    """With the figures on V of that promise, so that the table and the histograms tell of the same one."""
    own = asdict(summary.promises[promise])
    return replace(
        summary, worst_promise=own["name"], **{name: value for name, value in own.items() if hasattr(summary, name)}
    )


def _show(job: jobs.Job, view: View, items: list[list[Trial]]) -> None:
    study, methods, *_ = job.about
    trials, best = [trial for item in items for trial in item], _oracle(job.run)
    _histograms(study, methods, trials, best, view)
    summaries = [summarise(study, trials, each, best.objective if best else None) for each in methods]
    preset = preset_matching(study)
    table = trials_table([_about_promise(each, view.promise) for each in summaries], preset)
    st.table(table.map(text.plain).rename(columns=variant_title, index=text.plain))
    st.caption(f"A range in brackets is a 95% interval. {departure_from_paper(preset) if preset else ''}")
    text.warnings({trial.method: trial.reason for trial in trials if trial.reason}.values())
    if not job.running:
        st.download_button(
            "Every trial (CSV)",
            partial(trials_csv, trials),
            "trials.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
