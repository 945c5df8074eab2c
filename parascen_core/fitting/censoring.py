"""Which of a fit's cells are bounds and not values."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.fitting.fit import Fit


def censoring_of(fit: Fit) -> Array | None:
    """Like `fit.values`: −1 for "at most", +1 for "at least", 0 if observed. None if no cell is censored."""
    sample = fit.sample
    if sample.censored is None or not set(fit.columns) <= set(sample.columns):
        return None
    if len(sample.censored) != fit.rows:  # the rows are a projection, and not the user's
        return None
    marks = sample.censored[:, [sample.columns.index(name) for name in fit.columns]]
    return marks if marks.any() else None


def censoring_of_sum(fit: Fit, columns: Array, weights: Array) -> Array | None:
    """The same for a weighted sum of columns whose upper tail is at risk.

    A sum with parts censored both ways has no bound at all. It is taken as "at least", the cautious reading.
    """
    marks = censoring_of(fit)
    if marks is None:
        return None
    signed = marks[:, columns] * np.sign(weights).astype(np.int8)
    return np.where(signed.max(axis=1) > 0, 1, signed.min(axis=1)).astype(np.int8)
