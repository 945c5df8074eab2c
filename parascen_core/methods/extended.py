"""The steps that Lam and Li's two procedures share: fit, ball, bound."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from parascen_core.calibration.asymptotic import asymptotic_level
from parascen_core.families import FAMILIES
from parascen_core.families.base import Sampler
from parascen_core.fitting.fit import Fit
from parascen_core.methods.base import Dimensions, ScenarioNeed
from parascen_core.methods.facts import Fact, Quantity, fitted
from parascen_core.methods.plan import Plan, promised_as_asked
from parascen_core.methods.refusals import most_scenarios, require_full_fit, too_many_scenarios
from parascen_core.models.program import Program
from parascen_core.settings import Settings
from parascen_core.solvers.outcome import Outcome
from parascen_core.status import Kind

Count = Callable[[float, float, int], int]  # scenarios from δ, β and the number of variables


class Sizing(NamedTuple):
    delta: float
    scenarios: int
    sampler: Sampler
    working: tuple[Fact, ...]


def sizing_for(program: Program, fit: Fit, settings: Settings, count_for: Count) -> Sizing:
    """Every row is enforced in every scenario, so all the promises are kept at the strictest one's risk."""
    require_full_fit(fit)
    risks = {program.promises[row.promise].risk for row in program.chance_rows}
    strictest, columns = replace(settings, epsilon=min(risks)), len(fit.columns)

    def worth(rows: int) -> int:
        """Rows that also serve to find a pattern count for less."""
        return rows * fit.precision.rows // fit.rows

    def count_at(rows: int) -> float:
        # Searching for the best mixture at every row count would be slow, and the plain fit is never better.
        skip_search = settings.generator == "best" and rows != fit.rows
        quick = replace(strictest, generator="point") if skip_search else strictest
        delta = asymptotic_level(fit.family, worth(rows), columns, quick, fit.law).delta
        return count_for(delta, settings.beta, program.size) if delta else math.inf

    level = asymptotic_level(fit.family, worth(fit.rows), columns, strictest, fit.law)
    count = count_at(fit.rows)
    if count > most_scenarios(columns):
        other = "the method 'certified'" + ("" if settings.divergence == "chi2" else ", or the divergence 'chi2'")
        raise too_many_scenarios(fit, strictest.epsilon, level.delta, count_at, other)
    working = (
        fitted(fit),
        *([Fact(Quantity.STRICTEST_RISK, strictest.epsilon)] if len(program.promises) > 1 else []),
        Fact(Quantity.BALL_RADIUS, level.ball_radius, {"confidence": 1 - settings.alpha, "d_data": level.d_data}),
        Fact(Quantity.BOUNDED_LEVEL, level.delta, {"risk": strictest.epsilon}),
    )
    return Sizing(level.delta, int(count), level.generator(fit.law), working)


def extended_plan(program: Program, fit: Fit, settings: Settings, sizing: Sizing, outcome: Outcome, how: Fact) -> Plan:
    return Plan(
        program,
        fit,
        settings,
        outcome,
        promised_as_asked(program, Kind.ASYMPTOTIC, 1 - settings.alpha - settings.beta),
        working=(*sizing.working, how),
        delta=sizing.delta,
        scenarios=sizing.scenarios,
        sampler=sizing.sampler,
    )


def scenario_need(count_for: Count, size: Dimensions, settings: Settings) -> ScenarioNeed:
    level = asymptotic_level(FAMILIES[settings.family], size.rows, size.columns, settings)
    count = count_for(level.delta, settings.beta, size.variables) if level.delta else None
    return ScenarioNeed(count, level.delta, level.d_data)
