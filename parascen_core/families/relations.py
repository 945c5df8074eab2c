"""Columns that follow exactly from others."""

import numpy as np

from parascen_core.arrays import Array

UNEXPLAINED = 1e-11  # a column with less of its variance left over than this is determined


def linear_relations(covariance: Array) -> dict[int, Array]:
    """For each determined column, its weights on the free ones. Judged on correlations, so units do not matter."""
    sd = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(sd, sd)
    if np.linalg.eigvalsh(correlation)[0] > UNEXPLAINED:
        return {}
    free: list[int] = []
    relations = {}
    for index in np.argsort(sd, kind="stable"):  # a total comes after its parts, and so is the one to go
        weights = np.linalg.solve(correlation[np.ix_(free, free)], correlation[free, index])
        if 1 - weights @ correlation[free, index] > UNEXPLAINED:
            free.append(index)
        else:
            relations[int(index)] = np.zeros(len(sd))
            relations[int(index)][free] = np.where(np.abs(weights) > 1e-9, weights, 0) * sd[index] / sd[free]
    return relations
