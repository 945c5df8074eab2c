"""Searches that take many points at a time, as a likelihood costs about the same for one point or a hundred.

SciPy's `elementwise.find_minimum` and `differential_evolution` find the same maxima, but take longer at these sizes.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from parascen_core.arrays import Array
from parascen_core.streams import Stream, spawn

SCAN_POINTS = 9
GOLDEN = (3 - np.sqrt(5)) / 2
GOLDEN_STEPS = 10  # they leave under 1% of the bracket, where a parabola is all but exact
CLOUD, ELITE, ROUNDS = 64, 12, 10  # points in a round and those kept; rounds for each coordinate


def maximise_between(height: Callable[[Array], Array], low: float, high: float, shape: tuple[int, ...]) -> Array:
    """The highest point of each of an array of curves: a scan, golden sections, then the top of a parabola."""
    scan = np.linspace(low, high, SCAN_POINTS)
    heights = np.array([height(np.full(shape, point)) for point in scan])
    best, top = scan[heights.argmax(axis=0)], heights.max(axis=0)
    left, right = np.maximum(best - (scan[1] - low), low), np.minimum(best + (scan[1] - low), high)
    for _ in range(GOLDEN_STEPS):
        trial = best + GOLDEN * np.where(right - best > best - left, right - best, left - best)
        trial_height = height(trial)
        better = trial_height > top
        best, worse = np.where(better, trial, best), np.where(better, best, trial)
        left, right = np.where(worse < best, worse, left), np.where(worse > best, worse, right)
        top = np.maximum(top, trial_height)
    nudge = 1e-4 * (high - low)
    before, after = height(best - nudge), height(best + nudge)
    bow = 2 * top - before - after
    move = np.divide(nudge * (after - before), 2 * bow, where=bow > 0, out=np.zeros(shape))
    return np.clip(best + move, left, right)


def cross_entropy_search(height: Callable[[Array], Array], start: Array, axes: Array) -> tuple[Array, float]:
    """The highest point found, and its height, by the cross-entropy method (Rubinstein, 1999).

    `height` takes points as columns and may be −∞. The first cloud is `start` + `axes` times standard Gaussians.
    Each later one has the spread of the last one's best points about its centre, so it stretches along a ridge.
    Only ranks are used, so the path does not depend on units, and the Gaussians are fixed, so neither is it random.
    """
    best, top = start, -np.inf
    centre = np.zeros(len(start))
    root = np.eye(len(start))
    for normals in _normals(len(start)):
        offsets = centre[:, None] + root @ normals
        points = start[:, None] + axes @ offsets
        heights = height(points)
        order = np.argsort(-heights, kind="stable")[: min(ELITE, np.count_nonzero(heights > -np.inf))]
        if len(order) and heights[order[0]] > top:
            best, top = points[:, order[0]], float(heights[order[0]])
        if len(order) <= len(start):
            root = root / 3
            continue
        moves = offsets[:, order] - centre[:, None]
        centre = centre + moves.mean(axis=1)
        root = np.linalg.qr(moves.T).R.T / np.sqrt(len(order))
    return best, top


@lru_cache(maxsize=4)
def _normals(coordinates: int) -> Array:
    """The first point of each round is the centre itself."""
    normals = spawn(0, Stream.CALIBRATION).standard_normal((ROUNDS * coordinates, coordinates, CLOUD))
    normals[:, :, 0] = 0
    return normals
