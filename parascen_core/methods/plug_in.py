"""Believe the fit. It promises nothing, and is here to be seen failing."""

import numpy as np
from scipy import special

from parascen_core.families.normal_law import covariance_root
from parascen_core.methods.base import Answer, Method, Problem, Step
from parascen_core.methods.feasibility import most_scenarios, require_counts, too_many_scenarios
from parascen_core.methods.fixed_order import draws_for, path_and_test
from parascen_core.models.events import half_space, separate_tails, with_margin
from parascen_core.models.program import Convex
from parascen_core.phrases import percent
from parascen_core.status import Kind


def run(problem: Problem) -> Answer:
    epsilon, program = problem.settings.epsilon, problem.program
    require_counts(problem, np.arange(problem.columns))
    steps = (
        problem.fit_step(),
        Step("Risk under the fit", percent(epsilon), "No allowance is made for the fit's error."),
    )
    if margins := _closed_form(problem):
        return Answer(problem.solve_with(margins), Kind.NONE, None, steps, epsilon, margins=margins)
    draws = draws_for(epsilon, program.size, problem.columns, problem.settings.beta)
    if max(draws) > most_scenarios(problem.columns):
        raise too_many_scenarios(problem, epsilon, lambda rows: max(draws), "a model with one linear chance row")
    outcome, tested = path_and_test(problem, problem.law, epsilon, draws)
    return Answer(outcome, Kind.NONE, None, (*steps, *tested), epsilon, draws.test, sampler=problem.law)


def _closed_form(problem: Problem) -> tuple[Convex, ...] | None:
    family, program, epsilon = problem.family, problem.program, problem.settings.epsilon
    tails = separate_tails(program, sums_allowed=False)
    if tails and len({tail.event for tail in tails}) == 1:
        sign, theta = tails[0].direction[0], problem.law.column(tails[0].columns[0])
        limit = float(sign * family.quantile(epsilon, theta, upper=sign > 0))
        return tuple(tail.held_up_to(limit) for tail in tails)
    if family.gaussian and half_space(program):
        root = covariance_root(problem.gaussian_covariance(ddof=0))
        return (with_margin(program.chance_rows[0], problem.values.mean(axis=0), root, -special.ndtri(epsilon)),)
    return None


PLUG_IN = Method(
    name="plug-in",
    title="Plug-in (no guarantee)",
    summary="Takes the fit for the truth. The cheapest plan, which fails more often than asked in most data sets.",
    run=run,
    integers=True,
)
