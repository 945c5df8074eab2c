"""Exact calibration, then the whole risk budget spent. The model's structure picks the narrowest class of events."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from parascen_core.calibration.any_event import any_event_level, rough_level
from parascen_core.calibration.half_spaces import half_space_margin
from parascen_core.calibration.one_tail import tolerance_limit
from parascen_core.errors import DataError, quoted
from parascen_core.families.gaussian import predictive_widening
from parascen_core.families.gaussian_independent import tolerance_factor
from parascen_core.families.normal_law import NormalLaw, covariance_root
from parascen_core.families.precision import Precision
from parascen_core.families.relations import linear_relations
from parascen_core.methods.base import Answer, Method, Problem, Step
from parascen_core.methods.feasibility import most_scenarios, require_counts, require_full_fit, too_many_scenarios
from parascen_core.methods.fixed_order import draws_for, path_and_test
from parascen_core.models.events import Tail, half_space, separate_tails, with_margin
from parascen_core.models.expression import LARGEST_NUMBER
from parascen_core.phrases import confidence, figure, percent
from parascen_core.status import Kind

CLEAR_GAIN = 1.08  # with this margin, leaving separate tails costs nothing even if the columns are independent
_NOT_CERTIFIED = "Even the safest candidate failed its test. Allow more risk, add rows, or loosen the constraints."


def run(problem: Problem) -> Answer:
    tails = separate_tails(problem.program, sums_allowed=problem.family.gaussian)
    if tails is not None and _tails_are_cheaper(problem, len({tail.event for tail in tails})):
        return _by_tails(problem, tails)
    require_full_fit(problem)
    if problem.family.gaussian and half_space(problem.program):
        return _by_half_spaces(problem)
    return _by_any_event(problem)


def _confidence(problem: Problem) -> float:
    return 1 - problem.settings.alpha - problem.settings.beta


def _tails_are_cheaper(problem: Problem, count: int) -> bool:
    """Compare safety factors, from the sizes alone: separate tails pay for m rows, any event for D parameters."""
    family, rows, columns, settings = problem.family, problem.rows, problem.columns, problem.settings
    if count == 1 or family.independent or rows < 25 * columns or columns > 30:
        return True
    level = rough_level(family, Precision.of_rows(rows), columns, settings.epsilon, settings.alpha, None)
    if level * most_scenarios(columns) < 10_000:
        return True
    # The rows share δ: all of it each if they fail together, 1/m of it if they fail apart. Take the middle.
    each = 2 * level / (count + 1)
    if family.known_covariance:
        return _known_factor(rows, settings.epsilon / count, settings.alpha / count) <= -CLEAR_GAIN * special.ndtri(
            each
        )
    any_event = -special.stdtrit(rows - columns, each) * math.sqrt(
        predictive_widening(Precision.of_rows(rows), columns)
    )
    return (
        tolerance_factor(Precision.of_rows(rows), settings.epsilon / count, settings.alpha / count)
        <= CLEAR_GAIN * any_event
    )


def _known_factor(rows: int, epsilon: float, alpha: float) -> float:
    return float(-special.ndtri(epsilon) - special.ndtri(alpha) / math.sqrt(rows))


def _by_tails(problem: Problem, tails: Sequence[Tail]) -> Answer:
    events = {tail.event: tail for tail in tails}
    epsilon, alpha = problem.settings.epsilon / len(events), problem.settings.alpha / len(events)
    limits = {event: _tail_limit(problem, tail, epsilon, alpha) for event, tail in events.items()}
    margins = tuple(tail.held_up_to(limits[tail.event][0]) for tail in tails)
    if len(events) == 1:
        shape = Step("Ways to fail", "One tail", "The plan fails only when one quantity goes too far one way.")
    else:
        text = f"Each of {len(events)} quantities gets an equal share of the risk, so they need not be independent."
        shape = Step("Ways to fail", "Separate tails", text)
    text = (
        f"A tolerance limit leaves at most this much beyond it, with {confidence(1 - alpha)} confidence. "
        "No scenarios are needed."
    )
    steps = (problem.fit_step(), shape, Step("Risk for each tail", percent(epsilon), text))
    kind = Kind.EXACT if all(exact for _, exact in limits.values()) else Kind.APPROXIMATE
    return Answer(problem.solve_with(margins), kind, _confidence(problem), steps, margins=margins, joint_law=False)


def _tail_limit(problem: Problem, tail: Tail, epsilon: float, alpha: float) -> tuple[float, bool]:
    """An upper tolerance limit for aᵀξ."""
    values = problem.values[:, tail.columns] @ tail.direction
    if problem.covariance is not None:
        variance = tail.direction @ problem.covariance[np.ix_(tail.columns, tail.columns)] @ tail.direction
        return float(values.mean() + _known_factor(problem.rows, epsilon, alpha) * np.sqrt(variance)), True
    sign = 1.0 if problem.family.gaussian else float(tail.direction[0])
    if sign < 0:
        require_counts(problem, tail.columns)
    with np.errstate(over="ignore"):
        limit, exact = tolerance_limit(
            problem.family,
            sign * values,
            Precision.of_rows(problem.rows),
            epsilon,
            alpha,
            upper=sign > 0,
            watch=problem.watch,
        )
    if not abs(limit) <= LARGEST_NUMBER:
        raise DataError(
            f"{problem.rows} rows leave the '{problem.family.name}' tail of "
            f"{quoted(problem.program.columns[index] for index in tail.columns)} all but unlimited. Add rows, "
            "or allow more risk."
        )
    return sign * limit, exact


def _by_half_spaces(problem: Problem) -> Answer:
    settings, program = problem.settings, problem.program
    kappa = half_space_margin(
        problem.family,
        Precision.of_rows(problem.rows),
        problem.columns,
        settings.epsilon,
        settings.alpha,
        problem.watch,
    )
    root = covariance_root(problem.gaussian_covariance(ddof=1))
    margins = (with_margin(program.chance_rows[0], problem.values.mean(axis=0), root, kappa),)
    believed = figure(-special.ndtri(settings.epsilon), 3)
    text = (
        f"Standard deviations kept in hand, enough for every mix at once. With the true law known, {believed} would do."
    )
    steps = (
        problem.fit_step(),
        Step("Ways to fail", "Half-spaces", "The plan fails only when one weighted sum of the columns is too large."),
        Step("Safety factor, κ", figure(kappa, 3), text),
    )
    return Answer(problem.solve_with(margins), Kind.EXACT, _confidence(problem), steps, margins=margins)


def _by_any_event(problem: Problem) -> Answer:
    family, settings, columns = problem.family, problem.settings, problem.columns
    _require_free_logs(problem)
    fitted = None if family.standard else family.estimate(problem.values)

    def test_draws(level: float) -> float:
        return max(draws_for(level, problem.program.size, columns, settings.beta)) if level > 1e-280 else math.inf

    def rough(rows: int) -> float:
        return rough_level(family, Precision.of_rows(rows), columns, settings.epsilon, settings.alpha, fitted)

    level = rough(problem.rows)
    if test_draws(level) < 10 * most_scenarios(columns):
        level = any_event_level(
            family, Precision.of_rows(problem.rows), columns, settings.epsilon, settings.alpha, fitted, problem.watch
        )
    if test_draws(level) > most_scenarios(columns):
        other = "the method 'holdout'" if family.gaussian else "the method 'holdout-free'"
        raise too_many_scenarios(
            problem, level, lambda rows: test_draws(level if rows == problem.rows else rough(rows) / 2), other
        )

    sampler = family.predictive(problem.values, Precision.of_rows(problem.rows), problem.covariance)
    draws = draws_for(level, problem.program.size, columns, settings.beta)
    outcome, tested = path_and_test(problem, sampler, level, draws)
    text = (
        f"For {confidence(1 - settings.alpha)} of data sets of this size, an event this rare among the scenarios "
        f"has a true chance under {percent(settings.epsilon)}."
    )
    steps = (
        problem.fit_step(),
        Step("Ways to fail", "Any event", "The model can fail in many ways, so every event is allowed for."),
        Step("Tightened risk, δ", percent(level), text),
        *tested,
    )
    kind = Kind.EXACT if family.standard else Kind.APPROXIMATE
    return Answer(outcome, kind, _confidence(problem), steps, level, draws.test, advice=_NOT_CERTIFIED, sampler=sampler)


def _require_free_logs(problem: Problem) -> None:
    law = problem.law
    if problem.family.gaussian or not isinstance(law, NormalLaw):
        return
    if relations := linear_relations(law.covariance):
        names = quoted(problem.program.columns[index] for index in relations)
        raise DataError(
            f"The logs of {names} follow exactly from other columns. Leave them out, or use another family."
        )


CERTIFIED = Method(
    name="certified",
    title="Certified",
    summary="An exact promise at any number of rows, and it uses the risk you allow. The family must fit.",
    run=run,
    integers=True,
)
