"""Doubts about the far ends of the columns: cells that are only bounds, values that pile up, and one wild value."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from parascen_core.arrays import Array
from parascen_core.checks.edges import PILE_UP_LEVEL, WILD_LEVEL, pile_up, wild_value
from parascen_core.methods.base import Plan
from parascen_core.uncertainty.fits import Fits
from parascen_core.verdict.doubts import CensoringIgnored, Doubt, PiledUp, TailUnseen, WildValue
from parascen_core.verdict.record import Record, meets_shapes
from parascen_core.verdict.remedy import Remedy
from parascen_core.verdict.safer import every_family

FAR_BEYOND = 5  # times the largest value recorded


def censoring_doubts(plan: Plan, record: Record) -> Iterator[Doubt]:
    """On the safe side a bound makes a method with no family only more cautious, and a count can vouch for any."""
    fits, marks = plan.fits, plan.fits.censored
    if marks is None:
        return
    hiding, ignored = ((marks > 0) & record.high) | ((marks < 0) & record.low), ~_heeds_censoring(plan)
    harmless = (marks != 0) & record.unvouched_columns & plan.method.uses_family
    for cells, at_risk in ((hiding & ignored, True), (harmless & ignored, False)):
        if cells.any():
            ground = CensoringIgnored(
                tuple(compress(fits.columns, np.logical_or.reduce(cells))), int(cells.sum()), at_risk
            )
            yield Doubt(ground, (every_family(plan.settings),), refutes=at_risk)
            return
    for limit in plan.limits.values():
        if len(limit.columns) == 1 and hiding[:, index := fits.sample.places[limit.columns[0]]].any():
            furthest = float(np.nanmax(np.abs(fits.recorded[:, index])))
            if not limit.chosen_weights and limit.value > FAR_BEYOND * furthest:
                yield Doubt(TailUnseen(limit.columns, float(np.nanmax(fits.sample.values[:, index]))), refutes=True)
                return


def _heeds_censoring(plan: Plan) -> Array:
    """A mask of the columns whose censored cells would count as bounds, in every chance row that uses them."""
    heeded = np.ones(len(plan.fits.columns), dtype=bool)
    for row in plan.program.chance_rows:
        heeded[row.columns] &= row.promise in plan.heeds_censoring
    return heeded


def pile_up_doubts(plan: Plan, record: Record) -> Iterator[Doubt]:
    """In the values as they were recorded: moving them to a period would smear a pile."""
    fits, marks = plan.fits, plan.fits.censored
    level = PILE_UP_LEVEL / max(int(record.high.sum() + record.low.sum()), 1)
    for upper, at_risk in ((True, record.high), (False, record.low)):
        if marks is not None:
            at_risk = at_risk & ~(marks == (1 if upper else -1)).any(axis=0)
        piles = {
            index: pile_up(fits.sample.values[_measured(fits, index), index], upper=upper, level=level)
            for index in np.flatnonzero(at_risk).tolist()
        }
        if not (found := {index: pile for index, pile in piles.items() if pile}):
            continue
        names = tuple(fits.columns[index] for index in found)
        settings = {} if _heeds_censoring(plan)[list(found)].all() else every_family(plan.settings).settings
        capping = Remedy(settings=settings, request={"capped": (*fits.sample.request.capped, *names)})
        value, times = next(iter(found.values()))
        yield Doubt(PiledUp(names, value, times, upper), (capping,) if upper else ())


def wild_value_doubts(plan: Plan, record: Record) -> Iterator[Doubt]:
    """On the safe side it matters only where it widens a fitted spread."""
    fits, sample = plan.fits, plan.fits.sample
    level = WILD_LEVEL / max(int(record.at_risk.sum()), 1)
    for index in np.flatnonzero(record.at_risk).tolist():
        rows = _measured(fits, index)
        for upper, at_risk in ((True, record.high[index]), (False, record.low[index])):
            if not len(rows) or (not at_risk and meets_shapes(plan)):
                continue
            position = wild_value(fits.recorded[rows, index], upper=upper, level=level)
            if position is not None:
                recorded, line = sample.values[rows, index], int(sample.lines[rows[position]])
                ground = WildValue(fits.columns[index], line, float(recorded[position]), float(np.median(recorded)))
                yield Doubt(ground, (Remedy(request={"leave_out": (*sample.request.leave_out, line)}),))
                return


def _measured(fits: Fits, column: int) -> Array:
    """The positions of the rows in which the column has a value, and not a gap or a bound."""
    present = ~np.isnan(fits.recorded[:, column])
    return np.flatnonzero(present if fits.censored is None else present & (fits.censored[:, column] == 0))
