"""The steps of How it works. Each has one picture, one sentence and its numbers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import plotly.graph_objects as go
import streamlit as st

from parascen_core.lessons import CHI2
from parascen_core.lessons.ball_pictures import ball_outlines, steady_window
from parascen_core.lessons.bounding import Bound
from parascen_core.lessons.chain import CERTIFIED, COLUMNS, FROM_ROWS, PUBLISHED, VARIABLES, Chain
from parascen_core.phrases import figure, percent
from parascen_core.settings import DEFAULT_BALL
from parascen_ui import binding, state
from parascen_ui.lessons import ball_figures, bound_figures, chain_figures, setting
from parascen_ui.lessons.controls import BALLS, DIVERGENCES
from parascen_ui.lessons.drawing import number
from parascen_ui.lessons.mixture_figures import GENERATORS
from parascen_ui.lessons.trial_choice import WORKSHOP
from parascen_ui.shell import PAGES, page_file

USUAL_ROWS, FEWEST_ROWS, MOST_ROWS = 30, 5, 1000
ROWS_IN_VIEW = 8  # the axes have room for a ball from so few
MANY_DRAWS, MOST_DRAWS = 20, 500
ARRIVALS = (1, 2, 3, 5, 10, 20, 50, 100, 300, 1000, 10_000, 100_000)
MIXTURES = {GENERATORS[name].title: name for name in ("point", "sphere", "gaussian")}


class Step(NamedTuple):
    picture: go.Figure
    sentence: str
    numbers: dict[str, str]
    formula: str
    in_words: str
    deeper: str  # a page
    view: dict[str, str] = {}  # noqa: RUF012


def choose_chain() -> Chain:
    """Its rows and its ball are those of the other teaching pages, and they take its sizes."""
    size, known, mixture = st.columns([3, 2, 5], gap="medium", vertical_alignment="center")
    with size:
        rows = min(max(setting.rows(False, "n", USUAL_ROWS, setting.ROWS[3:]), FEWEST_ROWS), MOST_ROWS)
    with known:
        setting.known_switch("known", usual=True)
    family = setting.drawn_family(own=False)
    sizes = {} if setting.chosen("parameters") else {"columns": len(COLUMNS)}
    setting.suppose(**sizes, variables=len(VARIABLES), ball="Divergence ball")
    ball, divergence = (
        BALLS[setting.chosen("ball")],
        DIVERGENCES[setting.chosen("divergence", "Chi-square")],
    )
    mixes, usual = family.known_covariance and divergence is CHI2, next(iter(MIXTURES))
    meaning = None if mixes else "Mixtures are worked out for a Gaussian whose spread is known, and for chi-square."
    pills = partial(
        mixture.pills,
        "Scenarios come from",
        list(MIXTURES),
        default=usual,
        required=True,
        disabled=not mixes,
        help=meaning,
    )
    generator = MIXTURES[setting.shared(pills, "mixture", "mixture", usual)]
    choices: dict[str, Any] = DEFAULT_BALL | {
        "ball": ball,
        "divergence": divergence.name,
        "generator": generator if mixes else "point",
    }
    settings = replace(state.settings(), family=family.name, method=PUBLISHED, **choices)
    draws = len(_draws(Chain(rows, settings)))
    return state.remembered("chain", (rows, settings, draws), lambda: Chain(rows, settings, max(draws - 1, 0)))


def _draws(chain: Chain) -> list[dict[str, float | None]]:
    """The true risks so far. Another setting starts afresh."""
    return state.remembered("draws", (chain.rows, chain.settings), list, most=8)


def _draw_again(chain: Chain, count: int) -> None:
    draws = _draws(chain)
    for index in range(len(draws), min(len(draws) + count, MOST_DRAWS)):
        draws.append(replace(chain, draw=index).true_risks())


def _made(plan: Any) -> str:
    return figure(float(plan.sum()), 3)


def _risk(share: float | None) -> str:
    return "no plan" if share is None else f"{number(100 * share, 2)}%"


def the_rows(chain: Chain) -> Step:
    cut, needed = chain.cut_by(chain.frame.to_numpy()), chain.classical_rows
    enough = f"would need **{needed - chain.rows:,} more**" if needed > chain.rows else "has enough"
    return Step(
        chain_figures.rows_and_their_plan(chain, cut),
        f"A workshop has {figure(chain.hours)} hours for chairs and stools, and has timed {chain.rows:,} batches; to "
        f"promise anything of the best plan that fits them all, the classical method {enough}.",
        {
            "Rows, n": f"{chain.rows:,}",
            "Rows needed": f"{needed:,}",
            "Pieces made": _made(chain.plan(FROM_ROWS)),
            "True risk": _risk(chain.true_risk(chain.plan(FROM_ROWS))),
        },
        r"\sum_{i=0}^{d-1} \binom{N}{i} \varepsilon^i (1-\varepsilon)^{N-i} \le \beta",
        "The least such N, for d = 2 decisions, is the number of real rows needed (Campi and Garatti, 2008).",
        "bounding_functions",
        {"bound_view": "Scenarios and rows"},
    )


def the_ball(chain: Chain) -> Step:
    sample, level = chain.fitted, chain.level
    assert sample.truth is not None
    labels = sample.fit.parameter_labels(("a chair's hours", "a stool's hours"))
    chosen = (0, next(place for place, label in enumerate(labels) if "stool" in label))
    divergence = next(each for each in DIVERGENCES.values() if each.name == chain.settings.divergence)
    shapes = ball_outlines(sample.family, sample.fit, chosen, divergence, level.radius_squared)
    window = steady_window(sample.family, sample.truth, chosen, sample.parameters, ROWS_IN_VIEW)
    return Step(
        ball_figures.outlines(
            shapes, [labels[place] for place in chosen], sample.truth.parameters[list(chosen)], window
        ),
        f"So fit a family to the rows, and put round the fit a **ball** of laws that is meant to hold the truth "
        f"{percent(1 - chain.settings.alpha)} of the time.",
        {"Parameters, D": str(level.parameters), "Radius, λ": number(level.ball_radius)},
        r"\lambda = \frac{\varphi''(1)}{2n}\, \chi^2_{1-\alpha,\,D}",
        "That confidence holds as the rows grow many. With more than two parameters, the picture is a slice.",
        "uncertainty_ball",
    )


def the_tighter_risk(chain: Chain) -> Step:
    level, epsilon = chain.level, chain.settings.epsilon
    divergence = next(each for each in DIVERGENCES.values() if each.name == chain.settings.divergence)
    aim = (
        f"the plan must fail at most **{_risk(level.delta)}** on the scenarios"
        if level.delta
        else "no risk on the scenarios is small enough"
    )
    return Step(
        bound_figures.worst_against_level([Bound("divergence", divergence, level.d_data, 0.0)], epsilon),
        f"To fail at most {percent(epsilon)} under every law in the ball, {aim}.",
        {"Allowed, ε": percent(epsilon), "Aim for, δ": _risk(level.delta), "Worst mismatch": number(level.d_data)},
        r"M(\delta) = \max\{\, p : d_\varphi(\delta, p) \le D_{\text{data}} \,\} = \varepsilon",
        "M is the largest chance that a law in the ball can give to an event which the scenarios give δ.",
        "bounding_functions",
        {"bound_view": "Shrinking the risk"},
    )


def the_scenarios(chain: Chain) -> Step:
    count, cut = len(chain.scenarios), chain.cut_by(chain.scenarios)
    source = "the fit" if chain.settings.generator == "point" else "a mixture round the fit"
    return Step(
        chain_figures.scenarios_beside_rows(chain, cut),
        f"That takes **{count:,} scenarios**, but they cost nothing: the computer draws them from {source}.",
        {
            "Scenarios, N": f"{count:,}",
            "Real rows, n": f"{chain.rows:,}",
        },
        r"\theta \sim \mu, \quad \xi \sim P_\theta, \qquad N = N_{\text{exact}}(\delta, \beta, d)",
        "The classical count, at δ. μ₁ keeps θ at the fit, μ₂ puts it on the ball's edge, and μ₃ scatters it.",
        "mixtures",
    )


def the_cuts(chain: Chain) -> Step:
    count = len(chain.scenarios)
    stops = [*(each for each in ARRIVALS if each < count), count]
    now = min(setting.chosen("arrived", count), count)
    store = binding.mirror("_arrived", now, lambda new: setting.choose(arrived=None if new == count else new))
    arrived = st.select_slider("Scenarios so far", stops, format_func="{:,}".format, **store)
    *earlier, cut = (chain.cut_by(chain.scenarios[:each]) for each in stops if each <= arrived)
    return Step(
        chain_figures.cut_region(chain, cut, [each.plan for each in earlier]),
        "Each scenario cuts off the plans that it would break, until the best one left is safe.",
        {
            "Pieces made": _made(cut.plan),
            "True risk": _risk(chain.true_risk(cut.plan)),
            "Certified makes": _made(chain.plan(CERTIFIED)),
            "The oracle makes": _made(chain.oracle),
        },
        r"\max\; x_1 + x_2 \quad \text{such that} \quad \xi_i^\top x \le b \quad (i = 1, \dots, N)",
        "The oracle knows the truth. Certified, Solve's default, sizes its margin for the rows directly, with no ball.",
        "uncertainty_ball",
        {"ball_view": "Exact calibration"},
    )


def the_true_risk(chain: Chain) -> Step:
    draws, epsilon = _draws(chain), chain.settings.epsilon
    if not draws:
        _draw_again(chain, 1)
    with st.container(horizontal=True):
        st.button(
            "Draw again", type="primary", on_click=_draw_again, args=(chain, 1), disabled=len(draws) >= MOST_DRAWS
        )
        st.button(
            f"{MANY_DRAWS} more", on_click=_draw_again, args=(chain, MANY_DRAWS), disabled=len(draws) >= MOST_DRAWS
        )
    missed = {
        name: sum((each[method] or 0) > epsilon for each in draws) for method, name in chain_figures.NAMES.items()
    }
    return Step(
        chain_figures.risk_dots(draws, epsilon),
        f"This plan's true risk is **{_risk(draws[-1][PUBLISHED])}**; with other rows, few should land beyond the "
        f"allowed {percent(epsilon)}.",
        {f"{name}: beyond": f"{count} of {len(draws)}" for name, count in missed.items()},
        r"P\big(V(\hat x) > \varepsilon\big) \le \alpha + \beta",
        "V is the chance that the plan fails under the truth. P is over the rows and the scenarios.",
        "trials",
    )


STEPS: dict[str, Callable[[Chain], Step]] = {
    "1 Rows": the_rows,
    "2 Ball": the_ball,
    "3 ε to δ": the_tighter_risk,
    "4 Scenarios": the_scenarios,
    "5 Cuts": the_cuts,
    "6 True risk": the_true_risk,
}


def show(name: str, chain: Chain) -> None:
    picture, side = st.columns([13, 7], gap="medium")
    with side, st.container(gap="xsmall", key="_numbers"):
        sentence = st.container(key="_step")
        step = STEPS[name](chain)
        sentence.markdown(step.sentence)
        numbers = list(step.numbers.items())
        for start in range(0, len(numbers), 2):
            for place, (title, value) in zip(st.columns(2), numbers[start : start + 2], strict=False):
                place.metric(title, value)
        with st.container(horizontal=True):
            with st.popover("The formula"):
                st.latex(step.formula)
                st.caption(step.in_words)
            if st.button(PAGES["Understand"][step.deeper][0], icon=":material/arrow_forward:", key="_deeper"):
                _go_deeper(chain, step)
    drawn = chain_figures.for_the_room(step.picture)
    picture.plotly_chart(drawn, config={"displayModeBar": False}, key="_chain", alt=step.sentence.replace("*", ""))


def _go_deeper(chain: Chain, step: Step) -> None:
    setting.choose(own=False, rows=chain.rows, columns=len(COLUMNS), variables=len(VARIABLES), bound=None)
    st.session_state.update(step.view)
    if step.deeper == "trials":
        setting.choose(
            study=WORKSHOP, methods=list(chain_figures.NAMES), mixtures=[GENERATORS[chain.settings.generator].title]
        )
    st.switch_page(page_file(step.deeper))
