"""The rules that raise a doubt: about the input, the count of failures, the edges, the shapes, and time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, compress

import numpy as np

from parascen_core.arrays import Array
from parascen_core.diagnostics.edges import PILE_UP_LEVEL, WILD_LEVEL, pile_up, wild_value
from parascen_core.diagnostics.findings import Concern, Finding, check_data
from parascen_core.diagnostics.objections import (
    CensoringIgnored,
    FewRowsPerColumn,
    InvalidReadings,
    NoShapeTrusted,
    Objection,
    PiledUp,
    ReadInDoubt,
    Record,
    StatusIgnored,
    TailUnseen,
    TakenAsCertain,
    TooManyFailures,
    TunedOnOwnAverages,
    WildValue,
    meets_shapes,
)
from parascen_core.diagnostics.remedies import Remedy, change, every_family, safer_choices
from parascen_core.diagnostics.timing import STRETCH, bunch_in, ignored_patterns
from parascen_core.families.gaussian import GAUSSIAN
from parascen_core.intake.table import Table
from parascen_core.methods.base import Plan
from parascen_core.methods.certified import CERTIFIED
from parascen_core.methods.failures import Seen
from parascen_core.methods.tuned import TUNED
from parascen_core.models.model import Model
from parascen_core.questions.base import input_faults
from parascen_core.settings import NEXT
from parascen_core.uncertainty.column_roles import invalid_marks, status_column, statuses
from parascen_core.uncertainty.design import RECENT, TREND, in_order
from parascen_core.uncertainty.fits import Fits
from parascen_core.uncertainty.sample import without_gaps
from parascen_core.uncertainty.shapes import some_shape_fits

REFUTING_LEVEL, DOUBTING_LEVEL = 0.001, 0.05  # each shared among the promises

UNSEEN, ANYWHERE = 10, 100  # times the largest value recorded: the first doubts, and the second refutes

_MISFITS = (Concern.MISFIT, Concern.NO_FAMILY_FITS, Concern.HEAVY_TAILS, Concern.SLACK_NOT_GAUSSIAN)

NOTABLE_CORRELATION = 0.25  # below this, a trend or a run explains under 7% of the variance
FEWEST_RECENT_ROWS = 20


def input_objections(plan: Plan, model: Model) -> Iterator[Objection]:
    for fault in input_faults(model, without_gaps(plan.fits.sample.by_period().values)):
        yield Objection(
            fault, (Remedy(reading={"convert": fault.convert}),) if fault.convert else (), refutes=fault.certain
        )
    # Only the columns of one promise are weighed against one another.
    widest = max(
        (
            len({each for row in part.chance_rows for each in row.columns})
            for part in plan.program.by_promise().values()
        ),
        default=0,
    )
    needed = plan.method.steady_rows_per_column * widest
    if plan.fits.rows < needed:
        yield Objection(FewRowsPerColumn(widest, needed), (change(plan.settings, method=CERTIFIED.name),))
    elif plan.settings.method == TUNED.name and plan.program.averages_data and widest > 1:
        yield Objection(TunedOnOwnAverages(), (change(plan.settings, method=CERTIFIED.name),))


def status_objections(plan: Plan, table: Table) -> Iterator[Objection]:
    if (
        plan.fits.sample.request.failed is None
        and (name := status_column(table))
        and name not in plan.fits.sample.columns
    ):
        running = int(np.count_nonzero(statuses(table, name) == 0))
        yield Objection(StatusIgnored(name, running), (Remedy(request={"failed": name}),))


def reading_objections(plan: Plan, table: Table) -> Iterator[Objection]:
    sample = plan.fits.sample.by_period()
    for name in (name for name in sample.columns if plan.fits.sample.span_of(name).source in table.doubts):
        yield Objection(ReadInDoubt(table.doubts[plan.fits.sample.span_of(name).source], (name,)))
    used = table.numbers.index.get_indexer(sample.lines)
    for name, marks, invalid in invalid_marks(table):
        if name not in sample.columns and (count := int(invalid[used].sum())):
            others, request = set(marks[~invalid]), sample.request
            by_value = Remedy(request={"where": {**request.where, name: next(iter(others), "")}})
            by_row = Remedy(request={"leave_out": (*request.leave_out, *sample.lines[invalid[used]].tolist())})
            remedy = by_value if len(others) == 1 and "" not in others else by_row
            yield Objection(InvalidReadings(name, marks[invalid][0], count), (remedy,))


def count_objections(plan: Plan, record: Record) -> Iterator[Objection]:
    """The worst first. Only the rows that surely fail are held against a promise."""
    counts = [exposure.kaplan_meier(Seen.HELD) for exposure in record.counted]
    chances = np.array([count.p_too_many(plan.guarantee_for(index).epsilon) for index, count in enumerate(counts)])
    chances *= len(counts)
    too_often = int(np.sum(chances < DOUBTING_LEVEL))
    for promise in np.argsort(chances, kind="stable")[:too_often].tolist():
        rows = int((plan.fits.rows_of(promise) & plan.fits.apart).sum())
        ground = TooManyFailures(promise, len(counts[promise].in_view), rows, counts[promise].rate, too_often - 1)
        yield Objection(ground, safer_choices(plan.settings), bool(chances[promise] < REFUTING_LEVEL), promise)


def censoring_objections(plan: Plan, record: Record) -> Iterator[Objection]:
    """On the safe side a bound makes a method with no family only more cautious, and a count can vouch for any."""
    fits, marks = plan.fits, plan.fits.censored
    if marks is None:
        return
    hiding, ignored = ((marks > 0) & record.high) | ((marks < 0) & record.low), ~_heeds_censoring(plan)
    harmless = (marks != 0) & record.unvouched_columns & plan.method.uses_family
    for cells, at_risk in ((hiding & ignored, True), (harmless & ignored & ~np.logical_or.reduce(hiding), False)):
        if cells.any():
            ground = CensoringIgnored(
                tuple(compress(fits.columns, np.logical_or.reduce(cells))), int(cells.sum()), at_risk
            )
            yield Objection(ground, (every_family(plan.settings),), refutes=at_risk)
    for limit in plan.limits.values():
        if len(limit.columns) == 1 and hiding[:, index := fits.sample.places[limit.columns[0]]].any():
            furthest = float(np.nanmax(np.abs(fits.recorded[:, index])))
            if not limit.chosen_weights and limit.value > UNSEEN * furthest:
                unseen = TailUnseen(limit.columns, float(np.nanmax(fits.sample.values[:, index])))
                yield Objection(unseen, refutes=limit.value > ANYWHERE * furthest)


def _heeds_censoring(plan: Plan) -> Array:
    """A mask of the columns whose censored cells would count as bounds, in every chance row that uses them."""
    heeded = np.ones(len(plan.fits.columns), dtype=bool)
    for row in plan.program.chance_rows:
        heeded[row.columns] &= row.promise in plan.heeds_censoring
    return heeded


def pile_up_objections(plan: Plan, record: Record) -> Iterator[Objection]:
    """In the values as they were recorded: moving them to a period would smear a pile."""
    fits, marks = plan.fits, plan.fits.censored
    level = PILE_UP_LEVEL / max(int(record.high.sum() + record.low.sum()), 1)
    for upper, at_risk in ((True, record.high), (False, record.low)):
        if marks is not None:
            at_risk = at_risk & ~(marks == (1 if upper else -1)).any(axis=0)
        piles = {
            index: pile_up(_recorded_periods(fits, index), upper=upper, level=level)
            for index in np.flatnonzero(at_risk).tolist()
        }
        if not (found := {index: pile for index, pile in piles.items() if pile}):
            continue
        names = tuple(fits.columns[index] for index in found)
        settings = {} if _heeds_censoring(plan)[list(found)].all() else every_family(plan.settings).settings
        sources = (fits.sample.span_of(name).source for name in names)
        capping = Remedy(settings=settings, request={"capped": (*fits.sample.request.capped, *dict.fromkeys(sources))})
        value, times = next(iter(found.values()))
        yield Objection(PiledUp(names, value, times, upper), (capping,) if upper else ())


def wild_value_objections(plan: Plan, record: Record) -> Iterator[Objection]:
    """On the safe side it matters only where it widens a fitted spread."""
    fits, sample = plan.fits, plan.fits.sample
    level = WILD_LEVEL / max(int(record.at_risk.sum()), 1)
    for index in np.flatnonzero(record.at_risk & (not sample.spans)).tolist():  # a span is no one row
        rows = _measured(fits, index)
        for upper, at_risk in ((True, record.high[index]), (False, record.low[index])):
            if not len(rows) or (not at_risk and meets_shapes(plan)):
                continue
            position = wild_value(fits.recorded[rows, index], upper=upper, level=level)
            if position is not None:
                recorded, line = sample.values[rows, index], int(sample.lines[rows[position]])
                ground = WildValue(fits.columns[index], line, float(recorded[position]), float(np.median(recorded)))
                yield Objection(ground, (Remedy(request={"leave_out": (*sample.request.leave_out, line)}),))


def _recorded_periods(fits: Fits, column: int) -> Array:
    return (
        fits.sample.by_period().values[:, column]
        if fits.sample.spans
        else fits.sample.values[_measured(fits, column), column]
    )


def _measured(fits: Fits, column: int) -> Array:
    """The positions of the rows in which the column has a value, and not a gap or a bound."""
    present = ~np.isnan(fits.recorded[:, column])
    return np.flatnonzero(present if fits.censored is None else present & (fits.censored[:, column] == 0))


def shape_objections(plan: Plan, record: Record, findings: Sequence[Finding]) -> Iterator[Objection]:
    """With hundreds of rows every family misfits, so a count of failures that vouches for the plan excuses it."""
    unvouched = set(compress(plan.fits.columns, record.unvouched_columns))
    yield from _untrusted(plan, unvouched) if meets_shapes(plan) else _misfit(plan, unvouched, findings)
    for finding in findings:
        if finding.concern is Concern.VARIANCE:
            yield Objection(finding, (change(plan.settings, family=GAUSSIAN.name),))
        elif finding.concern is Concern.OVERDISPERSED or (finding.concern is Concern.CORRELATION and plan.joint_law):
            yield Objection(finding, safer_choices(plan.settings))
    if plan.fits.constants:
        yield Objection(TakenAsCertain(plan.fits.constants))


def _misfit(plan: Plan, unvouched: set[str], findings: Sequence[Finding]) -> Iterator[Objection]:
    for finding in findings:
        columns = tuple(name for name in finding.columns if name in unvouched)
        if finding.concern in _MISFITS and unvouched and (columns or not finding.columns):
            yield Objection(replace(finding, columns=columns), safer_choices(plan.settings))
            return


def _untrusted(plan: Plan, unvouched: set[str]) -> Iterator[Objection]:
    """Where every plausible shape was met: the columns that have none, and too few rows to do without."""
    sparse: dict[str, int] = {}  # each with the rows that would do; 0 if that is not known
    misfits: dict[str, int] = {}
    for limit in plan.limits.values():
        found = limit.shapes
        if found and found.rows_needed and not found.no_family_fits:
            sparse |= dict.fromkeys(limit.columns, found.rows_needed)
        elif found and found.no_family_fits and (found.rows_needed or limit.chosen_weights):
            misfits |= {name: found.rows_needed or 0 for name in limit.columns if name in unvouched}
    misfits |= dict.fromkeys(_shapeless_among_scenarios(plan, unvouched), 0)
    for columns, mostly_zeros in ((sparse, True), (misfits, False)):
        if columns:
            ground = NoShapeTrusted(tuple(columns), mostly_zeros, max(columns.values()) or None)
            yield Objection(ground, () if mostly_zeros else safer_choices(plan.settings))


def _shapeless_among_scenarios(plan: Plan, unvouched: set[str]) -> Iterator[str]:
    """Among the columns of rows that met no limit of their own."""
    drawn = {index for row in plan.program.chance_rows if row not in plan.stand_ins for index in row.columns}
    fits, marks = plan.fits, plan.fits.censored
    for index in sorted(drawn):
        rows = ~np.isnan(fits.recorded[:, index])
        values, censored = fits.recorded[rows, index], None if marks is None else marks[rows, index]
        if fits.columns[index] in unvouched and np.ptp(values) and not some_shape_fits(values, censored):
            yield fits.columns[index]


def time_objections(plan: Plan, record: Record, findings: Sequence[Finding]) -> Iterator[Objection]:
    """A named pattern says most. Failing that, a trend or a run in the rows' order; failing that, bunched failures."""
    if plan.fits.sample.length > 1:  # neighbouring spans are alike by their overlap
        return _in_row_order(plan, record, findings)
    return chain(_ignored(plan, record), _in_row_order(plan, record, findings), _bunched(plan, record))


def _ignored(plan: Plan, record: Record) -> Iterator[Objection]:
    """One remedy allows for them all, and the plainest comes first."""
    found = ignored_patterns(plan.fits, record.at_risk)
    for ignored in found:
        choosing = plan.fits.sample.request.patterns is None
        remedy = Remedy(request={"period": NEXT}) if choosing else _allowing(plan, *(each.pattern for each in found))
        yield Objection(ignored, (remedy,))


def _in_row_order(plan: Plan, record: Record, findings: Sequence[Finding]) -> Iterator[Objection]:
    fit = plan.fits
    at_risk = set(compress(fit.columns, record.at_risk))
    for finding in findings:
        columns = tuple(name for name in finding.columns if name in at_risk)
        notable = columns and abs(finding.correlation) >= NOTABLE_CORRELATION
        if finding.concern in (Concern.TREND, Concern.SERIAL) and notable:
            steps = np.diff(fit.sample.complete_in(columns[:1]).values[:, 0])
            only_sorted = steps.min() >= 0 or steps.max() <= 0
            pattern = TREND if finding.concern is Concern.TREND else RECENT
            by_pattern = () if only_sorted or pattern in plan.fits.patterns else (_allowing(plan, pattern),)
            forecast = (every_family(plan.settings),) if fit.moves and fit.sample.named_patterns is None else ()
            yield Objection(replace(finding, columns=columns), (*forecast, *by_pattern, *_steady_stretch(plan, record)))


def _bunched(plan: Plan, record: Record) -> Iterator[Objection]:
    for promise, exposure in enumerate(record.exposures):
        if np.any(exposure.seen == Seen.DROPPED_OUT):  # failures then bunch among the oldest units, and rightly
            continue
        bunch = bunch_in(plan.fits, exposure.failed, plan.guarantee_for(promise).epsilon, len(record.exposures))
        if bunch is None:
            continue
        remedies, since = [], plan.fits.rows - bunch.last - 1
        if bunch.pattern == STRETCH and since >= FEWEST_RECENT_ROWS:
            remedies.append(Remedy(request={"recent": since}))
        elif bunch.pattern != STRETCH and bunch.pattern not in plan.fits.patterns:
            remedies.append(_allowing(plan, bunch.pattern))
        yield Objection(bunch, tuple(remedies), promise=promise)


def _allowing(plan: Plan, *patterns: str) -> Remedy:
    return Remedy(request={"patterns": in_order({*plan.fits.patterns, *patterns})})


def _steady_stretch(plan: Plan, record: Record) -> Iterator[Remedy]:
    """The longest of the last half, quarter, ... of the rows in which no trend or run shows."""
    values, names = plan.fits.values[:, record.at_risk], list(compress(plan.fits.columns, record.at_risk))
    rows = len(values) // 2
    while rows >= FEWEST_RECENT_ROWS:
        if not check_data(None, values[-rows:], names):
            yield Remedy(request={"recent": rows})
            return
        rows //= 2
