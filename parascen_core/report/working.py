"""A method's working, in words."""

from collections.abc import Callable
from string import Formatter
from typing import Any, NamedTuple

from parascen_core.bounds.counts import scenario_count
from parascen_core.calibration.asymptotic import coverage_warning
from parascen_core.diagnostics.objections import is_forecast, meets_shapes
from parascen_core.methods.base import Plan
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.phrases import confidence, counted, figure, percent

_ROWS, _SHAPE, _DELTA, _KAPPA = "Rows of data, n", "Ways to fail", "Tightened risk, δ", "Safety factor, κ"
_FIRST_STAGE = "The model was solved on {first:,} scenarios"

# The title, the value and the sentence. Braces hold the fact's `value` or its context, in a style of `_STYLES`.
_STEPS = {
    Quantity.ROWS_FITTED: (
        _ROWS,
        "{value:,}",
        "The {family} family was fitted to {columns:column}, with {parameters:parameter} (D).",
    ),
    Quantity.ROWS_ALL_ALIKE: (_ROWS, "{value:,}", "Nothing in the chance rows varies, so they were solved as certain."),
    Quantity.ROWS_AVERAGED: (_ROWS, "{value:,}", "The model has no chance rows; the data enter only its averages."),
    Quantity.ROWS_AS_SCENARIOS: (_ROWS, "{value:,}", "The plan must hold in every row; no family is fitted."),
    Quantity.ROWS_NEEDED: ("Rows needed, N_exact", "{value:,}", "This many promise a risk of {risk:%} in advance."),
    Quantity.DECIDING_ROWS: ("Deciding rows, s", "{value:,}", "These rows alone lead to the same plan."),
    Quantity.RISK_INTERVAL: (
        "Risk interval",
        "{low:rough%} to {value:rough%}",
        "What those rows imply. The lower end holds only if no rows tie.",
    ),
    Quantity.STRICTEST_RISK: (
        "Risk for all promises",
        "{value:%}",
        "This method holds every chance row in every scenario, so it keeps all promises at the strictest one's risk.",
    ),
    Quantity.ONE_TAIL: (_SHAPE, "One tail", "The plan fails only when one quantity goes too far one way."),
    Quantity.SEPARATE_TAILS: (
        _SHAPE,
        "Separate tails",
        "Each of {value} quantities gets an equal share of the risk, so they need not be independent.",
    ),
    Quantity.TAIL_RISK: (
        "Risk for each tail",
        "{value:%}",
        "A tolerance limit leaves at most this much beyond it, with {confidence:confidence} confidence. "
        "No scenarios are needed.",
    ),
    Quantity.AVERAGE_RISK: (
        "Risk for each tail",
        "{value:%}",
        "A prediction limit leaves this much beyond it, on average over tables of this size.",
    ),
    Quantity.SUMMED_TAILS: (
        "Summed tails",
        "{value:confidence}",
        "The confidence that the tails' risks add up to at most {risk:%}. One may run over if others fall short.",
    ),
    Quantity.BOX: (
        _SHAPE,
        "A box",
        "The plan holds with all {value} quantities at their limits at once. That is dear, but needs few rows.",
    ),
    Quantity.SEPARATE_HALF_SPACES: (
        _SHAPE,
        "Separate half-spaces",
        "Each of {value} weighted sums gets an equal share of the risk.",
    ),
    Quantity.HALF_SPACES: (
        _SHAPE,
        "Half-spaces",
        "The plan fails only when one weighted sum of the columns is too large.",
    ),
    Quantity.HALF_SPACE_FACTOR: (
        _KAPPA,
        "{value:factor}",
        "Standard deviations kept in hand, enough for every mix at once. "
        "With the true law known, {known:factor} would do.",
    ),
    Quantity.ANY_EVENT: (_SHAPE, "Any event", "The model can fail in many ways, so every event is allowed for."),
    Quantity.CALIBRATED_LEVEL: (
        _DELTA,
        "{value:%}",
        "For {confidence:confidence} of data sets of this size, an event this rare among the scenarios has a true "
        "chance under {risk:%}.",
    ),
    Quantity.CANDIDATES: (
        "Candidates",
        "{value}",
        "Plans from safest to boldest, made by discarding more and more of {scenarios:,} synthetic scenarios.",
    ),
    Quantity.FRESH_SCENARIOS: (
        "Fresh scenarios, N",
        "{value:,}",
        "Each plan in turn may fail in at most {allowed:,} of these. "
        "The first {passed} passed, and the boldest is given.",
    ),
    Quantity.BELIEVED_RISK: ("Risk under the fit", "{value:%}", "No allowance is made for the fit's error."),
    Quantity.SIMULATED_TABLES: (
        "Simulated tables, B",
        "{value:,}",
        "The whole procedure was run on this many tables drawn from the fit, and may miss in at most {allowed}.",
    ),
    Quantity.TUNED_MARGIN: (
        "Tuned margin, t",
        "{value:factor}",
        "The least number of standard deviations, beyond what a known law would need, with which it did.",
    ),
    Quantity.PLANNING_ROWS: (
        "Rows to plan with",
        "{value:,}",
        "A random half of the rows made plans, from safest to boldest.",
    ),
    Quantity.HELD_OUT_ROWS: (
        "Rows held out",
        "{value:,}",
        "The other half played no part in making them, and tested each in turn.",
    ),
    Quantity.HELD_OUT_FACTOR: (
        _KAPPA,
        "{value:factor}",
        "Standard deviations that a plan must keep in hand on the held-out rows.",
    ),
    Quantity.FAILURES_ALLOWED: (
        "Failures allowed",
        "{value:,}",
        "A plan passes if it fails in no more of the held-out rows than this.",
    ),
    Quantity.PLANS_PASSED: (
        "Plans that passed",
        "{value}",
        "Testing stopped at the first failure; the last to pass is given.",
    ),
    Quantity.BALL_RADIUS: (
        "Uncertainty ball, λ",
        "{value:figure}",
        "With many rows, a ball of this size round the fit holds the truth {confidence:confidence} of the time.",
    ),
    Quantity.BOUNDED_LEVEL: (
        _DELTA,
        "{value:%}",
        "An event this rare among the scenarios stays under {risk:%} for every law in the ball.",
    ),
    Quantity.ALL_SCENARIOS: (
        "Scenarios, N",
        "{value:,}",
        "This many synthetic scenarios were drawn, and the plan must hold in every one.",
    ),
    Quantity.FIRST_STAGE: ("Scenarios, N", "{value:,}", _FIRST_STAGE + "."),
    Quantity.BOTH_STAGES: (
        "Scenarios, N",
        "{value:,}",
        _FIRST_STAGE + ", then moved {share:%} of the way to the safe point so that {second:,} fresh ones hold too.",
    ),
    Quantity.ELLIPSOID_RADIUS: (
        "Ellipsoid radius, r",
        "{value:figure}",
        "How far the true parameters may be from the fit, given many rows.",
    ),
    Quantity.ROW_RISK: ("Risk for each row", "{value:%}", "The allowed risk is shared equally among the chance rows."),
    Quantity.ROBUST_FACTOR: (_KAPPA, "{value:figure}", "Each row keeps this many standard deviations in hand."),
}
_STYLES: dict[str, Callable[[Any], str]] = {
    "%": percent,
    "rough%": lambda share: percent(share, 2),
    "confidence": confidence,
    "figure": figure,
    "factor": lambda value: figure(value, 3),
    "column": lambda count: counted(count, "column"),
    "parameter": lambda count: counted(count, "parameter"),
}


class _Styled(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return _STYLES[format_spec](value) if format_spec in _STYLES else format(value, format_spec)


class Step(NamedTuple):
    """One line of the working: a named figure, and a sentence on where it came from."""

    title: str
    value: str
    text: str


def working_of(plan: Plan) -> tuple[Step, ...]:
    """Promises that were kept in the same way share their steps."""
    steps = [_step(fact, plan) for fact in plan.working]
    return (*dict.fromkeys(steps), *_classical_comparison(plan))


def _step(fact: Fact, plan: Plan) -> Step:
    numbers = {"value": fact.value, "family": plan.fits.family.name, **fact.context}
    title, value, text = (_Styled().format(part, **numbers) for part in _STEPS[fact.quantity])
    if fact.quantity is Quantity.BALL_RADIUS:
        text = _about_the_ball(text, fact, plan)
    elif fact.quantity is Quantity.ROWS_FITTED and is_forecast(plan):
        text = "The forecast was made for each past row too, and a tail was fitted to its errors."
    elif fact.quantity is Quantity.ROWS_FITTED and meets_shapes(plan):
        text = (
            f"Every plausible shape was fitted to {counted(len(plan.fits.columns), 'column')}, or to the sum at risk."
        )
    return Step(title, value, text)


def _about_the_ball(text: str, fact: Fact, plan: Plan) -> str:
    if caveat := coverage_warning(plan.fits.family, plan.settings):
        text = f"{caveat} The laws it misses differ only in a vanishing tail, so the promise is still asymptotic."
    if (d_data := fact.context["d_data"]) != fact.value:
        text += f" Its farthest member is D_data = {figure(d_data)} from the '{plan.settings.generator}' generator."
    return text


def _classical_comparison(plan: Plan) -> list[Step]:
    promised = [each.epsilon for each in plan.guarantees.values() if each.confidence]
    if not promised or not plan.method.uses_family or plan.program.integer.any():
        return []
    rows = scenario_count(min(promised), plan.settings.beta, plan.program.size)
    text = "The data that this promise would take with no family, using the rows as scenarios (N_exact)."
    return [Step("Classical method", f"{rows:,} rows", text)]
