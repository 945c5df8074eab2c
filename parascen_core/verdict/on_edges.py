"""Doubts about the far ends of the columns: cells that are only bounds, values that pile up, and one wild value."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from parascen_core.arrays import Array
from parascen_core.checks.edges import PILE_UP_LEVEL, WILD_LEVEL, pile_up, wild_value
from parascen_core.fitting.censoring import censoring_of
from parascen_core.methods.plan import Plan
from parascen_core.verdict.doubts import CensoringIgnored, Doubt, PiledUp, WildValue
from parascen_core.verdict.record import Record, meets_shapes
from parascen_core.verdict.remedy import Remedy
from parascen_core.verdict.safer import every_family


def edge_doubts(plan: Plan, record: Record) -> Iterator[Doubt]:
    yield from censoring_doubts(plan, record)
    yield from _pile_ups(plan, record)
    yield from _wild_value(plan, record)


def censoring_doubts(plan: Plan, record: Record) -> Iterator[Doubt]:
    marks = censoring_of(plan.fit)
    if marks is None:
        return
    ignored = (((marks > 0) & record.high) | ((marks < 0) & record.low)) & ~_counts_censoring(plan)
    if ignored.any():
        ground = CensoringIgnored(tuple(compress(plan.fit.columns, np.logical_or.reduce(ignored))), int(ignored.sum()))
        yield Doubt(ground, (every_family(plan.settings),), refutes=True)


def _counts_censoring(plan: Plan) -> Array:
    """A mask of the columns whose censored cells would count as bounds, in every chance row that uses them."""
    counted = np.ones(len(plan.fit.columns), dtype=bool)
    for row in plan.program.chance_rows:
        counted[row.columns] &= meets_shapes(plan) or row in plan.limits or row in plan.boxed
    return counted


def _pile_ups(plan: Plan, record: Record) -> Iterator[Doubt]:
    """In the values as they were recorded: moving them to a period would smear a pile."""
    fit, marks = plan.fit, censoring_of(plan.fit)
    level = PILE_UP_LEVEL / max(int(record.high.sum() + record.low.sum()), 1)
    for upper, at_risk in ((True, record.high), (False, record.low)):
        if marks is not None:
            at_risk = at_risk & ~(marks == (1 if upper else -1)).any(axis=0)
        piles = {
            index: pile_up(_recorded(plan, index), upper=upper, level=level)
            for index in np.flatnonzero(at_risk).tolist()
        }
        if not (found := {index: pile for index, pile in piles.items() if pile}):
            continue
        names = tuple(fit.columns[index] for index in found)
        settings = {} if _counts_censoring(plan)[list(found)].all() else every_family(plan.settings).settings
        capping = Remedy(settings=settings, request={"capped": (*fit.sample.request.capped, *names)})
        value, times = next(iter(found.values()))
        yield Doubt(PiledUp(names, value, times, upper), (capping,) if upper else ())


def _wild_value(plan: Plan, record: Record) -> Iterator[Doubt]:
    """On the safe side it matters only where it widens a fitted spread."""
    fit, sample = plan.fit, plan.fit.sample
    level = WILD_LEVEL / max(int(record.at_risk.sum()), 1)
    for index in np.flatnonzero(record.at_risk).tolist():
        for upper, at_risk in ((True, record.high[index]), (False, record.low[index])):
            if not at_risk and meets_shapes(plan):
                continue
            position = wild_value(fit.values[:, index], upper=upper, level=level)
            if position is not None:
                recorded, line = _recorded(plan, index), int(sample.lines[position])
                ground = WildValue(fit.columns[index], line, float(recorded[position]), float(np.median(recorded)))
                yield Doubt(ground, (Remedy(request={"leave_out": (*sample.request.leave_out, line)}),))
                return


def _recorded(plan: Plan, column: int) -> Array:
    sample = plan.fit.sample
    return sample.values[:, sample.columns.index(plan.fit.columns[column])]
