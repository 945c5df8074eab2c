"""Doubts from counting the rows in which a plan fails."""

from collections.abc import Iterator

import numpy as np

from parascen_core.methods.base import Plan
from parascen_core.methods.failures import Seen
from parascen_core.verdict.doubts import Doubt, TooManyFailures
from parascen_core.verdict.record import Record
from parascen_core.verdict.safer import safer_choices

REFUTING_LEVEL, DOUBTING_LEVEL = 0.001, 0.05  # each shared among the promises


def count_doubts(plan: Plan, record: Record) -> Iterator[Doubt]:
    """Only the rows that surely fail are held against a promise."""
    counts = [exposure.kaplan_meier(Seen.HELD) for exposure in record.exposures]
    chances = np.array([count.p_too_many(plan.guarantee_for(index).epsilon) for index, count in enumerate(counts)])
    chances *= len(counts)
    if too_often := int(np.sum(chances < DOUBTING_LEVEL)):
        worst = int(chances.argmin())
        rows = int(plan.fits.rows_of(worst).sum())
        ground = TooManyFailures(worst, len(counts[worst].in_view), rows, counts[worst].rate, too_often - 1)
        yield Doubt(ground, safer_choices(plan.settings), refutes=bool(chances[worst] < REFUTING_LEVEL))
