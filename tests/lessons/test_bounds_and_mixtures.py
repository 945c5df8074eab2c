import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from parascen_core.bounds.divergences import BURG, CHI2
from parascen_core.calibration.ball import fisher_axes
from parascen_core.families import FAMILIES
from parascen_core.generators.divergence import neyman_pearson_level
from parascen_core.generators.one_column import column_mixture, mean_and_deviation
from parascen_core.lessons.bounding import (
    bounds_over_ball,
    count_curves,
    example_generator,
    worst_by_mean,
    worst_curves,
)
from parascen_core.lessons.example_fit import example_column
from parascen_core.lessons.mixtures import COMPARED, TABLES, Comparison, compare_on_column, matching_table
from parascen_core.settings import Settings


@pytest.mark.parametrize(("shape", "expected"), [("point", 0.2595), ("gaussian", 0.1160), ("sphere", 0.0995)])
def test_example_1(shape, expected):
    generator = example_generator(shape, 1.0)
    *_, worst = worst_by_mean(generator, 1.0, 0.05)
    assert worst.probability == pytest.approx(expected, abs=5e-5)
    assert np.diff(stats.norm.cdf([worst.start, worst.end], worst.mean))[0] == pytest.approx(expected, abs=0.002)
    assert (
        neyman_pearson_level(generator, 1.0, expected - 1e-4)
        < 0.05
        < neyman_pearson_level(generator, 1.0, expected + 1e-4)
    )


def test_each_curve_crosses_the_risk_at_its_level():
    bounds = bounds_over_ball(10, 80, 0.05, CHI2)
    deltas, curves = worst_curves(bounds)
    crossings = [np.interp(0.05, curve, deltas) for curve in curves]
    assert crossings == pytest.approx([bound.level(0.05) for bound in bounds], rel=1e-3)
    assert crossings[1] == pytest.approx(0.00783174, rel=1e-3)


def test_counts_fall_to_the_classical_one():
    _, counts = count_curves(10, 10, 0.05, 0.05, 0.01, BURG, 10**8)
    assert counts["divergence"][0, 0] == math.inf
    assert counts["divergence"][-1, 0] == pytest.approx(371, abs=2)


@pytest.mark.parametrize("table", TABLES)
def test_comparison_reproduces_the_printed_tables(table):
    for generator, printed in table.printed.items():
        score = table.comparison.score(generator)
        assert (score.d_data, score.delta, score.so_scenarios, score.fast_scenarios) == pytest.approx(printed, rel=2e-4)
    assert matching_table(replace(table.comparison, settings=replace(table.comparison.settings, seed=4))) is table
    assert matching_table(replace(table.comparison, variables=9)) is None


def test_searches_and_pictures_of_table_1():
    comparison = TABLES[0].comparison
    along = comparison.along_spread("sphere")
    assert (along.best, along.least) == pytest.approx((2.327, 10.0838), abs=2e-3)
    assert comparison.along_blend("sphere").d_data[[0, -1]] == pytest.approx([37.9161, 11.0368], abs=1e-4)
    means = comparison.picture("sphere", 50)
    assert np.linalg.norm(means, axis=1) == pytest.approx(comparison.reach)
    x = np.linspace(-4, 4, 9)
    assert comparison.generator_density("gaussian", x) == pytest.approx(stats.norm.pdf(x, 0, math.sqrt(1.2)), abs=2e-4)


def test_one_column_integration_agrees_with_the_radial_quadrature():
    options = Settings(ball="ellipsoid")
    column = compare_on_column(FAMILIES["gaussian-known-covariance"], (3.0, 4.0), 10, 1, options)
    for score, generator in zip(column.scores, COMPARED, strict=True):
        radial = Comparison(10, 1, 1, options).score(generator)
        assert (score.d_data, score.safety_factor) == pytest.approx((radial.d_data, radial.safety_factor), rel=2e-3)


@pytest.mark.parametrize("name", ["gaussian", "lognormal", "exponential", "gamma", "weibull", "gumbel", "poisson"])
@pytest.mark.parametrize(("shape", "spread"), [("sphere", 0.4), ("gaussian", 0.05)])
def test_one_column_mixture_against_monte_carlo(name, shape, spread):
    family, rng = FAMILIES[name], np.random.default_rng(0)
    theta = example_column(family)
    mixture = column_mixture(family, theta, fisher_axes(family.information(theta)), shape, spread)
    picks = rng.choice(len(mixture.weights), 10_000, p=mixture.weights)
    x = family.sample(rng, (10_000,), tuple(values[picks] for values in mixture.members))
    other = (1.08 * theta[0], *theta[1:])
    terms = special.expm1(family.log_pdf(x, other) - mixture.log_density(x)) ** 2
    found = mixture.d_data(theta, tuple(np.array([value]) for value in other))
    assert found == pytest.approx(terms.mean(), abs=4 * stats.sem(terms))
    assert mixture.upper_quantile(0.1) == pytest.approx(np.quantile(x, 0.9), rel=0.04)


def test_an_infinite_d_data_is_reported_as_such():
    """The ellipsoid reaches rate 0.12, under half of the sphere's least; a Gaussian μ has no least."""
    scores = compare_on_column(FAMILIES["exponential"], (1.0,), 5, 1, Settings(ball="ellipsoid")).scores
    assert [math.isinf(score.d_data) for score in scores] == [True, True, False, False]
    assert [math.isinf(score.so_scenarios) for score in scores] == [True, True, False, False]


def test_best_on_one_column_is_the_point_where_mixing_does_not_help():
    comparison = compare_on_column(FAMILIES["gaussian"], (0.0, 1.0), 30, 1, Settings())
    assert comparison.best_shape == "point"
    assert comparison.scores[-1].d_data == min(score.d_data for score in comparison.scores)


def test_moments_by_integration():
    assert mean_and_deviation(FAMILIES["gamma"], (0.5, 3.0)) == pytest.approx((1.5, 3 * math.sqrt(0.5)), rel=1e-4)
