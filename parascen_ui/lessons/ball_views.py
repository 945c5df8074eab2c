"""The Uncertainty ball page: one sample's ball, and the densities that it allows."""

import streamlit as st

from parascen_core.calibration.ball import ball_radius
from parascen_core.errors import LimitError
from parascen_core.families.support import Support
from parascen_core.lessons.band import density_band
from parascen_core.lessons.coverage import ball_holds
from parascen_core.lessons.outlines import ball_outlines
from parascen_core.phrases import counted, percent
from parascen_ui import text, widgets
from parascen_ui.lessons import ball_figures, controls
from parascen_ui.lessons.ball_setup import Lesson
from parascen_ui.lessons.drawing import number

MOST_PARAMETERS = 6_000  # for a menu


def the_ball(lesson: Lesson) -> None:
    sample, settings = lesson.sample, lesson.settings
    if sample.parameters > MOST_PARAMETERS:
        raise LimitError(f"There are {sample.parameters:,} parameters, too many to choose from. Use fewer columns.")
    outcome = ""
    if sample.truth is not None:
        holds = ball_holds(sample, sample.truth, lesson.divergence, lesson.squared)
        outcome = f"For this made-up sample it **{'does' if holds else 'does not'}**."
    st.markdown(
        f"{counted(sample.rows, 'row')} cannot pin down the {counted(sample.parameters, 'parameter')} (D) of this "
        f"{sample.family.adjective} law, or distribution. So the method guards against every law in a **ball** around "
        f"the estimate, of radius λ&nbsp;=&nbsp;{number(ball_radius(lesson.squared, lesson.divergence))}. It is meant "
        f"to hold the truth {percent(1 - settings.alpha)} of the time. {outcome}"
    )
    text.warnings(lesson.warnings)
    left, right = st.columns(2, gap="large")
    with left:
        _outlines(lesson)
    with right:
        _band(lesson)


def _outlines(lesson: Lesson) -> None:
    sample = lesson.sample
    labels = sample.fit.parameter_labels(sample.names)
    places = {name: index for index, name in enumerate(labels)}
    picture, (across, up) = st.container(), st.columns(2)
    with across:
        chosen = [controls.choice("Parameter across", places, "across")]
    if len(labels) > 1:
        with up:
            chosen.append(controls.choice("Parameter up", places, "up", default=1))
    chosen = list(dict.fromkeys(chosen))
    shapes = ball_outlines(sample.family, sample.fit, tuple(chosen), lesson.divergence, lesson.squared)
    truth = None if sample.truth is None else sample.truth.parameters[chosen]
    reading = "Every point inside is a law that the data leave plausible. "
    if hidden := len(labels) - len(chosen):
        reading += f"This is a **slice**, with {counted(hidden, 'other parameter')} held at the estimate. "
        if shapes.casts_wider_shadow and len(chosen) == 2:
            reading += "The dotted **shadow** lets them move too. "
        if truth is not None:
            reading += "The truth differs in those as well, so the star alone does not settle whether it is inside."
    else:
        reading += "This is the whole ball, neither a slice nor a shadow."
    if shapes.cut_off:
        reading += " The divergence ball goes on beyond what is drawn."
    drawn = ball_figures.outlines(shapes, [labels[index] for index in chosen], truth, sample.rows)
    with picture:
        widgets.chart(drawn, reading, "outlines")


def _band(lesson: Lesson) -> None:
    sample, epsilon = lesson.sample, lesson.settings.epsilon
    picture, (first, second) = st.container(), st.columns(2)
    with first:
        column = controls.column(sample.names)
    with second:
        ball = controls.ball("ball")
    family, values = sample.family, sample.values[:, column]
    band = density_band(family, sample.fit.column(column), values, ball, lesson.divergence, lesson.squared, epsilon)
    colour, counts = ball_figures.BALL_COLOURS[ball], family.support is Support.COUNT
    reading = (
        f"Every law in the ball has its curve inside the band. The level passed only {percent(epsilon)} of the time is "
        f"{number(band.fitted_limit, 4)} for the best fit, but could be as high as {number(band.highest_limit, 4)}."
    )
    if band.is_partial:
        reading = "The ball is so large that it holds extreme laws which cannot be drawn; the band shows the rest."
    with picture:
        widgets.chart(ball_figures.band(band, values, sample.names[column], colour, counts=counts), reading, "band")
