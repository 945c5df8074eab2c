"""The controls of the Trials page. All of them live in the page's address."""

from dataclasses import replace
from typing import NamedTuple

import streamlit as st

from parascen_core import limits
from parascen_core.methods import METHODS
from parascen_core.studies.paper import PRESETS
from parascen_core.studies.paper_studies import published_study
from parascen_core.studies.setups import SETUPS
from parascen_core.studies.study import Study, own_study
from parascen_core.studies.trials import unsuited
from parascen_ui import state, text, widgets

OWN = "your problem"
_PRESETS = {preset.title: preset for preset in PRESETS}


class Request(NamedTuple):
    study: Study
    methods: list[str]
    trials: int


def draw() -> Request:
    which, how, many = st.columns([3, 5, 2])
    meaning = f"The paper's problems bring their own data and family. Only '{OWN}' uses those in the sidebar."
    name = which.selectbox("Problem", [*SETUPS, OWN], help=meaning, **widgets.linked("study"))
    chosen = how.multiselect(
        "Methods to compare",
        list(METHODS),
        ["certified", "extended-so", "plug-in"],
        wrap=True,
        **widgets.linked("methods"),
    )
    trials = many.number_input("Trials", 1, limits.TRIALS, 1000, step=100, **widgets.linked("trials"))
    about = st.empty()
    with st.expander("Sizes, a wrong family, and the paper's tables"):
        first, second, third = st.columns(3)
        usual = "As in the problem"
        rows = first.number_input(
            "Rows in each data set, n", 2, 100_000, None, placeholder=usual, **widgets.linked("trial_rows")
        )
        variables = second.number_input(
            "Decision variables, d",
            1,
            100,
            None,
            placeholder=usual,
            disabled=name == OWN,
            **widgets.linked("trial_variables"),
        )
        freedom = third.number_input(
            "Fat-tailed truth: degrees of freedom",
            2.5,
            100.0,
            None,
            step=1.0,
            format="%g",
            placeholder="The family is right",
            help="Draw the data from Student's t, with the same mean and spread. 3 is very fat; 30 is nearly Gaussian.",
            **widgets.linked("student_t"),
        )
        st.selectbox(
            "Set up a table of the paper",
            list(_PRESETS),
            None,
            placeholder="Choose a table",
            key="_preset",
            on_change=_set_up,
        )

    study = _study(name, rows, variables)
    study = study if freedom is None else study.with_student_truth(freedom)
    story = "Your model, with the family fitted to your data as the truth" if name == OWN else SETUPS[name].title
    about.caption(f"{story}: {study.program.size} variables, and {study.rows} rows in each data set.")
    reasons = {method: unsuited(study, method) for method in chosen}
    text.warnings(f"Left out. {reason}" for reason in reasons.values() if reason)
    return Request(study, [method for method, reason in reasons.items() if not reason], trials)


def _study(name: str, rows: int | None, variables: int | None) -> Study:
    settings = state.settings()
    if name == OWN:
        return own_study(state.model(), state.sample(), settings, rows)
    study = state.remembered(
        "study", (name, rows, variables), lambda: published_study(name, variables=variables, rows=rows)
    )
    levels = {level: getattr(settings, level) for level in ("epsilon", "alpha", "beta", "seed")}
    return study.with_settings(replace(study.settings, **levels))


def _set_up() -> None:
    if preset := _PRESETS.get(st.session_state["_preset"]):
        state.change_settings(epsilon=preset.epsilon, alpha=0.05, beta=preset.beta)
        st.session_state.update(
            study=preset.study_name,
            methods=list(preset.printed),
            trial_rows=preset.rows,
            trial_variables=preset.variables,
            student_t=None,
        )
