"""Whether a chance row holds at a decision whatever the data."""

import math

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.chance_row import ChanceRow
from parascen_core.models.outer import Fixed, Leaf, Max, Norm, Outer, Squares, Sum
from parascen_core.models.slack import ROUNDING

Interval = tuple[float, float]


def always_holds(row: ChanceRow, z: Array, *, never_negative: bool) -> bool:
    """By interval arithmetic, so it may say no of a row that is safe only because its terms cancel.

    `never_negative` says that of the data.
    """
    forms, noise = row.forms @ z, ROUNDING * (np.abs(row.forms) @ np.abs(z))
    rises, falls = (forms[:, 1:] > noise[:, 1:]).any(axis=1), (forms[:, 1:] < -noise[:, 1:]).any(axis=1)
    if not never_negative:
        rises = falls = rises | falls
    lows, highs = np.where(falls, -np.inf, forms[:, 0]), np.where(rises, np.inf, forms[:, 0])
    tree = row.outer or Squares(tuple(map(Leaf, range(len(forms) - 1))))
    return bool(highs[0] + _range_of(tree, lows[1:], highs[1:])[1] <= noise[:, 0].sum())


def _range_of(tree: Outer, lows: Array, highs: Array) -> Interval:
    if isinstance(tree, Leaf):
        return float(lows[tree.index]), float(highs[tree.index])
    parts = [_range_of(part, lows, highs) for part in tree.parts]
    match tree:
        case Fixed():
            return parts[0]
        case Sum():
            ends = [
                sorted((weight * low, weight * high)) for weight, (low, high) in zip(tree.weights, parts, strict=True)
            ]
            return sum(low for low, _ in ends), sum(high for _, high in ends)
        case Max():
            return max(low for low, _ in parts), max(high for _, high in parts)
    nearest = math.hypot(*(max(low, -high, 0) for low, high in parts))
    farthest = math.hypot(*(max(-low, high) for low, high in parts))
    return (nearest, farthest) if isinstance(tree, Norm) else (nearest * nearest, farthest * farthest)
