"""The question: a card for each with its form, or a model in the user's own algebra."""

import streamlit as st

from parascen_core import ParaScenError, limits
from parascen_core.questions.base import QUESTIONS, Question
from parascen_core.questions.posing import OWN_MODEL, model_to_copy
from parascen_core.questions.reorder import Reorder
from parascen_core.questions.suggestion import request_for
from parascen_core.settings import DEFAULT_BALL, Settings
from parascen_ui import binding, state, text
from parascen_ui.panels import question_form, reorder_form

OWN = "own"
_DISPLACED = (
    ""  # among the questions set aside: the settings and the period that a question with defaults of its own set aside
)
# Radio buttons, drawn as cards: the label is stretched over its card, in place of its circle.
_CARDS = """<style>
.st-key-_question, .st-key-_question .stRadio { width: 100% }
.st-key-_question [role=radiogroup] {
    display: grid; grid-template-columns: 1fr 1fr; gap: .3rem; align-items: stretch;
    > * { position: relative; margin: 0; padding: .15rem .5rem .25rem; border: 1px solid #8885; border-radius: .5rem }
    > :last-child:nth-child(odd) { grid-column: span 2; display: flex; flex-flow: row; gap: .5rem }
    > :hover { border-color: #888 }
    > :has(input:checked) { border-color: currentColor; background: #8882 }
    > :has(input:focus-visible) { outline: 2px solid currentColor }
    label { position: static; cursor: pointer }
    label::after { content: ""; position: absolute; inset: 0; z-index: 1 }
    label > div > div:first-child:not([data-testid]) { display: none }
    [data-testid=stRadioCaption] { margin: 0; padding: 0 }
    p { line-height: 1.3 }
}
</style>"""
_DANGERS = (
    ("_too_much", "capacity", "Too much demand, load or flow", "Find a level that they seldom go above."),
    ("_too_little", "floor", "Too little life, strength or supply", "Find a level that they seldom fall below."),
)


def draw() -> None:
    now, waiting = state.workspace(), _is_waiting()
    chosen = now.question if now.model_text is None else None
    cards = {**{name: each.words for name, each in QUESTIONS.items()}, OWN: OWN_MODEL}
    st.html(_CARDS)
    st.radio(
        "Question",
        list(cards),
        format_func=lambda name: f"**{cards[name].card}**",
        captions=[each.uses for each in cards.values()],
        **binding.mirror("_question", None if waiting else chosen.template if chosen else OWN, _pick),
    )
    if waiting:
        return
    with st.container():
        if isinstance(chosen, Reorder):
            reorder_form.draw()
        elif chosen:
            question_form.draw()
    if chosen and not _has_model(chosen):
        return
    # A fixed label and place keep the panel open while the model in it changes.
    with st.expander("The model, as text", expanded=chosen is None):
        _model_editor()


def ask() -> bool:
    """Ask what the table does not show. True while there is no answer, as a guess could be the opposite question."""
    if not _is_waiting():
        return False
    with st.container(border=True):
        st.subheader("Which is the danger in these numbers: too much, or too little?", anchor=False)
        question_form.columns_field("In these columns", "Take out any that you do not want a plan for.")
        for place, (key, name, label, uses) in zip(st.columns(2), _DANGERS, strict=True):
            place.button(label, key=key, on_click=_pick, args=(name,), type="primary", width="stretch", wrap=True)
            place.caption(uses)
        st.caption("For an order, shifts, an investment, a mix or production, choose its card.")
    return True


def _has_model(question: Question) -> bool:
    return not isinstance(question, Reorder) and len(question.columns) <= limits.MODEL_COLUMNS


def _is_waiting() -> bool:
    now = state.workspace()
    return now.unconfirmed and now.model_text is None


def _pick(name: str) -> None:
    now = state.workspace()
    question = now.question
    if name == OWN:
        state.change(unconfirmed=False, model_text=state.work().draft or current_text())
        return
    earlier = state.work().set_aside
    earlier[question.template] = question
    if name not in earlier or set(earlier[name].columns) != set(question.columns):
        earlier[name] = QUESTIONS[name].suggested(question.columns)
    if question.usual_settings:
        settings, before = earlier.pop(_DISPLACED, ({"method": Settings.method}, now.request))
        state.change_settings(**settings)
        state.change_request(**{each: getattr(before, each) for each in ("period", "ahead", "over", "running")})
        now = state.workspace()
    request = request_for(earlier[name], state.table(), now.request)
    state.change(question=earlier[name], request=request, unconfirmed=False, model_text=None)
    if usual := dict(earlier[name].usual_settings):
        earlier[_DISPLACED] = {each: getattr(now.settings, each) for each in (*usual, *DEFAULT_BALL)}, now.request
        state.change_settings(**usual, **DEFAULT_BALL)


def current_text() -> str:
    try:
        return state.workspace().model_text or state.model().to_toml()
    except ParaScenError:
        return ""


def _model_editor() -> None:
    st.text_area(
        "Edit it, then click outside the box",
        height=300,
        help="Rows in 'chance' use data columns, and must hold together. Put backticks round a name with spaces.",
        **binding.mirror("_model_text", current_text(), lambda typed: state.change(model_text=typed)),
    )
    now = state.workspace()
    if now.model_text is None:
        return
    try:
        state.problem().check(state.sample())
    except ParaScenError as error:
        text.error(error)
    st.caption("A model to copy from. You can also use `max`, `min`, `abs`, `norm`, `mean` and `cvar`.")
    st.code(model_to_copy(now.question.columns), language="toml", wrap_lines=True)
