"""Better units, where a solution shows that the guessed ones were far off."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.solvers.scaling import Scale, power_of_two

SMALL = 1e-3  # of a guessed unit: a solution that is smaller throughout has lost three of the solver's digits
INTERIOR_POINT_ZERO = 1e-8  # of a guessed unit: Clarabel comes no nearer to 0 than this
# How many times too large or too small a unit may be. The simplex method minds far less than an interior-point one.
LINEAR_MISFIT, CURVED_MISFIT = 1e4, 30


def better_units(scale: Scale, guessed: Array, x: Array, integer: Array, *, linear: bool) -> Array | None:
    """Units to suit the solution x, or None if those of `scale` will do. `guessed` are the units first tried."""
    sizes = np.where(integer, 0, np.abs(x - scale.origin)) / guessed
    zero = 0 if linear else INTERIOR_POINT_ZERO
    # One small variable may simply be 0, so units shrink below the guess only when all are small.
    factors = sizes.max() if zero < sizes.max() < SMALL else np.maximum(sizes, 1)
    wanted = np.where(integer, 1, guessed * factors)
    misfit = np.maximum(wanted / scale.units, scale.units / wanted).max()
    if misfit < (LINEAR_MISFIT if linear else CURVED_MISFIT):
        return None
    return np.where(integer, 1, power_of_two(wanted))
