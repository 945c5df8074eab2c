"""The values a family can produce."""

from enum import Enum

import numpy as np

from parascen_core.arrays import Array


class Support(Enum):
    REAL = "any number"
    NON_NEGATIVE = "zero or more"
    POSITIVE = "above zero"
    COUNT = "a whole number, zero or more"

    def contains(self, values: Array) -> Array:
        if self is Support.REAL:
            return np.ones(values.shape, dtype=bool)
        if self is Support.POSITIVE:
            return values > 0
        return (values >= 0) & ((values == np.round(values)) | (self is Support.NON_NEGATIVE))
