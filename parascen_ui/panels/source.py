"""Where the data come from: an example, a file, pasted cells or a saved workspace."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from parascen_core.intake.options import CHOICES
from parascen_core.questions.posing import offers_for_risk, offers_in_form
from parascen_core.settings import DEFAULT_BALL
from parascen_core.workspace import WORKSPACE_BYTES, Workspace
from parascen_ui import binding, state, text
from parascen_ui.examples import examples, title_of
from parascen_ui.panels import uploads


def draw() -> None:
    now = state.workspace()
    own = now if state.has_own_data() else state.work().own
    choices = {title: example.workspace for title, example in examples().items()}
    if own:
        choices = {f"Your data: {own.name}": own} | choices
    current = title_of(now) or next(iter(choices))
    st.selectbox("Data", list(choices), **binding.mirror("_source", current, lambda title: _switch(choices[title])))
    uploads.table_uploader()
    with st.container(horizontal=True):
        with st.popover("Paste cells", icon=":material/content_paste:"), st.form("paste", border=False):
            st.text_area("Cells copied from a spreadsheet, with their headings", key="_pasted", height=160)
            st.form_submit_button("Use these cells", on_click=binding.guarded("source", uploads.use_pasted))
        with st.popover("Workspace", icon=":material/save:"):
            st.caption(
                "One file holds your data, question and settings. Open it next week, and then upload newer rows."
            )
            st.download_button(
                "Save workspace",
                now.to_file,
                "workspace.parascen.json",
                "application/json",
                on_click="ignore",
            )
            st.file_uploader(
                "Open a saved workspace",
                key="_workspace_upload",
                on_change=binding.guarded("source", uploads.open_workspace),
                max_upload_size=WORKSPACE_BYTES // 10**6,
            )
            meaning = "Your work is otherwise kept for a day, so that a reload brings it back."
            st.button("Forget my work, and start again", on_click=uploads.start_again, help=meaning)
    binding.refusal("source")
    if unread := state.work().unread:
        st.caption(f"To say how {text.plain(unread.name)} should be read, use the Data page.")


def offers() -> None:
    now = state.workspace()
    question = now.question if now.model_text is None else None
    found = state.remembered(
        "offers", (now.data, now.reading, question), lambda: offers_in_form(state.table(), question)
    )
    if question and not (found or now.unconfirmed):
        found = offers_for_risk(state.problem(), now.settings.epsilon)
    for index, offer in enumerate(found):
        reason, button = st.columns([5, 2], vertical_alignment="center")
        reason.info(text.plain(offer.reason), icon=":material/lightbulb:")
        accept = binding.guarded("offers", partial(reread, **offer.options))
        button.button(text.plain(offer.action), key=f"_offer{index}", on_click=accept, width="stretch", wrap=True)
    _period_choice()
    _line_choice()
    binding.refusal("offers")


def _period_choice() -> None:
    """Where the rows could as well be other periods, the choice stays in sight."""
    table = state.table()
    if table.guessed.add_up:
        name, label, choices = (
            "add_up",
            "Sales are added up by" if table.guessed.combine in (None, "sum") else "The rows are merged by",
            CHOICES["add_up"],
        )
    elif table.frequencies:
        name, label, choices = "frequency", "The file mixes periods. Keep the rows for each", table.frequencies
    else:
        return
    shown = binding.mirror(f"_period_{name}", getattr(table.guessed, name), lambda new: reread(**{name: new}), "offers")
    st.segmented_control(label, choices, required=True, **shown)


def _line_choice() -> None:
    """Where lines are gathered, one shop must be chosen before that."""
    now = state.workspace()
    if not now.reading.gathers:
        return
    choices = state.table().line_choices
    if choices or now.reading.only:
        st.selectbox(
            "Use the lines of",
            list(dict.fromkeys([*choices, *now.reading.only])),
            index=None,
            placeholder="All of them",
            format_func=lambda pair: pair.replace("=", ": ", 1),
            width=300,
            **binding.mirror(
                "_only", next(iter(now.reading.only), None), lambda pair: reread(only=(pair,) if pair else ()), "offers"
            ),
        )


def reread(**changes: Any) -> None:
    before = state.workspace()
    if changes.get("add_up", True) is None and not (before.reading.pivot or before.reading.by):
        changes["combine"] = None
    reading = replace(before.reading, **changes)
    state.adopt(before.reread(reading, state.table(), state.table(replace(before, reading=reading))))


def _switch(chosen: Workspace) -> None:
    now = state.workspace()
    state.note(unread=None, own=(now if state.has_own_data() else state.work().own) if title_of(chosen) else None)
    settings = replace(now.settings, family=chosen.settings.family, method=chosen.settings.method, **DEFAULT_BALL)
    state.adopt(replace(chosen, settings=settings) if title_of(chosen) else chosen)
