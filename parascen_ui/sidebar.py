"""The settings that follow the user across pages."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from parascen_core import ParaScenError
from parascen_core.families import FAMILIES
from parascen_core.methods import METHODS
from parascen_core.phrases import counted, percent
from parascen_core.settings import AUTO_FAMILY, NEXT, Request, Settings
from parascen_core.status import Kind
from parascen_core.uncertainty.column_roles import items_in
from parascen_core.uncertainty.selection import rows_in_use
from parascen_ui import binding, state, text
from parascen_ui.lessons import setting

# A link holds the label of a choice, so these labels must stay as they are.
_SMALL_RISKS = (0.0001, 0.001, 0.002, 0.005, 0.01, 0.02, 0.025, 0.03, 0.04)
RISKS = (*_SMALL_RISKS, 0.05, 0.06, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
ALPHAS = (0.001, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.09, 0.1, 0.15, 0.2, 0.3)
BETAS = (1e-6, 0.0001, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1)
LARGEST_SEED = 2**53 - 1  # the most that a browser holds exactly
_LEVELS = {"epsilon", "alpha", "beta"}


def draw(page: str) -> None:
    used = settings_used(page)
    with st.sidebar:
        st.caption(f"{text.plain(state.workspace().name)} · {counted(_rows(), 'row')}")
        in_view, more = st.container(), st.expander("More settings")
        with more if page == "solve" and _form_asks_the_risk() else in_view:
            _level(
                "Allowed risk, ε", "epsilon", RISKS, "How often the plan may fail. 5% is one period in twenty.", used
            )
        with in_view:
            meaning = "Any sample can be unlucky. The promise's confidence is 100% less this, less β."
            _level("Chance the data mislead, α", "alpha", ALPHAS, meaning, used)
            _family(used)
        with more:
            meaning = "The computer's own random scenarios can be unlucky too. Lowering this costs little."
            _level("Chance the simulation misleads, β", "beta", BETAS, meaning, used)
            meaning = "The same seed gives the same answer. Trying seeds until you like the answer voids the promise."
            _setting(partial(st.number_input, "Random seed", 0, LARGEST_SEED, help=meaning), "seed", used)
        if not used >= {"epsilon", "alpha", "family"}:
            st.caption("A greyed setting has no effect here.")


def _setting(control: Callable[..., Any], name: str, used: set[str], label: Callable[[Any], str] = str) -> None:
    held, usual = (getattr(each.settings, name) for each in (state.workspace(), state.first_workspace()))
    binding.tied(
        partial(control, disabled=name not in used),
        name,
        held,
        lambda new: state.change_settings(**{name: new}),
        usual,
        label,
    )


def _rows() -> int:
    """Not those that only give a driver's coming values."""
    table = state.table()
    return state.remembered(
        "rows", table, lambda: len(rows_in_use(table, items_in(table, Request(period=NEXT)), Request()))
    )


def _form_asks_the_risk() -> bool:
    now = state.workspace()
    return now.model_text is None and not now.unconfirmed and now.question.makes_promise


def _family(used: set[str]) -> None:
    names = [AUTO_FAMILY, *FAMILIES]
    meanings = "\n".join(f"- **{family.name}**: {family.title}" for family in FAMILIES.values())
    meaning = (
        "The kind of law that the data are taken to follow.\n\n"
        f"- **auto**: every shape that your rows leave plausible\n{meanings}"
    )
    usual = names.index(state.first_workspace().settings.family)
    _setting(partial(st.selectbox, "Shape of the data (family)", names, usual, help=meaning), "family", used)


def settings_used(page: str) -> set[str]:
    """Those of the sidebar's settings that bear on what the page now shows."""
    match page:
        case "data":
            return {"family"}
        case "uncertainty_ball":
            risk = set() if _shown("ball_view") == "Repeat the sampling" else {"epsilon"}
            return {"alpha", "family", "seed"} | risk
        case "bounding_functions" if _shown("bound_view") == "The worst event":
            return set()
        case "bounding_functions" | "mixtures":
            return _LEVELS | {"family"}
        case "how_it_works":
            return set(state.LINKED)
        case "trials":
            return (
                _LEVELS
                | {"seed"}
                | ({"family"} if _shown("study") in ("your problem", "workshop") or setting.is_own() else set())
            )
    return set(state.LINKED) - _ignored_by_the_question(any_method=page == "what_if" and _shown("vary") == "Methods")


def _ignored_by_the_question(*, any_method: bool) -> set[str]:
    try:
        question = state.problem().question if state.as_arrays() else None
        risks = [None] * question.makes_promise if question else [each.risk for each in state.model().promises]
    except ParaScenError:
        return set()
    if not risks:
        return set(state.LINKED) - ({"family"} if question else set())
    ignored = set() if None in risks else {"epsilon"}
    method = METHODS[state.settings().method]
    if not any_method and not method.uses_family:
        ignored |= {"family"}
    if not any_method and (method.kind is Kind.NONE or method.on_average):
        ignored |= {"alpha", "beta"}
    return ignored


def _shown(key: str) -> object:
    """The value of a page's linked control. The sidebar is drawn first, so a link's is not yet in the state."""
    return st.session_state.get(key, st.query_params.get(key))


def _level(title: str, name: str, usual: tuple[float, ...], meaning: str, used: set[str]) -> None:
    stops = sorted({*usual, getattr(state.settings(), name)})  # a workspace may bring a value of its own
    label = partial(percent, digits=10)
    slider = partial(st.select_slider, title, stops, getattr(Settings, name), label, help=meaning)
    _setting(slider, name, used, label)
