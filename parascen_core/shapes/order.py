"""The limit that needs no family: one of the column's own values (Wilks, 1941)."""

import math

import numpy as np

from parascen_core.bounds.counts import scenario_count, violations_allowed
from parascen_core.families.cells import Cells


def rows_for_no_family(epsilon: float, alpha: float) -> int:
    """The least n with (1 − ε)ⁿ ≤ α, at which the furthest value is a limit: 59 at 5% and 5%."""
    return scenario_count(epsilon, alpha, 1)


def order_limit(cells: Cells, epsilon: float, alpha: float, *, upper: bool) -> float | None:
    """The value with v rows beyond it, for the largest v with BinomialCDF(v; n, ε) ≤ α.

    None if the rows are too few, or if cells censored on the side at risk may hide that value.
    """
    beyond = violations_allowed(len(cells), epsilon, alpha)
    sign = 1 if upper else -1
    worst_case = np.sort(np.where(cells.censored == sign, math.inf, sign * cells.values))
    if beyond < 0 or worst_case[-1 - beyond] == math.inf:
        return None
    return float(sign * worst_case[-1 - beyond])
