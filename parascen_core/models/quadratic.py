"""Rewrites a sum of products of affine functions as an affine function plus squares, if it is convex."""

import numpy as np

from parascen_core.arrays import Array

# Of eigenvalues, with the variables' units taken out, so that the largest is about 1.
ROUNDED_BELOW_ZERO = -1e-10
FLAT = 1e-12


class Indefinite(Exception):
    """The sum curves downward in some direction, and `culprit` is the product that does so most."""

    def __init__(self, culprit: int) -> None:
        self.culprit = culprit


def as_squares(weights: Array, left: Array, right: Array) -> tuple[Array, Array]:
    """`linear` and `factor` such that Σₖ weights[k]·(left[k]·z)·(right[k]·z) = linear·z + ‖factor·z‖², z = [1, x]."""
    linear = np.zeros(left.shape[1])
    if np.array_equal(left, right) and np.all(weights >= 0):
        return linear, (np.sqrt(weights)[:, None] * left)[weights > 0]

    used = np.append(True, left[:, 1:].any(axis=0) | right[:, 1:].any(axis=0))
    left, right = left[:, used], right[:, used]
    matrix = (left.T * weights) @ right
    matrix = (matrix + matrix.T) / 2
    unit = np.sqrt(np.abs(weights) @ np.abs(left * right))[1:]
    unit[unit == 0] = np.sqrt(np.abs(matrix[1:, 1:]).max(axis=0, initial=0))[unit == 0]
    unit[unit == 0] = 1
    curvatures, axes = np.linalg.eigh(matrix[1:, 1:] / np.outer(unit, unit))
    if curvatures.min(initial=0) < ROUNDED_BELOW_ZERO:
        downhill = axes[:, 0] / unit
        raise Indefinite(int(np.argmin(weights * (left[:, 1:] @ downhill) * (right[:, 1:] @ downhill))))
    curved = curvatures > FLAT
    factor = np.zeros((curved.sum(), len(linear)))
    factor[:, np.flatnonzero(used)[1:]] = (axes[:, curved] * np.sqrt(curvatures[curved])).T * unit
    linear[used] = np.append(matrix[0, 0], 2 * matrix[0, 1:])
    return linear, factor
