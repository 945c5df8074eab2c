"""Another method that is worth a click, and what it gained."""

from dataclasses import replace

import streamlit as st

from parascen_core.errors import ParaScenError
from parascen_core.explain.tips import tip_for
from parascen_core.methods.certified import CERTIFIED
from parascen_core.methods.tuned import TUNED
from parascen_core.phrases import percent
from parascen_core.planning import plan_from
from parascen_core.verdict.suggestions import tuning_could_gain
from parascen_core.watch import Watch
from parascen_ui import state, text, widgets
from parascen_ui.answer import Answer
from parascen_ui.panels import method

_TRADE_OF_TUNING = (
    "A margin tuned on simulated tables may give a better plan, but its promise is approximate and leaves no slack if "
    "the shape of the data is wrong."
)


def draw(answer: Answer) -> None:
    result = answer.result
    model, plan, evidence = result.trace
    if result.method == TUNED.name and result.decision is not None and not answer.refuted:
        st.caption(text.plain(_gain_of_tuning(answer)))
    if any(reason.remedy for reason in result.reasons):
        return
    tip = tip_for(model, plan.fits.sample, plan.settings, evidence)
    if tuning_could_gain(plan, evidence) and (not tip or result.decision is None):
        _offer(_TRADE_OF_TUNING, "Try a leaner plan", {"method": TUNED.name})
    elif tip:
        _offer(tip.trade, f"Switch to {tip.changes['method']}", tip.changes)


def _offer(trade: str, label: str, changes: dict[str, str]) -> None:
    words, button = st.columns([5, 2], vertical_alignment="center")
    words.caption(f":material/lightbulb: {trade}")
    button.button(label, on_click=lambda: method.switch(**changes), wrap=True)


def _gain_of_tuning(answer: Answer) -> str:
    (model, plan, _), terms = answer.result.trace, answer.terms
    settings = replace(plan.settings, method=CERTIFIED.name)

    def certified_objective() -> float | None:
        try:
            with widgets.progress() as progress:
                return plan_from(model, state.sample(), settings, Watch(settings.time_limit, progress)).objective
        except ParaScenError:
            return None

    certified = state.remembered("certified", answer.result, certified_objective)
    if certified is None or plan.objective is None:
        return "With the caution 'Guaranteed' there is no plan at all."
    gain = plan.program.sign * (certified - plan.objective)
    compared = f"With the caution 'Guaranteed', the {terms.objective.lower()} would be {terms.amount(certified)}"
    if gain <= 0:
        return f"{compared}, so the lean plan gains nothing here."
    return f"{compared}: the lean plan gains {percent(gain / abs(certified), 2) if certified else terms.amount(gain)}."
