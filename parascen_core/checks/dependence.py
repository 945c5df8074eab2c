"""Tests that rows are independent of time and of one another, and columns of each other. All work on ranks."""

from typing import NamedTuple

import numpy as np
from scipy import special

from parascen_core.arrays import Array

TREND_LEVEL, SERIAL_LEVEL, CORRELATION_LEVEL = 0.008, 0.008, 0.014


class Correlations(NamedTuple):
    values: Array
    p_values: Array


def _scores(values: Array) -> Array:
    """Ranks, centred and of length 1."""
    import pandas as pd  # here, as a worker that runs trials seldom needs it

    ranks = pd.DataFrame(values).rank().to_numpy() - (len(values) + 1) / 2
    lengths = np.linalg.norm(ranks, axis=0)
    return ranks / np.where(lengths > 0, lengths, 1)


def _tested(correlations: Array, rows: int) -> Correlations:
    """Under any reordering of the rows, a correlation has variance 1/(n − 1)."""
    return Correlations(correlations, 2 * special.ndtr(-np.abs(correlations) * np.sqrt(rows - 1)))


def trend(values: Array) -> Correlations:
    times = np.arange(len(values)) - (len(values) - 1) / 2
    return _tested(times / np.linalg.norm(times) @ _scores(values), len(values))


def serial(values: Array) -> Correlations:
    scores = _scores(values)
    return _tested((scores[1:] * scores[:-1]).sum(axis=0) + 1 / len(values), len(values))


def between_columns(values: Array) -> tuple[Array, Correlations]:
    """Every pair of columns, and how it is correlated."""
    scores = _scores(values)
    pairs = np.triu_indices(values.shape[1], 1)
    return np.transpose(pairs), _tested((scores.T @ scores)[pairs], len(values))


def columns_look_independent(values: Array) -> bool:
    """No pair stands out, and the pairs do not lean one way on the whole."""
    _, (correlations, p_values) = between_columns(values)
    if not len(p_values):
        return True
    overall = _tested(correlations.sum() / np.sqrt(len(p_values)), len(values)).p_values
    return bool(min(p_values.min() * len(p_values), overall) > 0.05)
