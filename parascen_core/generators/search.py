"""One-dimensional searches: a coarse grid first, since nothing here is known to have a single dip."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from parascen_core.arrays import Array


def least_along(cost: Callable[[float], float], grid: Array, values: Array | None = None) -> tuple[float, float]:
    """Where `cost` is least over the span of `grid`, and its value there. `values` are the costs at the grid."""
    if values is None:
        values = np.array([cost(float(point)) for point in grid])
    best = int(values.argmin())
    on_grid = float(grid[best]), float(values[best])
    low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    if low == high or not np.isfinite(values[best]):
        return on_grid
    if best in (0, len(grid) - 1):
        just_inside = grid[best] + 0.02 * ((low + high) / 2 - grid[best])
        if cost(float(just_inside)) >= values[best]:
            return on_grid
    found = optimize.minimize_scalar(cost, bounds=(low, high), method="bounded", options={"xatol": 1e-3 * (high - low)})
    return (float(found.x), float(found.fun)) if found.fun < values[best] else on_grid
