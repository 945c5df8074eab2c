"""Below the answer: closer looks, each computed only when its tab is open."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from parascen_core.methods import METHODS
from parascen_core.report.answer import Answer
from parascen_core.report.exports import decision_csv, python_lines, to_csv, workbook
from parascen_core.report.html import html_report
from parascen_core.report.plan_figures import ROOM_HELP, region_figure, room_figure
from parascen_core.report.ranges import RangeAnswer
from parascen_core.report.tables import ahead_table, worth_table
from parascen_core.result import Result
from parascen_ui import state, text, widgets
from parascen_ui.cli.output import to_json
from parascen_ui.panels import earlier
from parascen_ui.panels.uploads import PASTED

WORTH_HELP = (
    "Each constraint was loosened by the step shown, in its own units, and the plan was made again. What gains "
    "nothing does not hold the plan back. For a chance row, the room left is that of an average period."
)


def draw(answer: Answer | RangeAnswer) -> None:
    if isinstance(answer, RangeAnswer):
        downloads, notes = st.tabs(["Take it away", "Assumptions"])
        with downloads:
            _downloads(answer)
        with notes:
            text.bullets([answer.result.message, *answer.result.notes])
        return
    result = answer.result
    views: dict[str, Callable[[Answer], None]] = {"Take it away": _downloads}
    if result.decision is not None:
        views["What holds it back"] = _worth
        if result.trace.plan.program.chance_rows:
            views["Room to spare"] = _room
        if len(result.decision) == 2 and result.trace.plan.program.chance_rows:
            views["Feasible region"] = _region
    views |= {"Assumptions": _assumptions, "The working": _working}
    for tab, show in zip(st.tabs(list(views), key="_details", on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab:
                show(answer)


def _assumptions(answer: Answer) -> None:
    result = answer.result
    if result.guarantee.is_promise:
        st.markdown(f"{text.plain(result.message)} {text.plain(answer.small_print)}")
        text.bullets(answer.assumptions)
    for title, remarks in (("Also noticed", answer.lesser_findings), ("What was guessed or chosen", result.notes)):
        if remarks:
            st.markdown(f"**{title}**")
            text.bullets(remarks)
    if not result.guarantee.is_promise:
        st.caption("Nothing is promised, so no promise rests on an assumption.")


def _working(answer: Answer) -> None:
    method = METHODS[answer.result.method]
    st.caption(f"Method: {method.title}. {method.summary}")
    for step in answer.result.working:
        value, meaning = st.columns([1, 2], vertical_alignment="center")
        value.markdown(f"{text.plain(step.title)}  \n**{text.plain(step.value)}**")
        meaning.caption(text.plain(step.text))


def _room(answer: Answer) -> None:
    result = answer.result
    rows = [answer.row_name(row.text) for row in result.trace.plan.program.chance_rows]
    index = st.selectbox("Chance row", range(len(rows)), format_func=rows.__getitem__) if len(rows) > 1 else 0
    drawn, sentence = room_figure(answer, index)
    widgets.chart(drawn, ROOM_HELP)
    st.markdown(sentence)


def _worth(answer: Answer) -> None:
    with widgets.progress() as progress:
        table, complete = state.remembered("worth", answer.result, lambda: worth_table(answer, progress))
    if table.empty:
        st.info("The model has no constraint to loosen: the costs alone set this plan.")
        return
    st.dataframe(table, hide_index=True, column_config={"Constraint": st.column_config.TextColumn(width="medium")})
    unreached = "" if complete else " A dash means that no plan was found in time."
    st.caption(f"Gains are in '{answer.problem.objective}'. {WORTH_HELP}{unreached}")


def _region(answer: Answer) -> None:
    widgets.chart(*region_figure(answer))


def _downloads(answer: Answer | RangeAnswer) -> None:
    now, result = state.workspace(), answer.result
    assert isinstance(result, Result)
    with st.container(horizontal=True, gap="xsmall"):
        widgets.download("Report (HTML)", "report.html", partial(html_report, answer, now.name))
        if isinstance(answer, Answer) and result.decision is not None:
            widgets.download("Decision (Excel)", "decision.xlsx", partial(workbook, answer, now.name))
            widgets.download("Decision (CSV)", "decision.csv", partial(decision_csv, answer))
            if result.plans_ahead:
                widgets.download("Plans ahead (CSV)", "plans-ahead.csv", lambda: to_csv(ahead_table(answer)))
        widgets.download("Result (JSON)", "result.json", lambda: to_json(result.to_dict()))
        if isinstance(answer, Answer):
            widgets.download("Model (TOML)", "model.toml", answer.problem.model.to_toml)
        earlier.pin_button(answer)
    folded = st.expander("The same result in Python", key="_python", on_change="rerun")
    if folded.open:
        folded.caption(
            "These lines hold your cells." if now.name == PASTED else "Run these lines beside your data file."
        )
        folded.code(
            python_lines(result, now.data if now.name == PASTED else now.sources, now.reading), language="python"
        )
