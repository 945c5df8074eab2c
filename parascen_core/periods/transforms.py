"""The increasing scales on which a pattern may add up: none, the square root and the log."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.lognormal import LARGEST_LOG


@dataclass(frozen=True)
class Transform:
    name: str
    forward: Callable[[Array], Array]
    back: Callable[[Array], Array]
    log_slope: Callable[[Array], Array]  # Σ log g′(x) down each column, which puts likelihoods into the original units
    takes: Callable[[Array], bool]


def _root_log_slope(values: Array) -> Array:
    """The root's slope is infinite at 0, so a zero gets the mean slope over the values that round to it."""
    least = np.where(values > 0, values, values.max()).min(axis=0)
    return -np.log(2 * np.sqrt(np.maximum(values, least / 8))).sum(axis=0)


def _square(roots: Array) -> Array:
    return np.maximum(roots, 0) ** 2


def _exp(logs: Array) -> Array:
    return np.exp(np.minimum(logs, LARGEST_LOG))


def _log_log_slope(values: Array) -> Array:
    return -np.log(values).sum(axis=0)


def _no_slope(values: Array) -> Array:
    return np.zeros(values.shape[1])


def _any_values(values: Array) -> bool:
    return True


def _amounts(values: Array) -> bool:
    return bool(values.min() >= 0 and values.max() > 0)


def _positive(values: Array) -> bool:
    return bool(values.min() > 0)


PLAIN = Transform("plain", np.asarray, np.asarray, _no_slope, _any_values)
ROOT = Transform("root", np.sqrt, _square, _root_log_slope, _amounts)
LOG = Transform("log", np.log, _exp, _log_log_slope, _positive)
TRANSFORMS = (PLAIN, ROOT, LOG)
