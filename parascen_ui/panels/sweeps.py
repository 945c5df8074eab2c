"""What if: curves and the comparison of methods."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
import streamlit as st

from parascen_core.methods import METHODS
from parascen_core.phrases import confidence, percent
from parascen_core.studies.sweeps import Point, Stop, Sweep
from parascen_ui import jobs, state, text, widgets
from parascen_ui.figures import style
from parascen_ui.figures import what_if as figures
from parascen_ui.panels import question
from parascen_ui.terms import Terms


class Curve(NamedTuple):
    stops: Callable[[Sweep], list[Stop]]
    axis: figures.Axis
    introduction: str


CURVES = {
    "Risk": Curve(
        Sweep.over_risk,
        figures.Axis("Allowed risk, ε", shares=True, logarithmic=True),
        "What does it cost to fail less often?",
    ),
    "Confidence": Curve(
        Sweep.over_confidence,
        figures.Axis("Confidence, 1 − α − β", shares=True, logarithmic=False),
        "What does it cost to be surer of the promise?",
    ),
    "More data": Curve(
        Sweep.over_rows,
        figures.Axis("Rows of data, n (projected)", shares=False, logarithmic=True),
        "Is more data worth collecting? This is **a projection from the fit**: it supposes that other rows would look "
        "just like yours. Real rows would also move the fit.",
    ),
}


def _follow(name: str, stops_of: Callable[[Sweep], list[Stop]], noun: str, draw: Callable[[list[Point]], None]) -> None:
    sweep = Sweep(state.model(), state.sample(), state.settings())
    stops = stops_of(sweep)
    jobs.keep_current(
        "sweep", (name, state.workspace()), len(stops), lambda run: sweep.points(stops, run.progress), noun, draw
    )


def curve(name: str) -> None:
    chosen, terms = CURVES[name], Terms.of(question.template())
    names, method = [variable.shown for variable in state.model().variables], state.settings().method
    st.markdown(chosen.introduction)

    def draw(found: list[Point]) -> None:
        points = sorted(found, key=lambda each: float(each.at))
        left, right = st.columns(2)
        with left:
            how_to_read = "Each dot is a full solve on the same random numbers; the ring is your current setting."
            widgets.chart(figures.objective_curve(points, chosen.axis, terms, method), how_to_read, "_objective_curve")
        with right:
            which = f", for the {len(style.SERIES)} largest items" if len(names) > len(style.SERIES) else ""
            widgets.chart(
                figures.decision_curves(points, names, chosen.axis, terms),
                f"How the plan itself changes{which}.",
                "_decision_curves",
            )
        if failed := [each for each in points if each.objective is None]:
            st.caption(f"{len(failed)} of these settings give no decision. {text.plain(failed[-1].reason)}")

    _follow(name, chosen.stops, "points", draw)


def methods() -> None:
    terms = Terms.of(question.template())
    st.markdown("What would another method give, on the same data and at the same risk?")

    def draw(points: list[Point]) -> None:
        widgets.chart(
            figures.method_bars(points, terms),
            "A better objective may come with a weaker promise: read the table too.",
            "_methods",
        )
        st.table(pd.DataFrame([_row(each, terms) for each in points]), hide_index=True)
        text.bullets(_why_not(each) for each in points if each.reason)
        st.info(
            "Choose the method before looking. Each can be unlucky in its own way, and the best-looking answer is the "
            "likeliest to be an unlucky one, so picking it afterwards weakens the promise."
        )

    _follow("Methods", Sweep.over_methods, "methods", draw)


def _why_not(point: Point) -> str:
    names_it = point.reason.startswith(f"The method '{point.at}'")
    return point.reason if names_it else f"{METHODS[str(point.at)].title}: {point.reason}"


def _row(point: Point, terms: Terms) -> dict[str, str]:
    guarantee = point.guarantee
    promised = guarantee is not None and guarantee.confidence is not None
    return {
        "Method": METHODS[str(point.at)].title,
        terms.objective: point.status if point.objective is None else terms.amount(point.objective),
        "Guarantee": guarantee.kind.value if guarantee else "–",
        "Risk promised": percent(guarantee.epsilon) if guarantee and promised else "–",
        "Confidence": confidence(guarantee.confidence) if guarantee and guarantee.confidence else "–",
        "Scenarios, N": f"{point.scenarios:,}" if point.scenarios else "–",
        "Time": f"{point.seconds:.2f} s" if point.seconds >= 0.01 else "under 0.01 s",
    }
