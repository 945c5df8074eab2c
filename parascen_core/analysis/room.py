"""The room that a plan leaves in one chance row."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.methods.base import Plan
from parascen_core.solvers.final_check import ChanceCheck, repeating_columns
from parascen_core.streams import Stream, spawn

MOST_DRAWS, MOST_CELLS = 100_000, 1_000_000
MOST_BINS, MOST_TICKS = 60, 2000
TRIMMED = 0.0005  # the share of each tail that the histogram need not show


class Room(NamedTuple):
    """The slack of one chance row: a histogram with an edge at 0, and the observed rows."""

    edges: Array
    shares: Array
    from_fit: bool  # the histogram is of draws from the fit; otherwise, of the observations
    failing: float
    observed: Array
    failed_rows: int


def room_in(plan: Plan, chance_row: int) -> Room:
    assert plan.decision is not None
    program, fit = plan.fits.of(replace(plan.program, chance_rows=(plan.program.chance_rows[chance_row],)))
    row = ChanceCheck(program, plan.decision, fit.typical, repeating_columns(fit.values))
    observed = slack = -row.excess(fit.values)[0]
    if from_fit := plan.method.uses_family:
        draws = fit.law.draw(spawn(0, Stream.PICTURE), min(MOST_CELLS // len(fit.columns), MOST_DRAWS))
        slack = -row.excess(draws)[0]
    low, high = np.quantile(slack, [TRIMMED, 1 - TRIMMED])
    low, high = min(low, 0), max(high, 0)
    width = (high - low) / min(MOST_BINS, 2 * np.sqrt(len(slack))) or 1.0
    edges = width * np.arange(np.floor(low / width) - 1, np.ceil(high / width) + 2)
    shares = np.histogram(slack, edges)[0] / len(slack)
    ticks = np.sort(observed)[:: math.ceil(len(observed) / MOST_TICKS)]
    return Room(edges, shares, from_fit, float(np.mean(slack < 0)), ticks, int(np.sum(observed < 0)))
