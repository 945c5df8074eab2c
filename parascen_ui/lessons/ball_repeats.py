"""The Uncertainty ball page: how often the ball really holds the truth."""

import math

import streamlit as st

from parascen_core.bounds.counts import share_interval
from parascen_core.calibration.ball import ball_radius
from parascen_core.lessons.outlines import repeated_rims
from parascen_core.phrases import counted, percent
from parascen_ui import text, widgets
from parascen_ui.lessons import ball_figures, controls
from parascen_ui.lessons.ball_setup import Lesson
from parascen_ui.lessons.drawing import number

BALLS_DRAWN = 30


def repeat_the_sampling(lesson: Lesson) -> None:
    sample, alpha, repeats = lesson.sample, lesson.settings.alpha, lesson.repeats()
    truth = sample.truth or sample.fit
    st.markdown(
        f"{'Here the truth is known' if sample.truth else 'Suppose that your fit were the truth'}. We drew "
        f"{repeats.count:,} fresh samples of {counted(sample.rows, 'row')} from it, built a ball from each, and "
        "counted how many hold the truth. In general, the promise needs plenty of rows."
    )
    picker, promised, found, needed = st.columns(4, gap="medium")
    with picker:
        ball = controls.ball("ball")
    caught, honest = repeats.caught(ball, lesson.squared), repeats.honest_radius_squared(ball, alpha)
    low, high = share_interval(int(caught.sum()), repeats.count)
    promised.metric("Promised, 1 − α", percent(1 - alpha))
    found.metric("Really hold the truth", f"{caught.mean():.1%}")
    found.caption(f"{low:.1%} to {high:.1%}, allowing for chance")
    needed.metric("Size that keeps the promise", _size_needed(honest, lesson.squared))
    if honest is not None and math.isfinite(honest):
        symbol, scale = ("r²", 1.0) if ball == "ellipsoid" else ("λ", ball_radius(1, lesson.divergence))
        needed.caption(f"{symbol} ≈ {number(scale * honest)} in place of {number(scale * lesson.squared)}")
    elif honest is not None:
        needed.caption("Too often, the truth is infinitely far from the fit by this measure.")

    left, right = st.columns(2, gap="large")
    with left:
        kept, rims = repeated_rims(sample.family, repeats.fits, BALLS_DRAWN, ball, lesson.divergence, lesson.squared)
        names = [f"{name} of {sample.names[0]}" for name in sample.family.parameter_names]
        reading = f"Each outline is the ball from one of the first {len(rims)} samples."
        if sample.parameters > len(names):
            reading += " These are **shadows**: a ball can cover the truth here, yet miss it in a parameter not shown."
        colour = ball_figures.BALL_COLOURS[ball]
        widgets.chart(ball_figures.many_balls(rims, caught[kept], truth.column(0), names, colour), reading, "balls")
    with right:
        widgets.chart(
            ball_figures.coverage(repeats, lesson.squared, alpha),
            "The dots are the published balls; a ball keeps its promise where its curve reaches the grey line.",
            "coverage",
        )
    if ball == "divergence":
        text.warnings(lesson.warnings)


def _size_needed(honest: float | None, squared: float) -> str:
    if honest is None:
        return "too rare to tell"
    return f"{number(honest / squared, 2)} times" if math.isfinite(honest) else "none does"
