"""Columns that follow exactly from others. Both functions give, for each such column, its weights on the free ones."""

import numpy as np

from parascen_core.arrays import Array

CLEARLY_FREE = 1e-11  # least eigenvalue of the correlations: above it there is no relation to look for
UNEXPLAINED = 1e-13  # of a column's variance: a covariance matrix cannot tell less than this from none
ROUNDING = 2e-14  # of the terms of a relation: a spreadsheet saves 15 digits of each
NO_WEIGHT = 1e-9  # in standard deviations: a smaller weight is noise


def linear_relations(covariance: Array) -> dict[int, Array]:
    """Where only the covariance is at hand. Judged on correlations, so units do not matter."""
    sd = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(sd, sd)
    if np.linalg.eigvalsh(correlation)[0] > CLEARLY_FREE:
        return {}
    free: list[int] = []
    relations = {}
    for index in _parts_first(sd):
        weights = np.linalg.solve(correlation[np.ix_(free, free)], correlation[free, index])
        if 1 - weights @ correlation[free, index] > UNEXPLAINED:
            free.append(index)
        else:
            relations[index] = np.zeros(len(sd))
            relations[index][free] = np.where(np.abs(weights) > NO_WEIGHT, weights, 0) * sd[index] / sd[free]
    return relations


def relations_in(values: Array) -> dict[int, Array]:
    """Those that hold in every row, to rounding error.

    A small share of the variance will not do: an end time is almost all start time, and the rest is the duration.
    """
    centred = values - values.mean(axis=0)
    centred -= centred.mean(axis=0)  # what rounding left of a large mean
    lengths = np.linalg.norm(centred, axis=0)
    scores = centred / lengths
    if np.linalg.eigvalsh(scores.T @ scores)[0] > CLEARLY_FREE:
        return {}
    triangle, sizes = np.asarray(np.linalg.qr(scores, mode="r")), np.abs(values).max(axis=0)

    def holds(index: int, weights: Array) -> bool:
        left_over = np.abs(centred[:, index] - centred @ weights).max()
        return bool(weights.any() and left_over <= ROUNDING * (sizes[index] + np.abs(weights) @ sizes))

    free: list[int] = []
    relations = {}
    for index in _parts_first(lengths):
        shares = np.zeros(len(lengths))
        shares[free] = np.linalg.lstsq(triangle[:, free], triangle[:, index])[0]
        fitted = shares * lengths[index] / lengths
        # A copy or a total should come out with weights of exactly 1, and with no stray ones.
        tidy = np.array([float(f"{weight:.6e}") for weight in fitted * (np.abs(shares) > np.sqrt(NO_WEIGHT))])
        for weights in (tidy, fitted * (np.abs(shares) > NO_WEIGHT), fitted):
            if holds(index, weights):
                relations[index] = weights
                break
        else:
            free.append(index)
    return relations


def _parts_first(spreads: Array) -> list[int]:
    """A total varies more than its parts, so it comes after them and is the one to go."""
    return np.argsort(spreads, kind="stable").tolist()
