"""What shape of event can break a chance row. Read from the model's structure, never from the data."""

import math
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.models.convex import Convex, Fixed, Leaf, Max, Norm, Outer, Squares, Sum, affine
from parascen_core.models.program import ROUNDING, ChanceRow, Program

SWAMPING = 1e3  # a constant this many times a limit costs it digits that the final check would miss
RANK_ONE = 1e-13  # coefficients this near to a product of two vectors differ from it by rounding alone

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Tail:
    """A row g(x) + h(x)·aᵀξ ≤ 0 with h ≥ 0, which can fail only when aᵀξ is large."""

    row: ChanceRow
    columns: Array  # where a is not zero
    direction: Array  # a on those columns; ±1 if there is one
    multiplier: Array  # h

    @property
    def event(self) -> tuple[tuple[int, float], ...]:
        """Equal for rows that fail on the same tail, and so can share one limit."""
        return tuple(sorted(zip(self.columns.tolist(), self.direction.tolist(), strict=True)))

    def held_up_to(self, limit: float) -> Convex:
        return affine(_sum_rounded_up(self.row.linear[0], limit * self.multiplier))

    def with_margin(self, mean: Array, root: Array, kappa: float) -> Convex:
        spread = np.linalg.norm(root[:, self.columns] @ self.direction)
        return self.held_up_to(mean[self.columns] @ self.direction + kappa * spread)


def one_tail(row: ChanceRow, program: Program) -> Tail | None:
    """The row as a tail, if its data terms are h(x)·aᵀξ and the variables' bounds fix the sign of h."""
    data = row.linear[1:]
    if not row.is_linear or not data.any():
        return None
    pivot_row, pivot_column = np.unravel_index(np.abs(data).argmax(), data.shape)
    multiplier = data[pivot_row]
    direction = data[:, pivot_column] / multiplier[pivot_column]
    if np.any(np.abs(data - np.outer(direction, multiplier)) > RANK_ONE * np.abs(data)):
        return None
    used = direction != 0
    for sign in (1, -1):
        if _least(sign * multiplier, program) >= 0:
            return Tail(row, row.columns[used], sign * direction[used], sign * multiplier)
    return None


def separate_tails(program: Program, *, sums_allowed: bool) -> list[Tail] | None:
    """A tail for every row, if each has one. Only a Gaussian family has a law for a weighted sum of columns."""
    tails = []
    for row in program.chance_rows:
        tail = one_tail(row, program)
        if tail is None or (len(tail.columns) > 1 and not sums_allowed):
            return None
        tails.append(tail)
    return tails


def harmful_sides(program: Program) -> Array:
    """For each column: +1 if only its high values can break a chance row, −1 if only its low ones can, and else 0."""
    high, low = np.zeros((2, len(program.columns)), dtype=bool)
    for row in program.chance_rows:
        for column, multiplier in zip(row.columns, row.linear[1:], strict=True):
            high[column] |= not row.is_linear or _least(-multiplier, program) < 0
            low[column] |= not row.is_linear or _least(multiplier, program) < 0
    return 1 * high - low


def half_space(program: Program) -> bool:
    """Whether the data in which a decision fails are a half-space, as they are for one linear row."""
    return len(program.chance_rows) == 1 and program.linear_rows


def with_margin(row: ChanceRow, mean: Array, root: Array, kappa: float) -> Convex:
    """g + wᵀ·mean + κ‖root·w‖ ≤ 0, for the linear row g(x) + w(x)ᵀξ ≤ 0, where rootᵀ·root is the covariance.

    For Gaussian data this says that the row fails with a chance of at most Φ(−κ) (Kataoka, 1963).
    """
    data = row.linear[1:]
    factor = kappa * root[:, row.columns] @ data
    return Convex(_sum_rounded_up(row.linear[0], mean[row.columns] @ data), factor[factor.any(axis=1)], squared=False)


def _sum_rounded_up(certain: Array, from_data: Array) -> Array:
    """Two affine functions added. A constant as large as a switch's must not swallow a small limit."""
    total = certain + from_data
    if abs(certain[0]) > SWAMPING * abs(from_data[0]) and total[0] - certain[0] < from_data[0]:
        total[0] = np.nextafter(total[0], np.inf)
    return total


def _least(function: Array, program: Program) -> float:
    """The least value of an affine function within the variables' bounds."""
    slopes = function[1:]
    corner = np.where(slopes > 0, program.lower, np.where(slopes < 0, program.upper, 0.0))
    return float(function[0] + slopes @ corner)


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
