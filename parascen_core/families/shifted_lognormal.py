"""Independent columns that are a baseline plus a lognormal, or a ceiling less one.

ξ = median + scale·(exp(skew·Z) − 1)/skew for a standard Gaussian Z. So |skew| is the standard deviation of the log,
and the baseline or ceiling is median − scale/skew.
"""

from parascen_core.arrays import Array
from parascen_core.families.bent import Bent
from parascen_core.families.gaussian_independent import GAUSSIAN_INDEPENDENT


class ShiftedLognormal(Bent):
    name = "shifted-lognormal"
    title = "Shifted lognormal (skewed, with a baseline or a ceiling)"
    adjective = "lognormal beyond a baseline or ceiling"
    parameter_names = ("median", "scale", "skew")
    straight = GAUSSIAN_INDEPENDENT

    def _location_and_scale(self, values: Array) -> tuple[Array, Array]:
        return values.mean(axis=0), values.std(axis=0)


SHIFTED_LOGNORMAL = ShiftedLognormal()
