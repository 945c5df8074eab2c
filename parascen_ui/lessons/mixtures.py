"""The views of the lesson on mixtures."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from parascen_core.bounds.divergences import CHI2
from parascen_core.lessons import GAUSSIAN_KNOWN_COVARIANCE, SHAPES, Cloud, Mixture
from parascen_core.lessons.example_fit import example_column
from parascen_core.lessons.mixtures import (
    COMPARED,
    DIMENSION,
    SETTINGS,
    TABLES,
    Comparison,
    PaperTable,
    Score,
    compare_on_column,
    matching_table,
)
from parascen_core.methods import METHODS
from parascen_core.phrases import counted, percent
from parascen_core.settings import DEFAULT_BALL
from parascen_ui import state, widgets
from parascen_ui.examples import example
from parascen_ui.lessons import controls, mixture_figures, setting
from parascen_ui.lessons.bound_figures import BOUNDS
from parascen_ui.lessons.drawing import axis_title, number, scenarios, steady
from parascen_ui.lessons.mixture_figures import GENERATORS, score_bars
from parascen_ui.shell import page_file

VIEW_KEY, FIRST_VIEW = "mix_view", "Side by side"
_BOUNDS = {BOUNDS[name][0]: name for name in ("divergence", "cauchy-schwarz", "neyman-pearson")}

_USUAL_DIGITS = 4  # beside the paper, numbers are written as it writes them

PICTURE_DRAWS = 80

_BEST = {"point": "the point", "sphere": "a sphere of radius {}", "gaussian": "a Gaussian of variance {}"}


def choose_comparison() -> Comparison:
    with st.container(border=True, gap="xsmall"):
        size = setting.size("mix_", 8)
        kind, function, *buttons = st.columns(4, gap="medium", vertical_alignment="bottom")
        with kind:
            ball = setting.ball(size.own, "mix_ball", SETTINGS.ball)
        meaning = "How the allowed risk is turned into δ. Neyman-Pearson is the tightest."
        box = partial(function.selectbox, "Bounding function, M", list(_BOUNDS), help=meaning)
        bound = _BOUNDS[setting.shared(box, "mix_bound", "bound", next(iter(_BOUNDS)))]
        for place, table in zip(buttons, TABLES, strict=True):
            meaning = f"Sets every control, and ε, α and β, as in Lam and Li: {table.rows} rows of {DIMENSION} columns."
            place.button(
                f"The paper's {table.name}", on_click=_set_up, args=(table,), help=meaning, width="stretch", wrap=True
            )
        family = size.family.name + ", with every parameter taken for a mean" * (not size.family.known_covariance)
        sizes = {"rows": size.rows, "parameters": size.parameters, "decisions": size.variables}
        st.caption(setting.in_a_line(size.own, family, ball, CHI2, **sizes))
    settings = replace(replace(state.settings(), **DEFAULT_BALL), epsilon=size.epsilon, ball=ball, bound=bound)
    return Comparison(size.rows, size.parameters, size.variables, settings)


def _set_up(table: PaperTable) -> None:
    state.change_settings(epsilon=SETTINGS.epsilon, alpha=SETTINGS.alpha, beta=SETTINGS.beta)
    ball, bound = controls.label_of(controls.BALLS, SETTINGS.ball), controls.label_of(_BOUNDS, SETTINGS.bound)
    setting.choose(own=False, rows=table.rows, columns=None, parameters=DIMENSION, variables=DIMENSION)
    setting.choose(known=True, ball=ball, divergence=None, bound=bound)
    st.session_state[VIEW_KEY] = FIRST_VIEW


def send_to_solve(comparison: Comparison) -> None:
    def send(generator: str) -> None:
        if not state.has_own_data() and not state.workspace().covariance:
            state.adopt(replace(example("bakery"), settings=state.settings()))  # its covariance is known
        ball = {name: getattr(comparison.settings, name) for name in DEFAULT_BALL} | {"generator": generator}
        chosen = state.settings().method
        method = chosen if METHODS[chosen].uses_ball else "extended-so"
        state.change_settings(family=GAUSSIAN_KNOWN_COVARIANCE.name, method=method, **ball)

    for place, generator in zip(st.columns(len(COMPARED)), COMPARED, strict=True):
        label = f"Solve with {GENERATORS[generator].title}"
        if place.button(label, on_click=send, args=(generator,), width="stretch", wrap=True):
            st.switch_page(page_file("solve"))
    lacking = state.has_own_data() and not state.workspace().covariance
    needs = " Solve will ask for that covariance, as a second table." if lacking else ""
    st.caption(
        f"These open Solve on its own data, with the published method and a Gaussian of known covariance.{needs}"
    )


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


def _score_bars(scores: Sequence[Score]) -> None:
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


def _score_table(scores: Sequence[Score], paper: PaperTable | None = None) -> None:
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


def side_by_side() -> None:
    comparison = choose_comparison()
    scores = [comparison.score(generator) for generator in COMPARED]
    point, best = scores[0].so_scenarios, scores[-1].so_scenarios
    gain = f"Here the best mixture needs **{number(best)}** scenarios in place of **{number(point)}**. "
    st.markdown(
        "Scenarios need not all come from the best fit. Giving each a slightly different mean makes them resemble "
        f"every law in the ball, not only its centre. {gain if best < point < math.inf else ''}These figures are for "
        "a Gaussian with known covariance."
    )
    _score_bars(scores)
    _score_table(scores, matching_table(comparison))
    send_to_solve(comparison)


def pictures() -> None:
    comparison = choose_comparison()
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
    x = np.linspace(-1, 1, 81) * 2 * steady(comparison.mixture("best").safety_factor(1e-3) / 2)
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
    comparison = choose_comparison()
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
    comparison = choose_comparison()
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


def other_families() -> None:
    with st.container(border=True, gap="xsmall"):
        switch, size, which, kind = st.columns(4, gap="medium", vertical_alignment="center")
        line = st.empty()
    with switch:
        own = setting.own_switch()
    with size:
        rows = setting.rows(own, "one_n", 20, setting.ROWS)
    with kind:
        settings = replace(state.settings(), ball=setting.ball(own, "one_ball", "ellipsoid"))
    family = setting.drawn_family(own)
    theta, name = example_column(family), "Outcome"
    if own:
        sample = setting.solves_fit().under(family)
        with which:
            column = controls.column(sample.names)
        theta, name = sample.fit.column(column), sample.names[column]
    line.caption(setting.in_a_line(own, family, settings.ball, CHI2, rows=rows, columns=1, decisions=1))

    st.markdown(
        f"The same mixtures for one decision about **one column**, taken to be {family.adjective} "
        f"({counted(len(family.parameter_names), 'parameter')}); choose the family in the sidebar. Mixing does not "
        "always help here, and Solve offers it only for a Gaussian with known covariance."
    )
    found = compare_on_column(family, theta, rows, 1, settings)
    _score_bars(found.scores)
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
    _score_table(found.scores)
    st.caption("These use the divergence bound. With a single decision, Extended FAST saves no scenarios.")
