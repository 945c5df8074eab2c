"""Does the family fit?"""

import pandas as pd
import streamlit as st

from parascen_core.diagnostics.survey import Survey, survey
from parascen_core.errors import ParaScenError
from parascen_core.report.answer import Answer
from parascen_core.report.data_figures import column_over_time, columns_and_fits, correlation_map
from parascen_core.report.ranges import RangeAnswer
from parascen_core.report.reasons import worded
from parascen_core.settings import Request
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.selection import complete_rows
from parascen_ui import state, text, widgets

COLUMNS_AT_ONCE = 2  # each adds about a tenth of a second to a redraw


def draw() -> None:
    now, sample = state.workspace(), state.uncertain_columns()
    st.subheader("Does the family fit?", anchor=False)
    if len(state.columns()) > len(sample.columns) == state.MOST_SURVEYED:
        st.caption(
            f"These checks are of the first {len(sample.columns)} items. Solve gives every item its own verdict."
        )
    key = (now.data, now.reading, now.request, sample.columns, now.settings.family)
    with widgets.progress():
        found = state.remembered("survey", key, lambda: survey(sample, now.settings.family))
    if not found.columns:
        st.info("Every chosen column is constant, so there is nothing to fit.")
        return
    if sample.coming is not None:
        st.caption(
            "The plan is for one period, so these checks look at what its patterns and drivers leave unexplained: "
            "each row is first moved to that period."
        )
    if found.obstacle:
        text.error(found.obstacle)
    text.warnings(map(worded, found.findings))
    if reasons := [reason.text for reason in answer.result.reasons] if (answer := _answer()) else []:
        text.warnings(["Solve's verdict on the plan says:", *reasons])
    if not (found.findings or found.obstacle or reasons):
        verdict = "The checks found nothing against" if found.checked else "There are too few rows to check"
        claim = "a shape of its own for each column" if found.own_shapes else f"the **{found.family.name}** family"
        (st.success if found.checked else st.info)(f"{verdict} {claim}.")
    views = {
        "Each column": lambda: _columns(found, sample),
        "Over time": lambda: _over_time(found),
        "Which family": lambda: _ranking(found),
        "Columns together": lambda: _correlations(found),
    }
    views[widgets.view(list(views), key="check")]()


def _answer() -> Answer | RangeAnswer | None:
    """Solve's, as its verdict sees things that no check of a family does, such as a pile of values at an edge."""
    now = state.workspace()
    try:
        with widgets.progress() as progress:
            return None if now.unconfirmed else state.work().answer(now, progress)
    except ParaScenError:
        return None


def _doubtful_first(found: Survey) -> tuple[list[str], int]:
    """The columns, and how many of them a check, or the verdict on Solve, has named."""
    in_doubt = answer.columns_in_doubt if (answer := _answer()) else []
    named = dict.fromkeys(name for name in in_doubt if name in found.columns)
    named |= dict.fromkeys(name for finding in found.findings for name in finding.columns)
    return list(named | dict.fromkeys(found.columns)), len(named)


def _columns(found: Survey, sample: Sample) -> None:
    columns, doubtful = _doubtful_first(found)
    shown = columns[:COLUMNS_AT_ONCE]
    if len(columns) > COLUMNS_AT_ONCE:
        label = "Columns to draw" + (f" (the {doubtful:,} in doubt first)" if doubtful else "")
        shown = st.multiselect(label, columns, default=shown, max_selections=12, wrap=True)
    if not shown:
        st.info("Choose a column to draw.")
        return
    fits = {name: found.picture(name) for name in shown}
    how_to_read = (
        "On the left are the rows as they came. In the middle, the curve should follow the bars; on the right, the "
        "dots should hug the line, most of all at the end where the plan can fail."
    )
    widgets.chart(columns_and_fits(fits, sample), how_to_read, "_fits")


def _over_time(found: Survey) -> None:
    table = state.table()
    name = st.selectbox("Column", list(dict.fromkeys([*_doubtful_first(found)[0], *table.quantities])))
    how_to_read = "Look for steps, drifts, cycles and stray values. Drag across a stretch to enlarge it."
    rows = complete_rows(table, [name], Request(where=state.workspace().request.where))
    widgets.chart(column_over_time(rows), how_to_read, "_over_time")


def _ranking(found: Survey) -> None:
    rows = [
        (each.family.name, each.family.title, "–" if each.obstacle else f"{each.score:,.1f}", text.plain(each.standing))
        for each in found.ranking
    ]
    st.table(pd.DataFrame(rows, columns=["Family", "What it is", "Points behind", "Verdict"]).set_index("Family"))
    st.caption("Best first, by Akaike's criterion with each column taken alone. A gap under 4 points means little.")


def _correlations(found: Survey) -> None:
    if len(found.columns) < 2:
        st.info("There is only one column, so there is nothing for it to move with.")
        return
    how_to_read = "Blue pairs rise and fall together, red pairs move oppositely, and pale ones are unrelated."
    widgets.chart(correlation_map(found.correlations, found.columns), how_to_read)
