"""What trials to run."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from parascen_core import limits
from parascen_core.lessons.chain import Chain
from parascen_core.methods import METHODS
from parascen_core.phrases import percent
from parascen_core.report.studies import GENERATOR_TITLES
from parascen_core.settings import DEFAULT_BALL, Settings
from parascen_core.studies.setups import SETUPS
from parascen_core.studies.study import PRESETS, Study, own_study, published_study
from parascen_core.studies.trials import unsuited
from parascen_ui import binding, state, text
from parascen_ui.lessons import setting

OWN, WORKSHOP = "your problem", "workshop"
PROBLEMS = {
    **{name: setup.title for name, setup in SETUPS.items()},
    WORKSHOP: "The workshop of How it works",
    OWN: "Your problem, with its fit as the truth",
}
USUAL_METHODS = ["certified", "extended-so", "plug-in"]
MOST_ROWS = 100_000
_MIXTURES = {GENERATOR_TITLES[name]: name for name in ("point", "sphere", "gaussian")}
_PRESETS = {preset.title: preset for preset in PRESETS}


class TrialsAsked(NamedTuple):
    study: Study
    methods: list[str]  # or their variants
    trials: int
    in_a_line: str
    made_from: object  # equal for two requests just when they would run the same trials


def choose_trials() -> TrialsAsked:
    which, how, many = st.columns([4, 5, 2])
    name, methods = _problem(which), _methods(how)
    trials = many.number_input("Trials", 1, limits.TRIALS, 1000, step=100, **binding.linked("trials"))
    about, own = st.empty(), name == OWN
    with st.expander("Sizes, the ball and its mixtures, a wrong family, and the paper's tables"):
        first, second, third = st.columns(3)
        rows = _size(first, "Rows in each data set, n", "trial_rows", "own_rows" if own else "rows", 2, MOST_ROWS)
        most = SETUPS[name].most_variables if name in SETUPS else 0
        variables = _size(second, "Decisions, d", "trial_variables", "variables", 1, 100, disabled=not most)
        freedom = _fat_tails(third)
        with first:
            ball = setting.ball(own, "trial_ball")
        with second:
            divergence = setting.divergence(own, "trial_phi")
        meaning, usual = (
            "Choose several to set them side by side. They need a known covariance.",
            [next(iter(_MIXTURES))],
        )
        box = partial(third.multiselect, "Scenarios come from", list(_MIXTURES), usual, help=meaning, wrap=True)
        mixtures = [_MIXTURES[each] for each in setting.shared(box, "mixtures", "mixtures", usual) or usual]
        shown = binding.mirror("_preset", None, _set_up)
        st.selectbox("Set up a table of the paper", list(_PRESETS), placeholder="Choose a table", **shown)

    variables = min(variables, most) if variables and most else None
    study = _study(name, rows, variables)
    study = replace(study, settings=replace(study.settings, ball=ball, divergence=divergence.name))
    study = study if freedom is None else study.with_student_truth(freedom)
    variants = [
        f"{method}/{mixture}" if METHODS[method].uses_ball and mixtures != ["point"] else method
        for method in methods
        for mixture in mixtures
    ]
    reasons = {variant: unsuited(study, variant) for variant in variants}
    line = _in_a_line(name, study, ball, divergence, freedom)
    about.caption(line)
    text.warnings(dict.fromkeys(f"Left out. {reason}" for reason in reasons.values() if reason))
    variants = [variant for variant, reason in reasons.items() if not reason]
    made_from = line, variants, study.settings, state.workspace().setup if own else None
    return TrialsAsked(study, variants, trials, line, made_from)


def _in_address(draw: Callable[..., Any], key: str, held: Any, store: Callable[[Any], None], usual: Any) -> Any:
    """A link holds a control's labels. Released ones have the command line's names, so a hidden twin keeps those."""
    with st.container(key=f"_hidden_{key}"):
        return binding.tied(draw, key, held, store, usual)


def _problem(place: Any) -> str:
    def store(name: str) -> None:
        setting.choose(own=name == OWN, study=None if name == OWN else name)

    def start_afresh(name: str) -> None:
        store(name)
        setting.choose(rows=None, variables=None, student_t=None)

    usual = next(iter(PROBLEMS))
    held = OWN if setting.is_own() else setting.chosen("study", usual)
    name = _in_address(partial(st.selectbox, "study", list(PROBLEMS)), "study", held, store, usual)
    meaning = "The paper's problems bring their own data and family. The last two take the family in the sidebar."
    place.selectbox(
        "Problem",
        list(PROBLEMS),
        format_func=PROBLEMS.__getitem__,
        help=meaning,
        **binding.mirror("_study", name, start_afresh),
    )
    return name


def _methods(place: Any) -> list[str]:
    def store(names: list[str]) -> None:
        setting.choose(methods=names)

    twin = partial(st.multiselect, "methods", list(METHODS), USUAL_METHODS)
    names = _in_address(twin, "methods", setting.chosen("methods", USUAL_METHODS), store, USUAL_METHODS)
    shown = binding.mirror("_methods_compared", names, store)
    place.multiselect(
        "Methods to compare", list(METHODS), format_func=lambda name: METHODS[name].title, wrap=True, **shown
    )
    return names


def _size(place: Any, label: str, key: str, name: str, least: int, most: int, *, disabled: bool = False) -> int | None:
    box = partial(place.number_input, label, least, most, None, placeholder="As in the problem", disabled=disabled)
    held = setting.chosen(name)
    return binding.tied(box, key, held and min(held, most), lambda new: setting.choose(**{name: new}), None)


def _fat_tails(place: Any) -> float | None:
    meaning = "Draw the data from Student's t, with the same mean and spread. 3 is very fat; 30 is nearly Gaussian."
    label, hint = "Fat-tailed truth: degrees of freedom", "The family is right"
    box = partial(place.number_input, label, 2.5, 100.0, None, 1.0, "%g", placeholder=hint, help=meaning)
    return binding.tied(box, "student_t", setting.chosen("student_t"), lambda new: setting.choose(student_t=new), None)


def _study(name: str, rows: int | None, variables: int | None) -> Study:
    settings = replace(state.settings(), **DEFAULT_BALL)
    if name == OWN:
        return own_study(state.model(), state.sample(), settings, rows)
    if name == WORKSHOP:
        return Chain(rows or 30, replace(settings, family=setting.drawn_family(own=False).name)).study
    study = state.remembered(
        "study", (name, rows, variables), lambda: published_study(name, variables=variables, rows=rows)
    )
    levels = {level: getattr(settings, level) for level in ("epsilon", "alpha", "beta", "seed")}
    return study.with_settings(replace(study.settings, **levels))


def _in_a_line(name: str, study: Study, ball: str, divergence: Any, freedom: float | None) -> str:
    settings = study.settings
    data = state.workspace().name if name == OWN else PROBLEMS[name]
    line = setting.in_a_line(data, settings.family, ball, divergence, rows=study.rows, decisions=study.program.size)
    truth = "" if freedom is None else f" · **the truth is fat-tailed** (Student's t, {freedom:g} degrees of freedom)"
    levels = f"ε = {percent(settings.epsilon)}, α = {percent(settings.alpha)}, β = {percent(settings.beta)}"
    return f"{line} · {levels}, seed {settings.seed}{truth}"


def _set_up(title: str | None) -> None:
    if preset := _PRESETS.get(title or ""):
        state.change_settings(epsilon=preset.epsilon, alpha=Settings.alpha, beta=preset.beta)
        setting.choose(own=False, study=preset.study_name, methods=list(preset.printed), rows=preset.rows)
        setting.choose(variables=preset.variables, student_t=None, ball=None, divergence=None, mixtures=None)
