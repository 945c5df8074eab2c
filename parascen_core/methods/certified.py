"""Exact calibration, then the whole risk budget spent. A promise's structure picks its narrowest class of events."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.calibration.any_event import rough_level
from parascen_core.calibration.half_spaces import half_space_margin
from parascen_core.families.gaussian import predictive_freedom, predictive_widening
from parascen_core.families.gaussian_independent import known_variance_factor, tolerance_factor
from parascen_core.families.normal_law import covariance_root
from parascen_core.fitting.fit import Fit
from parascen_core.methods import any_event
from parascen_core.methods.base import Method
from parascen_core.methods.cover import Cover
from parascen_core.methods.facts import Fact, Quantity, fitted
from parascen_core.methods.plan import Plan
from parascen_core.methods.refusals import most_scenarios, require_full_fit
from parascen_core.methods.tails import cover_tails
from parascen_core.models.events import half_space, separate_tails, with_margin
from parascen_core.models.program import ChanceRow, Program
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.status import Guarantee, Kind
from parascen_core.watch import Watch

CLEAR_GAIN = 1.08  # with this margin, leaving separate tails costs nothing even if the columns are independent
ROWS_PER_COLUMN, MOST_COLUMNS = 25, 30  # with fewer rows or more columns, "any event" never gains that much
FEWEST_FAILURES = 10_000  # that the largest allowed test must expect, for "any event" to spend its whole level


def run(program: Program, fit: Fit, settings: Settings, watch: Watch) -> Plan:
    """Each promise is calibrated alone, at the full α. Those with no closed form share one path of candidates."""
    covers: dict[int, Cover] = {}
    for promise, part in program.by_promise().items():
        if cover := _cover(part, fit, program.promises[promise].risk, settings.alpha, watch):
            covers[promise] = cover
    stand_ins = {row: function for cover in covers.values() for row, function in cover.stand_ins.items()}
    rest = program.with_rows_as(stand_ins)
    if rest.chance_rows:
        plan = any_event.run(rest, fit, settings, watch)
    else:
        plan = Plan(rest, fit, settings, solve_certain(rest, watch), joint_law=False)
    confidence = 1 - settings.alpha - settings.beta
    covered = {
        promise: Guarantee(cover.kind, program.promises[promise].risk, confidence) for promise, cover in covers.items()
    }
    return replace(
        plan,
        program=program,
        guarantees={**covered, **plan.guarantees},
        working=(fitted(fit), *(fact for cover in covers.values() for fact in cover.working), *plan.working),
        stand_ins=stand_ins,
        limits={row: limit for cover in covers.values() for row, limit in cover.limits.items()},
        joint_law=plan.joint_law or any(cover.joint_law for cover in covers.values()),
    )


def _cover(part: Program, fit: Fit, risk: float, alpha: float, watch: Watch) -> Cover | None:
    """For the chance rows of one promise; None if only "any event" holds them."""
    tails = separate_tails(part, sums_allowed=fit.family.gaussian)
    if tails is not None:
        count = len({tail.event for tail in tails})
        if count == 1 or _tails_are_cheaper(fit.narrowed(any_event.used_columns(part)), count, risk, alpha):
            return cover_tails(tails, fit, risk, alpha, watch)
    if fit.family.gaussian and half_space(part):
        return _cover_half_space(part.chance_rows[0], fit, risk, alpha, watch)
    return None


def _tails_are_cheaper(fit: Fit, count: int, risk: float, alpha: float) -> bool:
    """Compare safety factors, from the sizes alone: `count` separate tails pay for m, any event for D parameters."""
    family, precision, columns = fit.family, fit.precision, len(fit.columns)
    no_joint_law = family.independent or any(not relation.eliminated for relation in fit.relations)
    if no_joint_law or fit.rows < ROWS_PER_COLUMN * columns or columns > MOST_COLUMNS:
        return True
    level = rough_level(family, precision, columns, risk, alpha, None)
    if level * most_scenarios(columns) < FEWEST_FAILURES:
        return True
    # The rows share δ: all of it each if they fail together, 1/m of it if they fail apart. Take the middle.
    level_each = 2 * level / (count + 1)
    if family.known_covariance:
        by_tails = known_variance_factor(precision, risk / count, alpha / count)
        by_any_event = -special.ndtri(level_each)
    else:
        by_tails = tolerance_factor(precision, risk / count, alpha / count)
        score = -special.stdtrit(predictive_freedom(precision, columns), level_each)
        by_any_event = score * math.sqrt(predictive_widening(precision, columns))
    return bool(by_tails <= CLEAR_GAIN * by_any_event)


def _cover_half_space(row: ChanceRow, fit: Fit, risk: float, alpha: float, watch: Watch) -> Cover:
    """g + wᵀ·mean + κ‖S^½ w‖ ≤ 0, with κ calibrated on the row's own columns."""
    own: Array = np.sort(row.columns)
    require_full_fit(fit.narrowed(own))
    kappa = half_space_margin(fit.family, fit.precision, len(own), risk, alpha, watch)
    root = np.zeros((len(own), len(fit.columns)))
    root[:, own] = covariance_root(fit.narrowed(own).gaussian_covariance(ddof=1))
    return Cover(
        stand_ins={row: with_margin(row, fit.values.mean(axis=0), root, kappa)},
        kind=Kind.EXACT,
        working=(Fact(Quantity.HALF_SPACES), Fact(Quantity.HALF_SPACE_FACTOR, kappa, {"known": -special.ndtri(risk)})),
        joint_law=True,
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
