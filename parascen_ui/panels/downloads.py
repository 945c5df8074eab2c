"""The files to take away."""

from collections.abc import Callable

import streamlit as st

from parascen_core.intake.formats.archive import bundled_names
from parascen_ui import state
from parascen_ui.answer import Answer
from parascen_ui.answer.tables import ahead_table
from parascen_ui.exports import report, script, tables
from parascen_ui.exports.json_text import to_json
from parascen_ui.exports.workbook import XLSX, workbook
from parascen_ui.panels import pinned


def draw(answer: Answer) -> None:
    now, result = state.workspace(), answer.result
    files: dict[str, tuple[str, str, Callable[[], str | bytes]]] = {
        "Report (HTML)": ("report.html", "text/html", lambda: report.html_report(answer, now.name))
    }
    if result.decision is not None:
        files["Decision (Excel)"] = "decision.xlsx", XLSX, lambda: workbook(answer, now.name)
        files["Decision (CSV)"] = "decision.csv", "text/csv", lambda: tables.decision_csv(answer)
    if result.decision is not None and result.plans_ahead:
        files["Plans ahead (CSV)"] = "plans-ahead.csv", "text/csv", lambda: tables.to_csv(ahead_table(answer))
    files["Result (JSON)"] = "result.json", "application/json", lambda: to_json(result.to_dict())
    files["Model (TOML)"] = "model.toml", "application/toml", result.trace.model.to_toml
    with st.container(horizontal=True, gap="xsmall"):
        for label, (name, kind, make) in files.items():
            st.download_button(label, make, name, kind, on_click="ignore", icon=":material/download:")
        pinned.pin_button(answer)
    folded = st.expander("The same result in Python", key="_python", on_change="rerun")
    if folded.open:
        folded.caption("Run these lines beside your data file.")
        sources = now.name if now.name.lower().endswith(".zip") else bundled_names(now.data) or now.name
        folded.code(script.python_lines(result, state.table(), sources, now.reading), language="python")
