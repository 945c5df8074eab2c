"""How rows follow one another, and how columns move together. All of it works on ranks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from parascen_core.arrays import Array
from parascen_core.families.base import Sampler
from parascen_core.streams import Stream, spawn
from parascen_core.uncertainty.shapes import FARTHEST_SCORE, SCORE_STEP, SCORES

TREND_LEVEL, SERIAL_LEVEL, CORRELATION_LEVEL = 0.008, 0.008, 0.014
LEAST_VARIANCE = 1e-9  # of the scores along any axis
IMPUTATION_SWEEPS = 20
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")

CLEARLY_FREE = 1e-11  # least eigenvalue of the correlations: above it there is no relation to look for
UNEXPLAINED = 1e-13  # of a column's variance: a covariance matrix cannot tell less than this from none
ROUNDING = 2e-14  # of the terms of a relation: a spreadsheet saves 15 digits of each
NO_WEIGHT = 1e-9  # in standard deviations: a smaller weight is noise


class Correlations(NamedTuple):
    values: Array
    p_values: Array


def mid_ranks(values: Array, censored: Array | None = None) -> Array:
    """Down each column. A cell ranks halfway among those that it is not surely above or below (Gehan, 1965).

    So ties share their mean rank, and a cell's mean rank does not depend on where its bound lies.
    """
    lows = values if censored is None else np.where(censored < 0, -np.inf, values)
    highs = values if censored is None else np.where(censored > 0, np.inf, values)
    ranks = np.empty(values.shape)
    for index, (low, high) in enumerate(zip(lows.T, highs.T, strict=True)):
        order = low.argsort()  # sorted keys are found several times faster
        ranks[order, index] = (
            np.sort(high).searchsorted(low[order]) + 1 + low[order].searchsorted(high[order], "right")
        ) / 2
    return ranks


def rank_scores(values: Array, censored: Array | None = None) -> Array:
    """Ranks, centred and of length 1."""
    centred = mid_ranks(values, censored) - (len(values) + 1) / 2
    lengths = np.linalg.norm(centred, axis=0)
    return centred / np.where(lengths > 0, lengths, 1)


def _tested(correlations: Array, rows: int) -> Correlations:
    """Under any reordering of the rows, a correlation has variance 1/(n − 1)."""
    return Correlations(correlations, 2 * special.ndtr(-np.abs(correlations) * np.sqrt(rows - 1)))


def trend_correlations(scores: Array) -> Correlations:
    times = np.arange(len(scores)) - (len(scores) - 1) / 2
    return _tested(times / np.linalg.norm(times) @ scores, len(scores))


def serial_correlations(scores: Array) -> Correlations:
    return _tested((scores[1:] * scores[:-1]).sum(axis=0) + 1 / len(scores), len(scores))


def between_columns(scores: Array) -> tuple[Array, Correlations]:
    """Every pair of columns, and how it is correlated."""
    pairs = np.triu_indices(scores.shape[1], 1)
    return np.transpose(pairs), _tested((scores.T @ scores)[pairs], len(scores))


def may_be_independent(values: Array, censored: Array | None = None) -> bool:
    """No pair stands out, and the pairs do not lean one way on the whole. It takes more rows than columns to tell."""
    rows, columns = values.shape
    if columns == 1 or rows <= columns:
        return columns == 1
    _, (correlations, p_values) = between_columns(rank_scores(values, censored))
    overall = _tested(correlations.sum() / np.sqrt(len(p_values)), rows).p_values
    return bool(min(p_values.min() * len(p_values), overall) > 0.05)


def score_correlations(values: Array) -> Array:
    """The correlations of the hidden Gaussian scores, from ranks.

    Tied values share their mean score. If that leaves the columns shares v and w of the scores' variance, their
    covariance is about ρ·v·w (the first term of Mehler's series), which gives ρ.
    """
    rows = len(values)
    expected = special.ndtri((np.arange(rows) + 0.625) / (rows + 0.25))
    expected /= expected.std()
    scores = np.empty(values.shape)
    for index, column in enumerate(values.T):
        _, run, lengths = np.unique(column, return_inverse=True, return_counts=True)
        scores[:, index] = (np.add.reduceat(expected, np.cumsum(lengths) - lengths) / lengths)[run]
    shares = np.maximum(scores.var(axis=0), LEAST_VARIANCE)
    correlations = np.clip(scores.T @ scores / rows / np.outer(shares, shares), -1, 1)
    np.fill_diagonal(correlations, 1)
    variances, axes = np.linalg.eigh(correlations)
    proper = (axes * np.maximum(variances, LEAST_VARIANCE)) @ axes.T
    return proper / np.sqrt(np.outer(np.diag(proper), np.diag(proper)))


@dataclass(frozen=True, eq=False)
class Copula:
    """Correlated scores, each turned into its column by an increasing map."""

    scores: Sampler
    maps: Array  # each column's value at each of SCORES

    def draw(self, rng: Generator, count: int) -> Array:
        places = self.scores.draw(rng, count)
        places += FARTHEST_SCORE
        places /= SCORE_STEP
        np.clip(places, 0, len(SCORES) - 1.001, out=places)
        index = places.astype(np.intp)
        places -= index
        index += np.arange(len(self.maps)) * len(SCORES)
        low = self.maps.take(index)
        return low + places * (self.maps.take(index + 1) - low)


def imputed(values: Array, censored: Array, maps: Mapping[int, Array], *, independent: bool) -> Array:
    """The rows with each censored cell drawn from beyond its bound, given the rest of its row.

    `maps` has the quantiles at SCORES of each column to fill in. The scores' correlations are found by stochastic EM
    (Celeux and Diebolt, 1985). The seed is fixed, and each column's draws are stratified.
    """
    rng, (rows, columns) = spawn(0, Stream.IMPUTATION), values.shape
    scores = special.ndtri((mid_ranks(values) - 0.5) / rows)
    for index, quantiles in maps.items():  # the mean of the two ends, as counts have a stretch of scores each
        ends = [np.searchsorted(quantiles, values[:, index], side).clip(0, len(SCORES) - 1) for side in _SIDES]
        scores[:, index] = SCORES[ends].mean(axis=0)
    bounds, inverse = scores.copy(), np.eye(columns)
    for sweep in range(1 if independent or columns == 1 else IMPUTATION_SWEEPS):
        if sweep:  # one more row of independent scores keeps it invertible
            inverse = np.linalg.inv((scores.T @ scores + np.eye(columns)) / (rows + 1))
        for index in maps:
            cells = np.flatnonzero(censored[:, index])
            side, spread = censored[cells, index], inverse[index, index] ** -0.5
            mean = scores[cells, index] - scores[cells] @ inverse[index] * spread**2
            shares = (rng.permutation(len(cells)) + 0.5) / len(cells)
            beyond = np.log(shares) + special.log_ndtr(side * (mean - bounds[cells, index]) / spread)
            scores[cells, index] = mean - side * spread * special.ndtri_exp(beyond)
    filled = values.copy()
    for index, quantiles in maps.items():
        drawn = quantiles[np.searchsorted(SCORES, scores[:, index]).clip(max=len(SCORES) - 1)]
        filled[:, index] = np.where(censored[:, index] * (drawn - values[:, index]) > 0, drawn, values[:, index])
    return filled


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
