"""The answer, in the order in which it is read: decision, promise, verdict, history, tables and cost."""

from dataclasses import replace
from functools import partial

import streamlit as st

from parascen_core.errors import ParaScenError
from parascen_core.phrases import counted, shortened
from parascen_core.report.answer import Answer
from parascen_core.report.plan_figures import SHAPES_HELP, how_to_read, limits_by_shape, plan_over_history
from parascen_core.report.ranges import RangeAnswer
from parascen_core.report.reasons import Action
from parascen_core.report.tables import ahead_table, plan_table
from parascen_core.status import Verdict
from parascen_ui import binding, state, text, widgets
from parascen_ui.panels import earlier, method, period, ranges, rows, source
from parascen_ui.panels.grids import ROWS_IN_VIEW, searchable

_LOOKS = {
    Verdict.SUPPORTED: ("green", "check_circle"),
    Verdict.DOUBTFUL: ("orange", "warning"),
    Verdict.REFUTED: ("red", "block"),
}


LATEST_ROWS = 56  # about as many as show a weekly or daily cycle clearly
MOST_PILL_LETTERS = 56  # of names that fit on one line; more go into a menu that can be searched


def current_answer() -> Answer | RangeAnswer:
    # One slot whether or not the work is done now, so that what follows stays in place.
    with st.container(gap=None), widgets.progress() as progress:
        return state.work().answer(state.workspace(), progress)


def draw() -> Answer | RangeAnswer | None:
    # The head has a slot of its own, so that the chart below stays in place however many lines the head takes.
    with st.container(gap="xsmall"):
        try:
            answer = current_answer()
        except ParaScenError as error:
            _refusal(error)
            rows.in_force()
            return None
        _head(answer)
        rows.in_force()
        period.unused_drivers()
        earlier.since_last_export(answer)
    if isinstance(answer, RangeAnswer):
        ranges.draw(answer)
        return answer
    if answer.result.decision is not None:
        _ahead(answer)
        with st.container(gap="xsmall"):
            _history(answer)
            if answer.allowances:
                st.caption(f":material/insights: {text.plain(' '.join(answer.allowances))}")
        _plan_in_full(answer)
    _advice(answer)
    return answer


def _head(answer: Answer | RangeAnswer) -> None:
    if answer.refuted:
        _verdict(answer)
        st.markdown(f"With no promise: {text.plain(answer.headline)}.")
    else:
        st.header(text.plain(answer.headline), anchor=False)
        if answer.result.decision is None:
            text.error(answer.promise)
        else:
            st.container(key="_promise").markdown(text.plain(answer.promise))
        _verdict(answer)
    for caution in answer.cautions:
        st.caption(f":orange[:material/warning:] {text.advice(caution)}")
    if isinstance(answer, Answer) and answer.disagreements:
        others = len(answer.disagreements) - 1
        more = f" They also disagree on {counted(others, 'other column')}." if others else ""
        st.caption(f":material/call_split: {text.plain(answer.disagreements[0][1])}{more}")


def _verdict(answer: Answer | RangeAnswer) -> None:
    result = answer.result
    if result.verdict is None or answer.verdict is None:
        return
    (word, sentence), (colour, icon) = answer.verdict, _LOOKS[result.verdict]
    with st.container(key=f"_verdict_{result.verdict}", gap="xsmall"):
        st.markdown(f":{colour}[:material/{icon}: **{word}.**] {sentence}")
        for index, reason in enumerate(result.reasons):
            if reason.remedy is None and isinstance(answer, RangeAnswer) and len(answer.plan) > ROWS_IN_VIEW:
                continue  # the items to look at come next, each with its reason
            if reason.remedy is None:
                st.markdown(text.advice(reason.text))
                continue
            words, button = st.columns([5, 2], vertical_alignment="center")
            words.markdown(text.advice(reason.text))
            with button:
                # Two reasons may share a fix.
                if reason.remedy not in [earlier.remedy for earlier in result.reasons[:index]]:
                    _button(reason.remedy, f"_fix{index}")
        binding.refusal("fix")


def _refusal(error: ParaScenError) -> None:
    text.error(error)
    if error.remedy:
        _button(error.remedy, "_fix")
    binding.refusal("fix")


def _button(action: Action, key: str) -> None:
    st.button(text.plain(action.label), key=key, on_click=binding.guarded("fix", partial(_apply, action)), wrap=True)


def _apply(action: Action) -> None:
    if action.reading:
        source.reread(**action.reading)
    now = state.workspace()
    settings, request = replace(now.settings, **action.settings), replace(now.request, **action.request)
    state.adopt(replace(now, settings=settings, request=request))


@st.fragment
def _history(answer: Answer) -> None:
    history = answer.history
    if not history.names:
        return
    with st.container(gap="xsmall"):
        controls = st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute")
        with controls:
            index = _chosen([answer.row_name(name) for name in history.names], _most_in_doubt(answer))
            track = history.track(index)
            crowded = (
                not answer.result.over
                and bool({"weekday", "hour"} & set(answer.result.patterns))
                and len(track.values) > 1.5 * LATEST_ROWS
            )
            last = (
                LATEST_ROWS if crowded and not st.toggle(f"All {len(track.values):,} rows", key="_all_rows") else None
            )
        figure = plan_over_history(answer, index, last)
        caption = how_to_read(track, promised=history.promised)
        widgets.chart(figure, text.plain(caption), "_history")
        for limit, _ in answer.disagreements:
            if limit.columns == (track.column,) and limit.upper == track.fails_above:
                st.subheader("If the shape were another", anchor=False)
                widgets.chart(limits_by_shape(limit, answer.result.method), SHAPES_HELP, "_shapes")


def _most_in_doubt(answer: Answer) -> int:
    history = answer.history
    if named := [name for name in answer.columns_in_doubt if name in history.names]:
        return history.names.index(named[0])
    return history.worst_first()[0] if answer.result.reasons else 0


def _chosen(names: list[str], first: int) -> int:
    if len(names) == 1:
        return 0
    places, key = range(len(names)), f"_track{hash(tuple(names))}"
    if sum(len(name) + 4 for name in names) > MOST_PILL_LETTERS:
        return st.selectbox(
            "History of",
            places,
            index=first,
            format_func=lambda place: shortened(names[place]),
            key=key,
            label_visibility="collapsed",
            width=320,
        )
    chosen = st.pills(
        "History of",
        places,
        default=first,
        required=True,
        format_func=lambda place: text.plain(names[place]),
        key=key,
        label_visibility="collapsed",
    )
    return chosen or 0


def _ahead(answer: Answer) -> None:
    if not len(plans := ahead_table(answer)):
        return
    with st.container(gap="xsmall"):
        st.subheader(answer.ahead_title, anchor=False)
        searchable(plans, "_ahead", shares=answer.problem.shares)
        if answer.result.guarantee.is_promise:
            st.caption("Each period has a plan and a promise of its own.")
        text.warnings(answer.gaps_ahead)


def _plan_in_full(answer: Answer) -> None:
    st.subheader("The plan in full", anchor=False)
    table, cost = st.container(), st.container()
    with cost:
        with st.container(gap=None), widgets.progress() as progress:
            price = state.remembered("plug-in", answer.result, lambda: answer.price(progress), most=4)
        if total := answer.total:
            st.metric(*total)
        if price:
            st.caption(text.plain(answer.cost_of_guarantee(price)))
    with table:
        searchable(plan_table(answer, price), "_items", shares=answer.problem.shares)
        if len(answer.result.promises) > 1 and answer.result.guarantee.is_promise:
            st.caption("Each promise stands on its own. That none of them fails in a period is not promised.")


def _advice(answer: Answer) -> None:
    if answer.is_tuned:
        with widgets.progress() as progress:
            gain = state.remembered("tuning", answer.result, lambda: answer.gain_of_tuning(progress))
        st.caption(text.plain(gain))
    if tip := answer.leaner_plan or answer.tip:
        words, button = st.columns([5, 2], vertical_alignment="center")
        words.caption(f":material/lightbulb: {tip.trade}")
        button.button(tip.label, on_click=lambda: method.switch(**tip.changes), wrap=True)
