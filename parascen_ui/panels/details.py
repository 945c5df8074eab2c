"""Below the result: the working, closer looks, and the downloads."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from parascen_core.analysis.binding import restraints
from parascen_core.analysis.region import region_of
from parascen_core.analysis.room import room_in
from parascen_core.methods import METHODS
from parascen_core.phrases import percent
from parascen_core.result import Result
from parascen_ui import state, text, widgets
from parascen_ui.exports import report, script, tables
from parascen_ui.exports.json_text import to_json
from parascen_ui.figures import decision as figures
from parascen_ui.panels import question
from parascen_ui.terms import Terms

BINDING_HELP = (
    "A constraint binds if the plan presses against it, so that loosening it could improve the objective. "
    "For a chance row, the room left is that of an average period: the margin that the promise needs."
)


def draw(result: Result) -> None:
    views = {"The working": _working}
    if result.decision is not None:
        views |= {"Table": _table, "Room to spare": _room, "What holds it back": _binding}
        if len(result.decision) == 2:
            views["Feasible region"] = _region
    views["Take it away"] = _downloads
    for tab, show in zip(st.tabs(list(views), key="_details", on_change="rerun"), views.values(), strict=True):
        if tab.open or show is _table:
            with tab:
                show(result)


def _working(result: Result) -> None:
    st.caption(f"Method: {METHODS[result.method].title}. {METHODS[result.method].summary}")
    for column, step in zip(st.columns(max(len(result.working), 3), border=True), result.working, strict=False):
        column.markdown(f"{step.title}\n#### {step.value}", anchors=False)
        column.caption(text.plain(step.text))
    if result.notes:
        text.bullets(result.notes)


def _table(result: Result) -> None:
    terms = Terms.of(question.template())
    assert result.decision is not None
    frame = result.decision.rename(terms.quantity).rename_axis("Item").reset_index()
    number = st.column_config.NumberColumn(format="percent" if terms.shares else "%.6g")
    st.dataframe(frame, hide_index=True, width=520, column_config={terms.quantity: number})


def _room(result: Result) -> None:
    rows = [row.text for row in result.trace.plan.program.chance_rows]
    if not rows:
        st.info("Nothing in the chance rows varies, so there is nothing to draw.")
        return
    index = st.selectbox("Chance row", range(len(rows)), format_func=rows.__getitem__) if len(rows) > 1 else 0
    room = room_in(result.trace.plan, index)
    widgets.chart(figures.room_to_spare(room), figures.ROOM_HELP)
    expected = f" The fit expects {percent(room.failing, 2)}." if room.from_fit else ""
    st.markdown(f"This constraint fails in **{room.failed_rows:,} of your {result.rows:,} rows**.{expected}")


def _binding(result: Result) -> None:
    with widgets.progress() as progress:
        limits = state.remembered("binding", state.workspace(), lambda: restraints(result.trace.plan, progress))
    frame = pd.DataFrame(limits, columns=["Constraint", "Kind", "Binds", "Room left"])
    st.dataframe(
        frame.sort_values("Binds", ascending=False, kind="stable").replace({"Binds": {True: "Yes", False: "No"}}),
        hide_index=True,
        column_order=["Binds", "Room left", "Kind", "Constraint"],  # the long one last, where it hides nothing
        column_config={"Room left": st.column_config.NumberColumn(format="%.4g")},
    )
    st.caption(BINDING_HELP)


def _region(result: Result) -> None:
    region = region_of(result.trace.plan)
    widgets.chart(figures.feasible_region(region), figures.region_help(region))


def _downloads(result: Result) -> None:
    now = state.workspace()
    terms = Terms.of(question.template())
    files: dict[str, tuple[str, str, Callable[[], str | bytes]]] = {
        "Report (HTML)": ("report.html", "text/html", lambda: report.html_report(result, terms, now.name)),
        "Decision (Excel)": ("decision.xlsx", tables.XLSX, lambda: tables.decision_xlsx(result)),
        "Decision (CSV)": ("decision.csv", "text/csv", lambda: tables.decision_csv(result)),
        "Result (JSON)": ("result.json", "application/json", lambda: to_json(result.to_dict())),
        "Model (TOML)": ("model.toml", "application/toml", result.trace.model.to_toml),
    }
    with st.container(horizontal=True):
        for label, (name, kind, make) in files.items():
            lacking = result.decision is None and label.startswith("Decision")
            st.download_button(label, make, name, kind, on_click="ignore", icon=":material/download:", disabled=lacking)
    st.caption("The report opens offline. These lines give the same result in Python, run beside your data file:")
    st.code(script.python_lines(result, now.name, now.reading), language="python")
