"""Levels that follow the rows at several rates, and the blend of them that would have forecast a target best."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from parascen_core.arrays import Array
from parascen_core.uncertainty.design import RECENT, SEASON, TREND
from parascen_core.uncertainty.forecast.sums import (
    LITTLE,
    NOTHING,
    between,
    mean_where,
    quotient,
    smoothed,
    so_far,
    total,
)

RATES = (0.95, 0.3, 0.08, 0.02)  # the newest row's weight in each smoothed level
TREND_RATES = (0.3, 0.08)
DAMPING = 0.9  # of a trend, in each period
FIRST_ROWS = 5  # that a level is made from
FEWEST_ERRORS = 8  # to fit a blend to
OVERLAP = 1.75  # n spans of K periods are worth n·OVERLAP/K separate ones
TOWARD_EQUAL = 1.0  # rows' worth of belief that the candidates are equally good
FOLLOWS = 4.0  # points of deviance that the blend must gain on the plain mean
USUAL_POWER = 0.75  # errors grow about as this power of the level
WILD = 3.0  # mean errors, beyond which a row pulls no harder on the blend
NOTABLE_WEIGHT = 0.25


class Target(NamedTuple):
    """The total of `count` periods, the first of which lies `lead` after the last row."""

    place: int = 0  # of that first one, among the coming periods
    lead: int = 1  # 0 if it is not after the last row
    count: int = 1  # type: ignore[assignment]
    extreme: int = 0  # +1 for the highest point of the running total, −1 for its lowest


class Candidate(NamedTuple):
    """Its level and slope go by how many rows are known."""

    patterns: tuple[str, ...]
    level: Array
    slope: Array | float = 0.0
    calendar: int = 0  # its place among those of the levels


class Blend(NamedTuple):
    """A target, as it would have been forecast to start at each past row. `expected` ends with the target itself."""

    expected: Array
    actual: Array
    usable: Array
    weights: Array  # of the candidates
    follows: Array  # a mask of the items; the others keep to the plain mean
    plain: Array  # what that gives for the target

    @property
    def errors(self) -> Array:
        return self.usable * (self.actual - self.expected[:, :-1])


def farthest_lead(rows: int) -> int:
    """Further ahead than this, the rows hold too few errors to learn from."""
    return max(rows // 4, 1)


@dataclass(frozen=True, eq=False)
class Levels:
    values: Array  # 0 where they are not `present`
    present: Array
    known: Array  # a mask: present, or closed
    ordinary: Array  # a mask: present, and not far below. A row far above may be the start of something
    calendars: list[Array]  # for the coming periods too, and 0 where an item is closed. All but the first have a season
    moments: Array  # for each row, how many distinct dates come before its own
    allowed: tuple[str, ...]  # patterns
    first_rows: int = FIRST_ROWS

    @property
    def rows(self) -> int:
        return self.values.shape[1]

    @cached_property
    def candidates(self) -> list[Candidate]:
        """A level is smoothed(y)/smoothed(c). The plain mean comes first."""
        parts = self.ordinary * np.stack([self.values, *(each[:, : self.rows] for each in self.calendars)])
        sums = so_far(parts)
        kinds: list[tuple[tuple[str, ...], Array, Array | None]] = [((), _level(sums), None)]
        sums *= 1e-12  # stands in where a long gap has emptied the memory
        for rate in RATES if {RECENT, TREND} & {*self.allowed} else ():
            once = smoothed(parts, rate)
            kinds.append(((RECENT,), level := _level(once + sums), None))
            if rate in TREND_RATES and TREND in self.allowed:  # Brown's double smoothing
                lag = level - _level(smoothed(once[..., 1:], rate) + sums)
                kinds.append(((RECENT, TREND), level + lag, lag * rate / (1 - rate)))
        return [
            Candidate((SEASON,) * bool(at) + patterns, level[at], 0.0 if slope is None else slope[at], at)
            for at in range(len(self.calendars))
            for patterns, level, slope in kinds
        ]

    def starts(self, target: Target) -> Array:
        """Of each past span, and then of the target."""
        return np.append(np.arange(max(self.rows - target.count + 1, 0)), self.rows + target.place)

    def origins(self, target: Target) -> Array:
        """How many rows are known by each start. Rows of one date do not know of each other."""
        lead = min(max(target.lead, 1), farthest_lead(self.rows))
        return np.append(np.searchsorted(self.moments, self.moments[self.starts(target)[:-1]] - lead + 1), self.rows)

    @cached_property
    def _first_origin(self) -> Array:
        """Earlier rows have too few before them, and borrow its level."""
        return np.minimum(total(so_far(self.ordinary) < self.first_rows), self.rows)

    def _carried(self, target: Target, count: int) -> Iterator[Array]:
        """Each candidate's level in the first `count` periods of the span from each start."""
        origins = np.maximum(self.origins(target), self._first_origin)
        places = origins + (self.rows + 1) * np.arange(len(origins))[:, None]
        carried = np.mean(DAMPING * (1 - DAMPING ** (max(target.lead, 1) + np.arange(count))) / (1 - DAMPING))
        return (np.maximum(each.level + carried * each.slope, 0).take(places) for each in self.candidates)

    def totals(self, target: Target, count: int) -> Array:
        """Items by candidates by starts, for the first `count` periods of each span."""
        starts = self.starts(target)
        dues = [between(calendar, starts, starts + count) for calendar in self.calendars]
        pairs = zip(self._carried(target, count), self.candidates, strict=True)
        return np.stack([level * dues[each.calendar] for level, each in pairs], axis=1)

    def blended(self, target: Target, weights: Array) -> list[Array]:
        """For each calendar, the level that it multiplies in the span from each start."""
        levels = [np.zeros((len(self.values), len(self.starts(target)))) for _ in self.calendars]
        for level, each, weight in zip(self._carried(target, target.count), self.candidates, weights.T, strict=True):
            levels[each.calendar] += weight[:, None] * level
        return levels

    def plain_totals(self, target: Target, count: int) -> Array:
        """By the mean of all the rows outside each span, as nothing then says that later rows are any different."""
        starts, ends = self.starts(target), self.starts(target) + target.count
        parts = self.ordinary * np.stack([self.values, self.calendars[0][:, : self.rows]])
        level = _level(total(parts) - between(parts, starts.clip(max=self.rows), ends.clip(max=self.rows)))[0]
        return level * between(self.calendars[0], starts, starts + count)

    def expected(self, blend: Blend, target: Target, count: int) -> Array:
        """For the first `count` periods of each span."""
        blended = np.einsum("ij,ijk->ik", blend.weights, self.totals(target, count))
        return np.where(blend.follows[:, None], blended, self.plain_totals(target, count))

    def blend(self, target: Target, followed: Array | bool = False) -> Blend:
        """`followed` masks the items that are known not to keep to their mean."""
        starts, count = self.starts(target)[:-1], target.count
        actual, present, known = between(np.stack([self.values, self.present, self.known]), starts, starts + count)
        usable = (known == count) & (present > 0)
        fitted = usable & (self.origins(target)[:-1] >= self._first_origin)

        totals = self.totals(target, count)
        scale = (totals[..., :-1].mean(axis=1) + LITTLE * count) ** USUAL_POWER
        errors = (actual[:, None] - totals[..., :-1]) * (fitted / scale)[:, None]
        sizes = np.abs(errors).mean(axis=1)
        errors /= np.maximum(quotient(sizes, WILD * mean_where(sizes, fitted)), 1)[:, None]
        gram, worth = errors @ errors.swapaxes(1, 2), fitted.sum(axis=1) / max(count / OVERLAP, 1)
        weights = on_simplex(gram, worth)
        gain = (
            fitted.sum(axis=1)
            / count
            * np.log((gram[:, 0, 0] + 1e-20) / (np.einsum("ij,ijk,ik->i", weights, gram, weights) + 1e-20))
        )
        follows = ((gain > FOLLOWS) | followed) & (fitted.sum(axis=1) >= FEWEST_ERRORS) & bool(target.lead)

        plain = self.plain_totals(target, count)
        expected = np.where(follows[:, None], np.einsum("ij,ijk->ik", weights, totals), plain)
        return Blend(expected, actual, usable, weights * follows[:, None], follows, plain[:, -1])

    def uses(self, blend: Blend, pattern: str) -> Array:
        return blend.weights @ np.array([pattern in each.patterns for each in self.candidates]) > NOTABLE_WEIGHT


def _level(sums: Array) -> Array:
    """The sums of the values come first, and then those of each calendar, which gets a level."""
    return quotient(sums[0].clip(0), sums[1:].clip(0)) * (sums[1:] > NOTHING)


def on_simplex(gram: Array, worth: Array) -> Array:
    """Weights w ≥ 0 that add up to 1 and make wᵀ·gram·w about least, shrunk toward equal ones."""
    sizes, one = np.diagonal(gram, axis1=1, axis2=2), np.eye(gram.shape[1])
    least = sizes.min(axis=1) + 1e-6 * sizes.max(axis=1) + NOTHING
    gram = gram / least[:, None, None] + (TOWARD_EQUAL / worth.clip(1))[:, None, None] * one
    free = np.ones(sizes.shape, dtype=bool)
    while True:
        weights = np.linalg.solve(np.where(free[:, None] & free[..., None], gram, one), 1.0 * free[..., None])[..., 0]
        if not weights.min() < 0:
            return weights / total(weights)
        free &= weights > weights.min(axis=1, keepdims=True).clip(max=0) / 2
