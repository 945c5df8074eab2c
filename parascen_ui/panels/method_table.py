"""What if: every method on the same question."""

import pandas as pd
import streamlit as st

from parascen_core.methods import METHODS
from parascen_core.phrases import confidence, figure, risk_text
from parascen_core.studies.sweeps import Point, Sweep
from parascen_ui import state, text, widgets
from parascen_ui.figures import what_if as figures
from parascen_ui.panels import question, sweeps
from parascen_ui.terms import Terms

MOST_NAMED = 4  # items or promises in one row of the table


def draw() -> None:
    if not state.model().promises:
        st.info(sweeps.NO_PROMISE.format("every method gives the same plan"))
        return
    terms, names = question.terms(), [variable.shown for variable in state.model().variables]
    has_total = terms.shows_objective or len(names) == 1
    st.markdown("What would another method give, on the same data and at the same risk?")

    def show(points: list[Point]) -> None:
        if has_total:
            how_to_read = "A better objective may come with a weaker promise: read the table too."
            widgets.chart(figures.method_bars(points, terms), how_to_read, "_methods")
        rows = [_row(each, _total(each, terms) if has_total else _levels(each, names)) for each in points]
        st.table(pd.DataFrame(rows), hide_index=True)
        text.bullets(_why_not(each) for each in points if each.reason)
        st.info(
            "Choose the method before looking. Each can be unlucky in its own way, and the best-looking answer is the "
            "likeliest to be an unlucky one, so picking it afterwards weakens the promise."
        )

    sweeps.follow("methods", Sweep.over_methods, "methods", show)


def _why_not(point: Point) -> str:
    names_it = point.reason.startswith(f"The method '{point.at}'")
    return point.reason if names_it else f"{METHODS[str(point.at)].title}: {point.reason}"


def _total(point: Point, terms: Terms) -> dict[str, str]:
    return {terms.objective: point.status if point.objective is None else terms.amount(point.objective)}


def _levels(point: Point, names: list[str]) -> dict[str, str]:
    """Where the items cannot be added up, the first few stand for the plan."""
    headings = [f"For {text.plain(name)}" for name in names[:MOST_NAMED]]
    if point.decision is None:
        return dict.fromkeys(headings, "–") | {headings[0]: point.status}
    return dict(zip(headings, map(figure, point.decision), strict=False))


def _row(point: Point, plan: dict[str, str]) -> dict[str, str]:
    guarantee = point.guarantee
    sureness = None if guarantee is None or point.refuted else guarantee.confidence
    return {
        "Method": METHODS[str(point.at)].title,
        **plan,
        "Guarantee": "none: your rows refute it" if point.refuted else guarantee.kind.value if guarantee else "–",
        "Risk promised": "–" if sureness is None else _risks(point),
        "Confidence": "–" if sureness is None else confidence(sureness),
        "Scenarios, N": f"{point.scenarios:,}" if point.scenarios else "–",
        "Time": f"{point.seconds:.2f} s" if point.seconds >= 0.01 else "under 0.01 s",
    }


def _risks(point: Point) -> str:
    risks = {name: guarantee.epsilon for name, guarantee in point.promises.items()}
    largest = risk_text(max(risks.values()))
    if len(set(risks.values())) == 1:
        return largest + " each" * (len(risks) > 1)
    if len(risks) > MOST_NAMED:
        return f"at most {largest} each"
    return text.plain(", ".join(f"{name}: {risk_text(risk)}" for name, risk in risks.items()))
