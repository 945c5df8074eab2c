"""The views of the uncertainty ball: the ball itself, how often it holds the truth, and exact calibration."""

import math
from dataclasses import dataclass, replace

import streamlit as st

from parascen_core import LimitError
from parascen_core.families.base import Law
from parascen_core.lessons import Divergence, Support, ball_radius, coverage_warning, radius_squared, share_interval
from parascen_core.lessons.ball_pictures import ball_outlines, density_band, first_column, repeated_rims, steady_window
from parascen_core.lessons.coverage import Repeats, ball_holds, compare_calibrations, repeat_sampling
from parascen_core.lessons.example_fit import FittedSample, made_up_sample
from parascen_core.monitor import Monitor
from parascen_core.phrases import counted, figure, percent
from parascen_core.settings import Settings
from parascen_ui import state, text, widgets
from parascen_ui.lessons import ball_figures, controls, setting
from parascen_ui.lessons.drawing import number

MOST_PARAMETERS = 6_000  # for a menu

BALLS_DRAWN = 30
MOST_MADE_UP, FEWEST_IN_VIEW = 10_000, 12  # rows


@dataclass(frozen=True)
class Lesson:
    sample: FittedSample
    ball: str
    divergence: Divergence
    settings: Settings
    in_view: Law  # the axes are set round this law
    rows_in_view: int  # and have room for a ball from so few rows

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
    with st.container(border=True, gap="xsmall"):
        switch, size, width, kind, distance = st.columns([4, 4, 4, 5, 5], gap="small", vertical_alignment="center")
        with switch:
            if not (own := setting.own_switch()):
                setting.known_switch("known", usual=False)
        with size:
            rows = setting.rows(own, "rows", 30, setting.ROWS)
        with width:
            columns = 0 if own else setting.columns("cols", 1)
        with kind:
            ball = setting.ball(own, "ball")
        with distance:
            divergence = setting.divergence(own, "phi")
        line = st.empty()
    family = setting.drawn_family(own)
    if own:
        fit = setting.solves_fit()
        real = state.remembered("lesson sample", (fit, family), lambda: fit.under(family))
        sample = state.remembered(
            "supposed sample", (real, rows), lambda: replace(real, rows=max(rows, family.rows_needed(len(real.names))))
        )
        settings, now = replace(settings, epsilon=fit.epsilon), state.workspace()
        # A fit for a period is widened for ε and α, and the axes must not follow those.
        first = state.remembered("first sample", (now.data, now.request, real.names, family), lambda: real)
        in_view, shown_rows = first.fit, first.rows // 2
    else:
        sample = made_up_sample(family, min(rows, MOST_MADE_UP), columns, settings.seed)
        in_view, shown_rows = sample.truth or sample.fit, FEWEST_IN_VIEW
    if sample.rows != rows:
        st.info(
            f"Here this family is fitted to no {'fewer' if sample.rows > rows else 'more'} than {sample.rows:,} rows."
        )
    line.caption(setting.in_a_line(own, family, ball, divergence, rows=sample.rows, parameters=sample.parameters))
    return Lesson(sample, ball, divergence, settings, in_view, max(shown_rows, 1))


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
        f"the estimate, of radius λ&nbsp;=&nbsp;{number(ball_radius(lesson.squared, lesson.divergence))}. The "
        f"divergence ball is meant to hold the truth {percent(1 - settings.alpha)} of the time. {outcome}"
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
        reading += " The divergence ball may go on beyond what is drawn."
    window = steady_window(sample.family, lesson.in_view, tuple(chosen), sample.parameters, lesson.rows_in_view)
    drawn = ball_figures.outlines(shapes, [labels[index] for index in chosen], truth, window)
    with picture:
        widgets.chart(drawn, reading, "outlines")


def _band(lesson: Lesson) -> None:
    sample, epsilon = lesson.sample, lesson.settings.epsilon
    picture, column = st.container(), controls.column(sample.names)
    family, values, ball = sample.family, sample.values[:, column], lesson.ball
    reference = lesson.in_view.column(column)
    band = density_band(family, sample.fit.column(column), reference, ball, lesson.divergence, lesson.squared, epsilon)
    colour, counts = ball_figures.BALL_COLOURS[ball], family.support is Support.COUNT
    reading = (
        f"Every law in the ball has its curve inside the band. The level passed only {percent(epsilon)} of the time is "
        f"{number(band.fitted_limit, 4)} for the best fit, but could be as high as {number(band.highest_limit, 4)}."
    )
    if band.is_partial:
        reading = "The ball is so large that it holds extreme laws which cannot be drawn; the band shows the rest."
    with picture:
        widgets.chart(ball_figures.band(band, values, sample.names[column], colour, counts=counts), reading, "band")


def repeat_the_sampling(lesson: Lesson) -> None:
    sample, alpha, repeats = lesson.sample, lesson.settings.alpha, lesson.repeats()
    truth = sample.truth or sample.fit
    st.markdown(
        f"{'Here the truth is known' if sample.truth else 'Suppose that your fit were the truth'}. We drew "
        f"{repeats.count:,} fresh samples of {counted(sample.rows, 'row')} from it, built a ball from each, and "
        "counted how many hold the truth. In general, the promise needs plenty of rows."
    )
    ball, (promised, found, needed) = lesson.ball, st.columns(3, gap="medium")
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
        window = steady_window(
            sample.family,
            lesson.in_view,
            first_column(truth, sample.family),
            sample.parameters,
            lesson.rows_in_view // 2 + 1,
        )
        drawn = ball_figures.many_balls(rims, caught[kept], truth.column(0), names, colour, window)
        widgets.chart(drawn, reading, "balls")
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


def exact_calibration(lesson: Lesson) -> None:
    epsilon, alpha = lesson.settings.epsilon, lesson.settings.alpha
    st.markdown(
        f"To keep the true risk under ε = {percent(epsilon)}, a plan must aim for a smaller risk δ on simulated "
        "scenarios. The published method gets δ from its ball. **Certified**, Solve's default, needs no ball: it "
        "simulates how wrong a fit from this many rows can be, and reads δ from that."
    )
    with widgets.progress() as report:
        found = compare_calibrations(
            lesson.sample, lesson.repeats(), lesson.divergence, epsilon, alpha, Monitor(progress=report)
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
