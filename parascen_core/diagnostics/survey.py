"""All the checks of a table against a family, with no model in view, and the numbers behind their pictures."""

from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.diagnostics.findings import FEWEST_ROWS, Concern, Finding, check_data
from parascen_core.families import FAMILIES
from parascen_core.families.base import Family, Support
from parascen_core.families.cells import Cells
from parascen_core.families.gaussian import GAUSSIAN
from parascen_core.settings import AUTO_FAMILY
from parascen_core.uncertainty.adjusted_rows import AdjustedRows, by_forecast
from parascen_core.uncertainty.family_choice import Ranked, outside_support, rank_families, varying
from parascen_core.uncertainty.fitted import Parametric
from parascen_core.uncertainty.sample import Sample
from parascen_core.uncertainty.shapes import plausible_shapes, some_shape_fits

MOST_TRIED = 10  # of the columns that the table's best family misfits, worst first
_ON_ORDER = (Concern.TREND, Concern.SERIAL)

MOST_POINTS = 400


class FitPicture(NamedTuple):
    edges: Array  # of the histogram's bins
    heights: Array  # as a density
    grid: Array
    density: Array
    expected: Array  # the Q-Q plot: the fit's quantiles, against
    observed: Array  # the sorted values


@dataclass(frozen=True, eq=False)
class Survey:
    """`family` is the one asked for; or the best, if that was "auto" or cannot apply."""

    family: Family
    obstacle: str | None
    sample: Sample  # the columns that vary
    findings: list[Finding]
    ranking: list[Ranked]
    own_shapes: bool  # each column may have a shape of its own

    @property
    def columns(self) -> tuple[str, ...]:
        return self.sample.columns

    def picture(self, column: str) -> tuple[str, FitPicture]:
        """A family's name, and its fit. Censored cells are filled in, as a plan would see them."""
        family, own = (
            _best_family(self.sample, column) if self.own_shapes else self.family,
            self.sample.complete_in([column]),
        )
        return family.name, fit_picture(
            family, Parametric.of(AdjustedRows.as_recorded(own), families=(family,)).values[:, 0]
        )

    @property
    def checked(self) -> bool:
        return len(self.sample.values) >= FEWEST_ROWS

    @property
    def correlations(self) -> Array:
        return np.corrcoef(self.sample.values, rowvar=False)


def survey(sample: Sample, family_name: str) -> Survey:
    """For a period, each column is first moved to it under its own best patterns."""
    moved = sample if sample.coming is None else by_forecast(sample, sample.by_period().design()).as_sample()
    moved = moved.complete_in(list(compress(moved.columns, varying(moved.values))))
    values, names, lines, marks = moved.values, moved.columns, moved.lines, moved.censored
    ranking = rank_families(values, names, lines, marks)
    family = ranking[0].family if family_name == AUTO_FAMILY else FAMILIES[family_name]
    if fault := outside_support(family, values, names, lines):
        fault = f"The family '{family.name}' cannot apply: {fault}. The best fit, '{ranking[0].family.name}', is shown."
        family = ranking[0].family
    findings = check_data(family, values, names, censored=marks)
    own_shapes = family_name == AUTO_FAMILY
    return Survey(
        family, fault, moved, _with_own_shapes(findings, moved) if own_shapes else findings, ranking, own_shapes
    )


def _best_family(sample: Sample, column: str) -> Family:
    """The best of the shapes that a plan under `auto` would meet for this column."""
    values, marks = _column(sample, column)
    plausible = plausible_shapes(Cells.of(values, marks), upper=None)
    able = (each.family for each in plausible.shapes if each.unit == 1) if plausible else iter(())
    return next((family for family in able if family.support.contains(values).all()), GAUSSIAN)


def _with_own_shapes(findings: list[Finding], sample: Sample) -> list[Finding]:
    """That one family does not fit every column is then no fault; a column that no shape fits still is."""
    on_order = [finding for finding in findings if finding.concern in _ON_ORDER]
    suspects = dict.fromkeys(name for finding in findings if finding not in on_order for name in finding.columns)
    shapeless = tuple(name for name in list(suspects)[:MOST_TRIED] if not some_shape_fits(*_column(sample, name)))
    misfit = [Finding(Concern.NO_FAMILY_FITS, shapeless, _best_family(sample, shapeless[0]).name)] if shapeless else []
    return misfit + on_order


def _column(sample: Sample, column: str) -> tuple[Array, Array | None]:
    index = sample.columns.index(column)
    marks = None if sample.censored is None else sample.censored[:, index]
    return sample.values[:, index], marks if marks is not None and marks.any() else None


def fit_picture(family: Family, values: Array) -> FitPicture:
    """For one column that varies, and lies in the family's support."""
    theta, rows = family.estimate(values), len(values)
    edges = bin_edges(values)
    low = np.clip(family.quantile(0.002, theta), values.min() - np.ptp(values), values.min())
    high = np.clip(family.quantile(0.005, theta, upper=True), values.max(), values.max() + np.ptp(values))
    grid = np.linspace(low, high, 200)[1:] if family.support is Support.POSITIVE else np.linspace(low, high, 200)
    if family.support is Support.COUNT:
        grid = np.unique(grid.round())
    # Thin the middle of a long column, and keep its ends.
    ranks = np.unique(np.round((1 - np.cos(np.linspace(0, np.pi, MOST_POINTS))) / 2 * (rows - 1))).astype(int)
    heights = np.histogram(values, edges, density=True)[0]
    density = np.exp(np.minimum(family.log_pdf(grid, theta), np.log(3 * heights.max())))
    return FitPicture(
        edges, heights, grid, density, family.quantile((ranks + 0.5) / rows, theta), np.sort(values)[ranks]
    )


def bin_edges(values: Array) -> Array:
    count = int(np.clip(1.5 * np.sqrt(len(values)), 5, 50))
    if np.all(values == np.round(values)) and np.ptp(values) < 1000:  # each bin holds equally many whole numbers
        width = np.ceil((np.ptp(values) + 1) / count)
        return np.arange(values.min() - 0.5, values.max() + width, width)
    return np.histogram_bin_edges(values, count)
