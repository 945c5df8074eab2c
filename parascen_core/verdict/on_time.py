"""Doubts that the rows share one law, whatever their place in time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

from parascen_core.checks.findings import Concern, Finding, check_data
from parascen_core.methods.plan import Plan
from parascen_core.verdict.doubts import Doubt
from parascen_core.verdict.record import Record
from parascen_core.verdict.remedy import Remedy

NOTABLE_CORRELATION = 0.25  # below this, a trend or a run explains under 7% of the variance
FEWEST_RECENT_ROWS = 20


def time_doubts(plan: Plan, record: Record, findings: Sequence[Finding]) -> Iterator[Doubt]:
    at_risk = set(compress(plan.fit.columns, record.at_risk))
    for finding in findings:
        columns = tuple(name for name in finding.columns if name in at_risk)
        notable = columns and abs(finding.correlation) >= NOTABLE_CORRELATION
        if finding.concern in (Concern.TREND, Concern.SERIAL) and notable:
            yield Doubt(replace(finding, columns=columns), tuple(_steady_stretch(plan, record)))
            return


def _steady_stretch(plan: Plan, record: Record) -> Iterator[Remedy]:
    """The longest of the last half, quarter, ... of the rows in which no trend or run shows."""
    values, names = plan.fit.values[:, record.at_risk], list(compress(plan.fit.columns, record.at_risk))
    rows = len(values) // 2
    while rows >= FEWEST_RECENT_ROWS:
        if not check_data(None, values[-rows:], names):
            yield Remedy(request={"recent": rows})
            return
        rows //= 2
