import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from parascen_core.bounds.divergences import CHI2, DIVERGENCE_BY_NAME, HELLINGER, KL
from parascen_core.calibration.asymptotic import asymptotic_level
from parascen_core.calibration.ball import column_divergence, gaussian_divergence
from parascen_core.families import FAMILIES
from parascen_core.families.gaussian import NormalLaw
from parascen_core.lessons.example_fit import example_law
from parascen_core.settings import Settings

# p·φ(q/p), from log p and log q.
INTEGRANDS = {
    "chi2": lambda p, q: np.exp(2 * q - p) - 2 * np.exp(q) + np.exp(p),
    "kl": lambda p, q: np.exp(q) * (q - p),
    "burg": lambda p, q: np.exp(p) * (p - q),
    "hellinger": lambda p, q: (np.exp(q / 2) - np.exp(p / 2)) ** 2,
}
PAIRS = {
    "gaussian": (lambda m, v: stats.norm(m, math.sqrt(v)), (1, 2), (1.4, 2.5)),
    "lognormal": (lambda m, v: stats.lognorm(math.sqrt(v), scale=math.exp(m)), (0, 0.1), (0.1, 0.08)),
    "exponential": (lambda rate: stats.expon(scale=1 / rate), (2,), (1.6,)),
    "gamma": (lambda shape, scale: stats.gamma(shape, scale=scale), (3, 2), (3.6, 1.8)),
    "weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), (2, 5), (2.3, 5.4)),
    "gumbel": (stats.gumbel_r, (3, 2), (3.3, 1.7)),
}


@pytest.mark.parametrize("divergence", DIVERGENCE_BY_NAME.values(), ids=DIVERGENCE_BY_NAME)
@pytest.mark.parametrize("name", [*PAIRS, "poisson"])
def test_divergence_matches_its_definition(name, divergence):
    integrand = INTEGRANDS[divergence.name]
    if name == "poisson":
        centre, other, counts = (4.0,), (4.9,), np.arange(80)
        expected = integrand(stats.poisson.logpmf(counts, 4), stats.poisson.logpmf(counts, 4.9)).sum()
    else:
        law, centre, other = PAIRS[name]
        p, q = law(*centre), law(*other)
        x = np.linspace(p.ppf(1e-15), p.isf(1e-25), 20_001)
        expected = integrate.simpson(integrand(p.logpdf(x), q.logpdf(x)), x=x)
    found = divergence.from_additive(column_divergence(FAMILIES[name], divergence, centre, other))
    assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "centre", "other"),
    [
        ("gaussian", (0, 1), (0, 2.0)),
        ("exponential", (1,), (0.49,)),
        ("gamma", (3, 1), (1.4, 1)),
        ("gumbel", (0, 1), (0, 1.001)),
        ("weibull", (2, 1), (1.999, 1)),
    ],
)
def test_chi_square_is_infinite_for_too_heavy_a_tail(name, centre, other):
    assert column_divergence(FAMILIES[name], CHI2, centre, other) == math.inf


def test_correlated_gaussians_against_monte_carlo():
    p = stats.multivariate_normal([0, 1], [[2, 0.8], [0.8, 1]])
    q = stats.multivariate_normal([0.3, 0.9], [[1.8, 0.5], [0.5, 0.9]])
    x = p.rvs(200_000, random_state=0)
    for name, divergence in DIVERGENCE_BY_NAME.items():
        terms = INTEGRANDS[name](0, q.logpdf(x) - p.logpdf(x))
        found = divergence.from_additive(gaussian_divergence(divergence, (p.mean, p.cov), (q.mean, q.cov)))
        assert found == pytest.approx(terms.mean(), abs=4 * stats.sem(terms))


@pytest.mark.parametrize(
    ("name", "divergence"),
    [
        ("gaussian", CHI2),
        ("lognormal", KL),
        ("exponential", CHI2),
        ("gamma", KL),
        ("weibull", HELLINGER),
        ("poisson", KL),
    ],
)
def test_largest_divergence_matches_a_search_over_the_whole_ellipsoid(name, divergence):
    family, rng = FAMILIES[name], np.random.default_rng(1)
    law = family.fit(example_law(family, 2).draw(rng, 15))
    level = asymptotic_level(family, 400, 2, Settings(ball="ellipsoid", divergence=divergence.name), law)
    axes = np.linalg.cholesky(np.linalg.inv(law.fisher_information())) * math.sqrt(level.radius_squared)

    def negated(direction):
        other = law.with_parameters(law.parameters + axes @ direction / np.linalg.norm(direction))
        if isinstance(law, NormalLaw):
            return -gaussian_divergence(divergence, (law.mean, law.covariance), (other.mean, other.covariance))
        return -column_divergence(family, divergence, law.theta, other.theta).sum()

    searches = [optimize.minimize(negated, rng.standard_normal(len(axes)), tol=1e-7).fun for _ in range(8)]
    assert level.d_data == pytest.approx(divergence.from_additive(-min(searches)), rel=1e-4)


@pytest.mark.parametrize(("name", "rows"), [("gaussian", 11), ("exponential", 15), ("gumbel", 10**6)])
def test_an_ellipsoid_of_infinite_divergence_gives_no_level(name, rows):
    level = asymptotic_level(FAMILIES[name], rows, 1, Settings(ball="ellipsoid"))
    assert (level.d_data, level.delta) == (math.inf, 0)
