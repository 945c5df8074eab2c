"""The Uncertainty ball page: the exact calibration beside the asymptotic one."""

import streamlit as st

from parascen_core.lessons.calibrations import compare_calibrations
from parascen_core.phrases import figure, percent
from parascen_core.watch import Watch
from parascen_ui import widgets
from parascen_ui.lessons import ball_figures
from parascen_ui.lessons.ball_setup import Lesson


def exact_calibration(lesson: Lesson) -> None:
    epsilon, alpha = lesson.settings.epsilon, lesson.settings.alpha
    st.markdown(
        f"To keep the true risk under ε = {percent(epsilon)}, a plan must aim for a smaller risk δ on simulated "
        "scenarios. The published method gets δ from its ball. **Certified**, Solve's default, needs no ball: it "
        "simulates how wrong a fit from this many rows can be, and reads δ from that."
    )
    with widgets.progress() as report:
        found = compare_calibrations(
            lesson.sample, lesson.repeats(), lesson.divergence, epsilon, alpha, Watch(progress=report)
        )
    confidence = percent(1 - alpha)
    kind = "exact: δ is small enough in at least" if found.is_exact else "approximate: δ is small enough in about"
    enlarged = f"approximate: sized by simulation to hold it in {confidence}"
    if found.enlarged_delta == 0:
        enlarged = f"none: no ball that holds it in {confidence} leaves any risk to aim for"
    routes = {
        "Published ball": (
            found.published_delta,
            f"asymptotic: the ball held the truth in {found.published_coverage:.1%} of simulated samples",
        ),
        "Ball, enlarged": (found.enlarged_delta, enlarged),
        "Certified": (found.calibrated_delta, f"{kind} {confidence} of samples"),
    }
    shown = {name: (delta, basis) for name, (delta, basis) in routes.items() if delta is not None}
    widgets.chart(
        ball_figures.levels(list(shown), [delta for delta, _ in shown.values()], epsilon),
        "A longer bar needs fewer scenarios, but is worth only as much as its confidence.",
        "levels",
    )
    st.table({"Calibration": list(shown), "Its confidence is": [basis for _, basis in shown.values()]}, hide_index=True)
    note = "Each δ protects any kind of constraint. Certified may draw from a law a little wider than the fit."
    if found.half_space_margin is not None:
        margin, known = figure(found.half_space_margin, 3), figure(found.known_margin, 3)
        note += (
            f" For one linear constraint it needs no scenarios at all: a margin of κ = {margin} standard deviations "
            f"is enough, where knowing the truth would need {known}."
        )
    st.caption(note)
