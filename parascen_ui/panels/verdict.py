"""The verdict and its reasons, each with its fix as a button."""

from dataclasses import replace
from functools import partial

import streamlit as st

from parascen_core.errors import ParaScenError
from parascen_core.result import Action
from parascen_core.status import Verdict
from parascen_ui import state, text, widgets
from parascen_ui.answer import Answer
from parascen_ui.panels import source

_LOOKS = {
    Verdict.SUPPORTED: ("green", "check_circle"),
    Verdict.DOUBTFUL: ("orange", "warning"),
    Verdict.REFUTED: ("red", "block"),
}


def draw(answer: Answer) -> None:
    result = answer.result
    if result.verdict is None or answer.verdict is None:
        return
    (word, sentence), (colour, icon) = answer.verdict, _LOOKS[result.verdict]
    with st.container(key=f"_verdict_{result.verdict}", gap="xsmall"):
        st.markdown(f":{colour}[:material/{icon}: **{word}.**] {sentence}")
        for index, reason in enumerate(result.reasons):
            if reason.remedy is None:
                st.markdown(text.plain(reason.text))
                continue
            words, button = st.columns([5, 2], vertical_alignment="center")
            words.markdown(text.plain(reason.text))
            with button:
                # Two reasons may share a fix.
                if reason.remedy not in [earlier.remedy for earlier in result.reasons[:index]]:
                    _button(reason.remedy, f"_fix{index}")
        widgets.refusal("fix")


def refusal(error: ParaScenError) -> None:
    text.error(error)
    if error.remedy:
        _button(error.remedy, "_fix")
    widgets.refusal("fix")


def _button(action: Action, key: str) -> None:
    st.button(text.plain(action.label), key=key, on_click=widgets.guarded("fix", partial(_apply, action)), wrap=True)


def _apply(action: Action) -> None:
    if action.reading:
        source.reread(**action.reading)
    now = state.workspace()
    settings, request = replace(now.settings, **action.settings), replace(now.request, **action.request)
    state.adopt(replace(now, settings=settings, request=request))
