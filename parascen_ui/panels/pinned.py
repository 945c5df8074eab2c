"""A result kept aside, to compare with the current one."""

import pandas as pd
import streamlit as st

from parascen_core.phrases import confidence, figure, risk_text
from parascen_core.report.answer import Answer
from parascen_core.report.ranges import RangeAnswer
from parascen_core.status import Kind
from parascen_core.workspace import Pinned
from parascen_ui import state


def pin_button(answer: Answer | RangeAnswer) -> None:
    st.button(
        "Pin this result",
        icon=":material/push_pin:",
        help="Keep it, to compare with later results on the What if page. A saved workspace keeps it too.",
        on_click=lambda: state.pin(_as_shown(answer)),
    )


def comparison(answer: Answer | RangeAnswer) -> None:
    pinned, now = state.pinned(), _as_shown(answer)
    with st.container(horizontal=True):
        pin_button(answer)
        if pinned:
            st.button("Unpin", on_click=state.pin, args=(None,))
    if pinned is None:
        st.info("Pin the current result. Then change the risk, the family or the question, and see both side by side.")
        return
    left, right = st.columns(2)
    titles = list({**pinned.facts, **now.facts})
    left.dataframe(pd.DataFrame({"Pinned": pinned.facts, "Now": now.facts}, index=titles), placeholder="–")
    items = list({**pinned.decision, **now.decision})
    plans = pd.DataFrame({"Pinned": pinned.decision, "Now": now.decision}, index=items, dtype=float)
    change = (plans["Now"] - plans["Pinned"]).map(lambda amount: "+" * (amount > 0) + figure(amount, 3))
    right.dataframe(plans.map(figure, digits=7).assign(Change=change))


def _as_shown(answer: Answer | RangeAnswer) -> Pinned:
    result, guarantee = answer.result, answer.result.guarantee
    facts = {"Verdict": str(result.verdict or result.status), "Period": result.period_label or "any"}
    if total := answer.total:
        facts |= dict([total])
    risks = {each.name: "–" if each.kind is Kind.NONE else risk_text(each.epsilon) for each in result.promises}
    if len(set(risks.values())) > 1:
        facts |= {f"Risk promised: {name}": risk for name, risk in risks.items()}
    else:
        facts["Risk promised"] = next(iter(risks.values()), "–")
    facts |= {
        "Confidence": "–" if guarantee.confidence is None else confidence(guarantee.confidence),
        "Guarantee": guarantee.kind.value,
        "Method": result.method,
        "Family": state.settings().family if result.family else "–",
        "Data": state.workspace().name,
        "Rows": f"{result.rows:,}",
    }
    return Pinned(facts, answer.plan.iloc[:, 0].dropna().to_dict())
