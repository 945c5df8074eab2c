"""Exact calibration, then the whole risk budget spent.

One rule picks each promise's class of events: of those that apply, take the one that would keep the fewest standard
deviations in hand, were the columns alike and Gaussian. It reads structure and sizes, never the values.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from parascen_core.calibration.any_event import rough_level
from parascen_core.errors import DataError, LimitError
from parascen_core.families.cells import TINY
from parascen_core.families.gaussian import (
    GAUSSIAN,
    GAUSSIAN_INDEPENDENT,
    GAUSSIAN_KNOWN_COVARIANCE,
    predictive_freedom,
    predictive_widening,
)
from parascen_core.methods.any_event import any_event_need, by_any_event, dimensions_of
from parascen_core.methods.base import Method, Obstacle, Solution
from parascen_core.methods.closed_forms import EventClass, Reformulation, SumCheck, box, row_by_row
from parascen_core.methods.facts import Fact, Quantity, fitted
from parascen_core.methods.refusals import most_scenarios
from parascen_core.models.convex import Convex, point
from parascen_core.models.events import separate_tails
from parascen_core.models.program import ChanceRow, Program
from parascen_core.monitor import Monitor
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.solvers.outcome import Outcome
from parascen_core.status import Kind, Status
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.fitted import Assumption, Fitted

SEARCH_LOSS = 1.08  # what "any event" loses to its finite path and test, and to rows that fail apart
FEWEST_FAILURES = 10_000  # that the largest allowed test must expect, for "any event" to spend its whole level
MOST_ROUNDS = 12
OVERSHOOT = 0.002  # κ goes this much further than asked, doubling each round, as a wider margin moves the weights
MOST_WIDENING = 3.0  # in one round: a sum that is nearly constant can ask for any factor


def run(program: Program, fits: Fits, settings: Settings, monitor: Monitor) -> Solution:
    """Each promise is calibrated alone, at the full α. Those left to "any event" share one path of candidates."""
    classes, chosen, parts = {}, {}, program.by_promise()
    for done, (promise, whole) in enumerate(parts.items()):
        monitor.tick("Setting limits", done / len(parts))
        (part, fit), risk = fits.of(whole), program.promises[promise].risk
        if cheapest := _cheapest_closed_form(part, fit, risk, settings.alpha, monitor):
            classes[promise] = cheapest
            if not _any_event_beats(cheapest.factor, part, fit, risk, settings.alpha):
                chosen[promise] = cheapest.reformulate()
    try:
        return _solved(program, fits, chosen, settings, monitor)
    except (LimitError, DataError):  # "any event" refuses by sizes, before it draws; so more rows never lose a plan
        if len(chosen) == len(classes):
            raise
    return _solved(program, fits, {promise: each.reformulate() for promise, each in classes.items()}, settings, monitor)


def _cheapest_closed_form(part: Program, fit: Fitted, risk: float, alpha: float, monitor: Monitor) -> EventClass | None:
    classes = []
    for event_class in (row_by_row, box):
        with suppress(LimitError):  # its share of α is too small to simulate
            classes.append(event_class(part, fit, risk, alpha, monitor))
    return min(filter(None, classes), key=lambda each: each.factor, default=None)


def _any_event_beats(factor: float, part: Program, fit: Fitted, risk: float, alpha: float) -> bool:
    """Tails need only each column's own law, and keep to that unless the user has named a joint one."""
    family = fit.joint_family
    if (family.independent or not fit.is_named) and separate_tails(part, sums_allowed=False):
        return False
    if family.searched and not family.independent:  # the t's own δ is far below the Gaussian's
        return False
    if not fit.has_joint_law:
        return False
    effective, columns = fit.effective, dimensions_of(part.chance_rows, fit)
    # The rows share δ: all of it each if they fail together, 1/m of it if they fail apart. Take the middle.
    share = 2 / (len(part.chance_rows) + 1)
    at_best = GAUSSIAN_KNOWN_COVARIANCE.any_event_level(effective, columns, risk, alpha)
    if factor <= -SEARCH_LOSS * special.ndtri(share * at_best):
        return False
    if family.known_covariance:
        return at_best * most_scenarios(columns) >= FEWEST_FAILURES
    correlated = 1 if family.independent else columns
    if effective.freedom < correlated:
        return False
    level = rough_level(GAUSSIAN_INDEPENDENT if family.independent else GAUSSIAN, effective, columns, risk, alpha, None)
    if level * most_scenarios(columns) < FEWEST_FAILURES:
        return False
    score = -special.stdtrit(predictive_freedom(effective, correlated), share * level)
    return bool(SEARCH_LOSS * score * math.sqrt(predictive_widening(effective, correlated)) < factor)


def _solved(
    program: Program, fits: Fits, forms: Mapping[int, Reformulation], settings: Settings, monitor: Monitor
) -> Solution:
    def solve_with(stand_ins: Mapping[ChanceRow, Convex]) -> Solution:
        rest = program.with_rows_as(stand_ins)
        if rest.chance_rows:
            return by_any_event(rest, fits, settings, monitor)
        return Solution(solve_certain(rest, monitor), joint_law=False)

    stand_ins = {row: function for form in forms.values() for row, function in form.stand_ins.items()}
    checks = {row: check for form in forms.values() for row, check in form.sum_checks.items()}
    solution = _with_sums_met(solve_with, stand_ins, checks, monitor)
    inexact = {promise: (Assumption.LARGE_SAMPLE_LIMIT,) for promise, form in forms.items() if not form.exact}
    facts = (fact for form in forms.values() for fact in _working_as_met(form, solution))
    return replace(
        solution,
        assumptions={**inexact, **solution.assumptions},
        working=(fitted(*fits.distinct), *facts, *solution.working),
        limits={**solution.limits, **{row: limit for form in forms.values() for row, limit in form.limits.items()}},
        heeds_censoring=solution.heeds_censoring | set(forms),
        joint_law=solution.joint_law or any(form.joint_law for form in forms.values()),
    )


def _with_sums_met(
    solve_with: Callable[[Mapping[ChanceRow, Convex]], Solution],
    stand_ins: dict[ChanceRow, Convex],
    checks: Mapping[ChanceRow, SumCheck],
    monitor: Monitor,
) -> Solution:
    """A half-space margin pays for choosing w from the rows, but takes wᵀξ as Gaussian.

    Once w is known, wᵀξ is one column. So κ is raised until that column's own limit holds too.
    """
    for round_number in range(MOST_ROUNDS):
        solution = replace(solve_with(stand_ins), stand_ins=dict(stand_ins))
        if solution.decision is None:
            return solution
        z, found = point(solution.decision), {}
        for row, check in checks.items():
            monitor.is_up()  # lets Stop through, but a search that used all its time still gets its check
            if at_limit := check(z):
                found[row] = at_limit
        broken = {row: value for row, (value, _) in found.items() if value > max(stand_ins[row].value(z), 0)}
        if not broken:
            return replace(solution, limits={row: limit for row, (_, limit) in found.items()})
        for row, value in broken.items():
            margin = stand_ins[row]
            needed = (value - margin.linear @ z) / max(float(np.linalg.norm(margin.factor @ z)), TINY)
            widening = needed * (1 + OVERSHOOT * 2**round_number)
            stand_ins[row] = replace(margin, factor=margin.factor * min(widening, MOST_WIDENING))
    return replace(solution, outcome=Outcome(Status.NOT_CERTIFIED), obstacle=Obstacle.FAILED_ON_SCENARIOS)


def _working_as_met(form: Reformulation, solution: Solution) -> Iterator[Fact]:
    """The working, with κ as far as it was raised."""
    sizes = [
        (np.linalg.norm(solution.stand_ins[row].factor), np.linalg.norm(form.stand_ins[row].factor))
        for row in form.sum_checks
    ]
    widening = max((float(final / first) for final, first in sizes if first), default=1.0)
    for fact in form.working:
        yield replace(fact, value=fact.value * widening) if fact.quantity is Quantity.HALF_SPACE_FACTOR else fact


CERTIFIED = Method(
    name="certified",
    title="Certified",
    summary="An exact promise at any number of rows, and it uses the risk you allow. The family must fit.",
    run=run,
    kind=Kind.EXACT,
    scenario_need=any_event_need,
    by_promise=True,
    meets_shapes=True,
    limits_tails=True,
    integers=True,
)
