"""Doubts from counting the rows in which a plan fails."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from parascen_core.methods.plan import Plan
from parascen_core.verdict.doubts import Doubt, TooManyFailures
from parascen_core.verdict.record import Record
from parascen_core.verdict.safer import safer_choices

REFUTING_LEVEL, DOUBTING_LEVEL = 0.001, 0.05  # each shared among the promises


def count_doubts(plan: Plan, record: Record) -> Iterator[Doubt]:
    """P(Binomial(n, ε) ≥ failures), for each promise."""
    counts = record.failed.sum(axis=1)
    risks = [plan.guarantee_for(promise).epsilon for promise in range(len(counts))]
    chances = special.bdtrc(counts - 1, plan.fit.rows, risks) * len(counts)
    if too_often := int(np.sum(chances < DOUBTING_LEVEL)):
        worst = int(chances.argmin())
        ground = TooManyFailures(worst, int(counts[worst]), too_often - 1)
        yield Doubt(ground, safer_choices(plan.settings), refutes=bool(chances[worst] < REFUTING_LEVEL))
