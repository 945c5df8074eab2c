"""Doubts about the law of the columns that can break a plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from parascen_core.checks.findings import Concern, Finding
from parascen_core.families.gaussian import GAUSSIAN
from parascen_core.methods.base import Plan
from parascen_core.uncertainty.shapes import some_shape_fits
from parascen_core.verdict.doubts import Doubt, NoShapeTrusted, TakenAsCertain
from parascen_core.verdict.record import Record, meets_shapes
from parascen_core.verdict.safer import change, safer_choices

_MISFITS = (Concern.MISFIT, Concern.NO_FAMILY_FITS, Concern.HEAVY_TAILS, Concern.SLACK_NOT_GAUSSIAN)


def shape_doubts(plan: Plan, record: Record, findings: Sequence[Finding]) -> Iterator[Doubt]:
    """With hundreds of rows every family misfits, so a count of failures that vouches for the plan excuses it."""
    unvouched = set(compress(plan.fits.columns, record.unvouched_columns))
    yield from _untrusted(plan, unvouched) if meets_shapes(plan) else _misfit(plan, unvouched, findings)
    for finding in findings:
        if finding.concern is Concern.VARIANCE:
            yield Doubt(finding, (change(plan.settings, family=GAUSSIAN.name),))
        elif finding.concern is Concern.OVERDISPERSED or (finding.concern is Concern.CORRELATION and plan.joint_law):
            yield Doubt(finding, safer_choices(plan.settings))
    if plan.fits.constants:
        yield Doubt(TakenAsCertain(plan.fits.constants))


def _misfit(plan: Plan, unvouched: set[str], findings: Sequence[Finding]) -> Iterator[Doubt]:
    for finding in findings:
        columns = tuple(name for name in finding.columns if name in unvouched)
        if finding.concern in _MISFITS and unvouched and (columns or not finding.columns):
            yield Doubt(replace(finding, columns=columns), safer_choices(plan.settings))
            return


def _untrusted(plan: Plan, unvouched: set[str]) -> Iterator[Doubt]:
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
            yield Doubt(ground, () if mostly_zeros else safer_choices(plan.settings))


def _shapeless_among_scenarios(plan: Plan, unvouched: set[str]) -> Iterator[str]:
    """Among the columns of rows that met no limit of their own."""
    drawn = {index for row in plan.program.chance_rows if row not in plan.stand_ins for index in row.columns}
    fits, marks = plan.fits, plan.fits.censored
    for index in sorted(drawn):
        rows = ~np.isnan(fits.recorded[:, index])
        values, censored = fits.recorded[rows, index], None if marks is None else marks[rows, index]
        if fits.columns[index] in unvouched and np.ptp(values) and not some_shape_fits(values, censored):
            yield fits.columns[index]
