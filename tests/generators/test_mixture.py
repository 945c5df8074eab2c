"""Each quadrature and each sampler against Monte Carlo or a closed form."""

import math

import numpy as np
import pytest
from scipy import special, stats

from parascen_core.families.gaussian import NormalLaw
from parascen_core.generators.divergence import (
    blend_slope,
    chi_square_at,
    largest_chi_square,
    log_level,
    neyman_pearson_level,
)
from parascen_core.generators.mixture import SHAPES, Mixture, MixtureSampler, blended, log_sphere_mean

CASES = [(shape, dimension, blend) for shape in SHAPES for dimension, blend in [(1, 1), (2, 0.4), (6, 1)]]


def draws(mixture, count, seed=0):
    size = mixture.dimension
    return MixtureSampler(mixture, NormalLaw(np.zeros(size), np.eye(size))).draw(np.random.default_rng(seed), count)


def true_over_generator(mixture, x, distance):
    lengths = np.linalg.norm(x, axis=1)
    table = np.linspace(0, lengths.max(), 2000)
    return np.exp(distance * x[:, 0] - distance**2 / 2 - np.interp(lengths, table, mixture.log_ratio(table)))


@pytest.mark.parametrize("dimension", [1, 2, 3, 10, 200, 500])
def test_sphere_mean_against_its_series(dimension):
    z, k = np.array([1e-6, 0.5, 3, 8, 41, 70, 300]), np.arange(600)[:, None]
    half = dimension / 2
    terms = k * np.log(z**2 / 4) - special.gammaln(k + 1) - special.gammaln(half + k) + special.gammaln(half)
    assert log_sphere_mean(z, dimension) == pytest.approx(special.logsumexp(terms, axis=0), rel=1e-10)


@pytest.mark.parametrize(("shape", "dimension", "blend"), CASES)
def test_density_ratio_is_the_average_over_drawn_means(shape, dimension, blend):
    mixture = blended(shape, dimension, 0.8, blend)
    means = mixture.draw_means(np.random.default_rng(0), 100_000)
    ratios = np.exp(1.3 * means[:, -1] - (means**2).sum(axis=1) / 2)
    assert math.exp(mixture.log_ratio(np.array([1.3]))[0]) == pytest.approx(ratios.mean(), abs=4 * stats.sem(ratios))


@pytest.mark.parametrize(("shape", "dimension", "blend"), CASES)
def test_chi_square_and_safety_factor_against_the_sampler(shape, dimension, blend):
    mixture = blended(shape, dimension, 1.1, blend)
    x = draws(mixture, 100_000)
    terms = (true_over_generator(mixture, x, 0.7) - 1) ** 2
    found = chi_square_at(mixture, np.array([0.7]))[0]
    assert found == pytest.approx(terms.mean(), abs=4 * stats.sem(terms))
    assert np.mean(x[:, 0] > mixture.safety_factor(0.02)) == pytest.approx(0.02, abs=0.0018)


@pytest.mark.parametrize(("shape", "dimension", "blend"), CASES)
def test_neyman_pearson_against_the_share_of_scenarios_in_the_worst_event(shape, dimension, blend):
    mixture = blended(shape, dimension, 0.7, blend)
    true = np.random.default_rng(1).standard_normal((200_000, dimension)) + np.eye(dimension)[0]
    threshold = np.quantile(true_over_generator(mixture, true, 1), 0.8)
    share = np.mean(true_over_generator(mixture, draws(mixture, 200_000), 1) > threshold)
    assert neyman_pearson_level(mixture, 1, 0.2) == pytest.approx(share, rel=0.04)


@pytest.mark.parametrize(("dimension", "rows"), [(1, 2), (2, 30), (10, 5), (200, 2), (200, 10**6), (1, 10**6)])
def test_quadrature_against_the_gaussian_closed_form(dimension, rows):
    squared = stats.chi2.isf(0.05, dimension) / rows
    exponent = dimension / 2 * math.log1p(1 / (rows * (rows + 2))) + rows * squared / (rows + 2)
    found = largest_chi_square(blended("gaussian", dimension, 1 / rows), math.sqrt(squared))
    assert found == pytest.approx(math.expm1(exponent), rel=1e-7)


@pytest.mark.parametrize("epsilon", [0.5, 0.05, 1e-6])
@pytest.mark.parametrize(("dimension", "reach"), [(1, 0.3), (2, 1.5), (3, 0.1), (10, 1.9), (200, 4)])
def test_lattice_against_closed_forms(dimension, reach, epsilon):
    point, cloud = Mixture(dimension), blended("gaussian", dimension, 0.3)
    for mixture in (point, cloud):
        exact = neyman_pearson_level(mixture, reach, epsilon)
        assert log_level(mixture, reach, epsilon) == pytest.approx(math.log(exact), abs=1e-3)


def test_the_worst_parameter_need_not_be_on_the_rim():
    hollow = blended("sphere", 1, 3.0)
    centre, rim = chi_square_at(hollow, np.array([0.0, 2.0]))
    assert largest_chi_square(hollow, 2) == pytest.approx(centre)
    assert centre > 2 * rim
    # With θ at the centre, the worst event is the middle 5% of the standard Gaussian.
    edge = stats.norm.ppf(0.525)
    expected = stats.norm.cdf(edge, 3) - stats.norm.cdf(-edge, 3)
    assert neyman_pearson_level(hollow, 2, 0.05) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_slope_at_no_mixing_against_a_difference(shape):
    change = largest_chi_square(blended(shape, 4, 0.3, 1e-7), 0.9) - math.expm1(0.81)
    assert blend_slope(SHAPES[shape](0.3), 4, 0.9) == pytest.approx(change / 1e-7, rel=1e-3)
    assert change < 0


def test_sampler_works_in_the_units_of_the_data():
    law = NormalLaw(np.array([5.0, -2.0]), np.array([[4.0, 1.5], [1.5, 1.0]]), known=True)
    x = MixtureSampler(blended("sphere", 2, 1.0), law).draw(np.random.default_rng(0), 200_000)
    assert x.mean(axis=0) == pytest.approx(law.mean, abs=0.02)
    assert np.cov(x.T) == pytest.approx(law.covariance * 1.5, rel=0.02)  # 1 + R²/D
