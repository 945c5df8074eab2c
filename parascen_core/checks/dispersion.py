"""Whether counts vary more than a Poisson's can."""

from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array

DISPERSION_LEVEL = 0.04  # the chance of a false alarm, for a whole table


class Dispersion(NamedTuple):
    """One figure for each column."""

    ratios: Array  # variance over mean, which is 1 for a Poisson
    p_values: Array


def overdispersion(counts: Array) -> Dispersion:
    """Fisher's index Σ(x − mean)²/mean, against its law given the total T.

    That law is Pearson's statistic for T balls in n equal cells. With few balls it is far from χ², so a χ² is matched
    to its first three cumulants (Haldane, 1937), and half its step of 2n/T is taken off.
    """
    rows, freedom = len(counts), len(counts) - 1
    total = counts.sum(axis=0)
    balls = np.maximum(total, 2)
    ratios = counts.var(axis=0, ddof=1) * rows / np.maximum(total, 1)
    variance = 2 * freedom * (1 - 1 / balls)
    third = 4 * freedom * (1 - 1 / balls) * (2 + (rows - 6) / balls)
    scale = np.maximum(third / (4 * variance), 1)
    matched = variance / (2 * scale**2)
    statistic = matched + (freedom * ratios - rows / balls - freedom) / scale
    return Dispersion(ratios, np.where(total < 2, 1.0, special.chdtrc(matched, np.maximum(statistic, 0))))
