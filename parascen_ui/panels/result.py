"""The answer, in the order in which it is read: decision, promise, verdict, history, tables and cost."""

import streamlit as st

from parascen_core.errors import ParaScenError
from parascen_core.phrases import counted
from parascen_core.pipeline import solve_table
from parascen_core.result import Result
from parascen_ui import state, text, widgets
from parascen_ui.answer import Answer
from parascen_ui.panels import advice, history, plan_tables, question, rows, verdict


def current() -> Result:
    """The current solve. A refusal is remembered too, as it may have taken a calibration to reach."""
    now = state.workspace()

    def solve() -> Result | ParaScenError:
        try:
            with widgets.progress() as progress:
                return solve_table(
                    state.table(), state.model(), now.settings, now.request, state.covariance(), progress
                )
        except ParaScenError as error:
            return error.with_traceback(None)

    with st.container(gap=None):  # one slot whether or not the work is done now, so that what follows stays in place
        result = state.remembered("solution", now, solve, most=4)
    if isinstance(result, ParaScenError):
        raise result
    return result


def current_answer() -> Answer:
    result = current()
    return state.remembered("answer", result, lambda: Answer(result, question.terms()))


def draw() -> Answer | None:
    # The head has a slot of its own, so that the chart below stays in place however many lines the head takes.
    with st.container(gap="xsmall"):
        try:
            answer = current_answer()
        except ParaScenError as error:
            verdict.refusal(error)
            rows.in_force()
            return None
        _head(answer)
        rows.in_force()
    if answer.result.decision is not None:
        plan_tables.ahead(answer)
        with st.container(gap="xsmall"):
            history.draw(answer)
            if answer.allowances:
                st.caption(f":material/insights: {text.plain(' '.join(answer.allowances))}")
        plan_tables.draw(answer)
    advice.draw(answer)
    return answer


def _head(answer: Answer) -> None:
    if answer.refuted:
        verdict.draw(answer)
        st.markdown(f"With no promise: {text.plain(answer.headline)}.")
    else:
        st.header(text.plain(answer.headline), anchor=False)
        if answer.result.decision is None:
            text.error(answer.promise)
        else:
            st.container(key="_promise").markdown(text.plain(answer.promise))
        verdict.draw(answer)
    for caution in answer.cautions:
        st.caption(f":orange[:material/warning:] {text.plain(caution)}")
    if answer.disagreements:
        others = len(answer.disagreements) - 1
        more = f" They also disagree on {counted(others, 'other column')}." if others else ""
        st.caption(f":material/call_split: {text.plain(answer.disagreements[0][1])}{more}")
