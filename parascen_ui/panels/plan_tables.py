"""Every item and every promise, and what the guarantee costs."""

from typing import Any

import pandas as pd
import streamlit as st

from parascen_core.analysis.price import Price, price_of_guarantee
from parascen_ui import state, text, widgets
from parascen_ui.answer import Answer
from parascen_ui.answer.tables import ahead_table, items_table, promises_table

ROWS_IN_VIEW = 10  # a longer table scrolls, and gets a search box


def ahead(answer: Answer) -> None:
    if not len(plans := ahead_table(answer)):
        return
    with st.container(gap="xsmall"):
        st.subheader(answer.ahead_title, anchor=False)
        searchable(plans, "_ahead", shares=answer.terms.shares)
        if answer.result.guarantee.confidence is not None:
            st.caption("Each period has a plan and a promise of its own. The verdict is on the first.")
        text.warnings(answer.gaps_ahead)


def draw(answer: Answer) -> None:
    result = answer.result
    st.subheader("The plan in full", anchor=False)
    table, cost = st.container(), st.container()
    with cost:
        price = _price(answer)
        if total := answer.terms.total(result):
            st.metric(*total)
        if price:
            st.caption(text.plain(answer.cost_of_guarantee(price)))
    with table:
        searchable(items_table(answer, price), "_items", shares=answer.terms.shares)
    if len(promises := promises_table(answer)):
        st.subheader("Each promise", anchor=False)
        searchable(promises, "_promises")
        st.caption("The confidence is each promise's own. That none of them fails in a period is not promised.")


def _price(answer: Answer) -> Price | None:
    if answer.refuted:
        return None
    plan = answer.result.trace.plan
    with st.container(gap=None), widgets.progress() as progress:
        return state.remembered("plug-in", answer.result, lambda: price_of_guarantee(plan, progress), most=4)


@st.fragment
def searchable(frame: pd.DataFrame, key: str, *, shares: bool = False) -> None:
    """The first column names the rows."""
    if len(frame) > ROWS_IN_VIEW:
        hint = f"Search {len(frame):,} rows, or click a heading to sort"
        sought = st.text_input("Search", placeholder=hint, key=f"{key}_search", label_visibility="collapsed")
        frame = frame[frame.iloc[:, 0].str.contains(sought, case=False, regex=False)]
    # Columns are configured by position, as a user's name could be one that Streamlit reserves.
    formats: dict[Any, Any] = {
        place + 1: _number_format(column, shares=shares)
        for place, (_, column) in enumerate(frame.items())
        if column.dtype.kind == "f"
    }
    st.dataframe(frame, hide_index=True, column_config=formats, placeholder="–", key=key)


def _number_format(column: pd.Series, *, shares: bool) -> Any:
    """The format with thousands marks keeps only three decimals."""
    loses_digits = not column.round(3).equals(column)
    return st.column_config.NumberColumn(format="percent" if shares else "plain" if loses_digits else "localized")
