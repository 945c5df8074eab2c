from decimal import Decimal
from math import comb

import pytest
from scipy import stats

from parascen_core.bounds.counts import fast_counts, scenario_count, share_interval, violations_allowed


@pytest.mark.parametrize(
    ("epsilon", "beta", "counts"),
    [
        (0.1, 0.01, {5: 113, 10: 183, 20: 312}),  # Lam and Li
        (0.05, 0.01, {5: 229, 10: 371, 15: 504, 20: 631}),
        (0.05, 0.001, {5: 291, 10: 447}),
        (0.05, 0.05, {1: 59, 2: 93, 3: 124, 4: 153}),  # order-statistic tolerance limits
    ],
)
def test_published_scenario_counts(epsilon, beta, counts):
    assert {variables: scenario_count(epsilon, beta, variables) for variables in counts} == counts


@pytest.mark.parametrize("level", [0.5, 0.03, 1e-4, 1e-8])
@pytest.mark.parametrize("variables", [1, 7, 200])
def test_count_is_the_least_that_suffices(level, variables):
    count = scenario_count(level, 0.01, variables)

    def doubt(draws):  # in decimals, as SciPy's binomial loses digits at a billion draws
        return sum(comb(draws, i) * Decimal(level) ** i * (1 - Decimal(level)) ** (draws - i) for i in range(variables))

    assert doubt(count) <= 0.01 < doubt(count - 1)


@pytest.mark.parametrize("level", [2e-13, 5e-14, 1e-100, 1e-290])
def test_tiny_levels_reach_the_poisson_limit(level):
    assert scenario_count(level, 0.01, 10) * level == pytest.approx(stats.gamma.isf(0.01, 10), rel=1e-9)


@pytest.mark.parametrize("level", [0.05, 1e-3, 1e-6])
def test_fast_second_stage_is_the_least_that_suffices(level):
    first, second = fast_counts(level, 0.01, 10)
    doubt = stats.binom.cdf(9, first, level)
    assert first == 200
    assert doubt * (1 - level) ** second <= 0.01 < doubt * (1 - level) ** (second - 1)


def test_fast_needs_no_second_stage_when_the_first_suffices():
    assert fast_counts(0.3, 0.01, 10) == (200, 0)


@pytest.mark.parametrize(("draws", "level"), [(10, 0.05), (90, 0.05), (5000, 0.01), (3, 0.999)])
def test_violations_allowed_match_a_direct_search(draws, level):
    passing = [count for count in range(draws + 1) if stats.binom.cdf(count, draws, level) <= 0.01]
    assert violations_allowed(draws, level, 0.01) == max(passing, default=-1)


@pytest.mark.parametrize("count", [0, 3, 40])
def test_share_interval_is_clopper_pearson(count):
    assert share_interval(count, 40) == pytest.approx(tuple(stats.binomtest(count, 40).proportion_ci()))
