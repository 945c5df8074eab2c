"""The generators' scores, as bars and as a table."""

from collections.abc import Callable, Sequence

import streamlit as st

from parascen_core.lessons.mixtures import Score
from parascen_core.lessons.paper_mixtures import PaperTable
from parascen_ui import widgets
from parascen_ui.lessons.drawing import number, scenarios
from parascen_ui.lessons.mixture_figures import GENERATORS, score_bars

_USUAL_DIGITS = 4  # beside the paper, numbers are written as it writes them


def _mismatch(value: float, digits: int) -> str:
    if value == float("inf"):
        return "infinite"
    return f"{value:.4f}" if digits > _USUAL_DIGITS else number(value, digits)


def _risk(delta: float, digits: int) -> str:
    return number(delta, digits) if digits > _USUAL_DIGITS else f"{number(100 * delta, digits)}%"


# Field of a score: its title, its format given a number of digits, and how to read it.
MEASURES: dict[str, tuple[str, Callable[[float, int], str], str]] = {
    "d_data": (
        "Worst mismatch, D_data",
        _mismatch,
        "How unlike the scenarios a law in the ball can be: less is better.",
    ),
    "delta": ("Risk to aim for, δ", _risk, "The risk that the plan may take on the scenarios: more is easier."),
    "so_scenarios": ("Scenarios, Extended SO", lambda count, _: scenarios(count), "Fewer scenarios solve faster."),
    "fast_scenarios": (
        "Scenarios, Extended FAST",
        lambda count, _: scenarios(count),
        "The two-stage method needs fewer still.",
    ),
    "safety_factor": (
        "Safety factor",
        lambda factor, _: number(factor) if factor < float("inf") else "none",
        "The margin that the plan keeps, in standard deviations: more is costlier.",
    ),
}


def bars(scores: Sequence[Score]) -> None:
    places = [*st.columns(3, gap="medium"), *st.columns(3, gap="medium")]
    for place, (field, (title, written, reading)) in zip(places, MEASURES.items(), strict=False):
        values = {score.generator: getattr(score, field) for score in scores}
        labels = [written(value, 3) for value in values.values()]
        with place:
            widgets.chart(score_bars(title.replace("D_data", "D<sub>data</sub>"), values, labels), reading, field)
    places[-1].info(
        "**Fewer scenarios is not a better plan.** A wider mixture raises δ, but its scenarios also reach further out, "
        "so check the safety factor too."
    )


def table(scores: Sequence[Score], paper: PaperTable | None = None) -> None:
    """Where the paper printed this setting, each of its lines goes under ours."""
    lines = []
    digits = _USUAL_DIGITS + bool(paper)
    for score in scores:
        cells = [written(getattr(score, field), digits) for field, (_, written, _) in MEASURES.items()]
        lines.append([f"**{GENERATORS[score.generator].title}**", *cells])
        if paper and (printed := paper.printed.get(score.generator)):
            cells = [written(value, digits) for value, (_, written, _) in zip(printed, MEASURES.values(), strict=False)]
            lines.append([*(f":gray[{cell}]" for cell in (f"published, {paper.name}", *cells)), ""])
    titles = ["Mixture", *(title for title, _, _ in MEASURES.values())]
    st.table(dict(zip(titles, map(list, zip(*lines, strict=True)), strict=True)), hide_index=True)
    if paper:
        st.caption("Grey lines are as printed by Lam and Li. They round FAST's count to the nearest; we round it up.")
