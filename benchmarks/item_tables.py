"""Simulated ranges of items, whose true laws are known."""

import numpy as np
import pandas as pd

from parascen_core.arrays import Array

SHAPE = 6  # of the gamma that makes counts vary more than a Poisson's


def simulated(items: int, periods: int, step: str = "7D", seed: int = 0) -> tuple[pd.DataFrame, Array]:
    """A table, and each cell's true mean. Sizes differ a hundredfold, levels wander, and a tenth launch on the way."""
    generator = np.random.default_rng(seed)
    dates = pd.date_range("2022-01-03", periods=periods, freq=step)
    year = 1 + 0.3 * np.sin(2 * np.pi * dates.day_of_year.to_numpy() / 365)
    week = 1 + generator.uniform(0, 0.8, (items, 1)) * (dates.day_of_week == 5)
    wander = np.exp(generator.normal(0, 0.25 / np.sqrt(periods), (items, periods)).cumsum(axis=1))
    launch = np.where(generator.random(items) < 0.1, generator.integers(0, periods * 3 // 4, items), 0)
    means = generator.lognormal(2, 1.2, (items, 1)) * year * week * wander * (np.arange(periods) >= launch[:, None])
    frame = pd.DataFrame(drawn(means, generator).T, columns=[f"Item {item}" for item in range(items)])
    return pd.concat([pd.DataFrame({"Date": dates}), frame], axis=1), means


def drawn(means: Array, generator: np.random.Generator) -> Array:
    return generator.poisson(generator.gamma(SHAPE, means / SHAPE))
