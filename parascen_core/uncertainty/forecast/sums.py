"""Sums along time, for every item at once."""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from parascen_core.arrays import Array

# Each item is measured in units of its own mean.
LITTLE = 0.05  # keeps a ratio to next to nothing finite
NOTHING = 1e-30
BATCH_CELLS = 100_000  # forecast at once


def total(values: Array) -> Array:
    """As a column, to broadcast over the periods."""
    return values.sum(axis=-1, keepdims=True)


def quotient(above: Array, below: Array) -> Array:
    """0 for 0/0."""
    return above / (below + NOTHING)


def mean_where(values: Array, weights: Array) -> Array:
    return quotient(total(weights * values), total(weights))


def by_group(values: Array, groups: Array, count: int) -> Array:
    places = groups + count * np.arange(len(values))[:, None]
    return np.bincount(places.ravel(), values.ravel(), count * len(values)).reshape(-1, count)


def so_far(values: Array) -> Array:
    """Entry t is the sum of the first t values."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums


def between(values: Array, starts: Array, ends: Array) -> Array:
    """From each start up to its end."""
    sums = so_far(values)
    return sums.take(ends, axis=-1) - sums.take(starts, axis=-1)


def smoothed(values: Array, rate: float) -> Array:
    """Entry t is level[t] = (1 − rate)·level[t − 1] + rate·values[t − 1], from a level of 0.

    It is solved as a banded system, as scipy.signal is slow to import.
    """
    steps = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.multiply(values, rate, out=steps[..., 1:])
    bands = np.repeat([[1.0], [rate - 1]], steps.shape[-1], axis=1)
    return dtbtrs(bands, steps.reshape(-1, steps.shape[-1]).T, uplo="L", diag="U")[0].T.reshape(steps.shape)


def batches(items: Array, width: int) -> list[Array]:
    """Parts small enough to stay in the processor's cache, where each item has `width` cells."""
    return np.array_split(items, min(-(-len(items) * width // BATCH_CELLS), len(items))) if len(items) else []
