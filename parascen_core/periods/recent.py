"""The columns of Z for `recent`: how far the latest rows lay from what the other patterns expect of them."""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from parascen_core.arrays import Array

RECENT_COLUMNS = 2
SMOOTHING = 0.2  # the newest value's weight in the level, which then remembers about as much as a mean of nine


def recent_columns(deviations: Array, used: Array, moments: Array, lead: int) -> list[Array]:
    """The last deviation and their smoothed level, as they were known `lead` periods before each row.

    `deviations` is n by k, and `moments` numbers the rows' distinct dates. Each result has a last row for the planned
    period. Deviations, unlike values, carry no weekday or holiday into the next row, and are 0 before the first.
    """
    if not used.all():  # a row that is left out tells nothing new
        deviations = deviations[np.maximum.accumulate(np.where(used, np.arange(len(used)), 0))]
    count = moments[-1] + 1
    if count < len(moments):  # rows of one date do not know of each other
        starts = np.searchsorted(moments, np.arange(count))
        deviations = np.add.reduceat(deviations, starts) / np.bincount(moments)[:, None]
    known_at = np.append(np.maximum(moments - lead + 1, 0), count)
    nothing_yet = np.zeros((1, deviations.shape[1]))
    return [np.vstack([nothing_yet, series])[known_at] for series in (deviations, _smoothed(deviations))]


def _smoothed(series: Array) -> Array:
    """level[t] − (1 − a)·level[t − 1] = a·series[t], solved as a banded system: scipy.signal is slow to import."""
    bands = np.repeat([[1.0], [SMOOTHING - 1]], len(series), axis=1)
    return dtbtrs(bands, SMOOTHING * series, uplo="L")[0]
