"""How far a column lies from a fitted law."""

import numpy as np

from parascen_core.arrays import Array
from parascen_core.families.cells import TINY


def anderson_darling(below: Array, above: Array) -> Array:
    """A² = −n − Σ (2i − 1)(log F₍ᵢ₎ + log(1 − F₍ₙ₊₁₋ᵢ₎))/n, down the first axis, from each value's two tails."""
    rows = len(below)
    logs = sum(np.log(np.sort(np.maximum(tail, TINY), axis=0)) for tail in (below, above))
    return -rows - (2 * np.arange(rows) + 1) @ logs / rows
