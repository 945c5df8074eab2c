"""Below the result: the working, closer looks, and the downloads."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from parascen_core.methods import METHODS
from parascen_core.phrases import percent
from parascen_core.pipeline import reading
from parascen_core.pipeline.region import region_of
from parascen_core.pipeline.solution import Solution
from parascen_ui import state, text, widgets
from parascen_ui.exports import report, script, tables
from parascen_ui.exports.json_text import to_json
from parascen_ui.figures import decision as figures
from parascen_ui.panels import question
from parascen_ui.terms import Terms


def draw(solved: Solution) -> None:
    views = {"The working": _working}
    if solved.result.decision is not None:
        views |= {"Table": _table, "Room to spare": _room, "What holds it back": _binding}
        if len(solved.result.decision) == 2:
            views["Feasible region"] = _region
    views["Take it away"] = _downloads
    for tab, show in zip(st.tabs(list(views), key="_details", on_change="rerun"), views.values(), strict=True):
        if tab.open or show is _table:
            with tab:
                show(solved)


def _working(solved: Solution) -> None:
    result = solved.result
    st.caption(f"Method: {METHODS[result.method].title}. {METHODS[result.method].summary}")
    for column, step in zip(st.columns(max(len(result.working), 3), border=True), result.working, strict=False):
        column.markdown(f"{step.title}\n#### {step.value}", anchors=False)
        column.caption(text.plain(step.text))
    if result.notes:
        text.bullets(result.notes)


def _table(solved: Solution) -> None:
    terms = Terms.of(question.template())
    assert solved.result.decision is not None
    frame = solved.result.decision.rename(terms.quantity).rename_axis("Item").reset_index()
    number = st.column_config.NumberColumn(format="percent" if terms.shares else "%.6g")
    st.dataframe(frame, hide_index=True, width=520, column_config={terms.quantity: number})


def _room(solved: Solution) -> None:
    rows = [row.text for row in solved.attempt.problem.program.chance_rows]
    if not rows:
        st.info("Nothing in the chance rows varies, so there is nothing to draw.")
        return
    index = st.selectbox("Chance row", range(len(rows)), format_func=rows.__getitem__) if len(rows) > 1 else 0
    room = reading.room(solved, index)
    widgets.chart(figures.room_to_spare(room), figures.ROOM_HELP)
    expected = f" The fit expects {percent(room.failing, 2)}." if room.source == "The fit" else ""
    st.markdown(f"This constraint fails in **{room.failed_rows:,} of your {solved.result.rows:,} rows**.{expected}")


def _binding(solved: Solution) -> None:
    with widgets.progress() as progress:
        limits = state.remembered("binding", state.workspace(), lambda: reading.limits_of(solved, progress))
    frame = pd.DataFrame(limits, columns=["Constraint", "Kind", "Binds", "Room left"])
    st.dataframe(
        frame.sort_values("Binds", ascending=False, kind="stable").replace({"Binds": {True: "Yes", False: "No"}}),
        hide_index=True,
        column_order=["Binds", "Room left", "Kind", "Constraint"],  # the long one last, where it hides nothing
        column_config={"Room left": st.column_config.NumberColumn(format="%.4g")},
    )
    st.caption(reading.BINDING_HELP)


def _region(solved: Solution) -> None:
    region = region_of(solved)
    widgets.chart(figures.feasible_region(region), region.how_to_read)


def _downloads(solved: Solution) -> None:
    now, result = state.workspace(), solved.result
    terms = Terms.of(question.template())
    files: dict[str, tuple[str, str, Callable[[], str | bytes]]] = {
        "Report (HTML)": ("report.html", "text/html", lambda: report.html_report(solved, terms, now.name)),
        "Decision (Excel)": ("decision.xlsx", tables.XLSX, lambda: tables.decision_xlsx(result)),
        "Decision (CSV)": ("decision.csv", "text/csv", lambda: tables.decision_csv(result)),
        "Result (JSON)": ("result.json", "application/json", lambda: to_json(result.to_dict())),
        "Model (TOML)": ("model.toml", "application/toml", solved.model.to_toml),
    }
    with st.container(horizontal=True):
        for label, (name, kind, make) in files.items():
            lacking = result.decision is None and label.startswith("Decision")
            st.download_button(label, make, name, kind, on_click="ignore", icon=":material/download:", disabled=lacking)
    st.caption("The report opens offline. These lines give the same result in Python, run beside your data file:")
    st.code(script.python_lines(solved, now.name, now.reading), language="python")
