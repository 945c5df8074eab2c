"""The least knob t beyond which few enough simulated tables lead to an unsafe plan."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from parascen_core.arrays import Array

Unsafe = Callable[[int, float], Array]  # for a table and a t: which promises its plan breaks

RUNGS = (4.0, 1.0, 0.25)  # every table is tried at these, from the safe end down
HIGHER_RUNGS = (16.0, 64.0, 256.0)  # for heavy tails, where the first rung is not yet safe
FINEST_STEP = 0.005  # a hundredth of a risk of 5%


def tables_for(alpha: float) -> tuple[int, int]:
    """B = max(199, ⌈10/α⌉ − 1), and how many of them may miss at the ⌈(1 − α)(B + 1)⌉-th smallest t."""
    tables = max(199, math.ceil(10 / alpha - 1e-9) - 1)
    return tables, tables - math.ceil((1 - alpha) * (tables + 1) - 1e-9)


def least_safe_knob(unsafe: Unsafe, tables: int, allowed: int, boldest: float) -> float:
    """Infinite if no t is safe. Risk need not fall as t rises, so a table that misses counts at every lower t too."""
    misses = _Misses(unsafe, tables, allowed)
    high = next((t for t in (max(RUNGS[0], boldest), *HIGHER_RUNGS) if t >= boldest and misses.few_at(t)), math.inf)
    if high == math.inf:
        return high
    for low in [*(t for t in (*reversed(HIGHER_RUNGS), *RUNGS) if boldest < t < high), boldest]:
        if not misses.few_at(low):
            break
        high = low
    while high - low > FINEST_STEP:
        # Narrow down among the tables that missed at `low`; then try all the others at the t found.
        found = high
        while found - low > FINEST_STEP:
            middle = (low + found) / 2
            low, found = (low, middle) if misses.few_at(middle, misses.tables_at(low)) else (middle, found)
        if found == high or misses.few_at(found):
            return found
        low = found
    return high


class _Misses:
    """For each table and promise, the largest t at which it was seen to miss."""

    def __init__(self, unsafe: Unsafe, tables: int, allowed: int) -> None:
        self._unsafe, self._allowed = unsafe, allowed
        self._largest: Array = np.full((tables, 1), -np.inf)
        self._tried: set[tuple[int, float]] = set()

    def tables_at(self, t: float) -> list[int]:
        return np.flatnonzero((self._largest >= t).any(axis=1)).tolist()

    def few_at(self, t: float, tables: Sequence[int] | None = None) -> bool:
        for table in range(len(self._largest)) if tables is None else tables:
            if (table, t) in self._tried or np.all(self._largest[table] >= t):
                continue
            self._tried.add((table, t))
            broken = self._unsafe(table, t)
            if self._largest.shape[1] < len(broken):
                self._largest = np.repeat(self._largest, len(broken), axis=1)
            self._largest[table, broken] = np.maximum(self._largest[table, broken], t)
        return bool((self._largest >= t).sum(axis=0).max() <= self._allowed)
