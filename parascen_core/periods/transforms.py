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

    def __reduce__(self) -> str:
        return self.name.upper()


def _root_log_slope(values: Array) -> Array:
    """The root's slope is infinite at 0, so a zero gets the mean slope over the values that round to it."""
    least = np.where(values > 0, values, values.max()).min(axis=0)
    return -np.log(2 * np.sqrt(np.maximum(values, least / 8))).sum(axis=0)


PLAIN = Transform("plain", lambda x: x, lambda y: y, lambda x: np.zeros(x.shape[1]), lambda x: True)
ROOT = Transform(
    "root", np.sqrt, lambda y: np.maximum(y, 0) ** 2, _root_log_slope, lambda x: bool(x.min() >= 0 and x.max() > 0)
)
LOG = Transform(
    "log",
    np.log,
    lambda y: np.exp(np.minimum(y, LARGEST_LOG)),
    lambda x: -np.log(x).sum(axis=0),
    lambda x: bool(x.min() > 0),
)
TRANSFORMS = (PLAIN, ROOT, LOG)
