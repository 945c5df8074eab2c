"""Below the answer: closer looks, each computed only when its tab is open."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from parascen_core.analysis.region import region_of
from parascen_core.analysis.room import room_in
from parascen_core.analysis.worth import Role, Worth, worth_of_loosening
from parascen_core.explain.promise import assumptions
from parascen_core.methods import METHODS
from parascen_core.phrases import figure, percent
from parascen_ui import state, text, widgets
from parascen_ui.answer import Answer
from parascen_ui.figures import decision as figures
from parascen_ui.panels import downloads

WORTH_HELP = (
    "Each constraint was loosened by the step shown, in its own units, and the plan was made again. What gains "
    "nothing does not hold the plan back. For a chance row, the room left is that of an average period."
)


def draw(answer: Answer) -> None:
    result = answer.result
    views: dict[str, Callable[[Answer], None]] = {"Take it away": downloads.draw}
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
    if result.guarantee.confidence is not None:
        st.markdown(f"{text.plain(result.message)} {text.plain(answer.terms.small_print(result))}")
        text.bullets(assumptions(result.trace.plan))
    for title, remarks in (("Also noticed", answer.lesser_findings), ("What was guessed or chosen", result.notes)):
        if remarks:
            st.markdown(f"**{title}**")
            text.bullets(remarks)
    if result.guarantee.confidence is None:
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
    room = room_in(result.trace.plan, index)
    widgets.chart(figures.room_to_spare(room), figures.ROOM_HELP)
    expected = f" The fit expects {percent(room.failing, 2)}." if room.from_fit else ""
    st.markdown(f"This constraint fails in **{room.failed_rows:,} of your {result.rows:,} rows**.{expected}")


def _worth(answer: Answer) -> None:
    with widgets.progress() as progress:
        found = state.remembered("worth", answer.result, lambda: worth_of_loosening(answer.result.trace.plan, progress))
    if answer.terms.shares and not answer.terms.returns:  # nobody can loosen that the shares of a mix add up to 100%
        found = [each for each in found if each.text != answer.result.trace.model.constraints[0].source.text]
    if not found:
        st.info("The model has no constraint to loosen: the costs alone set this plan.")
        return
    best_first = sorted(found, key=lambda each: -(each.gain or 0))
    st.dataframe(
        pd.DataFrame([_worth_row(each, answer) for each in best_first]),
        hide_index=True,
        column_config={"Constraint": st.column_config.TextColumn(width="medium")},
    )
    unreached = " A dash means that no plan was found in time." if any(each.gain is None for each in found) else ""
    st.caption(f"Gains are in '{answer.terms.objective}'. {WORTH_HELP}{unreached}")


def _worth_row(worth: Worth, answer: Answer) -> dict[str, str]:
    terms = answer.terms
    amount = percent if terms.returns or (terms.shares and worth.role is Role.BOUND) else figure
    return {
        "Constraint": answer.row_name(worth.text),
        "Loosen by": amount(worth.step, 3),
        "Gains": "–" if worth.gain is None else "Nothing" if worth.gain <= 0 else terms.amount(worth.gain),
        "Room left": amount(worth.room, 3),
        "Kind": worth.role.value,
    }


def _region(answer: Answer) -> None:
    region = region_of(answer.result.trace.plan)
    widgets.chart(figures.feasible_region(region), figures.region_help(region))
