"""The controls that every view of the Uncertainty ball page shares."""

from dataclasses import dataclass

import streamlit as st

from parascen_core.bounds.divergences import Divergence
from parascen_core.calibration.asymptotic import coverage_warning
from parascen_core.calibration.ball import radius_squared
from parascen_core.lessons.coverage import Repeats, repeat_sampling
from parascen_core.lessons.example_fit import FittedSample, made_up_sample
from parascen_core.settings import Settings
from parascen_ui import state
from parascen_ui.lessons import controls, source


@dataclass(frozen=True)
class Lesson:
    sample: FittedSample
    divergence: Divergence
    settings: Settings

    @property
    def squared(self) -> float:
        return radius_squared(self.sample.parameters, self.sample.rows, self.settings.alpha)

    def repeats(self) -> Repeats:
        return repeat_sampling(self.sample, self.divergence, self.settings.seed)

    @property
    def warnings(self) -> list[str]:
        warning = coverage_warning(self.sample.family, Settings(divergence=self.divergence.name))
        return [warning] if warning else []


def choose_lesson() -> Lesson:
    settings = state.settings()
    with st.container(border=True):
        switch, size, distance = st.columns([1, 2, 1], gap="medium", vertical_alignment="center")
        with switch:
            own = source.uses_own_data()
        with distance:
            divergence = controls.divergence("phi")
        if own:
            with size:
                source.describe_own_data()
        else:
            left, right = size.columns(2, gap="medium")
            with left:
                rows = controls.rows(controls.ROWS, 30, "rows")
            with right:
                meaning = "How many uncertain quantities there are. Each adds parameters to estimate."
                columns = controls.steps("Columns, k", controls.SIZES[:11], 1, "cols", meaning)
    family = source.drawn_family(own)
    if own:
        return Lesson(source.own_sample(family), divergence, settings)
    sample = made_up_sample(family, rows, columns, settings.seed)
    if sample.rows > rows:
        st.info(f"This family needs {sample.rows} rows to fit {columns} columns, so {sample.rows} are used.")
    return Lesson(sample, divergence, settings)
