"""Taking in what the user uploads or pastes: one table, several, or a saved workspace."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from parascen_core import DataError, ParaScenError
from parascen_core.families import FAMILIES
from parascen_core.intake.formats.file_bytes import bundle
from parascen_core.intake.options import ReadOptions
from parascen_core.methods import METHODS
from parascen_core.newer_rows import carried_over
from parascen_core.phrases import counted
from parascen_core.report.follow_up import as_shown, record_for_check
from parascen_core.settings import AUTO_FAMILY, Settings
from parascen_core.workspace import Superseded, Workspace
from parascen_ui import binding, state
from parascen_ui.sidebar import LARGEST_SEED
from parascen_ui.work import Unread

PASTED = "pasted cells"
SAME_START = 200  # bytes
MOST_SUPERSEDED = 8  # plans, as an order can be judged only some weeks after it was placed
_SEEN, _IN_USE, _EMPTIED = "_uploads_seen", "_uploads_in_use", "_uploads_emptied"
_WORKSPACE_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"kind"\s*:\s*"parascen').match


def upload_key() -> str:
    """An uploader can be emptied only by a new key."""
    return "_upload" + "_" * st.session_state.get(_EMPTIED, 0)


def start_again() -> None:
    st.session_state[_EMPTIED] = st.session_state.get(_EMPTIED, 0) + 1
    state.start_again()


def table_uploader() -> None:
    files = st.file_uploader(
        "Upload your own table",
        key=upload_key(),
        accept_multiple_files=True,
        on_change=binding.guarded("source", _upload),
        help="CSV, text, Excel, OpenDocument, Parquet or JSON: a row for each period, a column for each uncertain "
        "quantity. Several files, such as one for each share, are joined by date.",
    )
    if len(files) > 1 and [file.file_id for file in files] != st.session_state.get(_IN_USE):
        join = binding.guarded("source", partial(_use_uploads, files))
        st.button(f"Use these {len(files)} files together", on_click=join)


def use_file(name: str, data: bytes, reading: ReadOptions | None = None) -> None:
    """Unless told how, a file is read as the one before it was, if it then proves to be a newer export of that."""
    work = state.work()
    before = work.workspace if state.has_own_data() else work.own
    if before is None and data.startswith(work.workspace.data[:SAME_START]):  # an example, with more rows
        before = work.workspace
    new = before and _as_newer(before, name, data, reading or replace(before.reading, data_rows=None))
    if new is None:
        reading = reading or ReadOptions()
        try:
            table = work.table(data, reading)
        except ParaScenError:
            state.note(unread=Unread(name, data, reading))
            raise
        kept = {level: getattr(work.workspace.settings, level) for level in ("epsilon", "alpha", "beta", "seed")}
        new = Workspace.starting(name, data, reading, table, Settings(family=AUTO_FAMILY, **kept))
    state.note(unread=None, own=None)
    state.adopt(new)


def _as_newer(before: Workspace, name: str, data: bytes, reading: ReadOptions) -> Workspace | None:
    work = state.work()
    try:
        new = carried_over(before, state.table(before), work.table(data, reading))
    except ParaScenError:
        return None
    if new is None:
        return None
    earlier = before.superseded
    with suppress(ParaScenError):
        if not before.unconfirmed and (result := work.result(before)).decision is not None:
            earlier += (Superseded(as_shown(work.answer(before), before.name), record_for_check(result.to_dict())),)
    return replace(new, name=name, data=data, reading=reading, superseded=earlier[-MOST_SUPERSEDED:])


def _upload() -> None:
    """Files that arrive together are read together. One that comes later replaces them, unless the user joins them."""
    files, seen = st.session_state[upload_key()], st.session_state.get(_SEEN, set())
    st.session_state[_SEEN] = {file.file_id for file in files}
    if new := [file for file in files if file.file_id not in seen]:  # taking a file off the list keeps the data
        with st.spinner("Reading…"):
            _use_uploads(new)


def _use_uploads(files: list[UploadedFile]) -> None:
    st.session_state[_IN_USE] = [file.file_id for file in files]
    if len(files) > 1:
        name = f"{files[0].name} and {counted(len(files) - 1, 'more file')}"
        use_file(name, bundle((file.name, file.getvalue()) for file in files))
    elif _WORKSPACE_START(files[0].getvalue()):
        _adopt_saved(files[0].getvalue())
    else:
        use_file(files[0].name, files[0].getvalue())


def use_pasted() -> None:
    use_file(PASTED, st.session_state["_pasted"].encode(errors="replace"))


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
    state.note(unread=None, own=None, draft=None, set_aside={}, typed={})
    state.adopt(saved)
