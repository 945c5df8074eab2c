"""The families in order of how well they fit the columns, each column taken alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calibration.likelihood import best_member
from parascen_core.errors import shortened
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.families.cells import Cells
from parascen_core.families.support import Support

CLEARLY_BETTER = 4  # points of Akaike's criterion
FAR_BETTER = 12  # odds of 400 to 1: a misfit even if no one column shows it
SEARCHED_CELLS, FEWEST_SEARCHED_ROWS = 50_000, 200  # a family fitted by a search sees a large table thinned to this


@dataclass(frozen=True)
class Ranked:
    family: Family
    score: float  # Akaike's criterion, less the best family's; infinite if the family cannot apply
    obstacle: str | None = None

    @property
    def standing(self) -> str:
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


def rank_families(
    values: Array,
    columns: Sequence[str],
    lines: Array,
    censored: Array | None = None,
    among: Iterable[Family] | None = None,
) -> list[Ranked]:
    """Constant columns are passed over. Families that fit alike keep the order of the registry, or of `among`."""
    used = varying(values)
    marks = np.zeros(values.shape, dtype=np.int8) if censored is None else censored
    cells = [Cells.of(values[:, index], marks[:, index]) for index in np.flatnonzero(used)]
    values, columns = values[:, used], [name for name, kept in zip(columns, used, strict=True) if kept]
    entries = []
    for family in FAMILIES.values() if among is None else among:
        fault = "it needs a covariance from elsewhere" if family.known_covariance else None
        fault = fault or obstacle(family, values, columns, lines)
        if not fault and family.searched and len(values) < family.rows_needed(1):
            fault = f"it needs at least {family.rows_needed(1)} rows"
        entries.append((family, np.inf if fault else _akaike(family, cells), fault))
    best = min((score for _, score, _ in entries), default=0.0)
    ranked = (Ranked(family, score - best if not fault else np.inf, fault) for family, score, fault in entries)
    return sorted(ranked, key=lambda each: each.score)


def _akaike(family: Family, columns: list[Cells]) -> float:
    if not columns:
        return 0.0
    counts = family.support is Support.COUNT
    table = np.column_stack([cells.values if counts else cells.spread for cells in columns])
    table = table if family.support is Support.REAL else np.abs(table)
    theta = family.estimate(_thinned(table) if family.searched else table)
    plain = np.array([not counts and cells.complete and not cells.coarse for cells in columns])
    total = 0.0
    if plain.any():  # as `log_likelihood` would find, for all these columns in one call
        total += family.log_pdf(table[:, plain], tuple(parameter[plain] for parameter in theta)).sum()
        total += len(table) * np.log([cells.step or 1.0 for cells in compress(columns, plain)]).sum()
        total = -np.inf if np.isnan(total) else total
    for index, cells in compress(enumerate(columns), ~plain):
        member = tuple(parameter[index] for parameter in theta)
        if not cells.complete and cells.observed > len(theta):
            member = best_member(family, cells)
        total += float(cells.log_likelihood(family, tuple(map(np.atleast_1d, member)))[0])
        if counts:  # a measurement's interval is one step wide, and a count's is 1
            total += cells.observed * np.log(cells.step or 1.0)
    return float(2 * len(theta) * len(columns) - 2 * total)


def _thinned(table: Array) -> Array:
    """Evenly spaced values of each sorted column, with both its ends."""
    rows = max(SEARCHED_CELLS // table.shape[1], FEWEST_SEARCHED_ROWS)
    if rows >= len(table):
        return table
    ranks = ((np.arange(rows) + 0.5) / rows * len(table)).astype(int)
    ranks[[0, -1]] = 0, -1
    return table[ranks]
