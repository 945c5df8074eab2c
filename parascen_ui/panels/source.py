"""Where the data come from: an example, a file, pasted cells or a saved workspace."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from parascen_core.errors import DataError, ParaScenError
from parascen_core.families import FAMILIES
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table
from parascen_core.intake.table import Table
from parascen_core.methods import METHODS
from parascen_core.models.model import Model
from parascen_core.models.templates import TEMPLATES
from parascen_core.selection.questions import offers_for, starting_question
from parascen_core.settings import AUTO_FAMILY, DEFAULT_BALL, Settings
from parascen_core.workspace import WORKSPACE_BYTES, Workspace
from parascen_ui import state, text, widgets
from parascen_ui.examples import examples, title_of
from parascen_ui.sidebar import LARGEST_SEED

UNREAD = "_unread"  # a file that could not be read, kept so that the user can say how to read it
_OWN = "_own_workspace"  # the user's work, kept while they look at an example


def draw() -> None:
    now = state.workspace()
    own: Workspace | None = now if state.has_own_data() else st.session_state.get(_OWN)
    choices = {title: example.workspace for title, example in examples().items()}
    if own:
        choices = {f"Your data: {own.name}": own} | choices
    current = title_of(now) or next(iter(choices))
    st.selectbox("Data", list(choices), **widgets.mirror("_source", current, lambda title: _switch(choices[title])))
    st.file_uploader(
        "Upload your own table",
        key="_upload",
        on_change=widgets.guarded("source", _upload),
        help="CSV, text, Excel, OpenDocument or Parquet: a row for each period, a column for each uncertain quantity.",
    )
    with st.container(horizontal=True):
        with st.popover("Paste cells", icon=":material/content_paste:"), st.form("paste", border=False):
            st.text_area("Cells copied from a spreadsheet, with their headings", key="_pasted", height=160)
            st.form_submit_button("Use these cells", on_click=widgets.guarded("source", _paste))
        with st.popover("Workspace", icon=":material/save:"):
            st.caption("One file holds your data, question and settings.")
            st.download_button(
                "Save workspace", now.to_file, "workspace.parascen.json", "application/json", on_click="ignore"
            )
            st.file_uploader(
                "Open a saved workspace",
                key="_workspace_upload",
                on_change=widgets.guarded("source", _open_workspace),
                max_upload_size=WORKSPACE_BYTES // 10**6,
            )
    widgets.refusal("source")
    if UNREAD in st.session_state:
        st.caption(f"To say how {text.plain(st.session_state[UNREAD][0])} should be read, use the Data page.")


def offers() -> None:
    now = state.workspace()
    question = now.question if now.model_text is None else None
    found = state.remembered("offers", (now.data, now.reading, question), lambda: offers_for(state.table(), question))
    for index, offer in enumerate(found):
        st.info(text.plain(offer.reason), icon=":material/lightbulb:")
        accept = widgets.guarded("offers", partial(reread, **offer.options))
        st.button(text.plain(offer.action), key=f"_offer{index}", on_click=accept)
    widgets.refusal("offers")


def reread(**changes: Any) -> None:
    """Read the same file in another way. The question stays, unless its columns or their units are gone."""
    before = state.workspace()
    after = replace(before, reading=replace(before.reading, **changes))
    old_quantities, table = state.table().quantities, state.table(after)
    question = before.question
    if not set(question.columns) <= set(table.numbers):
        question = starting_question(table, question.template)
    elif question.columns == old_quantities != table.quantities:
        question = question.with_columns(table.quantities)
    if "convert" in changes:
        question = replace(question, limit=None)
    state.adopt(replace(after, question=question))


def use_file(name: str, data: bytes, reading: ReadOptions) -> None:
    try:
        table = state.remembered("table", (data, reading), lambda: read_table(data, reading))
    except ParaScenError:
        st.session_state[UNREAD] = name, data, reading
        raise
    st.session_state.pop(UNREAD, None)
    before = state.workspace()
    kept = {level: getattr(before.settings, level) for level in ("epsilon", "alpha", "beta", "seed")}
    settings = Settings(family=AUTO_FAMILY, **kept)
    new = Workspace(name=name, data=data, reading=reading, question=starting_question(table), settings=settings)
    # A fresh export of the same table should not cost the user their question.
    if state.has_own_data() and set(before.question.columns) <= set(table.numbers):
        new = replace(new, question=before.question)
    state.adopt(replace(new, model_text=_usable_text(before, table)))


def _usable_text(before: Workspace, table: Table) -> str | None:
    """The user's own model, if this table has its columns."""
    try:
        Model.from_toml(before.model_text or "").check_columns(table.numbers)
    except ParaScenError:
        return None
    return before.model_text


def _switch(chosen: Workspace) -> None:
    now = state.workspace()
    if state.has_own_data():
        st.session_state[_OWN] = now
    st.session_state.pop(UNREAD, None)
    settings = replace(now.settings, family=chosen.settings.family, method=chosen.settings.method, **DEFAULT_BALL)
    state.adopt(replace(chosen, settings=settings) if title_of(chosen) else chosen)


def _upload() -> None:
    file = st.session_state["_upload"]
    if file is None:  # an emptied uploader does not mean that the data should go
        return
    if file.getvalue().lstrip()[:60].translate(None, b" \r\n").startswith(b'{"kind":"parascen'):
        _adopt_saved(file.getvalue())
    else:
        use_file(file.name, file.getvalue(), ReadOptions())


def _paste() -> None:
    use_file("pasted cells", st.session_state["_pasted"].encode(errors="replace"), ReadOptions())


def _open_workspace() -> None:
    if (file := st.session_state["_workspace_upload"]) is not None:
        _adopt_saved(file.getvalue())


def _adopt_saved(file: bytes) -> None:
    saved = Workspace.from_file(file)
    settings = saved.settings
    known = settings.method in METHODS and settings.family in (AUTO_FAMILY, *FAMILIES)
    if not known or saved.question.template not in TEMPLATES or settings.seed > LARGEST_SEED:
        raise DataError(
            "This workspace has a question or a setting that this ParaScen does not know. Upgrade ParaScen."
        )
    state.table(saved)
    state.adopt(saved)
