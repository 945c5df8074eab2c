"""Whether the planned period is noisier than the rows are on the whole, even after the transform."""

import numpy as np
from scipy import special

from parascen_core.families.gaussian_independent import tolerance_factor
from parascen_core.periods.design import Design
from parascen_core.periods.moved import informative, noise
from parascen_core.periods.patterns import HOUR_OF_DAY, WEEKDAY, groups
from parascen_core.periods.regression import Regression

SLOPE_BY_CHANCE = 0.1  # lenient, as a false alarm costs only a few per cent of the margin
GROUP_BY_CHANCE = 0.01  # strict, as a false alarm leaves only the group's own few rows to measure the spread
FEWEST_GROUP_FREEDOM = 3


def extra_spread(design: Design, fit: Regression, epsilon: float, alpha: float) -> float:
    """The factor, at least 1, by which the period's margin must exceed what one spread for all rows would give."""
    if not fit.squares[0]:
        return 1.0
    cycles = [pattern for pattern in (WEEKDAY, HOUR_OF_DAY) if pattern in fit.patterns]
    return max(1.0, _by_level(fit), *(_by_group(design, fit, cycle, epsilon, alpha) for cycle in cycles))


def _by_level(fit: Regression) -> float:
    """From a line through the residuals' sizes against the fitted values (Glejser, 1969).

    The best transform is often the one that evens out the skew, and it need not even out the spread as well.
    """
    sizes, fitted = np.abs(noise(fit)[:, 0]), fit.expected[:-1, 0][informative(fit)]
    levels = fitted - fitted.mean()
    squares = levels @ levels
    if not squares:
        return 1.0
    away = np.clip(fit.prediction[0] - fitted.mean(), levels.min(), levels.max())
    rise = away * (levels @ sizes) / squares
    by_chance = -special.ndtri(SLOPE_BY_CHANCE) * abs(away) * sizes.std() / np.sqrt(squares)
    return float(1 + rise / sizes.mean()) if rise > by_chance else 1.0


def _by_group(design: Design, fit: Regression, cycle: str, epsilon: float, alpha: float) -> float:
    """From the period's own weekday or hour alone, if an F test finds it noisier than the others."""
    group = groups(cycle, design.dates)
    inside = (group[:-1] == group[-1]) & fit.used
    freedom = float((1 - fit.leverages[:-1][inside]).sum())
    share = min(float((fit.residuals[inside] ** 2).sum() / fit.squares[0]), 1.0)
    if not FEWEST_GROUP_FREEDOM <= freedom <= fit.freedom - FEWEST_GROUP_FREEDOM:
        return 1.0
    if special.betaincc(freedom / 2, (fit.freedom - freedom) / 2, share) >= GROUP_BY_CHANCE:
        return 1.0
    own = tolerance_factor(fit.precision._replace(freedom=int(freedom)), epsilon, alpha)
    return float(own / tolerance_factor(fit.precision, epsilon, alpha) * np.sqrt(share * fit.freedom / freedom))
