"""Simulated daily histories, many at once, on which the true risk of a forecast's limit is known."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from parascen_core.arrays import Array
from parascen_core.calendar import frequency_of
from parascen_core.uncertainty.design import Known
from parascen_core.uncertainty.forecast.blend import Target
from parascen_core.uncertainty.forecast.forecaster import Forecaster
from parascen_core.uncertainty.forecast.tail import forecast_limit

SPANS = (1, 7, 14)
FUTURES = 40_000
WEEK = np.array([1, 1, 1, 1, 1.1, 1.6, 1.3])  # from Monday
MONDAY = np.datetime64("2024-01-01", "s")
TO_A_SATURDAY = 124  # days
SKEWED_SATURDAY = "A busy Saturday, with skewed noise"

# From a generator, the days' numbers counted from the first planned one, and a shape: values that are independent.
Draw = Callable[[Generator, Array, tuple[int, int]], Array]


class World(NamedTuple):
    """Histories, and futures that any of them has once its own `offsets` are added."""

    past: Array
    futures: Array
    offsets: Array | float = 0.0


def _independent(draw: Draw, rng: Generator, samples: int, days: int) -> World:
    past, ahead = np.arange(-days, 0), np.arange(max(SPANS))
    return World(1.0 * draw(rng, past, (samples, days)), draw(rng, ahead, (FUTURES, len(ahead))))


def _week(days: Array) -> Array:
    """The first planned day is a Saturday."""
    return WEEK[(days + 5) % 7]


def _moving(memory: float, step: float, noise: float, rng: Generator, samples: int, days: int) -> World:
    """A hidden level that keeps `memory` of itself, seen through noise. Kalman's filter gives the law of its future."""
    level, guess, doubt, past = np.zeros(samples), np.zeros(samples), 0.0, np.empty((samples, days))
    for day in range(days):
        level = memory * level + rng.normal(0, step, samples)
        past[:, day] = level + rng.normal(0, noise, samples)
        doubt = memory**2 * doubt + step**2
        gain = doubt / (doubt + noise**2)
        guess, doubt = memory * guess + gain * (past[:, day] - memory * guess), (1 - gain) * doubt
    level, futures = rng.normal(0, np.sqrt(doubt), FUTURES), np.empty((FUTURES, max(SPANS)))
    for day in range(max(SPANS)):
        level = memory * level + rng.normal(0, step, FUTURES)
        futures[:, day] = level + rng.normal(0, noise, FUTURES)
    return World(200 + past, 200 + futures, guess[:, None] * memory ** np.arange(1, max(SPANS) + 1))


_DRAWS: dict[str, Draw] = {
    "Gaussian noise": lambda rng, days, shape: rng.normal(100, 15, shape),
    "Skewed noise": lambda rng, days, shape: 100 * rng.lognormal(0, 0.5, shape),
    "Very skewed noise": lambda rng, days, shape: 100 * rng.lognormal(0, 1, shape),
    "A steady rise": lambda rng, days, shape: rng.normal(600 + 4 * days, 8, shape),
    "A busy Saturday": lambda rng, days, shape: 100 * _week(days) * rng.lognormal(0, 0.2, shape),
    SKEWED_SATURDAY: lambda rng, days, shape: 100 * _week(days) * rng.lognormal(0, 0.6, shape),
    "A Saturday 12% up": lambda rng, days, shape: (
        100 * _week(days) ** (0.24 * (days % 7 == 0)) * rng.lognormal(0, 0.2, shape)
    ),
    "Poisson counts": lambda rng, days, shape: rng.poisson(3 * _week(days), shape),
    "Lumpy counts": lambda rng, days, shape: rng.negative_binomial(3, 3 / (3 + 8 * _week(days)), shape),
    "A step of 60%, a week ago": lambda rng, days, shape: rng.normal(100, 15, shape) * (1 + 0.6 * (days >= -7)),
    "A sharp step, a week ago": lambda rng, days, shape: rng.normal(100, 4, shape) * (1 + 0.6 * (days >= -7)),
    "A step of 30%, a week ago": lambda rng, days, shape: rng.normal(100, 12, shape) * (1 + 0.3 * (days >= -7)),
    "A launch, 4 weeks ago": lambda rng, days, shape: rng.normal(100, 15, shape) * (days >= -28),
}
WORLDS: dict[str, Callable[[Generator, int, int], World]] = {
    **{name: partial(_independent, draw) for name, draw in _DRAWS.items()},
    "Autocorrelation of 0.6": partial(_moving, 0.6, 10.0, 0.0),
    "A wandering level": partial(_moving, 1.0, 2.5, 10.0),
}


class Outcome(NamedTuple):
    risks: Array  # each history's true one
    margin: float  # the mean limit less the true mean


def outcomes(
    name: str, samples: int, days: int = TO_A_SATURDAY, epsilon: float = 0.05
) -> dict[tuple[int, float | None], Outcome]:
    """By the span and by α: 5%, or None for the method `average`."""
    past, futures, offsets = WORLDS[name](np.random.default_rng(days), samples, days)
    dates = MONDAY + np.arange(days + max(SPANS)) * np.timedelta64(1, "D")
    forecaster, found = Forecaster(past, Known(len(dates), dates), frequency_of(dates[:days])), {}
    for span in SPANS:
        totals, own = np.sort(futures[:, :span].sum(axis=1)), (offsets * np.ones((1, max(SPANS))))[:, :span].sum(axis=1)
        for alpha in (0.05, None):
            limits = forecast_limit(forecaster.predict(Target(count=span)), epsilon, alpha, 1)
            risks = 1 - np.searchsorted(totals, limits - own, "right") / FUTURES
            found[span, alpha] = Outcome(risks, float(np.mean(limits - own) - totals.mean()))
    return found
