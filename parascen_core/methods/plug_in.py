"""Believe the fit. It promises nothing, and is here to be seen failing."""

from dataclasses import replace

import numpy as np
from scipy import special

from parascen_core.families.gaussian import covariance_root
from parascen_core.methods.any_event import draws_for, path_and_test
from parascen_core.methods.base import Method, Solution, with_one_fit
from parascen_core.methods.facts import Fact, Quantity, fitted
from parascen_core.methods.refusals import most_scenarios, require_counts, too_many_scenarios
from parascen_core.models.convex import Convex
from parascen_core.models.events import half_space, separate_tails, with_margin
from parascen_core.models.program import ChanceRow, Program
from parascen_core.monitor import Monitor
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.status import Kind
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.fitted import Fitted


def run(program: Program, fits: Fits, settings: Settings, monitor: Monitor) -> Solution:
    stand_ins: dict[ChanceRow, Convex] = {}
    risks = program.risks
    for promise, whole in program.by_promise().items():
        monitor.poll()
        part, fit = fits.of(whole)
        require_counts(fit)
        stand_ins |= _closed_form(part, fit, risks[promise])
    rest = program.with_rows_as(stand_ins)
    solution = (
        _by_scenarios(rest, fits, settings, monitor) if rest.chance_rows else Solution(solve_certain(rest, monitor))
    )
    believed = (Fact(Quantity.BELIEVED_RISK, risk) for risk in risks.values())
    working = (fitted(*fits.distinct), *believed, *solution.working)
    return replace(solution, working=working, delta=min(risks.values()), stand_ins=stand_ins)


@with_one_fit
def _by_scenarios(program: Program, fit: Fitted, settings: Settings, monitor: Monitor) -> Solution:
    levels = program.risks
    least = min(levels.values())
    draws = draws_for(least, program.size, len(fit.columns), settings.beta)
    if max(draws) > most_scenarios(len(fit.columns)):
        raise too_many_scenarios(fit, least, least, lambda rows: max(draws), "a model with one linear chance row")
    outcome, tested = path_and_test(program, fit, fit.law, levels, draws, settings, monitor)
    return Solution(outcome, tested, scenarios=draws.test, sampler=fit.law)


def _closed_form(part: Program, fit: Fitted, risk: float) -> dict[ChanceRow, Convex]:
    """Stand-ins for the chance rows of one promise, at the fit's own quantile; none if it has no such form."""
    tails = separate_tails(part, sums_allowed=False)
    if tails and len({tail.event for tail in tails}) == 1:
        sign = float(tails[0].direction[0])
        limit = sign * fit.quantile(tails[0].columns[0], risk, upper=sign > 0)
        return {tail.row: tail.held_up_to(limit) for tail in tails}
    if fit.family.gaussian and half_space(part):
        row, root = part.chance_rows[0], covariance_root(fit.gaussian_covariance(np.arange(len(fit.columns)), ddof=0))
        return {row: with_margin(row, fit.values.mean(axis=0), root, -special.ndtri(risk))}
    return {}


PLUG_IN = Method(
    name="plug-in",
    title="Plug-in (no guarantee)",
    summary="Takes the fit for the truth. The cheapest plan, which fails more often than asked in most data sets.",
    run=run,
    kind=Kind.NONE,
    believes_fit=True,
    integers=True,
)
