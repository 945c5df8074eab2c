import math

import numpy as np
import pytest
from scipy import stats

from parascen_core.bounds.divergences import CHI2, HELLINGER, KL
from parascen_core.calibration.ball import ball_radius, column_divergence, gaussian_divergence, radius_squared
from parascen_core.errors import DataError, LimitError
from parascen_core.families import FAMILIES
from parascen_core.families.gaussian import NormalLaw
from parascen_core.lessons.ball_pictures import ball_outlines, density_band
from parascen_core.lessons.coverage import ball_holds, repeat_sampling
from parascen_core.lessons.example_fit import example_law, fitted_sample, made_up_sample, why_not_drawn

KNOWN = FAMILIES["gaussian-known-covariance"]


def whole_divergence(family, divergence, law, other):
    if isinstance(law, NormalLaw):
        additive = gaussian_divergence(divergence, (law.mean, law.covariance), (other.mean, other.covariance))
    else:
        additive = column_divergence(family, divergence, law.theta, other.theta).sum()
    return divergence.from_additive(additive)


@pytest.mark.parametrize("name", [name for name, family in FAMILIES.items() if not why_not_drawn(family)])
def test_outlines_lie_on_the_edge_of_the_whole_ball(name):
    family = FAMILIES[name]
    law = made_up_sample(family, 50, 5, 0).fit
    information = law.fisher_information()
    for chosen in [(0, 1), (len(information) - 2, 1)]:
        outlines = ball_outlines(family, law, chosen, KL, 0.05)
        lift = np.eye(len(information))[list(chosen)]
        for point in outlines.divergence_slice[::20]:
            other = law.with_parameters(law.parameters + (point - outlines.estimate) @ lift)
            assert whole_divergence(family, KL, law, other) == pytest.approx(0.025, rel=1e-4)
        moves = (outlines.ellipsoid_slice - outlines.estimate) @ lift
        assert ((moves @ information) * moves).sum(axis=1) == pytest.approx(0.05)
        widths = np.sqrt(0.05 * np.diag(np.linalg.inv(information))[list(chosen)])
        assert (outlines.ellipsoid_shadow - outlines.estimate).max(axis=0) == pytest.approx(widths, rel=1e-3)


def test_one_parameter_gives_an_interval():
    outlines = ball_outlines(KNOWN, NormalLaw(np.array([3.0]), np.array([[4.0]]), known=True), (0,), CHI2, 0.5)
    assert outlines.divergence_slice.ravel() - 3 == pytest.approx(np.array([-2, 2]) * math.sqrt(math.log(1.5)), 1e-5)
    assert not outlines.cut_off


def test_a_ball_without_an_edge_is_said_to_be_cut_off():
    assert ball_outlines(KNOWN, example_law(KNOWN, 2), (0, 1), HELLINGER, 9).cut_off


def test_band_of_a_gaussian_mean():
    band = density_band(KNOWN, (0.0, 1.0), (0.0, 1.0), "ellipsoid", CHI2, 0.25, 0.05)
    assert band.highest == pytest.approx(stats.norm.pdf(band.x - band.x.clip(-0.5, 0.5)), rel=1e-3)
    assert band.lowest == pytest.approx(stats.norm.pdf(np.abs(band.x) + 0.5))
    assert (band.fitted_limit, band.highest_limit) == pytest.approx((1.644854, 2.144854))
    assert not band.is_partial


def test_band_of_an_ellipsoid_that_reaches_zero_variance_is_partial():
    assert density_band(FAMILIES["gaussian"], (0.0, 1.0), (0.0, 1.0), "ellipsoid", CHI2, 0.6, 0.05).is_partial


@pytest.mark.parametrize(
    ("name", "ball", "columns", "rows", "expected"),
    [
        ("gaussian-known-covariance", "divergence", 10, 5, 0.342),
        ("gaussian-known-covariance", "divergence", 10, 10, 0.594),
        ("gaussian-known-covariance", "divergence", 10, 80, 0.913),
        ("gaussian-known-covariance", "divergence", 30, 80, 0.754),
        ("gaussian-known-covariance", "ellipsoid", 10, 5, 0.95),
        ("gaussian", "ellipsoid", 1, 30, 0.89),
        ("gaussian", "ellipsoid", 5, 60, 0.63),
        ("gaussian", "ellipsoid", 10, 60, 0.12),
        ("gaussian", "divergence", 10, 60, 0.001),
    ],
)
def test_coverage_of_nominal_95_percent_balls(name, ball, columns, rows, expected):
    family = FAMILIES[name]
    repeats = repeat_sampling(made_up_sample(family, rows, columns, 0), CHI2, 0)
    share = repeats.caught(ball, radius_squared(family.parameter_count(columns), rows, 0.05)).mean()
    assert share == pytest.approx(expected, abs=3.5 * math.sqrt(expected * (1 - expected) / repeats.count))


@pytest.mark.parametrize("name", ["lognormal", "gamma", "poisson"])
def test_coverage_against_fitting_one_sample_at_a_time(name):
    family, rng = FAMILIES[name], np.random.default_rng(3)
    truth = example_law(family, 2)
    fits = [family.fit(truth.draw(rng, 12)) for _ in range(300)]
    errors = [fit.parameters - truth.parameters for fit in fits]
    direct = {
        "divergence": [2 * whole_divergence(family, KL, fit, truth) for fit in fits],
        "ellipsoid": [error @ fit.fisher_information() @ error for fit, error in zip(fits, errors, strict=True)],
    }
    repeats = repeat_sampling(made_up_sample(family, 12, 2, 0), KL, 0)
    assert all(stats.ks_2samp(repeats.needed[ball], direct[ball]).pvalue > 0.005 for ball in direct)


def test_honest_radius():
    repeats = repeat_sampling(made_up_sample(KNOWN, 20, 10, 0), CHI2, 0)
    exact = math.expm1(stats.chi2.isf(0.05, 10) / 20)
    assert ball_radius(repeats.honest_radius_squared("divergence", 0.05), CHI2) == pytest.approx(exact, rel=0.08)
    assert repeats.honest_radius_squared("divergence", 1e-5) is None


def test_no_chi_square_ball_covers_a_gumbel():
    gumbel = FAMILIES["gumbel"]
    repeats = repeat_sampling(made_up_sample(gumbel, 500, 1, 0), CHI2, 0)
    assert repeats.honest_radius_squared("divergence", 0.05) == math.inf


def test_a_huge_table_is_refused():
    gamma = FAMILIES["gamma"]
    with pytest.raises(LimitError, match="fewer columns or rows"):
        repeat_sampling(made_up_sample(gamma, 40_000, 3, 0), CHI2, 0)


@pytest.mark.parametrize("name", ["gaussian", "gamma"])
def test_one_ball_holds_the_truth_from_its_divergence_upward(name):
    sample = made_up_sample(FAMILIES[name], 40, 2, 0)
    needed = 2 * whole_divergence(sample.family, KL, sample.fit, sample.truth)
    assert [ball_holds(sample, sample.truth, KL, needed * factor) for factor in (0.99, 1.01)] == [False, True]


@pytest.mark.parametrize(
    ("name", "rows", "reason"),
    [
        ("gaussian", [[1, 2], [1, 2], [1, 2]], "No column varies"),
        ("gaussian", [[1, 2], [2, 5]], "needs 3 rows"),
        ("gaussian", [[1, 2], [2, 4], [4, 8], [5, 10]], "'b', so the ball is flat"),
        ("gamma", [[1, 2], [2, -5]], "'b' has -5 in row 3"),
        ("gaussian-known-covariance", [[1, 2], [2, 5]], "needs the covariance"),
    ],
)
def test_data_without_a_ball_are_refused_with_the_reason(name, rows, reason):
    with pytest.raises(DataError, match=reason):
        fitted_sample(FAMILIES[name], ("a", "b"), np.array(rows, dtype=float), np.arange(len(rows)) + 2, None)
