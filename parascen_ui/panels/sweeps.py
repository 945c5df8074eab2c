"""What if: the plan as one setting or number changes."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from parascen_core.methods import METHODS
from parascen_core.phrases import confidence, counted, quoted, risk_text
from parascen_core.questions.posing import Problem
from parascen_core.questions.rounding import Rounding
from parascen_core.report import style
from parascen_core.report.study_figures import axis_of, decision_curves, method_bars, objective_curve
from parascen_core.report.what_if import sweep_sentence
from parascen_core.status import Kind
from parascen_core.studies.sweeps import Dial, ItemSweep, Point, Stop, Sweep, dials_of
from parascen_ui import binding, jobs, state, text, widgets

NO_PROMISE = "This model promises nothing, so {}. Try *A cost or limit*."

MOST_NAMED = 4  # promises in one row of the table
StopsOf = Callable[[Sweep | ItemSweep], list[Stop]]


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
        _curve("epsilon", lambda sweep: sweep.over_risk(), "What does it cost to fail less often?")
        if own:
            st.caption(text.plain(f"The risk of {quoted(own)} stays as the model gives it."))


def surer() -> None:
    if not _makes_promise():
        st.info(NO_PROMISE.format("there is no confidence to vary"))
        return
    if (method := METHODS[state.settings().method]).on_average or method.kind is Kind.NONE:
        st.info("This kind of plan claims no confidence. Choose the caution *Guaranteed* on the Solve page.")
        return
    _curve("alpha", lambda sweep: sweep.over_confidence(), "What does it cost to be surer of the promise?")


def more_data() -> None:
    if not _makes_promise():
        st.info(NO_PROMISE.format("it keeps no margin that more rows could shrink"))
        return
    if state.as_arrays():
        st.info(
            "This plan rests on a forecast's past errors, from which more rows cannot be projected. Try *Backtest*."
        )
        return
    _curve("rows", lambda sweep: sweep.over_rows(), "Is more data worth collecting?")
    st.caption(
        "This is **a projection from the fit**: it supposes that other rows would look "
        "just like yours. Real rows would also move the fit."
    )


def any_number() -> None:
    dials = dials_of(state.problem(), state.settings())
    if not dials:
        st.info("This question has no cost, limit or bound yet. Give one on the Solve page.")
        return
    which, start, end = st.columns([3, 1, 1])
    kept = binding.kept(f"_dial{hash(tuple(dial.label for dial in dials))}", 0)
    place = which.selectbox("Vary", range(len(dials)), format_func=lambda at: dials[at].label, **kept)
    dial = dials[place]
    with start:
        low = _end("From", dial, dial.usual_range()[0])
    with end:
        high = _end("To", dial, dial.usual_range()[1])
    _curve(
        dial, lambda sweep: sweep.over_dial(dial, dial.settings(low, high)), "What does it change?", (place, low, high)
    )


def _end(label: str, dial: Dial, usual: float) -> float:
    """The key holds the dial, so that another starts from a range of its own."""
    scale, key = 100 if dial.is_share else 1, f"_{label}{hash((dial.label, state.workspace().name))}"
    label += " (%)" * dial.is_share
    return st.number_input(label, step=1.0, format="%g", **binding.kept(key, float(usual * scale))) / scale


def _sweep() -> Sweep | ItemSweep:
    problem, settings = state.problem(), state.settings()
    if state.as_arrays():
        return ItemSweep(problem, settings)
    return Sweep(problem.model, state.sample(), settings, Rounding.of(problem, state.sample()))


def _follow(
    varied: str | Dial,
    stops_of: StopsOf,
    question: str,
    draw: Callable[[list[Point], float | None], None],
    about: object = None,
) -> None:
    """The `question` stands above the chart until it can be answered."""
    sweep, problem, setup = _sweep(), state.problem(), state.workspace().setup
    stops, best = stops_of(sweep), None
    if varied == "rows" and isinstance(sweep, Sweep):
        best = state.remembered("without guarantee", setup, sweep.without_guarantee)

    def show(points: list[Point]) -> None:
        points = points if varied == "method" else sorted(points, key=lambda each: float(each.at))
        widgets.lead(sweep_sentence(points, varied, problem, best) if len(points) == len(stops) else question)
        draw(points, best)

    noun = "methods" if varied == "method" else "points"
    jobs.keep_current(
        "sweep", (about or varied, setup), len(stops), lambda run: sweep.points(stops, run.progress), noun, show
    )


def _curve(varied: str | Dial, stops_of: StopsOf, question: str, about: object = None) -> None:
    problem, method = state.problem(), state.settings().method
    names, axis = problem.shown_variables, axis_of(varied, problem)

    def draw(points: list[Point], without_guarantee: float | None) -> None:
        total, *items = st.columns(1 + (len(names) > 1 or problem.has_total))
        with total:
            how_to_read = "Each dot is a full solve, rounded as on Solve; the ring is your current setting."
            figure = objective_curve(points, axis, problem, method, without_guarantee)
            widgets.chart(figure, how_to_read, "_objective_curve")
        for column in items:
            which = f", for the {len(style.SERIES)} largest items" if len(names) > len(style.SERIES) else ""
            with column:
                widgets.chart(
                    decision_curves(points, axis, problem), f"How the plan itself changes{which}.", "_decision_curves"
                )
        if undecided := [each for each in points if each.objective is None]:
            count = counted(len(undecided), "setting")
            st.caption(f"The grey band holds {count} with no decision. {text.advice(undecided[-1].reason)}")
        if refuted := sum(each.refuted for each in points):
            st.caption(f"At {counted(refuted, 'setting')}, your own rows refute the plan, so nothing is promised.")

    _follow(varied, stops_of, question, draw, about)


def methods() -> None:
    if not _makes_promise():
        st.info(NO_PROMISE.format("every method gives the same plan"))
        return
    problem = state.problem()

    def show(points: list[Point], _: float | None) -> None:
        how_to_read = "A better total may come with a weaker promise: read the table too."
        widgets.chart(method_bars(points, problem), how_to_read, "_methods")
        st.table(pd.DataFrame([_row(each, problem) for each in points]), hide_index=True)
        text.bullets(f"{METHODS[str(each.at)].title}: {each.reason}" for each in points if each.reason)
        st.info(
            "Choose the method before looking. Each can be unlucky in its own way, and the best-looking answer is the "
            "likeliest to be an unlucky one, so picking it afterwards weakens the promise."
        )

    _follow("method", lambda sweep: sweep.over_methods(), "What would another method give, at the same risk?", show)


def _row(point: Point, problem: Problem) -> dict[str, str]:
    guarantee = point.guarantee
    sureness = None if guarantee is None or point.refuted else guarantee.confidence
    return {
        "Method": METHODS[str(point.at)].title,
        problem.objective: point.status if point.objective is None else problem.amount(point.objective),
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
