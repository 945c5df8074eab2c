"""Taking in what the user uploads or pastes: one table, several, or a saved workspace."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from parascen_core import DataError, Model, ParaScenError
from parascen_core.families import FAMILIES
from parascen_core.intake.formats.file_bytes import bundle
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table
from parascen_core.intake.table import Table
from parascen_core.methods import METHODS
from parascen_core.phrases import counted
from parascen_core.settings import AUTO_FAMILY, Settings
from parascen_core.uncertainty.selection import starting_request
from parascen_core.workspace import Workspace
from parascen_ui import state, widgets
from parascen_ui.sidebar import LARGEST_SEED

UNREAD = "_unread"  # a file that could not be read, kept so that the user can say how to read it
_SEEN, _IN_USE = "_uploads_seen", "_uploads_in_use"
_WORKSPACE_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"kind"\s*:\s*"parascen').match


def table_uploader() -> None:
    files = st.file_uploader(
        "Upload your own table",
        key="_upload",
        accept_multiple_files=True,
        on_change=widgets.guarded("source", _upload),
        help="CSV, text, Excel, OpenDocument, Parquet or JSON: a row for each period, a column for each uncertain "
        "quantity. Several files, such as one for each share, are joined by date.",
    )
    if len(files) > 1 and [file.file_id for file in files] != st.session_state.get(_IN_USE):
        join = widgets.guarded("source", partial(_use_uploads, files))
        st.button(f"Use these {len(files)} files together", on_click=join)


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
    new = Workspace(name=name, data=data, reading=reading, question=before.question, settings=settings).asking(table)
    # A fresh export of the same table should not cost the user their question.
    if state.has_own_data() and set(before.question.columns) <= set(table.numbers):
        usual: dict[str, Any] = dict(before.question.usual_settings)
        new = replace(
            new, question=before.question, unconfirmed=before.unconfirmed, settings=replace(settings, **usual)
        )
    own_text = _usable_text(before, table)
    planned = new.question.columns if own_text is None else Model.from_toml(own_text).columns
    state.adopt(replace(new, model_text=own_text, request=starting_request(table, planned)))


def _usable_text(before: Workspace, table: Table) -> str | None:
    """The user's own model, if this table has its columns."""
    try:
        Model.from_toml(before.model_text or "").check_columns(table.numbers)
    except ParaScenError:
        return None
    return before.model_text


def _upload() -> None:
    """Files that arrive together are read together. One that comes later replaces them, unless the user joins them."""
    files, seen = st.session_state["_upload"], st.session_state.get(_SEEN, set())
    st.session_state[_SEEN] = {file.file_id for file in files}
    if new := [file for file in files if file.file_id not in seen]:  # taking a file off the list keeps the data
        _use_uploads(new)


def _use_uploads(files: list[UploadedFile]) -> None:
    st.session_state[_IN_USE] = [file.file_id for file in files]
    if len(files) > 1:
        name = f"{files[0].name} and {counted(len(files) - 1, 'more file')}"
        use_file(name, bundle((file.name, file.getvalue()) for file in files), ReadOptions())
    elif _WORKSPACE_START(files[0].getvalue()):
        _adopt_saved(files[0].getvalue())
    else:
        use_file(files[0].name, files[0].getvalue(), ReadOptions())


def use_pasted() -> None:
    use_file("pasted cells", st.session_state["_pasted"].encode(errors="replace"), ReadOptions())


def open_workspace() -> None:
    if (file := st.session_state["_workspace_upload"]) is not None:
        _adopt_saved(file.getvalue())


def _adopt_saved(file: bytes) -> None:
    saved = Workspace.from_file(file)
    settings = saved.settings
    known = settings.method in METHODS and settings.family in (AUTO_FAMILY, *FAMILIES)
    if not known or settings.seed > LARGEST_SEED:
        raise DataError("This workspace has a setting that this ParaScen does not know. Upgrade ParaScen.")
    state.table(saved)
    state.adopt(saved)
