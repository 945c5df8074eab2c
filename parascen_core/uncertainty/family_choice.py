"""Which families the rows leave plausible, by Akaike's criterion. Every choice of a family is made here."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family, Support
from parascen_core.families.cells import TINY, Cells
from parascen_core.monitor import Monitor
from parascen_core.phrases import shortened
from parascen_core.uncertainty.sample import Sample

PLAUSIBLE = 3.0  # points of Akaike's criterion behind the best
CLEARLY_BETTER = 4
# They win on one parameter fewer, and then understate the spread. Each is taken only if nothing else will do.
ONE_PARAMETER = ("exponential", "poisson")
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


def outside_support(family: Family, values: Array, columns: Sequence[str], lines: Array) -> str | None:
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
    monitor: Monitor | None = None,
) -> list[Ranked]:
    """Constant columns are passed over. Families that fit alike keep the order of the registry, or of `among`."""
    used = varying(values)
    marks = np.zeros(values.shape, dtype=np.int8) if censored is None else censored
    cells = [Cells.of(values[:, index], marks[:, index]) for index in np.flatnonzero(used)]
    values, columns = values[:, used], [name for name, kept in zip(columns, used, strict=True) if kept]
    entries = []
    for family in FAMILIES.values() if among is None else among:
        if monitor:
            monitor.poll()
        fault = "it needs a covariance from elsewhere" if family.known_covariance else None
        fault = fault or outside_support(family, values, columns, lines)
        if not fault and family.searched and len(values) < family.rows_needed(1):
            fault = f"it needs at least {family.rows_needed(1)} rows"
        entries.append((family, np.inf if fault else akaike(family, cells), fault))
    best = min((score for _, score, _ in entries), default=0.0)
    ranked = (Ranked(family, score - best if np.isfinite(score) else np.inf, fault) for family, score, fault in entries)
    return sorted(ranked, key=lambda each: each.score)


def akaike(family: Family, columns: Sequence[Cells]) -> float:
    """Of columns of one length, each with parameters of its own."""
    counts = family.support is Support.COUNT
    # A measurement's interval is one step wide, and a count's is 1.
    total = sum(cells.observed * np.log(cells.step or 1.0) for cells in columns) if counts else 0.0
    together = [cells for cells in columns if cells.complete and len(columns) > 1]
    total += sum(family.profile(cells)[1].max() for cells in columns if not (cells.complete and together))
    if together:  # the same maxima, found for all the columns in one call
        table = np.column_stack([family.points_of(cells) for cells in together])
        theta = family.estimate(_thinned(table) if family.searched else table)
        heights = family.log_pdf(table, theta).sum(axis=0)
        for index, cells in enumerate(together):
            if not counts and cells.coarse:
                heights[index] = family.log_likelihood(cells, tuple(each[[index]] for each in theta))[0]
            elif not counts:
                heights[index] += len(table) * np.log(cells.step or 1.0)
        total += heights.sum()
    return math.inf if np.isnan(total) else float(2 * len(family.parameter_names) * len(columns) - 2 * total)


def plausible_families(sample: Sample, among: Iterable[Family], epsilon: float, monitor: Monitor) -> list[Family]:
    """For work that needs one law of all the columns: the plausible families, the one that reaches furthest first.

    It is empty if none of them can apply.
    """
    varies = varying(sample.values)
    # A family of counts would not take a constant column as certain.
    among = [family for family in among if varies.all() or family.support is not Support.COUNT]
    ranking = rank_families(sample.values, sample.columns, sample.lines, sample.censored, among, monitor)
    ranking = [each for each in ranking if not each.obstacle]
    ranking = [each for each in ranking if each.family.name not in ONE_PARAMETER] or ranking
    plausible = [each.family for each in ranking if each.score <= ranking[0].score + PLAUSIBLE]
    if len(plausible) < 2 or not varies.any():
        return plausible
    values = sample.values[:, varies]

    def reach(family: Family) -> float:
        """The width between the two ε quantiles, in standard deviations, over all the columns."""
        if sample.censored is None:
            theta = family.estimate(values)
        else:
            cells = map(Cells.of, values.T, sample.censored[:, varies].T)
            theta = tuple(np.transpose([family.best_member(each) for each in cells]))
        widths = family.quantile(epsilon, theta, upper=True) - family.quantile(epsilon, theta)
        return float(np.sum(widths / values.std(axis=0)))

    return sorted(plausible, key=reach, reverse=True)


def _thinned(table: Array) -> Array:
    """Evenly spaced values of each sorted column, with both its ends."""
    rows = max(SEARCHED_CELLS // table.shape[1], FEWEST_SEARCHED_ROWS)
    if rows >= len(table):
        return table
    ranks = ((np.arange(rows) + 0.5) / rows * len(table)).astype(int)
    ranks[[0, -1]] = 0, -1
    return table[ranks]


def anderson_darling(below: Array, above: Array) -> Array:
    """A² = −n − Σ (2i − 1)(log F₍ᵢ₎ + log(1 − F₍ₙ₊₁₋ᵢ₎))/n, down the first axis, from each value's two tails."""
    rows = len(below)
    logs = sum(np.log(np.sort(np.maximum(tail, TINY), axis=0)) for tail in (below, above))
    return -rows - (2 * np.arange(rows) + 1) @ logs / rows
