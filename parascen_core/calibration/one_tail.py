"""One-sided tolerance limits."""

import numpy as np
from numpy.random import Generator

from parascen_core.arrays import Array
from parascen_core.calibration.cache import remembered, stored
from parascen_core.calibration.counts import count_limit
from parascen_core.calibration.likelihood import best_member, likelihood_limit
from parascen_core.calibration.simulation import repeats_for, safe_low_quantile, simulate, stand_in
from parascen_core.families.base import Family, Theta
from parascen_core.families.cells import Cells
from parascen_core.families.negative_binomial import NEGATIVE_BINOMIAL
from parascen_core.families.poisson import POISSON
from parascen_core.families.precision import Precision
from parascen_core.families.support import Support
from parascen_core.watch import Watch

SIMULATED_ROWS = 200  # beyond this, the estimator's error is simulated here and shrunk by 1/√n


def tolerance_limit(
    family: Family, values: Array, precision: Precision, epsilon: float, alpha: float, *, upper: bool, watch: Watch
) -> tuple[float, bool]:
    """A limit that leaves at most ε beyond it with confidence 1 − α, and whether that is exact."""
    limit = family.tolerance_limit(values, precision, epsilon, alpha, upper=upper)
    if limit is not None:
        return limit, True
    if family.searched:
        return ratio_limit(family, values, None, epsilon, alpha, upper=upper), False
    fitted = family.estimate(values)
    level = _tail_level(family, stand_in(family, fitted), len(values), epsilon, alpha, upper, watch=watch)
    return float(family.quantile(level, fitted, upper=upper)), False


def ratio_limit(
    family: Family, values: Array, censored: Array | None, epsilon: float, alpha: float, *, upper: bool
) -> float:
    """An approximate limit from the likelihood ratio. It is infinite if the observed cells are too few or alike."""
    cells, counts = Cells.of(values, censored), family.support is Support.COUNT
    if counts and not values.any():  # the rate alone is in doubt, and no dispersion can be seen
        return POISSON.tolerance_limit(values, Precision.of_rows(len(values)), epsilon, alpha, upper=upper)
    if family == NEGATIVE_BINOMIAL and cells.complete:
        return count_limit(values, epsilon, alpha, upper=upper)
    observed = cells.values[cells.censored == 0]
    if len(observed) < family.rows_needed(1) or (not counts and np.ptp(observed) == 0):
        return np.inf if upper else -np.inf
    return likelihood_limit(family, cells, best_member(family, cells), epsilon, alpha, upper=upper)


@remembered(most=4096)
@stored
def _tail_level(
    family: Family, key: Theta, rows: int, epsilon: float, alpha: float, upper: bool, *, watch: Watch
) -> float:
    """Taking the fit as the truth: the α quantile of what a refit gives to the true ε tail."""
    truth = tuple(parameter[0] for parameter in key)
    edge = family.quantile(epsilon, truth, upper=upper)
    simulated = min(rows, SIMULATED_ROWS)

    def levels(rng: Generator, count: int) -> Array:
        return family.tails(edge, family.estimate(family.sample(rng, (simulated, count), truth)))[upper]

    level = safe_low_quantile(simulate(levels, repeats_for(alpha, 10_000), simulated, watch), alpha)
    return max(epsilon * (level / epsilon) ** np.sqrt(simulated / rows), 1e-300)
