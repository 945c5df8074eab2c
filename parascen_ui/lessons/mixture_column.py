"""The Mixtures page: the same comparison on one column of any family."""

import math
from dataclasses import replace

import streamlit as st

from parascen_core.lessons.column_mixtures import compare_on_column
from parascen_core.lessons.example_fit import example_column
from parascen_core.phrases import counted
from parascen_ui import state, widgets
from parascen_ui.lessons import controls, mixture_figures, mixture_scores, source
from parascen_ui.lessons.drawing import axis_title, number

_BEST = {"point": "the point", "sphere": "a sphere of radius {}", "gaussian": "a Gaussian of variance {}"}


def other_families() -> None:
    switch, size, kind = st.container(border=True).columns([1, 2, 1], gap="medium", vertical_alignment="center")
    with switch:
        own = source.uses_own_data()
    with kind:
        settings = replace(state.settings(), ball=controls.ball("one_ball", "ellipsoid"))
    family = source.drawn_family(own)
    if own:
        sample = source.own_sample(family)
        with size:
            column = controls.column(sample.names)
        theta, name, rows = sample.fit.column(column), sample.names[column], sample.rows
    else:
        with size:
            theta, name, rows = example_column(family), "Outcome", controls.rows(controls.ROWS, 20, "one_n")

    st.markdown(
        f"The same mixtures for one decision about **one column**, taken to be {family.adjective} "
        f"({counted(len(family.parameter_names), 'parameter')}); choose the family in the sidebar. Mixing does not "
        "always help here, and Solve offers it only for a Gaussian with known covariance."
    )
    found = compare_on_column(family, theta, rows, 1, settings)
    mixture_scores.bars(found.scores)
    if any(math.isinf(score.d_data) for score in found.scores):
        st.info(
            "**Infinite** means that the ball holds a law whose tail is too heavy for those scenarios to stand in for "
            "it, or so nearly that the mismatch cannot be computed. Try more rows, or the divergence ball."
        )
    best = _BEST[found.best_shape].format(number(found.best_spread))
    widgets.chart(
        mixture_figures.tails(found.x, found.densities, axis_title(name)),
        f"The log scale shows how the tails differ. Best, among the point, spheres and Gaussians, is {best}.",
        "tails",
    )
    mixture_scores.table(found.scores)
    st.caption("These use the divergence bound. With a single decision, Extended FAST saves no scenarios.")
