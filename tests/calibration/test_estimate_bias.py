"""The simulated δ* against its closed form, on one exponential column with a true rate of 1.

With a fitted rate r > 1 the worst event is the upper tail, and δ* = εʳ.
"""

import numpy as np
import pytest
from scipy import stats

from parascen_core.bounds.counts import violations_allowed
from parascen_core.calibration import any_event, simulation
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.exponential import EXPONENTIAL, Exponential

EPSILON = ALPHA = 0.05
MOST_REPEATS = 10_000  # as many as a calibration takes at this α, where the rank's margin is thinnest


class FittedAs(Exponential):
    """Every data set gives the same fit, so that the estimates differ only by their own error."""

    def __init__(self, rate):
        self.rate, self.name = rate, f"fitted as {rate}"  # calibrations are remembered by the name

    def estimate(self, values):
        return (np.full(values.shape[1:], self.rate),)


def expected_estimate(rate):
    """The draw with a share u of the truth beyond it has p₀/p = r·uʳ⁻¹, and counts if under KEPT others lie beyond."""
    draws, shares = round(any_event.KEPT / EPSILON), np.linspace(0, 4 * EPSILON, 100_001)
    counted = stats.binom.cdf(any_event.KEPT - 1, draws - 1, shares)
    return np.trapezoid(counted, shares**rate)


def exact_level(rows, alpha):
    return EXPONENTIAL.any_event_level(EffectiveSize.of_rows(rows), 1, EPSILON, alpha)


def rate_at(level):
    return np.log(level) / np.log(EPSILON)


def test_the_estimate_is_biased_upward_by_what_the_integral_says():
    level = exact_level(10, ALPHA)
    family = FittedAs(rate_at(level))
    estimates = any_event._levels(family, (1.0,), EffectiveSize.of_rows(10), 1, EPSILON, any_event.KEPT, 10_000)
    error = stats.sem(estimates)
    assert estimates.mean() > level + 4 * error
    assert estimates.mean() == pytest.approx(expected_estimate(family.rate), abs=4 * error)


@pytest.mark.parametrize("rows", [3, 10, 30, 60, 200, 2000])
def test_the_ranks_margin_is_several_times_the_bias(rows):
    level = exact_level(rows, ALPHA)
    bias = expected_estimate(rate_at(level)) / level - 1
    share_at_the_rank = (violations_allowed(MOST_REPEATS, ALPHA, simulation.SIMULATION_ALPHA) + 1) / (MOST_REPEATS + 1)
    margin = level / exact_level(rows, share_at_the_rank) - 1
    assert 0 < 5 * bias < margin


@pytest.mark.parametrize("rows", [10, 200])
def test_the_simulated_level_ends_below_the_exact_one(rows):
    estimates = any_event._levels(EXPONENTIAL, (1.0,), EffectiveSize.of_rows(rows), 1, EPSILON, any_event.KEPT, 10_000)
    assert 0.8 < simulation.safe_low_quantile(estimates, ALPHA) / exact_level(rows, ALPHA) < 1
