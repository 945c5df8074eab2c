"""A limit for a forecast, from the tail of its own past errors."""

import numpy as np
from scipy import special

from parascen_core.arrays import Array
from parascen_core.uncertainty.forecast.forecaster import Prediction
from parascen_core.uncertainty.forecast.sums import quotient

TAIL_SHARE, MOST_SHARE = 0.3, 0.7  # of the errors, that a tail is fitted to
FEWEST_IN_TAIL = 8
GAUSSIAN_EXCESS = 0.62  # a Gaussian's mean excess over that share, in standard deviations
GAUSSIAN_ROWS = 4  # what the tail borrows from that
HEAVIEST = 0.5  # the tail index, beyond which no variance exists
HINT_BELIEVED = 0.6  # on average; a confidence allows for all of it
OVERLAP_FLATTERS = 2.0  # per independent span: errors that overlap were partly fitted away


class Tail:
    """Generalised Pareto, but never lighter than exponential, over the largest errors toward the risk."""

    def __init__(self, errors: Array, overlap: Array, epsilon: float) -> None:
        self._falling = np.nan_to_num(-np.sort(-errors, axis=1))
        self.count = count = np.count_nonzero(~np.isnan(errors), axis=1).clip(2)
        share = np.clip(2 * epsilon, TAIL_SHARE, MOST_SHARE)
        size = np.clip(np.round(share * count), np.minimum(FEWEST_IN_TAIL, count // 2), count - 1)
        self.threshold, self.share = self._at_rank(size), (size + 1) / (count + 1)
        self._epsilon, self.depth = epsilon, np.log(self.share / epsilon)

        # One side alone gives the spread, so that far-off rows on the safe side cannot widen it.
        places, median = np.arange(errors.shape[1]), self.quantile(0.5)
        above = (self._falling - median[:, None]).clip(0) * (places < count[:, None])
        deviation = np.sqrt(2 * (above**2).sum(axis=1) / (count - 1))
        excess = (self._falling - self.threshold[:, None]) * (places < size[:, None])
        mean, self.rows = excess.sum(axis=1) / size, size / overlap
        self.mean_excess = (self.rows * mean + GAUSSIAN_ROWS * GAUSSIAN_EXCESS * deviation) / (
            self.rows + GAUSSIAN_ROWS
        )
        self.freedom = np.minimum(self.rows + GAUSSIAN_ROWS, count / overlap).clip(1.5)
        self.spread = np.maximum((self.quantile(0.1) - median) / special.ndtri(0.9), 1.2 * self.mean_excess)
        # By probability-weighted moments (Hosking and Wallis, 1987), and shrunk toward 0.
        weighted = (excess * (places + 0.35)).sum(axis=1) / size**2
        self.index = (
            (2 - quotient(mean, mean - 2 * weighted)).clip(-1, 1) * self.rows / (self.rows + 2 * FEWEST_IN_TAIL)
        )

    def _at_rank(self, rank: Array) -> Array:
        """From 0, the largest."""
        items, rank = np.arange(len(rank)), rank.clip(0, self.count - 1)
        low, high = (self._falling[items, each.astype(int)] for each in (np.floor(rank), np.ceil(rank)))
        return low + rank % 1 * (high - low)

    def quantile(self, share: float) -> Array:
        """Of the errors themselves: a new one lies beyond rank k with chance k/(n + 1)."""
        return self._at_rank(share * (self.count + 1) - 1)

    @property
    def predictive(self) -> Array:
        """The errors' own quantile, carried on by the fitted tail where it lies beyond the largest."""
        at_largest = np.minimum(self.depth, np.log(self.share * (self.count + 1)))
        return self.quantile(self._epsilon) + self.fitted(self.index, self.depth) - self.fitted(self.index, at_largest)

    @property
    def estimate(self) -> Array:
        """Halfway between that and the fitted tail's own quantile."""
        return (self.predictive + self.fitted(self.index, self.depth)) / 2

    def fitted(self, index: Array, depth: Array) -> Array:
        index = index.clip(0, HEAVIEST)
        return self.threshold + self.mean_excess * (1 - index) * depth * special.exprel(index * depth)


def forecast_quantile(prediction: Prediction, epsilon: float, side: int) -> Array:
    """The level that is passed `epsilon` of the time, if the forecast and its tail are taken for the truth."""
    margin = prediction.scale * Tail(side * prediction.errors, prediction.overlap, epsilon).estimate
    return as_recorded(prediction, (prediction.expected + side * margin)[:, None])[:, 0]


def forecast_limit(prediction: Prediction, epsilon: float, alpha: float | None, side: int, more: float = 1.0) -> Array:
    """For each item, a level that its target passes at most `epsilon` of the time, toward `side`.

    That is with confidence about 1 − `alpha`, or with None on average. `more` multiplies the number of rows.
    """
    overlap, hint = prediction.overlap / more, prediction.hinted[:, int(side > 0)] / np.sqrt(more)
    tail = Tail(side * prediction.errors, overlap, epsilon)
    scale = prediction.scale * growth(prediction, side * hint)
    margin = scale * tail.estimate
    if alpha is None:
        margin *= (1 + OVERLAP_FLATTERS * (overlap - 1).clip(0) / tail.count) * np.sqrt(1 + prediction.step_leverage)
        margin += scale * tail.mean_excess * tail.depth**2 / (2 * tail.freedom) + HINT_BELIEVED * hint
    else:
        # Each allowance is for an error of its own, so they add as squares. Only skew makes two go together.
        score, fitted = -special.ndtri(alpha), tail.fitted(tail.index, tail.depth)
        longer = (fitted - tail.threshold) * (tail.freedom / special.gammaincinv(tail.freedom, alpha) - 1)
        later = score * tail.mean_excess * np.sqrt((1 - tail.share) / tail.rows)
        heavier = (tail.fitted(tail.index + score / np.sqrt(tail.rows + 2 * FEWEST_IN_TAIL), tail.depth) - fitted).clip(
            0
        )
        # Under a factor, the forecast's own error grows with the limit.
        higher = (
            score
            * tail.spread
            * growth(prediction, side * margin).clip(1)
            * np.sqrt(prediction.leverage / more + prediction.step_leverage)
        )
        wider = score * margin * prediction.scale_doubt / np.sqrt(more)
        allowances = scale * longer, scale * later, scale * heavier, scale * higher + hint, wider
        together = 2 * (side * prediction.skew).clip(0) * scale * higher * np.abs(wider)
        margin += np.sqrt(np.square(allowances).sum(axis=0) + together)
    return as_recorded(prediction, (prediction.expected + side * margin)[:, None])[:, 0]


def growth(prediction: Prediction, change: Array) -> Array:
    """Of the scale, were the level to change by so much."""
    ratio = np.divide(change, prediction.expected, out=np.zeros_like(change), where=prediction.expected > 0)
    return (1 + ratio).clip(0.5, 2) ** prediction.power


def as_recorded(prediction: Prediction, values: Array) -> Array:
    """Whole where the rows are, and never below 0 where they are not."""
    values = np.where(prediction.whole[:, None], values.round(), values)
    return np.where(prediction.never_negative[:, None], values.clip(0), values) * ~prediction.closed[:, None] + 0.0
