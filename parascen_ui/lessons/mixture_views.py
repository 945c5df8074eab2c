"""The Mixtures page's views."""

import math

import numpy as np
import streamlit as st

from parascen_core.generators.mixture import SHAPES, Cloud, Mixture
from parascen_core.lessons.mixtures import COMPARED
from parascen_core.lessons.paper_mixtures import matching_table
from parascen_core.phrases import percent
from parascen_ui import widgets
from parascen_ui.lessons import controls, mixture_figures, mixture_scores, mixture_setup
from parascen_ui.lessons.drawing import number
from parascen_ui.lessons.mixture_figures import GENERATORS

PICTURE_DRAWS = 80


def side_by_side() -> None:
    comparison = mixture_setup.choose_comparison()
    scores = [comparison.score(generator) for generator in COMPARED]
    point, best = scores[0].so_scenarios, scores[-1].so_scenarios
    gain = f"Here the best mixture needs **{number(best)}** scenarios in place of **{number(point)}**. "
    st.markdown(
        "Scenarios need not all come from the best fit. Giving each a slightly different mean makes them resemble "
        f"every law in the ball, not only its centre. {gain if best < point < math.inf else ''}These figures are for "
        "a Gaussian with known covariance."
    )
    mixture_scores.bars(scores)
    mixture_scores.table(scores, matching_table(comparison))
    mixture_setup.send_to_solve(comparison)


def pictures() -> None:
    comparison = mixture_setup.choose_comparison()
    flattened = f"The {comparison.dimension} dimensions are laid flat, keeping each dot's distance from the estimate."
    best = _described(comparison.mixture("best"))
    st.markdown(
        "A scenario is drawn in two steps: first a mean from the mixture μ, then an outcome around that mean. The "
        "**point** never moves the mean, the **sphere** puts it on the edge of the ball, and the **Gaussian** moves it "
        f"by a typical estimation error. The **best** mixture, found by search, puts the means {best}."
    )
    widgets.chart(
        mixture_figures.means({name: comparison.picture(name, PICTURE_DRAWS) for name in COMPARED}, comparison.reach),
        "Each dot is one scenario's mean, in standard deviations from the estimate, and the grey disc is the ball. "
        + ("With one column, only left and right count." if comparison.dimension == 1 else flattened),
        "means",
    )
    x = np.linspace(-1, 1, 81) * comparison.mixture("best").safety_factor(1e-3)
    widgets.chart(
        mixture_figures.outcomes(x, {name: comparison.generator_density(name, x) for name in COMPARED}),
        "The scenarios that result, along one direction: mixing spreads them wider than the dotted fit.",
        "outcomes",
    )


def _described(mixture: Mixture) -> str:
    phrases = []
    for part, weight in sorted(zip(mixture.parts, mixture.weights, strict=True), key=lambda pair: pair[0].spread):
        share = f" ({percent(weight, 2)} of them)" if len(mixture.parts) > 1 else ""
        place = "in a Gaussian of variance" if isinstance(part, Cloud) else "at radius"
        phrases.append(f"{place} {number(part.spread)}{share}")
    return ", ".join(phrases)


def mismatch() -> None:
    comparison = mixture_setup.choose_comparison()
    st.markdown(
        "Drawing from the fit alone is perfect if the estimate is right, and poor if the truth is at the edge of the "
        "ball. A mixture gives up a little at the centre to gain more at the edge, and only the worst case counts."
    )
    curves = {generator: comparison.chi_square_profile(generator) for generator in COMPARED}
    largest = max(comparison.score(generator).d_data for generator in COMPARED)
    widgets.chart(
        mixture_figures.profiles(curves, comparison.reach, largest),
        "Each dot marks a curve's highest point inside the ball: that is its worst mismatch, D_data.",
        "profiles",
    )


def tuning() -> None:
    comparison = mixture_setup.choose_comparison()
    picker, words = st.columns([1, 3], gap="large", vertical_alignment="bottom")
    with picker:
        shape = controls.choice(
            "Mixture to tune", {GENERATORS[name].title.split(",")[0]: name for name in SHAPES}, "mix_shape"
        )
    words.markdown(
        "Two dials set a mixture: the share of scenarios that use it, and how far it spreads their means. A little "
        f"mixing always helps here: the left curve starts with a slope of **{number(comparison.slope(shape))}**."
    )
    left, right = st.columns(2, gap="large")
    with left:
        widgets.chart(
            mixture_figures.search(comparison.along_blend(shape), shape, "Share of scenarios from the mixture, t"),
            "At the default spread, from none of the scenarios (the point mass) to all; the diamond is the best share.",
            "blend",
        )
    with right:
        dial = "Variance of the means, v" if shape == "gaussian" else "Radius, R, in standard deviations"
        widgets.chart(
            mixture_figures.search(comparison.along_spread(shape), shape, dial, comparison.paper_spread(shape)),
            "Too narrow misses the edge of the ball and too wide wastes scenarios; the diamond is the best spread.",
            "spreads",
        )
