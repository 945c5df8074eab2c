"""The families in order of how well they fit the columns, each column taken alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import shortened
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.families.support import Support

CLEARLY_BETTER = 4  # points of Akaike's criterion
FAR_BETTER = 12  # odds of 400 to 1: a misfit even if no one column shows it


@dataclass(frozen=True)
class Ranked:
    family: Family
    score: float  # Akaike's criterion, less the best family's; infinite if the family cannot apply
    obstacle: str | None = None

    @property
    def verdict(self) -> str:
        if self.obstacle:
            return f"Cannot apply: {self.obstacle}"
        if self.score < CLEARLY_BETTER:
            return "About as good" if self.score else "The best fit"
        return "Worse" if self.score < FAR_BETTER else "Far worse"


def varying(values: Array) -> Array:
    """Which columns are not constant, beyond rounding error."""
    return np.ptp(values, axis=0) > 1e-14 * np.abs(values).max(axis=0)


def obstacle(family: Family, values: Array, columns: Sequence[str], lines: Array) -> str | None:
    """The first value that the family could not have produced."""
    outside = ~family.support.contains(values)
    if not outside.any():
        return None
    row, column = np.argwhere(outside)[0]
    return (
        f"column '{shortened(columns[column])}' has {values[row, column]:.15g} in row {lines[row]}, "
        f"but every value must be {family.support.value}"
    )


def rank_families(values: Array, columns: Sequence[str], lines: Array) -> list[Ranked]:
    """Constant columns are passed over. Families that fit alike keep the order of the registry."""
    used = varying(values)
    values, columns = values[:, used], [name for name, kept in zip(columns, used, strict=True) if kept]
    entries = []
    for family in FAMILIES.values():
        fault = "it needs a covariance from elsewhere" if family.known_covariance else None
        fault = fault or obstacle(family, values, columns, lines)
        entries.append((family, np.inf if fault else _akaike(family, values), fault))
    best = min(score for _, score, _ in entries)
    return sorted(
        (Ranked(family, score - best, fault) for family, score, fault in entries), key=lambda each: each.score
    )


def _akaike(family: Family, values: Array) -> float:
    if not values.size:
        return 0.0
    theta = family.estimate(values)
    logs = family.log_pdf(values, theta)
    if family.support is not Support.COUNT and np.all(values == np.round(values)):
        # To stand beside Poisson, a whole number counts as its rounding interval.
        floor = -np.inf if family.support is Support.REAL else 1e-12
        low, high = (family.tails(edge, theta) for edge in (np.maximum(values - 0.5, floor), values + 0.5))
        mass = np.where(high[0] < 0.5, high[0] - low[0], low[1] - high[1])
        logs = np.where((values.std(axis=0) < 100) & (mass > 0), np.log(mass.clip(1e-300)), logs)
    return float(2 * len(theta) * values.shape[1] - 2 * logs.sum())
