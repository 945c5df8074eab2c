"""Independent columns with the generalised extreme-value law, the limit of the largest of many values.

P(ξ ≤ x) = exp(−(1 + shape·(x − location)/scale)^(−1/shape)). A shape of 0 is Gumbel's law; above 0 the tail is a power.
"""

from parascen_core.arrays import Array
from parascen_core.families.bent import Bent
from parascen_core.families.gumbel import GUMBEL


class Gev(Bent):
    name = "gev"
    title = "Extreme value, GEV (yearly peaks)"
    adjective = "extreme-value (GEV)"
    parameter_names = ("location", "scale", "shape")
    straight = GUMBEL

    def _location_and_scale(self, values: Array) -> tuple[Array, Array]:
        location, scale = GUMBEL.estimate(values)
        return location, scale


GEV = Gev()
