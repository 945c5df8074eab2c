"""Exact calibration, then the whole risk budget spent.

One rule picks each promise's class of events: of those that apply, take the one that would keep the fewest standard
deviations in hand, were the columns alike and Gaussian. It reads structure and sizes, never the values.
"""

import math
from dataclasses import replace

from scipy import special

from parascen_core.calibration.any_event import rough_level
from parascen_core.errors import DataError, LimitError
from parascen_core.families.gaussian import GAUSSIAN, predictive_freedom, predictive_widening
from parascen_core.families.gaussian_independent import GAUSSIAN_INDEPENDENT
from parascen_core.families.gaussian_known_covariance import GAUSSIAN_KNOWN_COVARIANCE
from parascen_core.fitting.fit import Fit
from parascen_core.fitting.tail_limit import goes_by_shapes
from parascen_core.methods import any_event
from parascen_core.methods.base import Method
from parascen_core.methods.box import quote_box
from parascen_core.methods.cover import Cover, Quote
from parascen_core.methods.facts import fitted
from parascen_core.methods.plan import Plan
from parascen_core.methods.refusals import most_scenarios
from parascen_core.methods.row_by_row import quote_row_by_row
from parascen_core.methods.shaped_sums import StandIns, with_sums_met, working_as_met
from parascen_core.methods.sums import dimensions_of, on_fewest_columns
from parascen_core.models.events import separate_tails
from parascen_core.models.program import Program
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.status import Guarantee
from parascen_core.watch import Watch

SEARCH_LOSS = 1.08  # what "any event" loses to its finite path and test, and to rows that fail apart
FEWEST_FAILURES = 10_000  # that the largest allowed test must expect, for "any event" to spend its whole level


def run(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    """Each promise is calibrated alone, at the full α. Those left to "any event" share one path of candidates."""
    # Where the rows choose the shapes, each limit finds its own, and the classes are those open to a Gaussian.
    plan = _by_classes(program, replace(fit, family=GAUSSIAN) if goes_by_shapes(fit) else fit, settings, watch)
    return replace(plan, fit=fit)


def _by_classes(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    parts = program.by_promise()
    quotes, chosen = {}, {}
    for promise, part in parts.items():
        risk = program.promises[promise].risk
        if quote := _cheapest_closed_form(part, fit, risk, settings.alpha, watch):
            quotes[promise] = quote
            if not _any_event_beats(quote.factor, part, fit, risk, settings.alpha):
                chosen[promise] = quote.cover()
    try:
        return _solved(program, fit, chosen, settings, watch)
    except (LimitError, DataError):  # "any event" refuses by sizes, before it draws; so more rows never lose a plan
        if len(chosen) == len(quotes):
            raise
    return _solved(program, fit, {promise: quote.cover() for promise, quote in quotes.items()}, settings, watch)


def _cheapest_closed_form(part: Program, fit: Fit, risk: float, alpha: float, watch: Watch) -> Quote | None:
    quotes = []
    for quote_for in (quote_row_by_row, quote_box):
        try:
            quotes.append(quote_for(part, fit, risk, alpha, watch))
        except LimitError:  # its share of α is too small to simulate
            continue
    return min(filter(None, quotes), key=lambda quote: quote.factor, default=None)


def _any_event_beats(factor: float, part: Program, fit: Fit, risk: float, alpha: float) -> bool:
    """Tails need only each column's own law, and keep to that unless the user has named a joint one."""
    joint_law_named = not (fit.family.independent or fit.family_from_data)
    if not joint_law_named and separate_tails(part, sums_allowed=False):
        return False
    if fit.family.searched and not fit.family.independent:  # the t's own δ is far below the Gaussian's
        return False
    if fit.sample.censored is not None or any(not relation.eliminated for relation in fit.relations):
        return False
    precision, columns = fit.precision, dimensions_of(part.chance_rows, fit)
    # The rows share δ: all of it each if they fail together, 1/m of it if they fail apart. Take the middle.
    share = 2 / (len(part.chance_rows) + 1)
    at_best = GAUSSIAN_KNOWN_COVARIANCE.any_event_level(precision, columns, risk, alpha)
    if factor <= -SEARCH_LOSS * special.ndtri(share * at_best):
        return False
    if fit.family.known_covariance:
        return at_best * most_scenarios(columns) >= FEWEST_FAILURES
    correlated = 1 if fit.family.independent else columns
    if precision.freedom < correlated:
        return False
    level = rough_level(
        GAUSSIAN_INDEPENDENT if fit.family.independent else GAUSSIAN, precision, columns, risk, alpha, None
    )
    if level * most_scenarios(columns) < FEWEST_FAILURES:
        return False
    score = -special.stdtrit(predictive_freedom(precision, correlated), share * level)
    return bool(SEARCH_LOSS * score * math.sqrt(predictive_widening(precision, correlated)) < factor)


def _solved(program: Program, fit: Fit, covers: dict[int, Cover], settings: Settings, watch: Watch) -> Plan:
    def plan_with(stand_ins: StandIns) -> Plan:
        rest = program.with_rows_as(stand_ins)
        if rest.chance_rows:
            return any_event.run(*on_fewest_columns(rest, fit), settings, watch)
        return Plan(rest, fit, settings, solve_certain(rest, watch), joint_law=False)

    stand_ins = {row: function for cover in covers.values() for row, function in cover.stand_ins.items()}
    shares = {row: share for cover in covers.values() for row, share in cover.shaped_sums.items()}
    plan = with_sums_met(plan_with, stand_ins, shares, fit, watch)
    confidence = 1 - settings.alpha - settings.beta
    covered = {
        promise: Guarantee(cover.kind, program.promises[promise].risk, confidence) for promise, cover in covers.items()
    }
    return replace(
        plan,
        program=program,
        guarantees={**covered, **plan.guarantees},
        working=(
            fitted(fit),
            *(fact for cover in covers.values() for fact in working_as_met(cover, plan)),
            *plan.working,
        ),
        sampler=plan.sampler if plan.fit.columns == fit.columns else None,
        limits={**plan.limits, **{row: limit for cover in covers.values() for row, limit in cover.limits.items()}},
        boxed=frozenset(row for cover in covers.values() if cover.boxed for row in cover.stand_ins),
        joint_law=plan.joint_law or any(cover.joint_law for cover in covers.values()),
    )


CERTIFIED = Method(
    name="certified",
    title="Certified",
    summary="An exact promise at any number of rows, and it uses the risk you allow. The family must fit.",
    run=run,
    scenario_need=any_event.scenario_need,
    limits_tails=True,
    uses_precision=True,
    integers=True,
)
