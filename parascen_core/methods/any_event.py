"""The widest route of `certified`: a level δ that covers every event, then a path tested on fresh scenarios."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg

from parascen_core.arrays import Array
from parascen_core.bounds.counts import violations_allowed
from parascen_core.calibration.any_event import any_event_level
from parascen_core.errors import SettingError
from parascen_core.families import FAMILIES
from parascen_core.families.base import Sampler
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.methods.base import Dimensions, Obstacle, ScenarioNeed, Solution, with_one_fit
from parascen_core.methods.facts import Fact, Quantity
from parascen_core.methods.refusals import most_scenarios, require_full_fit, too_many_scenarios
from parascen_core.models.events import one_tail
from parascen_core.models.program import ChanceRow, Program
from parascen_core.monitor import Monitor, OutOfTime
from parascen_core.settings import Settings
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.path import discarding_path, leading_passes
from parascen_core.solvers.scenarios import Drawn
from parascen_core.status import Status
from parascen_core.streams import Stream
from parascen_core.uncertainty.fitted import Assumption, Fitted, ScenarioLaw

SMALLEST_LEVEL = 1e-280  # below this, a count of scenarios overflows
ROUGH_ERROR = 10  # a rough δ that is short by more than this factor is not worth calibrating

TEST_OVER_DRAWING = 5  # testing a few dozen candidates takes about this many times as long as drawing the scenarios
SHARE_FOR_MAKING = (0.3, 0.9)  # of the time left: at least, and at most

DEPENDENT = 1e-13  # of a scaled coefficient: what is left of one after the others are taken out is rounding alone


@with_one_fit
def by_any_event(program: Program, fit: Fitted, settings: Settings, monitor: Monitor) -> Solution:
    """One generator serves all the promises, on the fewest columns or sums that hold all their rows."""
    columns = fit.columns
    program, fit = on_fewest_columns(program, fit)
    fit = fit.narrowed(program.used_columns) if len(program.used_columns) < len(fit.columns) else fit
    program = program.on_columns(fit.columns)
    require_full_fit(fit)
    law = fit.scenario_law(_sides_at_risk(program), monitor)
    risks = program.risks
    levels = {promise: _level(program, fit, law, risk, settings, monitor) for promise, risk in risks.items()}
    draws = draws_for(min(levels.values()), program.size, len(fit.columns), settings.beta)
    outcome, tested = path_and_test(program, fit, law.sampler, levels, draws, settings, monitor)
    calibrated = (
        Fact(Quantity.CALIBRATED_LEVEL, levels[promise], {"confidence": 1 - settings.alpha, "risk": risk})
        for promise, risk in risks.items()
    )
    own = () if law.family.standard else (Assumption.LARGE_SAMPLE_LIMIT,)
    return Solution(
        outcome,
        working=(Fact(Quantity.ANY_EVENT), *calibrated, *tested),
        assumptions=dict.fromkeys(risks, (*fit.assumptions, *own)),
        delta=min(levels.values()),
        scenarios=draws.test,
        sampler=law.sampler if fit.columns == columns else None,
        heeds_censoring=frozenset(risks if law.heeds_censoring else ()),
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


def _level(program: Program, fit: Fitted, law: ScenarioLaw, risk: float, settings: Settings, monitor: Monitor) -> float:
    """δ, or a refusal if testing at δ would take too many scenarios."""
    columns = len(fit.columns)

    def draws_at(level: float) -> float:
        return max(draws_for(level, program.size, columns, settings.beta)) if level > SMALLEST_LEVEL else math.inf

    def draws_with(rows: int) -> float:
        if rows == fit.rows:
            return draws_at(level)
        rough = law.rough_level(EffectiveSize.of_rows(rows), risk, settings.alpha)
        return draws_at(rough / 2)  # halved, so that the number of rows advised is enough

    level = law.rough_level(fit.effective, risk, settings.alpha)
    if draws_at(level) < ROUGH_ERROR * most_scenarios(columns):
        level = law.level(fit.effective, risk, settings.alpha, monitor)
    if draws_at(level) > most_scenarios(columns):
        raise too_many_scenarios(fit, risk, level, draws_with)
    return level


def any_event_need(size: Dimensions, settings: Settings) -> ScenarioNeed:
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
    delta = any_event_level(family, EffectiveSize.of_rows(size.rows), size.columns, settings.epsilon, settings.alpha)
    if delta <= SMALLEST_LEVEL:
        return ScenarioNeed(None, delta)
    return ScenarioNeed(draws_for(delta, size.variables, size.columns, settings.beta).test, delta)


class Draws(NamedTuple):
    path: int
    test: int


def draws_for(level: float, variables: int, columns: int, beta: float) -> Draws:
    """About 300/δ and 4,000/δ, and fewer where δ is tiny. The problem's size fixes them, never the clock."""
    path = np.clip(2e7 / columns, (20 + 3 * variables) / level, max(300, 20 + 4 * variables) / level)
    test = np.clip(6e7 / columns, max(100, -20 * math.log(beta)) / level, 4000 / level)
    return Draws(math.ceil(path), math.ceil(test))


def path_and_test(
    program: Program,
    fit: Fitted,
    sampler: Sampler,
    levels: Mapping[int, float],
    draws: Draws,
    settings: Settings,
    monitor: Monitor,
) -> tuple[Outcome, tuple[Fact, ...]]:
    """The boldest candidate that fresh scenarios show, with confidence 1 − β, to keep each promise within its level."""
    scenarios = Drawn(sampler, len(fit.columns), draws.path, settings.seed, Stream.SCENARIOS)
    fresh = Drawn(sampler, len(fit.columns), draws.test, settings.seed, Stream.TEST, keep=False)
    making = monitor.portion(_share_for_making(scenarios, draws, monitor)) if program.integer.any() else monitor
    candidates = discarding_path(program, scenarios, levels, fit.typical, making)
    if isinstance(candidates, Outcome):
        return candidates, ()
    allowed = {promise: violations_allowed(draws.test, level, settings.beta) for promise, level in levels.items()}
    passed = leading_passes(program, fit.typical, candidates, fresh, allowed, monitor)
    if not passed and candidates[0].gap is not None:  # with more time there would have been a safer one
        raise OutOfTime
    return candidates[passed - 1] if passed else Outcome(Status.NOT_CERTIFIED), (
        Fact(Quantity.CANDIDATES, len(candidates), {"scenarios": draws.path}),
        *(Fact(Quantity.FRESH_SCENARIOS, draws.test, {"allowed": most, "passed": passed}) for most in allowed.values()),
    )


def _share_for_making(scenarios: Drawn, draws: Draws, monitor: Monitor) -> float:
    """An integer search would take all the time there is. Keep back what the test needs, judged from one block."""
    started = time.monotonic()
    drawn = len(scenarios.block(0))
    testing = TEST_OVER_DRAWING * (time.monotonic() - started) * draws.test / drawn
    monitor.poll()
    return float(np.clip(1 - testing / monitor.seconds_left, *SHARE_FOR_MAKING))


def dimensions_of(rows: Sequence[ChanceRow], fit: Fitted) -> int:
    """The dimensions that a calibration of these rows must pay for."""
    sums = _sums(rows, fit)
    return len({column for row in rows for column in row.columns}) if sums is None else sums.shape[1]


def on_fewest_columns(program: Program, fit: Fitted) -> tuple[Program, Fitted]:
    """The same program and fit with the r sums as their columns, where that is fewer than the rows use."""
    sums = _sums(program.chance_rows, fit)
    if sums is None:
        return program, fit
    names = tuple(f"sum {number + 1}" for number in range(sums.shape[1]))
    units = _largest(sums, axis=1)  # so that columns with small coefficients count in the solve as well
    rows = []
    for row in program.chance_rows:
        data = np.zeros((len(row.forms), len(fit.columns), row.forms.shape[2]))
        data[:, row.columns] = row.forms[:, 1:]
        on_sums = np.linalg.pinv(sums / units) @ (data / units)
        on_sums[np.abs(on_sums) <= DEPENDENT * np.abs(on_sums).max(axis=1, keepdims=True)] = 0
        forms = np.concatenate([row.forms[:, :1], on_sums], axis=1)
        rows.append(replace(row, columns=np.arange(len(names)), forms=forms))
    covariance = None if fit.covariance is None else sums.T @ fit.covariance @ sums
    summed = replace(fit, recorded=fit.recorded @ sums, columns=names, covariance=covariance)
    return replace(program, chance_rows=tuple(rows), columns=names), summed


def _sums(rows: Sequence[ChanceRow], fit: Fitted) -> Array | None:
    """k by r weights that span all the rows' coefficients; None if that saves nothing, or the family forbids it."""
    family = fit.joint_family
    if len(fit.columns) < 2 or family.independent or not family.closed_under_sums or fit.censored is not None:
        return None
    blocks = []
    for row in rows:
        data = np.hstack(list(row.forms[:, 1:]))
        blocks.append(np.zeros((len(fit.columns), int(data.any(axis=0).sum()))))
        blocks[-1][row.columns] = data[:, data.any(axis=0)]
    weights = np.hstack(blocks)
    scaled = weights / _largest(weights, axis=1)
    triangle, order = linalg.qr(scaled / _largest(scaled, axis=0), mode="r", pivoting=True)
    rank = int(np.sum(np.abs(np.diag(triangle)) > DEPENDENT))
    return weights[:, order[:rank]] if 0 < rank < weights.any(axis=1).sum() else None


def _largest(matrix: Array, axis: int) -> Array:
    sizes = np.abs(matrix).max(axis=axis, keepdims=True, initial=0)
    return np.where(sizes > 0, sizes, 1.0)
