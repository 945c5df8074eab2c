"""Doubts that the rows share one law, whatever their place in time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from parascen_core.checks.findings import Concern, Finding, check_data
from parascen_core.methods.base import Plan
from parascen_core.methods.failures import Seen
from parascen_core.periods.evidence import STRETCH
from parascen_core.periods.patterns import RECENT, TREND, in_order
from parascen_core.request import NEXT
from parascen_core.verdict.doubts import Doubt
from parascen_core.verdict.record import Record
from parascen_core.verdict.remedy import Remedy
from parascen_core.verdict.timing import bunch_in, ignored_patterns

NOTABLE_CORRELATION = 0.25  # below this, a trend or a run explains under 7% of the variance
FEWEST_RECENT_ROWS = 20


def time_doubts(plan: Plan, record: Record, findings: Sequence[Finding]) -> Iterator[Doubt]:
    """A named pattern says most. Failing that, a trend or a run in the rows' order; failing that, bunched failures."""
    yield from list(_ignored(plan, record)) or list(_in_row_order(plan, record, findings)) or _bunched(plan, record)


def _ignored(plan: Plan, record: Record) -> Iterator[Doubt]:
    """One remedy allows for them all, so only the plainest is told."""
    if found := ignored_patterns(plan.fits, record.at_risk):
        choosing = plan.fits.sample.request.patterns is None
        remedy = Remedy(request={"period": NEXT}) if choosing else _allowing(plan, *(each.pattern for each in found))
        yield Doubt(found[0], (remedy,))


def _in_row_order(plan: Plan, record: Record, findings: Sequence[Finding]) -> Iterator[Doubt]:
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
            yield Doubt(replace(finding, columns=columns), (*by_pattern, *_steady_stretch(plan, record)))
            return


def _bunched(plan: Plan, record: Record) -> Iterator[Doubt]:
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
        yield Doubt(bunch, tuple(remedies))
        return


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
