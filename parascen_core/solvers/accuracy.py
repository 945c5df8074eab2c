"""Whether an answer meets the constraints, in the user's units."""

from typing import Any

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.program import Program, point
from parascen_core.solvers.scaling import Scale

SHARE_OF_TERMS, SHARE_OF_SWING, ROUNDING = 1e-6, 1e-3, 1e-11


def allowance(size: Any, swing: Any) -> Any:
    """How far an answer may break a row: a small share both of its terms and of how much the data move them."""
    return np.minimum(SHARE_OF_TERMS * size, SHARE_OF_SWING * swing + ROUNDING * size)


def holds_at(program: Program, x: Array, scale: Scale) -> bool:
    z = point(x)
    size = np.abs(z) + scale.blur
    for each in program.certain:
        function, value = each.function, each.function.value(z)
        margin = np.inf if function.squared else np.linalg.norm(np.abs(function.factor) @ size) or np.inf
        if (abs(value) if each.equality else value) > allowance(function.magnitude(size), margin):
            return False
    return True
