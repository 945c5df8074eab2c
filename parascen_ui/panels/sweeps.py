"""What if: the plan as one setting or number changes."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from parascen_core.methods import METHODS
from parascen_core.phrases import confidence, counted, figure, quoted, risk_text
from parascen_core.questions.posing import Problem
from parascen_core.report import style
from parascen_core.report.study_figures import AXES, Axis, axis_of, decision_curves, method_bars, objective_curve
from parascen_core.studies.sweeps import Dial, ItemSweep, Point, Stop, Sweep, dials_of
from parascen_ui import jobs, state, text, widgets

NO_PROMISE = "This model promises nothing, so {}. Try *A cost or limit*."

MOST_NAMED = 4  # items or promises in one row of the table


def _makes_promise() -> bool:
    question = state.problem().question
    return question.makes_promise if question and state.as_arrays() else bool(state.model().promises)


def risk() -> None:
    promises = () if state.as_arrays() else state.model().promises
    own = [promise.name for promise in promises if promise.risk is not None]
    if not _makes_promise():
        st.info(NO_PROMISE.format("there is no risk to vary"))
    elif own and len(own) == len(promises):
        st.info("Each promise names a risk of its own. Vary one of them under *A cost or limit*.")
    else:
        fixed = text.plain(f"The risk of {quoted(own)} stays as the model gives it.") if own else ""
        st.markdown(f"What does it cost to fail less often? {fixed}")
        _curve("risk", lambda sweep: sweep.over_risk(), AXES["epsilon"])


def surer() -> None:
    if not _makes_promise():
        st.info(NO_PROMISE.format("there is no confidence to vary"))
        return
    if METHODS[state.settings().method].on_average:
        st.info("A plan that holds on average claims no confidence. Choose the caution *Guaranteed* on the Solve page.")
        return
    st.markdown("What does it cost to be surer of the promise?")
    _curve("confidence", lambda sweep: sweep.over_confidence(), AXES["alpha"])


def more_data() -> None:
    if not _makes_promise():
        st.info(NO_PROMISE.format("it keeps no margin that more rows could shrink"))
        return
    if state.as_arrays():
        st.info(
            "This plan rests on a forecast's past errors, from which more rows cannot be projected. Try *Backtest*."
        )
        return
    st.markdown(
        "Is more data worth collecting? This is **a projection from the fit**: it supposes that other rows would look "
        "just like yours. Real rows would also move the fit."
    )
    _curve("rows", lambda sweep: sweep.over_rows(), AXES["rows"])


def any_number() -> None:
    dials = dials_of(state.problem(), state.settings())
    if not dials:
        st.info("This question has no cost, limit or bound yet. Give one on the Solve page.")
        return
    which, start, end = st.columns([3, 1, 1])
    key = f"_dial{hash(tuple(dial.label for dial in dials))}"
    places = range(len(dials))
    place = which.selectbox("Vary", places, format_func=lambda at: dials[at].label, key=key, persist_state="session")
    dial = dials[place]
    with start:
        low = _end("From", dial, dial.usual_range()[0])
    with end:
        high = _end("To", dial, dial.usual_range()[1])
    _curve((place, low, high), lambda sweep: sweep.over_dial(dial, dial.settings(low, high)), axis_of(dial))


def _end(label: str, dial: Dial, usual: float) -> float:
    """The key holds the dial, so that another starts from a range of its own."""
    scale, key = 100 if dial.is_share else 1, f"_{label}{hash((dial.label, dial.value))}"
    label += " (%)" * dial.is_share
    return st.number_input(label, value=float(usual * scale), step=1.0, format="%g", key=key) / scale


def follow(
    about: object, stops_of: Callable[[Sweep | ItemSweep], list[Stop]], noun: str, draw: Callable[[list[Point]], None]
) -> None:
    now = state.settings()
    sweep = ItemSweep(state.problem(), now) if state.as_arrays() else Sweep(state.model(), state.sample(), now)
    stops = stops_of(sweep)
    jobs.keep_current(
        "sweep", (about, state.workspace()), len(stops), lambda run: sweep.points(stops, run.progress), noun, draw
    )


def _curve(about: object, stops_of: Callable[[Sweep | ItemSweep], list[Stop]], axis: Axis) -> None:
    problem, method = state.problem(), state.settings().method
    names = problem.shown_variables
    has_total = problem.has_total

    def draw(found: list[Point]) -> None:
        points = sorted(found, key=lambda each: float(each.at))
        columns = st.columns(2 if has_total else 1)
        if has_total:
            with columns[0]:
                how_to_read = "Each dot is a full solve on the same random numbers; the ring is your current setting."
                widgets.chart(objective_curve(points, axis, problem, method), how_to_read, "_objective_curve")
        with columns[-1]:
            which = f", for the {len(style.SERIES)} largest items" if len(names) > len(style.SERIES) else ""
            figure = decision_curves(points, axis, problem)
            widgets.chart(figure, f"How the plan itself changes{which}.", "_decision_curves")
        if undecided := [each for each in points if each.objective is None]:
            count = counted(len(undecided), "setting")
            st.caption(f"The grey band holds {count} with no decision. {text.plain(undecided[-1].reason)}")
        if refuted := sum(each.refuted for each in points):
            st.caption(f"At {counted(refuted, 'setting')}, your own rows refute the plan, so nothing is promised.")

    follow(about, stops_of, "points", draw)


def methods() -> None:
    if not _makes_promise():
        st.info(NO_PROMISE.format("every method gives the same plan"))
        return
    problem = state.problem()
    names = list(problem.shown_variables) if problem.is_range else [each.shown for each in state.model().variables]
    has_total = problem.has_total or len(names) == 1
    st.markdown("What would another method give, on the same data and at the same risk?")

    def show(points: list[Point]) -> None:
        if has_total:
            how_to_read = "A better objective may come with a weaker promise: read the table too."
            widgets.chart(method_bars(points, problem), how_to_read, "_methods")
        rows = [_row(each, _total(each, problem) if has_total else _levels(each, names)) for each in points]
        st.table(pd.DataFrame(rows), hide_index=True)
        text.bullets(_why_not(each) for each in points if each.reason)
        st.info(
            "Choose the method before looking. Each can be unlucky in its own way, and the best-looking answer is the "
            "likeliest to be an unlucky one, so picking it afterwards weakens the promise."
        )

    follow("methods", lambda sweep: sweep.over_methods(), "methods", show)


def _why_not(point: Point) -> str:
    return f"{METHODS[str(point.at)].title}: {point.reason}"


def _total(point: Point, problem: Problem) -> dict[str, str]:
    return {problem.objective: point.status if point.objective is None else problem.amount(point.objective)}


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
        "Risk promised": _risks(point) if guarantee and guarantee.is_promise and not point.refuted else "–",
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
