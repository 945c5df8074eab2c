"""Weighs what the user's own rows say about a plan."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import islice
from typing import NamedTuple

import numpy as np

from parascen_core.calendar import WEEKDAYS
from parascen_core.diagnostics.findings import Concern, Finding, check_data
from parascen_core.diagnostics.fitness import history_objections, period_objections, size_objections
from parascen_core.diagnostics.goodness_of_fit import looks_gaussian
from parascen_core.diagnostics.objections import (
    ChecksUnfinished,
    DriverOutside,
    FarBeyondRows,
    MostlyCutOff,
    Objection,
    Record,
    UnevenSpread,
    UnseenPeriod,
    columns_by_rows,
    follows_level,
    meets_shapes,
    record_of,
)
from parascen_core.diagnostics.remedies import Rehearsal
from parascen_core.diagnostics.verdict_rules import (
    censoring_objections,
    count_objections,
    input_objections,
    pile_up_objections,
    reading_objections,
    shape_objections,
    status_objections,
    time_objections,
    wild_value_objections,
)
from parascen_core.errors import ParaScenError
from parascen_core.families.base import Family
from parascen_core.families.gaussian import GAUSSIAN_KNOWN_COVARIANCE
from parascen_core.intake.table import Table
from parascen_core.methods import METHODS
from parascen_core.methods.base import Method, Plan
from parascen_core.methods.certified import CERTIFIED
from parascen_core.methods.held_out import FEWEST_ROWS, HOLDOUT, HOLDOUT_FREE, rows_needed
from parascen_core.methods.tuned import TUNED
from parascen_core.models.convex import point
from parascen_core.models.events import separate_tails
from parascen_core.models.model import Model
from parascen_core.models.program import Program
from parascen_core.monitor import Monitor, OutOfTime
from parascen_core.questions.posing import Problem
from parascen_core.settings import Settings
from parascen_core.solvers.certain import solve_certain
from parascen_core.status import Status, Verdict
from parascen_core.uncertainty.sample import Sample

MOST_OBJECTIONS = 3
CHECK_SECONDS = 3.0  # the checks get this long even after a search that used the whole time limit

RISKS = (1e-6, 1e-4, 0.001, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
FAR = 1e9  # this many directions out, every kink of the objective has been passed
NOTICEABLE_GAIN = 1e-6  # as a share of the largest; less is rounding in the direction

_OF_ONE_PERIOD = FarBeyondRows | DriverOutside | UnseenPeriod | MostlyCutOff | UnevenSpread
MANY_COLUMNS = 5
ROWS_PER_COLUMN = 8  # with fewer, protecting every direction costs more than setting half the rows aside


class Cause(Enum):
    NOTHING_HOLDS_BACK = auto()
    CONSTRAINTS_CLASH = auto()
    MEAN_CASE_IMPOSSIBLE = auto()
    GUARANTEE_TOO_DEAR = auto()


class Diagnosis(NamedTuple):
    cause: Cause
    runaway: tuple[str, ...] = ()  # the variables that improve the objective without end
    workable_risk: float | None = None  # the least of RISKS that gives a decision, if no promise is stricter


@dataclass(frozen=True, eq=False)
class Evidence:
    findings: tuple[Finding, ...]  # every check that the data fail, whether or not it bears on the plan
    verdict: Verdict | None = None
    objections: tuple[Objection, ...] = ()  # the worst few, each with at most one remedy, which was tried
    past_failures: tuple[int, ...] = ()  # by promise
    later: tuple[Verdict | None, ...] = ()  # on each period further ahead, by what is its own
    diagnosis: Diagnosis | None = None  # why there is no decision, where that could be found


def judge(plan: Plan, rehearsal: Rehearsal, later: Sequence[Plan | None] = ()) -> Evidence:
    """`later` are the plans for the periods further ahead. What speaks against one of them is a doubt on the whole."""
    if plan.status is Status.OUT_OF_TIME:
        return Evidence(())
    monitor = rehearsal.monitor.for_at_least(CHECK_SECONDS)
    findings: tuple[Finding, ...] = ()
    if plan.decision is None:
        with suppress(OutOfTime):
            findings = _findings(plan, monitor)
        return Evidence(findings, diagnosis=diagnose(plan, rehearsal.monitor))
    record = record_of(plan)
    objections = list(_gravest(plan, record, rehearsal.problem.model, most=1))
    verdicts: list[Verdict | None] = []
    try:
        findings = _findings(plan, monitor)
        monitor.poll()
        objections += _lesser(plan, record, rehearsal.problem.table, findings, most=1)
        throughout = [each for each in objections if not isinstance(each.ground, _OF_ONE_PERIOD)]
        for each in later:
            monitor.poll()
            own = None if each is None or each.decision is None else _of_later_period(each)
            verdicts.append(None if own is None else verdict_of([*throughout, *own]))
            told = {type(objection.ground) for objection in objections}
            objections += (replace(new, refutes=False, later=each) for new in own or () if type(new.ground) not in told)
    except OutOfTime:
        objections.append(Objection(ChecksUnfinished()))
    worst = sorted(objections, key=lambda objection: objection.rank)[:MOST_OBJECTIONS]
    return Evidence(
        findings,
        verdict=verdict_of(worst),
        later=tuple(verdicts),
        objections=tuple(_with_tried_remedy(objection, rehearsal) for objection in worst),
        past_failures=tuple(int(exposure.failed.sum()) for exposure in record.exposures),
    )


def _of_later_period(plan: Plan) -> list[Objection]:
    record = record_of(plan)
    return [*islice(count_objections(plan, record), 1), *_of_its_period(plan, record, most=1)]


def _of_its_period(plan: Plan, record: Record, most: int | None) -> Iterator[Objection]:
    yield from islice(size_objections(plan), most)
    yield from period_objections(plan, record, periods=min(plan.fits.selected.request.ahead or 1, len(WEEKDAYS)))


def verdict_by_promise(plan: Plan, evidence: Evidence, problem: Problem) -> list[Verdict]:
    """Each promise's own, from every doubt about it, and not only the few that are told."""
    program, objections = plan.program, _every_objection(plan, evidence, problem)
    users: dict[str, set[int]] = {name: set() for name in plan.fits.sample.columns}
    for index, promise in enumerate(problem.model.column_groups[: len(program.promises)]):
        for name in promise:
            users[name].add(index)
    own: list[list[Objection]] = [[] for _ in program.promises]
    for objection in objections:
        by_columns = (
            set().union(*(users.get(name, ()) for name in objection.columns)) if objection.columns else range(len(own))
        )
        for index in by_columns if objection.promise is None else [objection.promise]:
            own[index].append(objection)
    return list(map(verdict_of, own))


def objection_by_column(plan: Plan, evidence: Evidence, problem: Problem) -> dict[str, Objection]:
    """The gravest against each of some separate items."""
    worst: dict[str, Objection] = {}
    for each in sorted(_every_objection(plan, evidence, problem), key=lambda each: (not each.refutes, each.rank)):
        columns = each.columns if each.promise is None else problem.model.column_groups[each.promise]
        for name in columns or problem.model.columns:
            worst.setdefault(name, each)
    return worst


def _every_objection(plan: Plan, evidence: Evidence, problem: Problem) -> list[Objection]:
    record = record_of(plan)
    return [
        *evidence.objections,
        *_gravest(plan, record, problem.model, most=None),
        *_lesser(plan, record, problem.table, evidence.findings, most=None),
    ]


def verdict_of(objections: Sequence[Objection]) -> Verdict:
    return (
        Verdict.REFUTED
        if any(each.refutes for each in objections)
        else Verdict.DOUBTFUL
        if objections
        else Verdict.SUPPORTED
    )


def is_refuted(plan: Plan, model: Model) -> bool:
    """What `judge` would say of a decision, without the tests that can only raise a doubt."""
    return plan.decision is not None and any(
        objection.refutes for objection in _gravest(plan, record_of(plan), model, most=1)
    )


def _gravest(plan: Plan, record: Record, model: Model, most: int | None) -> Iterator[Objection]:
    """Those that can refute. Of a kind that may come up for every column, only the first `most`."""
    yield from input_objections(plan, model)
    yield from islice(sorted(censoring_objections(plan, record), key=lambda objection: objection.rank), most)
    yield from islice(count_objections(plan, record), most)


def _lesser(
    plan: Plan, record: Record, table: Table, findings: Sequence[Finding], most: int | None
) -> Iterator[Objection]:
    yield from status_objections(plan, table)
    yield from reading_objections(plan, table)
    yield from history_objections(plan, record, table)
    yield from _of_its_period(plan, record, most)
    yield from pile_up_objections(plan, record)
    yield from islice(wild_value_objections(plan, record), most)
    yield from shape_objections(plan, record, findings)
    yield from islice(time_objections(plan, record, findings), most)


def _findings(plan: Plan, monitor: Monitor) -> tuple[Finding, ...]:
    """Columns that were fitted alike are checked together, which is quicker and tells of them in one sentence."""
    fits = plan.fits
    findings: list[Finding] = []
    by_family: dict[Family | None, set[str]] = {}
    for fit in fits.distinct:
        family = fit.family if plan.method.uses_family and not meets_shapes(plan) else None
        if fit.adjusted.independent is None:
            by_family.setdefault(family, set()).update(fit.columns)
        else:
            findings += check_data(family, fit.recorded, fit.columns, fit.covariance, share=1 / len(fits.distinct))
    for family, names in by_family.items():
        for places, rows in columns_by_rows(fits, np.array([name in names for name in fits.columns])):
            monitor.tick("Checking the data")
            cells, known = np.ix_(rows & fits.apart, places), fits.selected.covariance
            findings += check_data(
                family,
                fits.recorded[cells],
                [fits.columns[place] for place in places],
                known[np.ix_(places, places)] if known is not None and family and family.known_covariance else None,
                None if fits.censored is None else fits.censored[cells],
                share=len(places) / sum(map(len, by_family.values())),
                monitor=monitor,
            )
    if follows_level(fits):  # its errors run together, and their tail has allowed for that
        findings = [each for each in findings if each.concern not in (Concern.TREND, Concern.SERIAL)]
    if plan.gaussian_slack is not None and not looks_gaussian(plan.gaussian_slack):
        findings.insert(0, Finding(Concern.SLACK_NOT_GAUSSIAN))
    return tuple(findings)


def _with_tried_remedy(objection: Objection, rehearsal: Rehearsal) -> Objection:
    remedy = rehearsal.first_that_works(objection.remedies)
    return replace(objection, remedies=(remedy,) if remedy else ())


def diagnose(plan: Plan, monitor: Monitor) -> Diagnosis | None:
    if plan.status is Status.UNBOUNDED:
        return _why_unbounded(plan)
    try:
        return _why_infeasible(plan, monitor) if plan.status is Status.INFEASIBLE else None
    except OutOfTime:
        return None


def _why_unbounded(plan: Plan) -> Diagnosis:
    program, direction = plan.program, plan.outcome.direction
    assert direction is not None
    objective = program.objective
    slopes = objective.linear if objective.outer is None else objective.tangent(point(FAR * direction))
    gains = -slopes[1:] * direction
    runaway = np.flatnonzero(gains > NOTICEABLE_GAIN * gains.max())
    return Diagnosis(Cause.NOTHING_HOLDS_BACK, tuple(program.names[index] for index in runaway))


def _why_infeasible(plan: Plan, monitor: Monitor) -> Diagnosis:
    program, mean = plan.program.without_objective(), plan.fits.values.mean(axis=0)
    if solve_certain(replace(program, chance_rows=()), monitor).status is Status.INFEASIBLE:
        return Diagnosis(Cause.CONSTRAINTS_CLASH)
    at_mean = program.with_rows_as({row: row.at(mean) for row in program.chance_rows})
    if solve_certain(at_mean, monitor).status is Status.INFEASIBLE:
        return Diagnosis(Cause.MEAN_CASE_IMPOSSIBLE)
    strictest = min(promise.risk for promise in program.promises)
    larger = [risk for risk in RISKS if risk > strictest] if plan.method.heeds_risk else []
    index = bisect_left(larger, True, key=lambda risk: _solves(plan, risk, monitor))
    return Diagnosis(Cause.GUARANTEE_TOO_DEAR, workable_risk=larger[index] if index < len(larger) else None)


def _solves(plan: Plan, risk: float, monitor: Monitor) -> bool:
    eased = tuple(promise._replace(risk=max(promise.risk, risk)) for promise in plan.program.promises)
    try:
        again = plan.method.run(replace(plan.program, promises=eased), plan.fits, plan.settings, monitor)
    except ParaScenError:
        return False
    return again.decision is not None


def better_method(program: Program, sample: Sample, settings: Settings, evidence: Evidence | None) -> Method | None:
    """`evidence` is None where the chosen method refused."""
    method, rows, columns = METHODS[settings.method], len(sample.values), len(program.columns)
    sets_rows_aside = not method.fits_all_rows and method.heeds_risk
    if not program.chance_rows or HOLDOUT.model_fault(program) or (sets_rows_aside and not method.uses_family):
        return None
    nothing_fits = evidence and any(finding.concern is Concern.NO_FAMILY_FITS for finding in evidence.findings)
    if nothing_fits and rows >= rows_needed(program, settings.alpha):
        return HOLDOUT_FREE
    wide = columns >= MANY_COLUMNS and FEWEST_ROWS <= rows < ROWS_PER_COLUMN * columns
    pays_for_width = not (sets_rows_aside or method.goes_tail_by_tail(program, sums_allowed=True))
    return HOLDOUT if wide and pays_for_width and settings.family != GAUSSIAN_KNOWN_COVARIANCE.name else None


def tuning_could_gain(plan: Plan, evidence: Evidence) -> bool:
    """A lean plan needs rows and a family that are not in doubt, unless the other choice is no plan at all."""
    program, rows, columns = plan.program, plan.fits.rows, len(plan.fits.columns)
    if plan.settings.method != CERTIFIED.name or TUNED.model_fault(program) or rows <= columns:
        return False
    if all(map(_is_one_tail, program.by_promise().values())):  # its limit has nothing to spare
        return False
    if evidence.diagnosis is not None:
        return evidence.diagnosis.cause is Cause.GUARANTEE_TOO_DEAR
    return evidence.verdict is Verdict.SUPPORTED and rows >= TUNED.steady_rows_per_column * columns


def _is_one_tail(promise: Program) -> bool:
    tails = separate_tails(promise, sums_allowed=True)
    return tails is not None and len({tail.event for tail in tails}) == 1
