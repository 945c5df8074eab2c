"""Independent columns that are a baseline plus a lognormal, or a ceiling less one.

ξ = median + scale·(exp(skew·Z) − 1)/skew for a standard Gaussian Z. So |skew| is the standard deviation of the log,
and the baseline or ceiling is median − scale/skew.
"""

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import profile_limit
from parascen_core.families.bent import Bent, bent
from parascen_core.families.cells import Cells
from parascen_core.families.gaussian_independent import GAUSSIAN_INDEPENDENT
from parascen_core.families.precision import Precision, tolerance_factor

# The likelihood is not regular near the baseline: by the usual cut-off, limits there miss in 8% of tables, for 5%.
BASELINE_ALLOWANCE = 1.5


class ShiftedLognormal(Bent):
    name = "shifted-lognormal"
    title = "Shifted lognormal (skewed, with a baseline or a ceiling)"
    adjective = "lognormal beyond a baseline or ceiling"
    parameter_names = ("median", "scale", "skew")
    straight = GAUSSIAN_INDEPENDENT

    def _location_and_scale(self, values: Array) -> tuple[Array, Array]:
        return values.mean(axis=0), values.std(axis=0)

    def complete_limit(self, cells: Cells, precision: Precision, epsilon: float, alpha: float, *, upper: bool) -> float:
        """At a known baseline the lognormal's limit is exact."""
        rows, (members, heights) = len(cells), self.profile(cells)
        factor = tolerance_factor(Precision.of_rows(rows), epsilon, alpha) * np.sqrt(rows / (rows - 1))
        limits = bent(np.array(factor if upper else -factor), members)
        quantiles = self.quantile(epsilon, members, upper=upper)
        toward_end = (members[2] < 0) == upper
        cutoffs = special.ndtri(alpha) ** 2 + BASELINE_ALLOWANCE * toward_end
        return profile_limit(quantiles, limits, heights, cutoffs, upper=upper)


SHIFTED_LOGNORMAL = ShiftedLognormal()
