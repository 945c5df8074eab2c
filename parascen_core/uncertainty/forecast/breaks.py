"""Where a history breaks: a launch, a stop, or a late step in its level."""

from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.uncertainty.forecast.sums import LITTLE, NOTHING, between, mean_where, quotient

BY_CHANCE = 1e-3  # a first or last run of zeros less likely than this is a launch or a stop
FEWEST_ROWS = 4  # beside such a run, and before a step
STEP_ROWS = np.array([3, 4, 5, 7, 10, 14, 20, 28])  # after a step
ROWS_BEFORE = 56
ROWS_COMPARED = 400  # the latest so many show how far the level usually moves
FEWEST_COMPARED = 8
CLEAR, HINTED = 5.0, 2.5  # standard errors


def first_zeros(values: Array, is_open: Array) -> Array:
    """How many rows pass before the first sale, where zeros are too rare after it for that to be chance; or else 0."""
    sold = is_open & (values != 0)
    after = is_open & np.logical_or.accumulate(sold, axis=1)
    others, run = after.sum(axis=1), (is_open & ~after).sum(axis=1)
    chance = ((others - sold.sum(axis=1) + 1) / (others + 2)) ** run
    return np.where((chance < BY_CHANCE) & (others >= FEWEST_ROWS), sold.argmax(axis=1), 0)


class Step(NamedTuple):
    """For each item, the likeliest one among its last rows."""

    rows: Array  # since it; 0 if nothing even hints at one
    ratio: Array
    level: Array  # since it
    clear: Array

    @classmethod
    def none(cls, items: int) -> "Step":
        return cls(np.zeros(items, dtype=int), np.ones(items), np.zeros(items), np.zeros(items, dtype=bool))


def last_step(values: Array, calendar: Array) -> Step:
    """The last few rows are set against those before, and that against the same contrast at every earlier row.

    So a level that always wanders shows no step. `calendar` is 0 where a row is not to count.
    """
    items, rows = np.arange(len(values)), values.shape[1]
    lengths = STEP_ROWS[rows >= 3 * STEP_ROWS]
    if not len(lengths):
        return Step.none(len(values))
    ends = np.arange(max(rows - ROWS_COMPARED, 0), rows) + 1
    splits, parts = (ends - lengths[:, None]).clip(0), np.stack([values, calendar, calendar > 0])
    sold, due, count = between(parts, splits, ends[None])
    sold_before, due_before, count_before = between(parts, (splits - ROWS_BEFORE).clip(0), splits)
    after, before = quotient(sold, due).clip(0), quotient(sold_before, due_before).clip(0)
    valid = (count >= STEP_ROWS[0]) & (count_before >= FEWEST_ROWS)
    contrast = valid * (np.sqrt(after) - np.sqrt(before)) * np.sqrt(quotient(due * due_before, due + due_before))
    earlier = valid & (ends <= splits[:, -1:])
    # Few long stretches fit into the rows, so their contrast is taken to vary no less than that of shorter ones.
    usual = np.maximum.accumulate(mean_where(contrast**2, earlier)[..., 0], axis=1)
    after, before, contrast = after[..., -1], before[..., -1], np.abs(contrast[..., -1])

    # The rows since a step must agree with each other, as those round a holiday do not.
    latest, expected = values[:, None, -lengths[-1] :], calendar[:, None, -lengths[-1] :]
    since = np.arange(lengths[-1], 0, -1) <= lengths[:, None]
    scatter = (since * quotient((latest - after[..., None] * expected) ** 2, expected)).sum(axis=2)
    scatter = quotient(scatter, 4 * np.maximum(after, before) * (count[..., -1] - 1).clip(1))
    scores = contrast / np.sqrt(np.maximum(usual, scatter) + 1e-24)
    scores *= (earlier.sum(axis=2) >= FEWEST_COMPARED) & (
        np.minimum(after, before) > LITTLE * np.maximum(after, before)
    )
    best = items, (contrast * (scores > HINTED)).argmax(axis=1)
    found = scores[best] > HINTED
    ratio = np.where(found, after[best] / (before[best] + NOTHING), 1)
    return Step(lengths[best[1]] * found, ratio, after[best], scores[best] > CLEAR)
