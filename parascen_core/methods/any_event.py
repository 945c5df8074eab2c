"""The widest route of `certified`: a level δ that covers every event, then a path tested on fresh scenarios."""

import math
from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calibration.any_event import any_event_level, rough_level
from parascen_core.errors import DataError, SettingError, quoted
from parascen_core.families import FAMILIES
from parascen_core.families.base import Sampler
from parascen_core.families.gaussian import GAUSSIAN
from parascen_core.families.lognormal import LOGNORMAL
from parascen_core.families.precision import Precision
from parascen_core.families.relations import relations_in
from parascen_core.fitting.censoring import censoring_of
from parascen_core.fitting.fit import Fit
from parascen_core.fitting.tail_limit import goes_by_shapes
from parascen_core.methods.base import Dimensions, ScenarioNeed
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.fixed_order import draws_for, path_and_test
from parascen_core.methods.plan import Obstacle, Plan, promised_as_asked
from parascen_core.methods.refusals import most_scenarios, require_full_fit, too_many_scenarios
from parascen_core.models.events import one_tail
from parascen_core.models.program import ChanceRow, Program
from parascen_core.settings import Settings
from parascen_core.shapes.joint import joint_shapes
from parascen_core.status import Kind, Status
from parascen_core.watch import Watch

SMALLEST_LEVEL = 1e-280  # below this, a count of scenarios overflows
ROUGH_ERROR = 10  # a rough δ that is short by more than this factor is not worth calibrating


def used_columns(program: Program) -> Array:
    return np.unique(np.concatenate([row.columns for row in program.chance_rows]))


def run(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    """One generator serves all the promises, on the columns that any of them uses."""
    used = used_columns(program)
    every_column = len(used) == len(fit.columns)
    own_fit, own_program = fit, program
    if not every_column:
        own_fit = fit.narrowed(used)
        own_program = program.substituted(used, np.zeros(len(fit.columns)), np.eye(len(fit.columns))[:, used])
    by_shapes = goes_by_shapes(fit)
    if by_shapes:  # the columns' scores are Gaussian
        own_fit = replace(own_fit, family=GAUSSIAN)
    require_full_fit(own_fit)
    _require_free_logs(own_fit)
    kind = Kind.EXACT if fit.family.standard and not by_shapes else Kind.APPROXIMATE
    guarantees = promised_as_asked(program, kind, 1 - settings.alpha - settings.beta)
    risks = {promise: guarantee.epsilon for promise, guarantee in guarantees.items()}
    levels = {promise: _level(own_program, own_fit, risk, settings, watch) for promise, risk in risks.items()}

    sampler: Sampler
    if by_shapes:
        sampler = joint_shapes(own_fit.values, censoring_of(own_fit), _sides_at_risk(own_program), fit.precision)
    else:
        sampler = fit.family.predictive(own_fit.values, fit.precision, own_fit.covariance)
    draws = draws_for(min(levels.values()), program.size, len(used), settings.beta)
    outcome, tested = path_and_test(own_program, own_fit, sampler, levels, draws, settings, watch)
    calibrated = (
        Fact(Quantity.CALIBRATED_LEVEL, levels[promise], {"confidence": 1 - settings.alpha, "risk": risk})
        for promise, risk in risks.items()
    )
    return Plan(
        program,
        fit,
        settings,
        outcome,
        guarantees,
        working=(Fact(Quantity.ANY_EVENT), *calibrated, *tested),
        delta=min(levels.values()),
        scenarios=draws.test,
        sampler=sampler if every_column else None,
        obstacle=Obstacle.FAILED_ON_SCENARIOS if outcome.status is Status.NOT_CERTIFIED else None,
    )


def _sides_at_risk(program: Program) -> Array:
    """For each column, +1 if the bounds let only its high values break a row, −1 if only its low ones, else 0."""
    high, low = np.zeros((2, len(program.columns)), dtype=bool)
    for row in program.chance_rows:
        for column, multiplier in zip(row.columns, row.linear[1:], strict=True):
            term = ChanceRow(np.array([column]), np.array([[0 * multiplier, multiplier]]), row.text)
            tail = one_tail(term, program) if row.is_linear else None
            high[column] |= tail is None or tail.direction[0] > 0
            low[column] |= tail is None or tail.direction[0] < 0
    return high.astype(int) - low


def _level(program: Program, fit: Fit, risk: float, settings: Settings, watch: Watch) -> float:
    """δ, or a refusal if testing at δ would take too many scenarios."""
    family, columns = fit.family, len(fit.columns)
    fitted = None if family.standard else family.estimate(fit.values)

    def draws_at(level: float) -> float:
        return max(draws_for(level, program.size, columns, settings.beta)) if level > SMALLEST_LEVEL else math.inf

    def draws_with(rows: int) -> float:
        if rows == fit.rows:
            return draws_at(level)
        rough = rough_level(family, Precision.of_rows(rows), columns, risk, settings.alpha, fitted)
        return draws_at(rough / 2)  # halved, so that the number of rows advised is enough

    level = rough_level(family, fit.precision, columns, risk, settings.alpha, fitted)
    if draws_at(level) < ROUGH_ERROR * most_scenarios(columns):
        level = any_event_level(family, fit.precision, columns, risk, settings.alpha, fitted, watch)
    if draws_at(level) > most_scenarios(columns):
        raise too_many_scenarios(fit, risk, level, draws_with)
    return level


def _require_free_logs(fit: Fit) -> None:
    if fit.family != LOGNORMAL:
        return
    if relations := relations_in(np.log(fit.values)):
        names = quoted(fit.columns[index] for index in relations)
        raise DataError(
            f"The logs of {names} follow exactly from other columns. Leave them out, or use another family."
        )


def scenario_need(size: Dimensions, settings: Settings) -> ScenarioNeed:
    family = FAMILIES[settings.family]
    if size.rows < family.rows_needed(size.columns):
        raise SettingError(
            f"The '{family.name}' family needs at least {family.rows_needed(size.columns)} rows to be fitted. "
            "Add rows, or use fewer columns."
        )
    if family.standard is None:
        raise SettingError(
            f"For '{family.name}', the δ of 'certified' depends on the data. Solve with the data instead."
        )
    delta = any_event_level(family, Precision.of_rows(size.rows), size.columns, settings.epsilon, settings.alpha)
    if delta <= SMALLEST_LEVEL:
        return ScenarioNeed(None, delta)
    return ScenarioNeed(draws_for(delta, size.variables, size.columns, settings.beta).test, delta)
