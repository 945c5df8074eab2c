"""The scale on which counts have an even spread. The square root serves only if they vary as little as a Poisson's."""

from functools import partial

import numpy as np

from parascen_core.arrays import Array
from parascen_core.periods.design import Design
from parascen_core.periods.moved import informative
from parascen_core.periods.regression import Regression, regress
from parascen_core.periods.transforms import ROOT, Transform

MOST_DISPERSION = 0.5  # beyond it the counts are lumps among zeros, which a pattern makes more frequent, not larger


def on_even_scale(design: Design, values: Array, on_roots: Regression) -> tuple[Regression, Transform]:
    """The same patterns fitted again, on the scale that suits these counts. `on_roots` is the fit to their roots."""
    transform = _even_scale(values, on_roots)
    return regress(design, on_roots.patterns, transform.forward(values.clip(0))), transform


def _even_scale(values: Array, on_roots: Regression) -> Transform:
    """asinh(√(φx))/√φ, which evens out a variance of μ + φμ² (Anscombe, 1948). φ is found by moments."""
    rows = informative(on_roots)
    means = np.maximum(on_roots.expected[:-1][rows], 0) ** 2 + on_roots.spread**2
    squares = (values[rows] - means) ** 2 / (1 - on_roots.leverages[:-1][rows])
    excess = float((squares - means).sum())
    if excess <= 0 or not means.any():
        return ROOT
    root = np.sqrt(min(excess / (means**2).sum(), MOST_DISPERSION))
    return Transform("counts", partial(_forward, root), partial(_back, root), partial(_log_slope, root), ROOT.takes)


def _forward(root: float, counts: Array) -> Array:
    return np.arcsinh(root * np.sqrt(counts)) / root


def _back(root: float, scaled: Array) -> Array:
    return (np.sinh(root * np.maximum(scaled, 0)) / root) ** 2


def _log_slope(root: float, counts: Array) -> Array:
    return ROOT.log_slope(counts) - np.log1p(root**2 * counts).sum(axis=0) / 2
