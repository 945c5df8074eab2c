"""The question: a card for each template with its form, or a model in the user's own algebra."""

from dataclasses import replace

import streamlit as st

from parascen_core.models.templates import TEMPLATES
from parascen_core.models.templates.base import Template
from parascen_core.selection.suggestion import question_on
from parascen_ui import state, widgets
from parascen_ui.panels import model_editor, question_form
from parascen_ui.terms import Terms

OWN_MODEL = "own"
_EARLIER = "_earlier_questions"  # by template, so that a look at another card loses no typing
# Radio buttons, drawn as cards: the label is stretched over its card, in place of its circle.
_CARDS = """<style>
.st-key-_question, .st-key-_question .stRadio { width: 100% }
.st-key-_question [role=radiogroup] {
    display: grid; grid-template-columns: 1fr 1fr; gap: .3rem; align-items: stretch;
    > * { position: relative; margin: 0; padding: .15rem .5rem .25rem; border: 1px solid #8885; border-radius: .5rem }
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


def template() -> Template | None:
    now = state.workspace()
    return TEMPLATES[now.question.template] if now.model_text is None else None


def terms() -> Terms:
    now = state.workspace()
    asked = now.question if now.model_text is None else None
    key = (now.data, now.reading, asked, now.request)
    return state.remembered("terms", key, lambda: Terms.asked(asked, state.table(), now.request))


def draw() -> None:
    chosen, waiting = template(), _is_waiting()
    st.html(_CARDS)
    st.radio(
        "Question",
        [*TEMPLATES, OWN_MODEL],
        format_func=lambda name: f"**{TEMPLATES[name].card if name in TEMPLATES else 'My own model'}**",
        captions=[*(each.uses for each in TEMPLATES.values()), "Write it as text"],
        **widgets.mirror("_question", None if waiting else chosen.name if chosen else OWN_MODEL, _pick),
    )
    if waiting:
        return
    with st.container():
        if chosen:
            question_form.draw(chosen, terms())
    # A fixed label and place keep the panel open while the model in it changes.
    with st.expander("The model, as text", expanded=chosen is None):
        model_editor.draw()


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


def _is_waiting() -> bool:
    now = state.workspace()
    return now.question.unconfirmed and now.model_text is None


def _pick(name: str) -> None:
    now = state.workspace()
    question = replace(now.question, unconfirmed=False)
    if name == OWN_MODEL:
        state.change(question=question, model_text=state.draft() or model_editor.current_text())
        return
    earlier = state.remembered(_EARLIER, (now.data, now.reading), dict)
    earlier[question.template] = question
    if name not in earlier or set(earlier[name].columns) != set(question.columns):
        earlier[name] = question_on(question.columns, name)
    state.change(question=earlier[name], model_text=None)
