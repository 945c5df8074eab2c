"""Does the family fit?"""

import pandas as pd
import streamlit as st

from parascen_core.analysis.own_shapes import best_family, with_own_shapes
from parascen_core.checks.pictures import fit_picture
from parascen_core.checks.survey import Survey, survey
from parascen_core.explain.findings import worded
from parascen_core.request import Request
from parascen_core.result import Result
from parascen_core.selection.observations import complete_rows
from parascen_core.settings import AUTO_FAMILY
from parascen_core.uncertainty.adjusted_rows import each_alone
from parascen_core.uncertainty.sample import Sample
from parascen_ui import state, text, widgets
from parascen_ui.answer import Answer
from parascen_ui.figures import fit as figures
from parascen_ui.terms import Terms

COLUMNS_AT_ONCE = 2  # each adds about a tenth of a second to a redraw


def draw() -> None:
    now, sample = state.workspace(), state.uncertain_columns()
    st.subheader("Does the family fit?", anchor=False)
    key = (now.data, now.reading, now.request, sample.columns, now.settings.family)
    with widgets.progress():
        found, moved = state.remembered("survey", key, lambda: _survey(sample, now.settings.family))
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
    if not found.findings and not found.obstacle:
        verdict = "The checks found nothing against" if found.checked else "There are too few rows to check"
        claim = "a shape of its own for each column" if _is_auto() else f"the **{found.family.name}** family"
        (st.success if found.checked else st.info)(f"{verdict} {claim}.")
    views = {
        "Each column": lambda: _columns(found, sample, moved),
        "Over time": lambda: _over_time(found),
        "Which family": lambda: _ranking(found),
        "Columns together": lambda: _correlations(found),
    }
    views[widgets.view(list(views), key="check")]()


def _is_auto() -> bool:
    return state.settings().family == AUTO_FAMILY


def _survey(sample: Sample, family: str) -> tuple[Survey, Sample]:
    """And the rows that it looked at."""
    moved = sample if sample.coming is None else each_alone(sample, sample.design(), {}).as_sample()
    found = survey(moved.values, moved.columns, moved.lines, family, moved.censored)
    return with_own_shapes(found, moved) if family == AUTO_FAMILY else found, moved


def _doubtful_first(found: Survey) -> tuple[list[str], int]:
    """The columns, and how many of them a check, or the verdict last seen on Solve, has named."""
    solved = state.recalled("solution", state.workspace())
    named = dict.fromkeys(Answer(solved, Terms()).named_in_reasons(found.columns) if isinstance(solved, Result) else ())
    named |= dict.fromkeys(name for finding in found.findings for name in finding.columns)
    return list(named | dict.fromkeys(found.columns)), len(named)


def _columns(found: Survey, sample: Sample, moved: Sample) -> None:
    columns, doubtful = _doubtful_first(found)
    shown = columns[:COLUMNS_AT_ONCE]
    if len(columns) > COLUMNS_AT_ONCE:
        label = "Columns to draw" + (f" (the {doubtful:,} in doubt first)" if doubtful else "")
        shown = st.multiselect(label, columns, default=shown, max_selections=12, wrap=True)
    if not shown:
        st.info("Choose a column to draw.")
        return
    fits = {}
    for name in shown:
        family = best_family(moved, name) if _is_auto() else found.family
        fits[name] = family.name, fit_picture(family, found.values[:, found.columns.index(name)])
    how_to_read = (
        "On the left are the rows as they came. In the middle, the curve should follow the bars; on the right, the "
        "dots should hug the line, most of all at the end where the plan can fail."
    )
    widgets.chart(figures.columns_and_fits(fits, sample), how_to_read, "_fits")


def _over_time(found: Survey) -> None:
    table = state.table()
    name = st.selectbox("Column", list(dict.fromkeys([*_doubtful_first(found)[0], *table.quantities])))
    how_to_read = "Look for steps, drifts, cycles and stray values. Drag across a stretch to enlarge it."
    rows = complete_rows(table, [name], Request(where=state.workspace().request.where))
    widgets.chart(figures.column_over_time(rows), how_to_read, "_over_time")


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
    widgets.chart(figures.correlation_map(found.correlations, found.columns), how_to_read)
