"""Arrays of entries, in the shapes of CVXPY's expressions."""

from collections.abc import Callable, Iterable
from itertools import starmap

import numpy as np
from scipy import sparse

from parascen_core.arrays import Array
from parascen_core.models.from_cvxpy.entries import Entry, check_terms


def grid_of(entries: Iterable[Entry]) -> Array:
    """Stops as soon as there are too many terms, rather than after minutes of making them."""
    listed, terms = [], 0
    for entry in entries:
        check_terms(terms := terms + len(entry))
        listed.append(entry)
    return np.fromiter(listed, dtype=object)


def terms_in(grid: Array) -> Array:
    return np.fromiter(map(len, grid.flat), dtype=float).reshape(grid.shape)


def dense(value: Array) -> Array:
    return np.asarray(value.toarray() if sparse.issparse(value) else value, dtype=float)  # type: ignore[attr-defined]


def entrywise(function: Callable[..., Entry], *grids: Array) -> Array:
    shape = np.broadcast_shapes(*{grid.shape for grid in grids})
    spread = [grid if grid.shape == shape else np.broadcast_to(grid, shape) for grid in grids]
    check_terms(max(sum(map(len, grid.flat)) for grid in spread))
    return grid_of(map(function, *(grid.ravel().tolist() for grid in spread))).reshape(shape)


def along(axis: int | tuple[int, ...] | None, function: Callable[..., Entry], grid: Array) -> Array:
    """`function` of the entries along `axis`, or of all of them. The result is flat."""
    if axis is None:
        return grid_of([function(*grid.flat)])
    axes = np.atleast_1d(axis)
    length = int(np.prod([grid.shape[each] for each in axes]))
    return grid_of(starmap(function, np.moveaxis(grid, axes, range(-len(axes), 0)).reshape(-1, length).tolist()))
