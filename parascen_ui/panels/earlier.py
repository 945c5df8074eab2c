"""Earlier plans: one that was pinned, and those that newer rows have superseded."""

from contextlib import suppress

import streamlit as st

from parascen_core.errors import ParaScenError
from parascen_core.phrases import listed, shortened
from parascen_core.report.answer import Answer
from parascen_core.report.follow_up import PERIOD, Comparison, as_shown
from parascen_core.report.ranges import RangeAnswer
from parascen_core.study_results import CheckResult
from parascen_ui import binding, state, text, widgets
from parascen_ui.panels.grids import searchable

MOST_INPUTS, MOST_INPUTS_NAMED = 30, 3
_COME_WITH_ROWS = ("Data", "Planned for", "Allowed for")


def pin_button(answer: Answer | RangeAnswer) -> None:
    def pin() -> None:
        state.change(pinned=as_shown(answer, state.workspace().name))
        st.toast("Pinned. Compare with it under What if.")

    meaning = "Keep it, to compare with later results on the What if page. A saved workspace keeps it too."
    st.button("Pin this result", binding.after_edits("pin"), meaning, pin, icon=":material/push_pin:")


def beside_the_pin(answer: Answer | RangeAnswer) -> None:
    with st.container(horizontal=True):
        pin_button(answer)
        if pinned := state.workspace().pinned:
            st.button("Unpin", on_click=lambda: state.change(pinned=None))
    if pinned is None:
        st.info("Pin the current result. Then change the risk, a cost or the question, and see both side by side.")
        return
    both = Comparison(pinned, as_shown(answer, state.workspace().name), "Pinned", returns=answer.problem.returns)
    widgets.lead(both.sentence)
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader("What you changed", anchor=False)
        if len(changed := both.changed_inputs):
            st.table(changed.head(MOST_INPUTS).fillna("–").map(text.plain).rename(index=text.plain))
            if len(changed) > MOST_INPUTS:
                st.caption(f"And {len(changed) - MOST_INPUTS:,} more.")
        else:
            st.caption("Nothing." if pinned.inputs else "This pin is from a release that did not keep its inputs.")
        st.dataframe(both.facts, placeholder="–")
    with right:
        st.subheader("The plan", anchor=False)
        searchable(both.items.reset_index(), "_compared", shares=answer.problem.shares)


def since_last_export(answer: Answer | RangeAnswer) -> None:
    now = state.workspace()
    if not now.news:
        return
    with st.container(border=True, gap="xsmall", key="_since"):
        if held := state.remembered("check", (now.data, now.reading, now.superseded), _latest_check):
            colour, icon = ("orange", "warning") if held.too_many else ("blue", "history")
            st.markdown(f":{colour}[:material/{icon}: **Did it hold?**] {text.plain(held.message)}")
        st.markdown(f"**Your set-up is kept for this export.** {text.plain(' '.join([*now.news, *_why(answer)]))}")
        if held and len(held.items):
            with st.expander("The plan against what happened"):
                items = held.items if held.items["Periods"].max() > 1 else held.items.drop(columns="Periods")
                searchable(items.round(4).reset_index(), "_held", shares=answer.problem.returns)


def _latest_check() -> CheckResult | None:
    """Of the latest plan that the rows can judge by now; or else of the last, if that was for a period."""
    waiting = None
    for plan in reversed(state.workspace().superseded):
        with suppress(ParaScenError):  # the table has since been read in another way
            found = CheckResult.of(plan.record, state.table())
            if found.periods:
                return found
            waiting = waiting or (found if plan.record["period"] else None)
    return waiting


def _why(answer: Answer | RangeAnswer) -> list[str]:
    now = state.workspace()
    if not now.superseded or answer.objective is None:
        return []
    then, shown = now.superseded[-1].shown, as_shown(answer, now.name)
    both, said = Comparison(then, shown, "Before", returns=answer.problem.returns), []
    if then.facts.get(PERIOD) != shown.facts[PERIOD] and answer.result.period_label:
        said.append(f"The last plan was for {then.facts.get(PERIOD)}.")
    if others := [shortened(title, 40) for title in both.changed_inputs.index if title not in _COME_WITH_ROWS]:
        said.append(
            f"Also changed: {listed(others[:MOST_INPUTS_NAMED])}{', and more' * (len(others) > MOST_INPUTS_NAMED)}."
        )
    return [*said, both.sentence]
