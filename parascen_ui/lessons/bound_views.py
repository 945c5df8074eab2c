"""The Bounding functions page's three views."""

from dataclasses import replace

import streamlit as st

from parascen_core.lessons import Divergence, scenario_count
from parascen_core.lessons.bounding import (
    EXAMPLE_SHAPES,
    count_curves,
    example_generator,
    scenario_counts,
    worst_by_mean,
    worst_event,
)
from parascen_core.phrases import counted, percent
from parascen_ui import binding, state, widgets
from parascen_ui.lessons import bound_figures, controls, setting
from parascen_ui.lessons.drawing import number, scenarios
from parascen_ui.lessons.mixture_figures import GENERATORS

_GUARDS_AGAINST = {
    "cauchy-schwarz": "the same laws as the next, by a simpler formula; their curves nearly coincide",
    "divergence": "any law in the ball, whatever its shape (the default)",
    "neyman-pearson": "only a Gaussian with known covariance whose mean has moved",
}
_METHODS = {"Extended SO": 0, "Extended FAST": 1}  # columns of `scenario_counts`
_EXAMPLE_TITLES = dict(zip(EXAMPLE_SHAPES, ("The fit", "Wider Gaussian", "Two humps"), strict=True))


def _setting() -> tuple[setting.Size, str, Divergence]:
    with st.container(border=True, gap="xsmall"):
        size = setting.size("", 80)
        line, kind, distance = st.columns([2, 1, 1], gap="medium", vertical_alignment="bottom")
        with kind:
            ball = setting.ball(size.own, "bound_ball")
        with distance:
            divergence = setting.divergence(size.own, "bound_phi")
        sizes = {"rows": size.rows, "parameters": size.parameters, "decisions": size.variables}
        line.caption(setting.in_a_line(size.own, size.family, ball, divergence, **sizes))
    return size, ball, divergence


def shrinking_the_risk() -> None:
    size, ball, divergence = _setting()
    settings = replace(state.settings(), epsilon=size.epsilon)
    picture, words = st.columns([2, 1], gap="large")
    with words:
        bounds = size.bounds(ball, divergence)
        default = next(bound for bound in bounds if bound.name == "divergence")
        delta, allowed = default.level(settings.epsilon), percent(settings.epsilon)
        st.markdown(
            f"The fit is not the truth. A plan that fails {allowed} of the time on scenarios from the fit could really "
            f"fail **{percent(default.worst(settings.epsilon))}** of the time, under some law in the ball."
        )
        if delta:
            st.metric("So aim for a risk of δ", f"{number(100 * delta)}%")
            st.caption(f"The allowed {allowed} is {number(settings.epsilon / delta, 2)} times that.")
        else:
            st.warning(
                "No δ is small enough: this ball holds laws that give more than ε to outcomes that the fit all but "
                "rules out. Add rows, or use the divergence ball with chi-square."
            )
    with picture:
        widgets.chart(
            bound_figures.worst_against_level(bounds, settings.epsilon),
            "Follow the dashed line of allowed risk to a curve, then drop down to read the δ that this bound demands.",
            "bounds",
        )
    levels = [bound.level(settings.epsilon) for bound in bounds]
    table = {
        "Bound": [bound_figures.BOUNDS[bound.name][0] for bound in bounds],
        "Guards against": [_GUARDS_AGAINST[bound.name] for bound in bounds],
        "Risk to aim for, δ": [f"{number(100 * level)}%" for level in levels],
        "Scenarios, N": [scenarios(scenario_counts(level, settings.beta, size.variables)[0]) for level in levels],
    }
    st.table(table, hide_index=True)


def the_worst_event() -> None:
    st.markdown(
        "Scenarios come from one law, and the truth is a bell curve whose mean may be off. Of all the events that are "
        "rare among the scenarios, which is the most likely in truth? This is Example 1 of Lam and Li."
    )
    with st.container(border=True):
        first, second, third = st.columns(3, gap="medium")
        with first:
            shape = controls.choice("Scenarios come from, P₀", {v: k for k, v in _EXAMPLE_TITLES.items()}, "from")
        meaning = "As a share of the way from the estimate to the edge of the ball."
        share = second.slider("Where the truth is, θ/ρ", -1.0, 1.0, 1.0, 0.05, help=meaning, **binding.linked("truth"))
        delta = third.slider("Risk among scenarios, δ", 0.5, 30.0, 5.0, 0.5, "%g%%", **binding.linked("delta")) / 100
        first, second = st.expander("More settings").columns(2, gap="medium")
        meaning = "How far the true mean may be from the estimate, in standard deviations."
        reach = first.slider("Radius of the ball, ρ", 0.1, 2.5, 1.0, 0.1, help=meaning, **binding.linked("reach"))
        meaning = "How far the two wider laws move each scenario's mean, in standard deviations."
        spread = second.slider("Spread of the mixture", 0.1, 2.5, 1.0, 0.1, help=meaning, **binding.linked("spread"))

    results = {each: worst_by_mean(example_generator(each, spread), reach, delta) for each in EXAMPLE_SHAPES}
    now = worst_event(example_generator(shape, spread), share * reach, delta)
    left, right = st.columns(2, gap="large")
    with left:
        widgets.chart(
            bound_figures.event(now, delta, GENERATORS[shape].colour),
            f"The shaded event holds {percent(delta)} of the scenarios, but {percent(now.probability)} of the truth.",
            "event",
        )
    with right:
        curves = {
            f"{_EXAMPLE_TITLES[each]}: M = {worst.probability:.2%}": (
                means,
                probabilities,
                GENERATORS[each].colour,
                GENERATORS[each].dash,
            )
            for each, (means, probabilities, worst) in results.items()
        }
        widgets.chart(
            bound_figures.worst_against_mean(curves, now, delta),
            "A curve's highest point is its bound, M, and lower is better; the dot is the picture on the left.",
            "worst",
        )
    if (reach, spread, delta) == (1, 1, 0.05):
        st.caption("In this setting the paper prints M = 25.95%, 11.60% and 9.95%.")


def scenarios_and_rows() -> None:
    size, ball, divergence = _setting()
    settings = replace(state.settings(), epsilon=size.epsilon)
    picture, words = st.columns([2, 1], gap="large")
    with words:
        meaning = "Extended FAST draws fewer scenarios, for a more cautious plan."
        method = controls.choice("Method", _METHODS, "counting", meaning)
        at_now = {
            bound.name: scenario_counts(bound.level(settings.epsilon), settings.beta, size.variables)[method]
            for bound in size.bounds(ball, divergence)
        }
        classical = scenario_count(settings.epsilon, settings.beta, size.variables)
        st.metric(f"Scenarios to simulate from {counted(size.rows, 'row')}", scenarios(at_now["divergence"]))
        st.markdown(
            f"Using the rows themselves as scenarios would take **{classical:,} real rows**. Fitting a family swaps "
            "scarce rows for simulated scenarios, which cost almost nothing."
        )
    with picture:
        levels = settings.epsilon, settings.alpha, settings.beta
        rows, counts = count_curves(
            size.parameters,
            size.variables,
            *levels,
            divergence,
            setting.MANY_ROWS[-1],
            size.ellipsoid(ball, divergence),
        )
        widgets.chart(
            bound_figures.counts_against_rows(
                rows, {name: pairs[:, method] for name, pairs in counts.items()}, classical, size.rows, at_now
            ),
            "Fewer rows must be paid for with more scenarios; where a curve stops, no number is enough. "
            "Neyman-Pearson holds only for a Gaussian mean with known covariance.",
            "counts",
        )
