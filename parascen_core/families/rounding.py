"""The step to which a column was rounded, read from the gaps between its values."""

import numpy as np

from parascen_core.arrays import Array

MOST_STEPS = 20_000  # across the column's range; rounding finer than this changes nothing
MOST_DIVISIONS = 100  # of the smallest gap
SCREENED_GAPS = 8  # these few rule out nearly every wrong step at once
OFF_STEP = 1e-4  # of a step: the error of decimals held in binary, even in single precision
COINCIDENCE = 0.01  # the chance below which a step coarser than the last decimal is believed


def rounding_step(values: Array) -> float:
    """The largest step of which every gap is a multiple (0.1, 0.25, 12, 2.54, ...), or 0 if there is none."""
    distinct = np.unique(values)
    if len(distinct) < 2:
        return 0.0
    gaps, width = distinct[1:] - distinct[:-1], distinct[-1] - distinct[0]
    step = _common_step(gaps, width)
    if not step:
        return 0.0
    decimal = _last_decimal(distinct, step)
    in_packs = distinct[0] == 0 and np.count_nonzero(values) > np.count_nonzero(distinct)
    # A few values share a factor by chance: 3.2 and 4.8 were not rounded to 1.6.
    telling = len(gaps) - (0 if in_packs else 1)
    if telling > 0 and (decimal / step) ** telling < COINCIDENCE:
        return step
    return decimal if decimal * MOST_STEPS >= width else 0.0


def on_steps(values: Array, step: float) -> bool:
    """Whether every value is a whole number of steps from zero."""
    steps = values / step
    return bool(np.all(np.abs(steps - np.round(steps)) <= OFF_STEP))


def _common_step(gaps: Array, width: float) -> float:
    divisions = min(int(MOST_STEPS * gaps.min() / width), MOST_DIVISIONS)
    if not divisions:
        return 0.0
    steps = width / np.round(width / gaps.min() * np.arange(1, divisions + 1))
    first = gaps[:SCREENED_GAPS, None] / steps
    for step in steps[np.all(np.abs(first - np.round(first)) <= OFF_STEP, axis=0)]:
        if on_steps(gaps, step):
            return float(f"{step:.12g}")
    return 0.0


def _last_decimal(distinct: Array, step: float) -> float:
    """The largest of 1, 0.1, 0.01, ... that divides every value; 0 if it is far below `step`."""
    first = min(int(np.floor(np.log10(step) + OFF_STEP)), 0)
    return next((10.0**power for power in range(first, first - 3, -1) if on_steps(distinct, 10.0**power)), 0.0)
