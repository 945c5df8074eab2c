"""What a lesson runs on: the user's data, or sliders."""

from dataclasses import dataclass

import streamlit as st

from parascen_core import ParaScenError
from parascen_core.families import FAMILIES
from parascen_core.lessons import Family
from parascen_core.lessons.example_fit import (
    NEAREST_DRAWN,
    FittedSample,
    family_chosen_for,
    fitted_sample,
    why_not_drawn,
)
from parascen_core.phrases import counted
from parascen_core.settings import AUTO_FAMILY, Settings
from parascen_ui import state, text, widgets
from parascen_ui.lessons import controls

_LAST_UPLOAD = "_lesson_upload"


@dataclass(frozen=True)
class Size:
    rows: int
    parameters: int
    variables: int
    own: bool


def uses_own_data() -> bool:
    """A switch that turns itself on when the user brings a new file."""
    workspace, uploaded = state.workspace(), state.has_own_data()
    if uploaded and st.session_state.get(_LAST_UPLOAD) != hash(workspace.data):
        st.session_state[_LAST_UPLOAD] = hash(workspace.data)
        controls.preset({controls.OWN_DATA: True})
    return st.toggle(
        "Use my data" if uploaded else "Use the example data",
        help="On: the table and question from Solve. Off: sliders, with made-up data.",
        wrap=True,
        **widgets.linked(controls.OWN_DATA),
    )


def family(own: bool) -> Family:
    """The sidebar's family. For 'auto', the one that Extended SO takes for the user's data."""
    name = state.settings().family
    if name != AUTO_FAMILY:
        return FAMILIES[name]
    if not own:
        return FAMILIES[Settings.family]
    used = state.uncertain_columns()
    key = used.columns, used.values.tobytes(), state.workspace().request, state.settings()
    return state.remembered("lesson family", key, lambda: family_chosen_for(used, state.settings()))


def drawn_family(own: bool) -> Family:
    """The sidebar's family, or else its nearest relative that has a picture, with the reason shown."""
    chosen = family(own)
    if reason := why_not_drawn(chosen):
        chosen = FAMILIES[NEAREST_DRAWN[chosen.name]]
        st.info(f"{reason} Its nearest relative, '{chosen.name}', is shown.")
    return chosen


def own_sample(chosen: Family) -> FittedSample:
    used = state.uncertain_columns()
    key = chosen, used.columns, used.values.tobytes(), state.workspace().covariance
    return state.remembered(
        "lesson sample", key, lambda: fitted_sample(chosen, used.columns, used.values, used.lines, used.covariance)
    )


def describe_own_data(*more: str) -> None:
    used = state.uncertain_columns()
    facts = [counted(len(used.values), "row"), counted(len(used.columns), "uncertain column"), *more]
    st.markdown(f"{text.plain(state.workspace().name)}: {', '.join(facts)}")


def size(prefix: str, default_rows: int, *, means_only: bool = False) -> Size:
    """n, D and d. With `means_only`, D counts one mean a column, whatever the family."""
    switch, rest = st.columns([1, 3], gap="medium", vertical_alignment="center")
    with switch:
        own = uses_own_data()
    with rest:
        if own:
            rows, columns = state.uncertain_columns().values.shape
            parameters, variables = columns if means_only else family(own).parameter_count(columns), _variables(columns)
            describe_own_data(f"{counted(parameters, 'parameter')} (D)", f"{counted(variables, 'decision')} (d)")
            return Size(rows, parameters, variables, own)
        first, second, third = st.columns(3, gap="medium")
        with first:
            rows = controls.rows(controls.MANY_ROWS, default_rows, f"{prefix}n")
        with second:
            meaning = "How many numbers must be estimated from the data, such as one mean for each column."
            parameters = controls.steps("Parameters, D", controls.SIZES, 10, f"{prefix}params", meaning)
        with third:
            meaning = "How many quantities the plan chooses. More of them need more scenarios."
            variables = controls.steps("Decisions, d", controls.SIZES, 10, f"{prefix}vars", meaning)
    return Size(rows, parameters, variables, own)


def _variables(columns: int) -> int:
    try:
        return len(state.model().variables)
    except ParaScenError:
        return columns
