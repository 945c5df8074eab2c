"""Doubts about the law of the columns that can break a plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from parascen_core.checks.findings import Concern, Finding
from parascen_core.families.gaussian import GAUSSIAN
from parascen_core.methods.plan import Plan
from parascen_core.verdict.doubts import CensoringIgnored, Doubt, TakenAsCertain
from parascen_core.verdict.record import Record
from parascen_core.verdict.safer import change, every_family, safer_choices

_MISFITS = (Concern.MISFIT, Concern.NO_FAMILY_FITS, Concern.HEAVY_TAILS, Concern.SLACK_NOT_GAUSSIAN)


def shape_doubts(plan: Plan, record: Record, findings: Sequence[Finding]) -> Iterator[Doubt]:
    yield from censoring_doubts(plan, record)
    yield from _misfit(plan, record, findings)
    for finding in findings:
        if finding.concern is Concern.VARIANCE:
            yield Doubt(finding, (change(plan.settings, family=GAUSSIAN.name),))
        elif finding.concern is Concern.CORRELATION and plan.joint_law:
            yield Doubt(finding, safer_choices(plan.settings))
    if plan.fit.constants:
        yield Doubt(TakenAsCertain(plan.fit.constants))


def censoring_doubts(plan: Plan, record: Record) -> Iterator[Doubt]:
    """Only a limit on a single tail allows for censored cells."""
    fit, sample = plan.fit, plan.fit.sample
    if sample.censored is None:
        return
    marks = sample.censored[:, [sample.columns.index(name) for name in fit.columns]]
    unprotected = np.zeros(len(fit.columns), dtype=bool)
    for row in plan.program.chance_rows:
        unprotected[row.columns] |= row not in plan.limits and row not in plan.boxed
    ignored = (((marks > 0) & record.high) | ((marks < 0) & record.low)) & unprotected
    if ignored.any():
        ground = CensoringIgnored(tuple(compress(fit.columns, ignored.any(axis=0))), int(ignored.sum()))
        one_column_each = all(len(row.columns) == 1 and row.is_linear for row in plan.program.chance_rows)
        yield Doubt(ground, (every_family(plan.settings),) if one_column_each else (), refutes=True)


def _misfit(plan: Plan, record: Record, findings: Sequence[Finding]) -> Iterator[Doubt]:
    """With hundreds of rows every family misfits, so a count of failures that vouches for the plan excuses it."""
    unvouched = set(compress(plan.fit.columns, record.unvouched_columns))
    for finding in findings:
        columns = tuple(name for name in finding.columns if name in unvouched)
        if finding.concern in _MISFITS and unvouched and (columns or not finding.columns):
            yield Doubt(replace(finding, columns=columns), safer_choices(plan.settings))
            return
