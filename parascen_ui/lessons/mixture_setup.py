"""The Mixtures page's controls, and its buttons to the paper's tables and to Solve."""

from dataclasses import replace

import streamlit as st

from parascen_core.families.gaussian_known_covariance import GAUSSIAN_KNOWN_COVARIANCE
from parascen_core.lessons.mixtures import COMPARED, Comparison
from parascen_core.lessons.paper_mixtures import DIMENSION, SETTINGS, TABLES, PaperTable
from parascen_core.methods import METHODS
from parascen_core.settings import DEFAULT_BALL
from parascen_ui import state
from parascen_ui.examples import example
from parascen_ui.lessons import controls, source
from parascen_ui.lessons.bound_figures import BOUNDS
from parascen_ui.lessons.mixture_figures import GENERATORS
from parascen_ui.shell import page_file

VIEW_KEY, FIRST_VIEW = "mix_view", "Side by side"
_BOUNDS = {BOUNDS[name][0]: name for name in ("divergence", "cauchy-schwarz", "neyman-pearson")}


def choose_comparison() -> Comparison:
    with st.container(border=True):
        size = source.size("mix_", 8, means_only=True)
        options, *buttons = st.columns([2, 1, 1], gap="medium")
        left, right = options.expander("Ball and bound").columns(2)
        with left:
            ball = controls.ball("mix_ball", SETTINGS.ball)
        with right:
            meaning = "How the allowed risk is turned into δ. Neyman-Pearson is the tightest."
            bound = controls.choice("Bounding function, M", _BOUNDS, "mix_bound", meaning)
        for place, table in zip(buttons, TABLES, strict=True):
            meaning = f"Sets every control, and ε, α and β, as in Lam and Li: {table.rows} rows of {DIMENSION} columns."
            place.button(
                f"The paper's {table.name}", on_click=_set_up, args=(table,), help=meaning, width="stretch", wrap=True
            )
    settings = replace(replace(state.settings(), **DEFAULT_BALL), ball=ball, bound=bound)
    return Comparison(size.rows, size.parameters, size.variables, settings)


def _set_up(table: PaperTable) -> None:
    state.change_settings(epsilon=SETTINGS.epsilon, alpha=SETTINGS.alpha, beta=SETTINGS.beta)
    controls.preset(
        {
            controls.OWN_DATA: False,
            VIEW_KEY: FIRST_VIEW,
            "mix_n": table.rows,
            "mix_params": DIMENSION,
            "mix_vars": DIMENSION,
            "mix_ball": controls.label_of(controls.BALLS, SETTINGS.ball),
            "mix_bound": controls.label_of(_BOUNDS, SETTINGS.bound),
        }
    )


def send_to_solve(comparison: Comparison) -> None:
    def send(generator: str) -> None:
        if not state.has_own_data() and not state.workspace().covariance:
            state.adopt(replace(example("bakery"), settings=state.settings()))  # its covariance is known
        ball = {name: getattr(comparison.settings, name) for name in DEFAULT_BALL} | {"generator": generator}
        chosen = state.settings().method
        method = chosen if METHODS[chosen].uses_ball else "extended-so"
        state.change_settings(family=GAUSSIAN_KNOWN_COVARIANCE.name, method=method, **ball)

    for place, generator in zip(st.columns(len(COMPARED)), COMPARED, strict=True):
        label = f"Solve with {GENERATORS[generator].title}"
        if place.button(label, on_click=send, args=(generator,), width="stretch", wrap=True):
            st.switch_page(page_file("solve"))
    lacking = state.has_own_data() and not state.workspace().covariance
    needs = " Solve will ask for that covariance, as a second table." if lacking else ""
    st.caption(
        f"These open Solve on its own data, with the published method and a Gaussian of known covariance.{needs}"
    )
