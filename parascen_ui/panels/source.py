"""Where the data come from: an example, a file, pasted cells or a saved workspace."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from parascen_core.intake.offers import Offer
from parascen_core.intake.options import CHOICES
from parascen_core.intake.table import Table
from parascen_core.models.templates import TEMPLATES
from parascen_core.models.templates.question import Question
from parascen_core.selection.questions import offers_for
from parascen_core.selection.starting import request_after_rereading
from parascen_core.selection.suggestion import starting_question
from parascen_core.settings import DEFAULT_BALL
from parascen_core.workspace import WORKSPACE_BYTES, Workspace
from parascen_ui import state, text, widgets
from parascen_ui.examples import examples, title_of
from parascen_ui.panels import uploads

_OWN = "_own_workspace"  # the user's work, kept while they look at an example


def draw() -> None:
    now = state.workspace()
    own: Workspace | None = now if state.has_own_data() else st.session_state.get(_OWN)
    choices = {title: example.workspace for title, example in examples().items()}
    if own:
        choices = {f"Your data: {own.name}": own} | choices
    current = title_of(now) or next(iter(choices))
    st.selectbox("Data", list(choices), **widgets.mirror("_source", current, lambda title: _switch(choices[title])))
    uploads.table_uploader()
    with st.container(horizontal=True):
        with st.popover("Paste cells", icon=":material/content_paste:"), st.form("paste", border=False):
            st.text_area("Cells copied from a spreadsheet, with their headings", key="_pasted", height=160)
            st.form_submit_button("Use these cells", on_click=widgets.guarded("source", uploads.use_pasted))
        with st.popover("Workspace", icon=":material/save:"):
            st.caption("One file holds your data, question and settings.")
            st.download_button(
                "Save workspace",
                state.whole_workspace().to_file,
                "workspace.parascen.json",
                "application/json",
                on_click="ignore",
            )
            st.file_uploader(
                "Open a saved workspace",
                key="_workspace_upload",
                on_change=widgets.guarded("source", uploads.open_workspace),
                max_upload_size=WORKSPACE_BYTES // 10**6,
            )
    widgets.refusal("source")
    if uploads.UNREAD in st.session_state:
        st.caption(f"To say how {text.plain(st.session_state[uploads.UNREAD][0])} should be read, use the Data page.")


def offers() -> None:
    now = state.workspace()
    question = now.question if now.model_text is None else None
    found = state.remembered("offers", (now.data, now.reading, question), lambda: _offers(state.table(), question))
    for index, offer in enumerate(found):
        reason, button = st.columns([5, 2], vertical_alignment="center")
        reason.info(text.plain(offer.reason), icon=":material/lightbulb:")
        accept = widgets.guarded("offers", partial(reread, **offer.options))
        button.button(text.plain(offer.action), key=f"_offer{index}", on_click=accept, width="stretch", wrap=True)
    _period_choice()
    widgets.refusal("offers")


def _offers(table: Table, question: Question | None) -> list[Offer]:
    """A new question leaves out columns with many gaps, so the offers about gaps cannot go by its columns alone."""
    found = offers_for(table, question)
    about_gaps = {"blanks", "labels"} if table.assets else {"blanks"}
    about_gaps -= {name for offer in found for name in offer.options}
    return found + [offer for offer in offers_for(table, None) if about_gaps & offer.options.keys()]


def _period_choice() -> None:
    """Where the rows could as well be other periods, the choice stays in sight."""
    table = state.table()
    if table.guessed.add_up:
        name, label, choices = "add_up", "Sales are added up by", CHOICES["add_up"]
    elif table.frequencies:
        name, label, choices = "frequency", "The file mixes periods. Keep the rows for each", table.frequencies
    else:
        return
    shown = widgets.mirror(f"_period_{name}", getattr(table.guessed, name), lambda new: reread(**{name: new}), "offers")
    st.segmented_control(label, choices, required=True, **shown)


def reread(**changes: Any) -> None:
    """Read the same file in another way. The question stays, unless its columns or their units are gone."""
    before = state.workspace()
    after = replace(before, reading=replace(before.reading, **changes))
    old, new = state.table(), state.table(after)
    question = _carried_over(before.question, old, new)
    if changes.get("convert") == "returns" and not TEMPLATES[question.template].takes_returns:
        question = starting_question(new, "portfolio")
    if changes.keys() & {"convert", "add_up", "frequency"}:
        question = replace(question, limit=None)
    request = request_after_rereading(before.request, old, new, question.columns)
    state.adopt(replace(after, question=question, request=request))


def _carried_over(question: Question, old: Table, new: Table) -> Question:
    if not set(question.columns) <= set(new.numbers):
        return starting_question(new, None if question.unconfirmed else question.template)
    if question.columns == old.quantities != new.quantities:
        return question.with_columns(new.quantities)
    set_aside = set(old.quantities) - set(new.quantities)
    # A column that was left out for its gaps comes back once they are filled.
    filled = [name for name in old.blanks if name in new.quantities and new.blanks.get(name, 0) < old.blanks[name]]
    added = filled if new.guessed.blanks != old.guessed.blanks else []
    columns = tuple(name for name in dict.fromkeys([*question.columns, *added]) if name not in set_aside)
    return question if columns == question.columns else question.with_columns(columns or new.quantities)


def _switch(chosen: Workspace) -> None:
    now = state.workspace()
    if state.has_own_data():
        st.session_state[_OWN] = now
    st.session_state.pop(uploads.UNREAD, None)
    settings = replace(now.settings, family=chosen.settings.family, method=chosen.settings.method, **DEFAULT_BALL)
    state.adopt(replace(chosen, settings=settings) if title_of(chosen) else chosen)
