"""Patterns in columns with censored cells: taken at face value, sold-out Saturdays hide how busy Saturdays are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.errors import DataError, quoted
from parascen_core.periods.choice import choose
from parascen_core.periods.design import Design
from parascen_core.periods.regression import Regression, regress
from parascen_core.periods.transforms import Transform

STEPS = 15  # of filling in, for each choice of patterns
CHOICES = 2  # the bounds hide part of a pattern, so it is chosen again once they are filled in
MOSTLY_HIDDEN = 1.0  # standard deviations by which a prediction lies beyond a bound, so that 84% of such rows would


def censored_fit(
    design: Design,
    columns: dict[str, Array],
    marks: Array,
    transforms: Sequence[Transform],
    named: tuple[str, ...] | None,
    side: int,
) -> tuple[Regression, Transform]:
    """The Gaussian maximum-likelihood fit, by EM (Dempster, Laird and Rubin, 1977), with residuals at the bounds.

    `marks` is −1 where a value means "at most", +1 where it means "at least". Such a row stays censored once moved.
    """
    filled = values = np.column_stack(list(columns.values()))
    for _ in range(CHOICES):
        choice = choose(design, filled, transforms, named, side)
        fit, transform = choice.fits[0], choice.transforms[0]
        bounds, spread = transform.forward(values), fit.spread
        for _ in range(STEPS):
            scaled, hidden_squares = _beyond(bounds, marks, fit.expected[:-1], spread)
            fit = regress(design, fit.patterns, scaled)
            spread = np.sqrt((fit.squares + hidden_squares) / fit.freedom)
        filled = np.where(marks == 0, values, transform.back(scaled))
        transforms = [transform]
    if fit.rank > 1:
        _require_seen(list(columns), marks * (fit.prediction - bounds) / np.where(spread > 0, spread, 1), marks)
    return replace(fit, residuals=bounds - fit.expected[:-1]), transform


def _beyond(bounds: Array, marks: Array, means: Array, spread: Array) -> tuple[Array, Array]:
    """Each censored cell at its mean beyond the bound, and for each column the sum of their variances there."""
    score = marks * (bounds - means) / np.where(spread > 0, spread, 1)
    hazard = np.sqrt(2 / np.pi) / special.erfcx(score.clip(-25) / np.sqrt(2))  # φ(a)/(1 − Φ(a))
    variances = np.where(marks == 0, 0, 1 - hazard * (hazard - score)).clip(0) * spread**2
    return np.where(marks == 0, bounds, means + marks * spread * hazard), variances.sum(axis=0)


def _require_seen(names: Sequence[str], beyond_bounds: Array, marks: Array) -> None:
    """`beyond_bounds` is how far the prediction lies on the hidden side of each cell's bound."""
    for index, name in enumerate(names):
        beyond = beyond_bounds[marks[:, index] != 0, index]
        if len(beyond) and beyond.min() > MOSTLY_HIDDEN:
            raise DataError(
                f"In periods like this one, nearly every value of {quoted([name])} is cut off at a bound, so the rows "
                "do not show how far it goes. Record some such periods without the bound, or plan for another period."
            )
