"""The head of a result: the decision, the promise and the warnings."""

import streamlit as st

from parascen_core.analysis.price import price_of_guarantee
from parascen_core.errors import ParaScenError
from parascen_core.explain.tips import tip_for
from parascen_core.methods import METHODS
from parascen_core.phrases import figure, percent
from parascen_core.pipeline import solve_table
from parascen_core.result import Result
from parascen_core.status import Kind
from parascen_ui import state, text, widgets
from parascen_ui.figures import decision as figures
from parascen_ui.panels import method, question
from parascen_ui.terms import Terms


def current() -> Result:
    """The current solve. A refusal is remembered too, as it may have taken a calibration to reach."""
    now = state.workspace()

    def solve() -> Result | ParaScenError:
        try:
            with widgets.progress() as progress:
                return solve_table(
                    state.table(), state.model(), now.settings, now.request, state.covariance(), progress
                )
        except ParaScenError as error:
            return error.with_traceback(None)

    with st.container(gap=None):  # one slot whether or not the work is done now, so that what follows stays in place
        result = state.remembered("solution", now, solve, most=4)
    if isinstance(result, ParaScenError):
        raise result
    return result


def draw() -> Result | None:
    try:
        result = current()
    except ParaScenError as error:
        text.error(error)
        _suggestion(None)
        return None
    terms = Terms.of(question.template())
    if result.decision is None:
        st.subheader(f"No decision: {result.status}", anchor=False)
        text.error(result.message)
        text.warnings(result.warnings)
    else:
        st.subheader("The plan", anchor=False)
        # Green is for a promise with nothing said against it.
        show = st.warning if result.guarantee.kind is Kind.NONE else st.info if result.warnings else st.success
        show(f"**{text.plain(result.message)}**")
        st.caption(terms.small_print(result))
        text.warnings(result.warnings)
        widgets.chart(
            figures.decision_bars(result, terms.quantity, shares=terms.shares), terms.how_to_read(result), "_decision"
        )
        _costs(result, terms)
    _suggestion(result)
    return result


def _costs(result: Result, terms: Terms) -> None:
    objective = result.objective
    assert objective is not None
    own, believed, price = st.columns(3, vertical_alignment="bottom")
    own.metric(terms.objective, terms.amount(objective))
    if not METHODS[result.method].guarantees:
        return
    with believed, widgets.progress() as progress:
        plug_in = state.remembered(
            "plug-in", state.workspace(), lambda: price_of_guarantee(result.trace.plan, progress), most=4
        )
    if plug_in is None:
        believed.caption("There is no plug-in plan to compare with: no family was fitted, or none was found in time.")
        return
    believed.metric(
        "With no guarantee",
        terms.amount(plug_in.believed_objective),
        help="The plug-in plan takes the fit for the truth. With most data sets it fails more often than you allow.",
    )
    price.metric(
        "What the guarantee costs",
        figure(plug_in.amount) if plug_in.share is None else percent(plug_in.share, 2),
        help="How much worse the objective is than with no guarantee.",
    )


def _suggestion(result: Result | None) -> None:
    try:
        found = tip_for(state.model(), state.sample(), state.settings(), result.trace.evidence if result else None)
    except ParaScenError:
        return
    if found:
        st.info(found.trade, icon=":material/lightbulb:")
        st.button(f"Switch to {found.changes['method']}", on_click=lambda: method.switch(**found.changes))
