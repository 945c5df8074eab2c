"""What if: the plan as one setting or number changes."""

from collections.abc import Callable

import streamlit as st

from parascen_core.errors import quoted
from parascen_core.phrases import counted
from parascen_core.studies.dials import Dial, dials_in_form, dials_in_text
from parascen_core.studies.sweeps import Point, Stop, Sweep
from parascen_ui import jobs, state, text, widgets
from parascen_ui.figures import style
from parascen_ui.figures import what_if as figures
from parascen_ui.panels import question

NO_PROMISE = "This model promises nothing, so {}. Try *A cost or limit*."


def risk() -> None:
    promises = state.model().promises
    own = [promise.name for promise in promises if promise.risk is not None]
    if not promises:
        st.info(NO_PROMISE.format("there is no risk to vary"))
    elif len(own) == len(promises):
        st.info("Each promise names a risk of its own. Vary one of them under *A cost or limit*.")
    else:
        fixed = text.plain(f"The risk of {quoted(own)} stays as the model gives it.") if own else ""
        st.markdown(f"What does it cost to fail less often? {fixed}")
        _curve("risk", Sweep.over_risk, figures.Axis("Allowed risk, ε", shares=True, logarithmic=True))


def confidence() -> None:
    if not state.model().promises:
        st.info(NO_PROMISE.format("there is no confidence to vary"))
        return
    st.markdown("What does it cost to be surer of the promise?")
    _curve("confidence", Sweep.over_confidence, figures.Axis("Confidence, 1 − α − β", shares=True, logarithmic=False))


def more_data() -> None:
    if not state.model().promises:
        st.info(NO_PROMISE.format("it keeps no margin that more rows could shrink"))
        return
    st.markdown(
        "Is more data worth collecting? This is **a projection from the fit**: it supposes that other rows would look "
        "just like yours. Real rows would also move the fit."
    )
    _curve("rows", Sweep.over_rows, figures.Axis("Rows of data, n (projected)", shares=False, logarithmic=True))


def any_number() -> None:
    model, filled = state.model(), question.terms().question
    dials = dials_in_text(model) if filled is None else dials_in_form(state.table(), filled, state.workspace().request)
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
    axis = figures.Axis(style.label(dial.label), shares=dial.is_share, logarithmic=False)
    _curve((place, low, high), lambda sweep: sweep.over_dial(dial, low, high), axis)


def _end(label: str, dial: Dial, usual: float) -> float:
    """The key holds the dial, so that another starts from a range of its own."""
    scale, key = 100 if dial.is_share else 1, f"_{label}{hash((dial.label, dial.value))}"
    label += " (%)" * dial.is_share
    return st.number_input(label, value=float(usual * scale), step=1.0, format="%g", key=key) / scale


def follow(
    about: object, stops_of: Callable[[Sweep], list[Stop]], noun: str, draw: Callable[[list[Point]], None]
) -> None:
    sweep = Sweep(state.model(), state.sample(), state.settings())
    stops = stops_of(sweep)
    jobs.keep_current(
        "sweep", (about, state.workspace()), len(stops), lambda run: sweep.points(stops, run.progress), noun, draw
    )


def _curve(about: object, stops_of: Callable[[Sweep], list[Stop]], axis: figures.Axis) -> None:
    terms, method = question.terms(), state.settings().method
    names = [variable.shown for variable in state.model().variables]
    if terms.question is not None and terms.question.least_loss:
        names.pop()  # the loss is the objective, and no share
    has_total = terms.shows_objective

    def draw(found: list[Point]) -> None:
        points = sorted(found, key=lambda each: float(each.at))
        columns = st.columns(2 if has_total else 1)
        if has_total:
            with columns[0]:
                how_to_read = "Each dot is a full solve on the same random numbers; the ring is your current setting."
                widgets.chart(figures.objective_curve(points, axis, terms, method), how_to_read, "_objective_curve")
        with columns[-1]:
            which = f", for the {len(style.SERIES)} largest items" if len(names) > len(style.SERIES) else ""
            figure = figures.decision_curves(points, names, axis, terms)
            widgets.chart(figure, f"How the plan itself changes{which}.", "_decision_curves")
        if undecided := [each for each in points if each.objective is None]:
            count = counted(len(undecided), "setting")
            st.caption(f"The grey band holds {count} with no decision. {text.plain(undecided[-1].reason)}")
        if refuted := sum(each.refuted for each in points):
            st.caption(f"At {counted(refuted, 'setting')}, your own rows refute the plan, so nothing is promised.")

    follow(about, stops_of, "points", draw)
