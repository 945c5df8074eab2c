"""Whether the planned period is noisier than the rows are on the whole, even after the transform."""

import numpy as np
from scipy import special

from parascen_core.families.precision import tolerance_factor
from parascen_core.periods.design import Design
from parascen_core.periods.moved import informative, noise
from parascen_core.periods.patterns import HOUR_OF_DAY, WEEKDAY, groups
from parascen_core.periods.regression import Regression

CAUTION = 0.5  # standard errors added to the line's value, which is vague on a day unlike most
GROUP_BY_CHANCE = 0.002  # strict, as a false alarm leaves only the group's own few rows to measure the spread
MOST_FACTOR = 2.0  # a steeper line rests on a few odd rows, and on a log scale would send the limit sky-high
FEWEST_GROUP_FREEDOM = 3


def level_factor(fit: Regression) -> float:
    """The period's spread over the rows' mean spread, but at least 1.

    It is read off a line through the residuals' sizes against the fitted values (Glejser, 1969). The best transform
    may be the one that evens out the skew, and need not even out the spread as well.
    """
    sizes, fitted = np.abs(noise(fit)[:, 0]), fit.expected[:-1, 0][informative(fit)]
    levels = fitted - fitted.mean()
    squares, scatter = levels @ levels, sizes.std()
    if not squares * scatter:
        return 1.0
    away = min(max(fit.prediction[0] - fitted.mean(), levels.min()), levels.max())
    rise, error = away * (levels @ sizes) / squares, abs(away) * scatter / np.sqrt(squares)
    return float(np.clip(1 + (rise + CAUTION * error) / sizes.mean(), 1, MOST_FACTOR))


def own_group_factor(design: Design, fit: Regression, epsilon: float, alpha: float) -> float:
    """How much more margin the period's own weekday or hour asks for; 1 unless it is plainly noisier."""
    cycles = [pattern for pattern in (WEEKDAY, HOUR_OF_DAY) if pattern in fit.patterns and fit.squares[0]]
    return max([1.0, *(_by_group(design, fit, cycle, epsilon, alpha) for cycle in cycles)])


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
