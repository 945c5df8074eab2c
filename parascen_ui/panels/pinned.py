"""A result kept aside, to compare with the current one."""

import pandas as pd
import streamlit as st

from parascen_core.phrases import confidence, figure, percent
from parascen_core.result import Result
from parascen_ui import state
from parascen_ui.panels import result

_PINNED = "_pinned"


def pin_button(current: Result) -> None:
    st.button(
        "Pin this result",
        icon=":material/push_pin:",
        help="Keep it, to compare with later results on the What if page.",
        on_click=st.session_state.__setitem__,
        args=(_PINNED, (state.workspace().name, current)),
    )


def comparison() -> None:
    current = result.current()
    pin_button(current)
    if _PINNED not in st.session_state:
        st.info("Pin the current result. Then change the risk, the family or the question, and see both side by side.")
        return
    name, pinned = st.session_state[_PINNED]
    left, right = st.columns(2)
    left.dataframe(pd.DataFrame({"Pinned": _facts(name, pinned), "Now": _facts(state.workspace().name, current)}))
    plans = pd.DataFrame(
        {"Pinned": pinned.decision, "Now": current.decision}, index=_items(pinned, current), dtype=float
    )
    change = (plans["Now"] - plans["Pinned"]).map(lambda amount: "+" * (amount > 0) + figure(amount, 2))
    right.dataframe(plans.map(figure).assign(Change=change))


def _items(*results: Result) -> list[str]:
    return list(dict.fromkeys(name for each in results if each.decision is not None for name in each.decision.index))


def _facts(name: str, of: Result) -> dict[str, str]:
    guarantee = of.guarantee
    return {
        "Objective": of.status.value if of.objective is None else figure(of.objective),
        "Risk promised": "–" if guarantee.confidence is None else percent(guarantee.epsilon),
        "Confidence": "–" if guarantee.confidence is None else confidence(guarantee.confidence),
        "Guarantee": guarantee.kind.value,
        "Method": of.method,
        "Family": of.family or "–",
        "Data": name,
        "Rows": f"{of.rows:,}",
    }
