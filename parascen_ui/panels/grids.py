"""Tables of results, which can be searched and sorted."""

from typing import Any

import pandas as pd
import streamlit as st

ROWS_IN_VIEW = 10  # a longer table scrolls, and gets a search box


@st.fragment
def searchable(frame: pd.DataFrame, key: str, *, shares: bool = False) -> None:
    formats = number_formats(frame, shares=shares)
    st.dataframe(searched(frame, key), hide_index=True, column_config=formats, placeholder="–", key=key)


def searched(frame: pd.DataFrame, key: str) -> pd.DataFrame:
    """The rows whose name, in the first column, holds what is typed into a box."""
    if len(frame) <= ROWS_IN_VIEW:
        return frame
    hint = f"Search {len(frame):,} rows, or click a heading to sort"
    sought = st.text_input("Search", placeholder=hint, key=f"{key}_search", label_visibility="collapsed")
    return frame[frame.iloc[:, 0].str.contains(sought, case=False, regex=False)]


def number_formats(frame: pd.DataFrame, *, shares: bool = False) -> dict[Any, Any]:
    """By position, as a user's name could be one that Streamlit reserves."""
    formats = {}
    for place, (_, column) in enumerate(frame.items(), start=1):
        if column.dtype.kind == "f" and not (
            shares and column.name == "Past failures"
        ):  # the format with thousands marks keeps only three decimals
            plain = "localized" if column.round(3).equals(column) else "plain"
            formats[place] = st.column_config.NumberColumn(format="percent" if shares else plain)
    return formats
