"""Below the verdict on a range of items: the few that need a look, and then them all."""

from functools import partial

import pandas as pd
import streamlit as st

from parascen_core.errors import ParaScenError
from parascen_core.report.exports import plan_csv, plan_workbook
from parascen_core.report.ranges import REASON, VERDICT, RangeAnswer
from parascen_ui import state, text, widgets
from parascen_ui.panels.grids import ROWS_IN_VIEW, number_formats, searched

_CHOSEN = "_chosen_item"
_ROWS_SHOWN, _HEIGHT = 7, 290  # so that the history above stays on the screen


def draw(answer: RangeAnswer) -> None:
    name = "order-list" if answer.problem.words.quantity == "Order" else "plan"
    with st.container(horizontal=True, vertical_alignment="center"):
        label = f"Download the {name.replace('-', ' ')}"
        widgets.download(label, f"{name}.csv", partial(plan_csv, answer), type="primary")
        widgets.download("As Excel", f"{name}.xlsx", partial(plan_workbook, answer, state.workspace().name))
        if total := answer.total:
            st.markdown("{}: **{}**".format(*total))
    _items(answer)


@st.fragment
def _items(answer: RangeAnswer) -> None:
    if len(answer.to_look_at) and len(answer.plan) > ROWS_IN_VIEW:
        st.subheader("Look at these first", anchor=False)
        _table(answer.to_look_at.reset_index(), "_look")
    picture = st.container(gap="xsmall")
    st.subheader("Every item", anchor=False)
    plan = answer.plan[list(dict.fromkeys([answer.plan.columns[0], VERDICT, *answer.plan.columns]))]
    _table(searched(plan.reset_index(), "_range"), "_range")
    st.caption(text.plain(" ".join(["Click a row to see its history.", *answer.allowances])))
    chosen = st.session_state.get(_CHOSEN)
    with picture:
        try:
            figure, how_to_read = answer.picture(chosen if chosen in answer.plan.index else None)
        except ParaScenError as error:
            st.caption(text.plain(str(error)))
        else:
            widgets.chart(figure, text.plain(how_to_read), "_item_history")


def _table(frame: pd.DataFrame, key: str) -> None:
    def choose() -> None:
        for row, _ in st.session_state[key].selection.cells:
            st.session_state[_CHOSEN] = frame.iloc[row, 0]

    frame = frame if frame[REASON].any() else frame.drop(columns=REASON)
    st.dataframe(
        frame,
        hide_index=True,
        column_config=number_formats(frame),
        placeholder="–",
        height=_HEIGHT if len(frame) > _ROWS_SHOWN else "auto",
        key=key,
        on_select=choose,
        selection_mode="single-cell",
    )
