"""The numbers behind the pictures of a fit."""

from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.base import Family
from parascen_core.families.support import Support

MOST_POINTS = 400


class FitPicture(NamedTuple):
    edges: Array  # of the histogram's bins
    heights: Array  # as a density
    grid: Array
    density: Array
    expected: Array  # the Q-Q plot: the fit's quantiles, against
    observed: Array  # the sorted values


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
