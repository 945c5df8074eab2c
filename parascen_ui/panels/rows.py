"""Which rows to plan from, and a way back from each such choice."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from parascen_core.errors import SettingError
from parascen_core.intake.table import Table
from parascen_core.phrases import quoted
from parascen_core.report.tables import row_choices
from parascen_core.settings import Request
from parascen_core.uncertainty.column_roles import yes_no_columns
from parascen_ui import binding, state, text

MOST_GROUPS = 100  # a column with more values names its rows rather than groups them


def controls() -> None:
    request, table = state.workspace().request, state.table()
    with st.popover("Rows", icon=":material/filter_list:"):
        binding.refusal("rows")
        st.number_input(
            "Use only the last … rows",
            min_value=2,
            value=None,
            placeholder=f"All {len(table.numbers):,}",
            help="For when the older rows are no longer like the future.",
            **_mirror("recent", request.recent),
        )
        _matching(table, request)
        st.multiselect(
            "Columns that were capped",
            list(dict.fromkeys([*table.quantities, *request.capped])),
            placeholder="None",
            help="The column's largest value means 'at least this much', as when stock sold out.",
            **_mirror("capped", list(request.capped)),
        )
        if flags := list(
            dict.fromkeys(
                [*state.remembered("yes/no", table, lambda: yes_no_columns(table)), *filter(None, [request.failed])]
            )
        ):
            st.selectbox(
                "Column that says which units have failed",
                flags,
                index=None,
                placeholder="None: every row is complete",
                help="Where it says no, the unit is still running, and its value means 'at least this much'.",
                **_mirror("failed", request.failed),
            )
        left_out = [str(row) for row in request.leave_out]
        st.multiselect(
            "Rows to leave out",
            left_out,
            accept_new_options=True,
            placeholder="Type a number",
            help="The Data page shows each row's number.",
            **binding.mirror("_leave_out", left_out, _leave_out, "rows"),
        )


def in_force() -> None:
    """Whatever narrows the rows stands beside the answer, and a click takes it back."""
    choices = row_choices(state.workspace().request)
    if not choices:
        return
    with st.container(horizontal=True, gap="xsmall"):
        for name, words in choices.items():
            undo = partial(state.change_request, **{name: getattr(Request(), name)})
            st.button(text.plain(words), key=f"_undo_{name}", icon=":material/close:", help="Undo", on_click=undo)


def _mirror(name: str, value: Any) -> dict[str, Any]:
    return binding.mirror(f"_{name}", value, lambda new: state.change_request(**{name: new}), "rows")


def _leave_out(typed: list[str]) -> None:
    if wrong := [each for each in typed if not each.strip().isdecimal() or len(each) > len(str(2**63))]:
        raise SettingError(f"{quoted(wrong)} is not a row's number. The Data page shows each row's number.")
    state.change_request(leave_out=tuple(dict.fromkeys(map(int, typed))))


def _matching(table: Table, request: Request) -> None:
    groups = state.remembered("groups", table, lambda: _groups(table))
    if not groups and not request.where:
        return

    def choose(names: list[str]) -> None:
        state.change_request(where={name: request.where.get(name) or groups[name][0] for name in names})

    def match(name: str, value: str) -> None:
        state.change_request(where={**request.where, name: value})

    st.multiselect(
        "Use only the rows that match in",
        list({**groups, **request.where}),
        placeholder="Choose a column, such as a shop",
        **binding.mirror("_where", list(request.where), choose, "rows"),
    )
    for name, value in request.where.items():
        st.selectbox(
            f"{text.plain(name)} is",
            list(dict.fromkeys([*groups.get(name, ()), value])),
            **binding.mirror(f"_where_{name}", value, partial(match, name), "rows"),
        )


def _groups(table: Table) -> dict[str, list[str]]:
    """Each column that sorts the rows into a few groups, with its values, the commonest first."""
    columns = {name: texts[texts != ""] for name, texts in table.labels.items()}
    values = table.frame.to_numpy()
    flags = table.frame.columns[(np.isin(values, (0, 1)) | np.isnan(values)).all(axis=0)]
    columns |= {name: table.frame[name].dropna().map("{:.15g}".format) for name in flags}
    counts = {str(name): texts.value_counts() for name, texts in columns.items()}
    most = min(MOST_GROUPS, len(table.numbers) // 2)
    return {name: list(each.index) for name, each in counts.items() if 2 <= len(each) <= most}
