"""Believe the fit. It promises nothing, and is here to be seen failing."""

from scipy import special

from parascen_core.families.normal_law import covariance_root
from parascen_core.fitting.fit import Fit
from parascen_core.methods.base import Method
from parascen_core.methods.facts import Fact, Quantity, fitted
from parascen_core.methods.fixed_order import draws_for, path_and_test
from parascen_core.methods.plan import Plan
from parascen_core.methods.refusals import most_scenarios, require_counts, too_many_scenarios
from parascen_core.models.events import half_space, separate_tails, with_margin
from parascen_core.models.program import ChanceRow, Convex, Program
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.watch import Watch


def run(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    require_counts(fit)
    parts = program.by_promise()
    risks = {promise: program.promises[promise].risk for promise in parts}
    working = (fitted(fit), *(Fact(Quantity.BELIEVED_RISK, risk) for risk in risks.values()))
    stand_ins: dict[ChanceRow, Convex] = {}
    for promise, part in parts.items():
        stand_ins |= _closed_form(part, fit, risks[promise])
    rest = program.with_rows_as(stand_ins)
    if not rest.chance_rows:
        outcome = solve_certain(rest, watch)
        return Plan(program, fit, settings, outcome, working=working, delta=min(risks.values()), stand_ins=stand_ins)

    levels = {promise: risks[promise] for promise in rest.by_promise()}
    least = min(levels.values())
    draws = draws_for(least, program.size, len(fit.columns), settings.beta)
    if max(draws) > most_scenarios(len(fit.columns)):
        raise too_many_scenarios(fit, least, least, lambda rows: max(draws), "a model with one linear chance row")
    outcome, tested = path_and_test(rest, fit, fit.law, levels, draws, settings, watch)
    return Plan(
        program,
        fit,
        settings,
        outcome,
        working=(*working, *tested),
        delta=min(risks.values()),
        scenarios=draws.test,
        sampler=fit.law,
        stand_ins=stand_ins,
    )


def _closed_form(part: Program, fit: Fit, risk: float) -> dict[ChanceRow, Convex]:
    """Stand-ins for the chance rows of one promise, at the fit's own quantile; none if it has no such form."""
    tails = separate_tails(part, sums_allowed=False)
    if tails and len({tail.event for tail in tails}) == 1:
        sign, theta = tails[0].direction[0], fit.law.column(tails[0].columns[0])
        limit = float(sign * fit.family.quantile(risk, theta, upper=sign > 0))
        return {tail.row: tail.held_up_to(limit) for tail in tails}
    if fit.family.gaussian and half_space(part):
        row, root = part.chance_rows[0], covariance_root(fit.gaussian_covariance(ddof=0))
        return {row: with_margin(row, fit.values.mean(axis=0), root, -special.ndtri(risk))}
    return {}


PLUG_IN = Method(
    name="plug-in",
    title="Plug-in (no guarantee)",
    summary="Takes the fit for the truth. The cheapest plan, which fails more often than asked in most data sets.",
    run=run,
    integers=True,
    guarantees=False,
)
