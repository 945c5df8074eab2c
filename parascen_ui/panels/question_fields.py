"""The kinds of field that the forms are made of."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

from parascen_core.phrases import figure
from parascen_ui import state, widgets

MOST_ROWS_SHOWN = 8
_ROW_PIXELS, _FRAME_PIXELS = 35, 3


def edit(**changes: Any) -> None:
    state.change(question=replace(state.workspace().question, **changes))


def scaled(value: float, factor: float) -> float:
    """Without the noise that would make 0.07 into 7.000000000000001."""
    return float(f"{value * factor:.15g}")


def number_field(
    label: str,
    key: str,
    value: float | None,
    store: Callable[[float | None], None],
    *,
    hint: float | str | None = None,
    meaning: str | None = None,
    per_cent: bool = False,
) -> None:
    """It stays empty until the user fills it, and shows in grey what stands in meanwhile."""
    factor = 100 if per_cent else 1
    st.number_input(
        label,
        value=None,
        format="%g",
        step=1.0,
        help=meaning,
        placeholder=hint if hint is None or isinstance(hint, str) else figure(factor * hint),
        **widgets.mirror(
            key,
            None if value is None else scaled(value, factor),
            lambda typed: store(None if typed is None else scaled(typed, 1 / factor)),
        ),
    )


@dataclass
class _Sheet:
    """An editor keeps its edits apart from the frame that it began with, and loses the cursor if it begins anew."""

    generation: int
    began_with: pd.DataFrame
    shows: pd.DataFrame | None  # None just after an edit of its own


def sheet(name: str, frame: pd.DataFrame, store: Callable[[pd.DataFrame], None], **options: Any) -> None:
    """A grid of cells. `store` gets the whole frame after each edit."""
    known: _Sheet = st.session_state.setdefault(name, _Sheet(0, frame, frame))
    changed_elsewhere = known.shows is not None and not known.shows.equals(frame)
    if changed_elsewhere or f"{name}{known.generation}" not in st.session_state:
        known.generation, known.began_with = known.generation + 1, frame
    known.shows, key = frame, f"{name}{known.generation}"

    def edited() -> None:
        store(with_edits(known.began_with, st.session_state[key]))
        known.shows = None

    rows = min(len(frame), MOST_ROWS_SHOWN) + 1 + (options.get("num_rows") == "dynamic")
    height = _ROW_PIXELS * rows + _FRAME_PIXELS
    st.data_editor(known.began_with, key=key, on_change=edited, placeholder="", height=height, **options)


def with_edits(frame: pd.DataFrame, edits: dict[str, Any]) -> pd.DataFrame:
    rows = frame.to_dict("records")
    for position, cells in edits["edited_rows"].items():
        rows[int(position)] |= cells
    kept = [row for position, row in enumerate(rows) if position not in edits.get("deleted_rows", ())]
    return pd.DataFrame([*kept, *edits.get("added_rows", ())], columns=frame.columns, dtype=object)
