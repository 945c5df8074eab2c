"""How much caution: one plain choice, with every method and its options folded away."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from parascen_core import ParaScenError
from parascen_core.families import FAMILIES
from parascen_core.items.planner import BY_FORECAST
from parascen_core.methods import METHODS
from parascen_core.methods.planning import methods_that_apply
from parascen_core.questions.reorder import Reorder
from parascen_core.settings import AUTO_FAMILY, BALLS, BOUNDS, DEFAULT_BALL, DIVERGENCES, GENERATORS, Settings
from parascen_core.uncertainty.selection import covariance_of, read_covariance
from parascen_ui import binding, state

_BALL_CHOICES = {
    "ball": ("Shape of the uncertainty ball", BALLS),
    "divergence": ("Measure of distance, φ", DIVERGENCES),
    "bound": ("Bounding function, M", BOUNDS),
    "generator": ("Where scenarios come from, μ", GENERATORS),
}


class Caution(NamedTuple):
    label: str
    meaning: str


# By method, from the least cautious. Lean stands in where On average cannot serve. The rest are for experts.
CAUTIONS = {
    "plug-in": Caution(
        "Best guess", "It keeps no margin for doubt, promises nothing, and often fails more than you allow."
    ),
    "average": Caution("On average", "Fails as often as you allow, on average. Any one plan may fail more often."),
    "tuned": Caution("Lean", "Just enough margin, found by simulation. The promise is approximate."),
    "certified": Caution("Guaranteed", "Allows for how little the rows can show. The shape of the data must fit."),
}


def draw() -> None:
    settings = state.settings()
    family = FAMILIES["gaussian" if settings.family == AUTO_FAMILY else settings.family]
    if family.known_covariance:
        _covariance()
    try:
        model, sample = state.model(), state.sample()
        if not model.promises:
            return  # with nothing to promise, every method gives the same plan
        applicable = methods_that_apply(model, sample, settings)
    except ParaScenError:
        problem = state.problem() if state.workspace().model_text is None else None
        if problem and isinstance(problem.question, Reorder) and not problem.question.makes_promise:
            return
        applicable = list(BY_FORECAST if problem and problem.is_range else METHODS)
    names = [name for name in METHODS if name in applicable or name == settings.method]
    middle = (
        settings.method if settings.method in ("average", "tuned") else "average" if "average" in names else "tuned"
    )
    plain = settings.method if settings.method in CAUTIONS else None
    st.pills(
        "How much caution?",
        [name for name in ("plug-in", middle, "certified") if name in names],
        required=True,
        format_func=lambda name: CAUTIONS[name].label,
        wrap=True,
        **binding.mirror("_caution", plain, lambda name: switch(method=name or Settings.method)),
    )
    st.caption(CAUTIONS[plain].meaning if plain else f"The method is {METHODS[settings.method].title}, chosen below.")
    with st.expander("All methods"):
        st.selectbox(
            "How the promise is made",
            names,
            format_func=lambda name: METHODS[name].title,
            **binding.mirror("_method", settings.method, lambda name: switch(method=name)),
        )
        st.caption(METHODS[settings.method].summary)
        if METHODS[settings.method].uses_ball:
            _ball(settings)


def _ball(settings: Settings) -> None:
    family = FAMILIES["gaussian" if settings.family == AUTO_FAMILY else settings.family]
    for name, (label, values) in _BALL_CHOICES.items():
        current = getattr(settings, name)
        defined = [
            value
            for value in values
            if value == current or not METHODS[settings.method].unsuited(family, _with(settings, name, value))
        ]
        st.selectbox(label, defined, **binding.mirror(f"_{name}", current, partial(_set, name)))
    if METHODS[settings.method].unsuited(family, settings):
        st.button("Reset these four", on_click=lambda: state.change_settings(**DEFAULT_BALL))
    if settings.generator not in ("point", "best"):
        spread = binding.mirror("_spread", settings.spread, partial(_set, "spread"), "method")
        st.number_input(
            "Spread of the mixture, R or v", 1e-9, 100.0, None, 0.1, "%g", placeholder="The paper's", **spread
        )
        blend = binding.mirror("_blend", settings.blend, partial(_set, "blend"))
        st.slider("Weight of the mixture, t", 0.0, 1.0, **blend)
        binding.refusal("method")


def switch(*, method: str, **changes: Any) -> None:
    state.change_settings(method=method, **changes, **({} if METHODS[method].uses_ball else DEFAULT_BALL))


def _with(settings: Settings, name: str, value: Any) -> Settings:
    """A new generator starts from its own spread."""
    changed = replace(settings, **{name: value})
    return replace(changed, spread=None, blend=1.0) if name == "generator" else changed


def _set(name: str, value: Any) -> None:
    state.change_settings(**vars(_with(state.settings(), name, value)))


def _covariance() -> None:
    def store() -> None:
        if (file := st.session_state["_covariance"]) is not None:
            covariance_of(read_covariance(file.getvalue()), state.model().chance_columns, state.table().quantities)
            state.change(covariance=file.getvalue())

    st.file_uploader(
        "The known covariance",
        key="_covariance",
        on_change=binding.guarded("covariance", store),
        help="A square table, headed by the names of the data's columns.",
    )
    binding.refusal("covariance")
    if state.workspace().covariance is not None:
        st.caption("A covariance is loaded." if state.has_own_data() else "An example comes with its true covariance.")
