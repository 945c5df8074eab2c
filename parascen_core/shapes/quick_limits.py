"""One-sided limits in closed form, or nearly, for a column with no censored cell.

Each takes the values, the members still plausible (a vector for each parameter), ε, α and the side, and gives one
limit, or one for each member.
"""

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.calibration.likelihood import ratio_cutoff
from parascen_core.families.base import Theta
from parascen_core.families.bent import bent
from parascen_core.families.cells import TINY
from parascen_core.families.gamma import GAMMA
from parascen_core.families.gaussian_independent import tolerance_factor
from parascen_core.families.precision import Precision

_ACROSS = np.linspace(-1, 1, 41)


def shifted_lognormal_limits(values: Array, members: Theta, epsilon: float, alpha: float, upper: bool) -> Array:
    """The exact lognormal limit at each baseline."""
    rows = len(values)
    factor = tolerance_factor(Precision.of_rows(rows), epsilon, alpha) * np.sqrt(rows / (rows - 1))
    return bent(np.array(factor if upper else -factor), members)


def student_limits(values: Array, members: Theta, epsilon: float, alpha: float, upper: bool) -> Array:
    """The noncentral t's factor, given the precision that a fit of known freedom ν has.

    The centre's variance is (ν + 3)/(ν + 1) times a Gaussian mean's, and the scale is as good as a Gaussian's from a
    share ν/(ν + 3) of the rows (Lange, Little and Taylor, 1989).
    """
    centre, scale, freedom = members
    rows = len(values)
    root = np.sqrt((freedom + 3) / (freedom + 1) / rows)
    quantile = special.stdtrit(freedom, epsilon)
    factor = -special.nctdtrit((rows - 1) * freedom / (freedom + 3), quantile / root, alpha) * root
    return centre + (1 if upper else -1) * factor * scale * np.sqrt(rows / (rows - 1))


def gamma_limits(values: Array, members: Theta, epsilon: float, alpha: float, upper: bool) -> Array:
    """The quantiles around the edge of the likelihood-ratio region.

    At shape a, moving the mean to (sample mean)/u costs n·a·(u − 1 − log u) of log-likelihood: Lambert's W solves it.
    """
    rows, mean, best = len(values), values.mean(), float(members[0][0])
    cutoff = ratio_cutoff(rows, epsilon, alpha)
    shapes = best * np.exp(_ACROSS * (np.sqrt(2 * cutoff / rows) + cutoff / rows))
    gap = np.log(best) - special.digamma(best)  # log(mean) − mean(log), by the likelihood equation
    heights = rows * (shapes * (np.log(shapes) - 1 - gap) - special.gammaln(shapes))
    spare = heights - heights.max() + cutoff / 2
    shapes, spare = shapes[spare > 0], spare[spare > 0]
    ratio = -special.lambertw(-np.exp(-1 - spare / (rows * shapes)), 0 if upper else -1).real
    return GAMMA.quantile(epsilon, (shapes, mean / shapes), upper=upper) / np.maximum(ratio, TINY)
