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


def _count(count: float, digits: int) -> str:
    return scenarios(count)


def _margin(factor: float, digits: int) -> str:
    return number(factor) if factor < float("inf") else "none"


# By field of a score: the title, which way is better, and how to write a value to so many digits.
MEASURES: dict[str, tuple[str, str, Callable[[float, int], str]]] = {
    "d_data": ("Worst mismatch, D_data", "less is better", _mismatch),
    "delta": ("Risk to aim for, δ", "more is easier", _risk),
    "so_scenarios": ("Scenarios, SO", "fewer are faster", _count),
    "fast_scenarios": ("Scenarios, FAST", "fewer are faster", _count),
    "safety_factor": ("Safety factor", "more is costlier", _margin),
}


def bars(scores: Sequence[Score]) -> None:
    measures = {}
    for field, (title, better, written) in MEASURES.items():
        values = [getattr(score, field) for score in scores]
        heading = f"<b>{title.replace('Worst mismatch, D_data', 'Mismatch, D<sub>data</sub>')}</b><br>{better}"
        measures[heading] = values, [written(value, 3) for value in values]
    widgets.chart(
        score_bars([score.generator for score in scores], measures),
        "Read left to right: the less the scenarios differ from the worst law in the ball, the more risk the plan may "
        "take on them, and the fewer that Extended SO or its two-stage form, Extended FAST, must draw. **Fewer is not "
        "always a better plan**: wider scenarios can raise the safety factor, the margin kept in standard deviations.",
        "scores",
    )


def table(scores: Sequence[Score], paper: PaperTable | None = None) -> None:
    """Where the paper printed this setting, each of its lines goes under ours."""
    lines = []
    digits = _USUAL_DIGITS + bool(paper)
    for score in scores:
        cells = [written(getattr(score, field), digits) for field, (_, _, written) in MEASURES.items()]
        lines.append([f"**{GENERATORS[score.generator].title}**", *cells])
        if paper and (printed := paper.printed.get(score.generator)):
            cells = [written(value, digits) for value, (_, _, written) in zip(printed, MEASURES.values(), strict=False)]
            lines.append([*(f":gray[{cell}]" for cell in (f"published, {paper.name}", *cells)), ""])
    titles = ["Mixture", *(title for title, _, _ in MEASURES.values())]
    st.table(dict(zip(titles, map(list, zip(*lines, strict=True)), strict=True)), hide_index=True)
    if paper:
        st.caption("Grey lines are as printed by Lam and Li. They round FAST's count to the nearest; we round it up.")
