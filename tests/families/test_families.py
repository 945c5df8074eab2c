"""One suite that every family must pass."""

import numpy as np
import pytest
from scipy import integrate, stats

from parascen_core.families import FAMILIES
from parascen_core.families.base import IndependentLaw, Support
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.gaussian import NormalLaw
from parascen_core.families.lognormal import LognormalLaw
from parascen_core.families.student_t import FittedStudent

COVARIANCE = np.array([[0.5, 0.2], [0.2, 0.3]])
MEAN = np.array([1.0, 0.4])
# name: the parameters of two columns, and SciPy's version of the first
CASES = {
    "gaussian": (NormalLaw(MEAN, COVARIANCE), stats.norm(1, 0.5**0.5)),
    "gaussian-known-covariance": (NormalLaw(MEAN, COVARIANCE, known=True), stats.norm(1, 0.5**0.5)),
    "lognormal": (LognormalLaw(MEAN, COVARIANCE), stats.lognorm(0.5**0.5, scale=np.e)),
    "gaussian-independent": (([3, -1], [4, 0.5]), stats.norm(3, 2)),
    "exponential": (([2, 0.1],), stats.expon(scale=0.5)),
    "gamma": (([2.5, 0.7], [3, 1]), stats.gamma(2.5, scale=3)),
    "weibull": (([1.7, 6], [2, 40]), stats.weibull_min(1.7, scale=2)),
    "gumbel": (([5, -2], [2, 0.3]), stats.gumbel_r(5, 2)),
    "poisson": (([3.2, 0.4],), stats.poisson(3.2)),
    "negative-binomial": (([6, 2.5], [0.5, 1.2]), stats.nbinom(2, 0.25)),
    "student-t": (FittedStudent(NormalLaw(MEAN, COVARIANCE), 4.0), stats.t(4, 1, 0.5**0.5)),
    "gev": (([5, -2], [2, 0.3], [0.08, -0.1]), stats.genextreme(-0.08, 5, 2)),
    "shifted-lognormal": (([7, 90], [1, 3], [0.25, -0.2]), stats.lognorm(0.25, 3, 4)),
}


@pytest.fixture(params=list(FAMILIES))
def case(request):
    family, (law, reference) = FAMILIES[request.param], CASES[request.param]
    if isinstance(law, tuple):
        law = IndependentLaw(family, tuple(np.array(each, dtype=float) for each in law))
    return family, law, reference


def test_the_fit_recovers_the_parameters(case):
    family, law, _ = case
    fitted = family.fit(law.draw(np.random.default_rng(0), 50_000), COVARIANCE)
    errors = np.sqrt(np.diag(np.linalg.inv(law.fisher_information())) / 50_000)
    assert np.all(np.abs(fitted.parameters - law.parameters) < 4 * errors)
    assert len(fitted.parameters) == family.parameter_count(2) == len(fitted.parameter_labels("ab"))


def scores(law, values):
    steps = 1e-6 * np.eye(len(law.parameters))
    sides = [
        [law.with_parameters(law.parameters + sign * step).log_density(values) for step in steps] for sign in (1, -1)
    ]
    return np.subtract(*sides) / 2e-6


def test_the_fit_is_where_the_likelihood_is_flat(case):
    family, law, _ = case
    # A search stops at about seven digits, and with a dozen rows a third parameter is apt to end on its bound.
    rows, tolerance = (80, 1e-3) if family.searched else (12, 1e-5)
    values = law.draw(np.random.default_rng(1), rows)
    assert np.abs(scores(family.fit(values, COVARIANCE), values).sum(axis=1)).max() < tolerance


def test_fisher_information_is_the_variance_of_the_score(case):
    _, law, _ = case
    draws, exact = 200_000, law.fisher_information()
    standard = scores(law, law.draw(np.random.default_rng(2), draws)) / np.sqrt(np.diag(exact))[:, None]
    noise = np.sqrt(standard**2 @ (standard**2).T) / draws  # the standard error of each simulated entry, at most
    errors = np.cov(standard) - exact / np.sqrt(np.outer(np.diag(exact), np.diag(exact)))
    assert np.all(np.abs(errors) < 4 * noise) and noise.max() < 0.05


def test_the_shifted_lognormal_has_the_published_information_about_its_position():
    """Cohen (1951). At this skew the score's tails are too heavy for the simulation above."""
    information = FAMILIES["shifted-lognormal"].information((7.0, 2.0, 0.8))
    assert information[0, 0] == pytest.approx(np.exp(2 * 0.8**2) * (1 + 0.8**2) / 2**2, rel=1e-4)


def test_one_column_agrees_with_scipy(case):
    family, law, reference = case
    theta, tails = law.column(0), np.array([1e-9, 0.01, 0.3])
    x = np.concatenate([reference.ppf(tails), reference.isf(tails)])
    log_density = reference.logpmf if family.support is Support.COUNT else reference.logpdf
    assert family.log_pdf(x, theta) == pytest.approx(log_density(x))
    assert np.array(family.tails(x, theta)) == pytest.approx(
        np.array([reference.cdf(x), reference.sf(x)]), rel=1e-9, abs=0
    )
    assert np.concatenate([family.quantile(tails, theta), family.quantile(tails, theta, upper=True)]) == pytest.approx(
        x
    )


def test_draws_follow_the_density(case):
    _, law, reference = case
    draws, edges = law.draw(np.random.default_rng(3), 100_000)[:, 0], reference.ppf([0.02, 0.2, 0.5, 0.8, 0.98])
    assert np.mean(draws[:, None] <= edges, axis=0) == pytest.approx(reference.cdf(edges), abs=0.005)


@pytest.mark.parametrize("name", [name for name, family in FAMILIES.items() if family.independent])
def test_predictive_draws_follow_the_predictive_density(name):
    """Calibration uses the density and solving uses the draws, so the guarantee needs them to agree."""
    family, theta = FAMILIES[name], tuple(float(each[0]) for each in CASES[name][0])
    draws = family.predictive_sample(np.random.default_rng(4), (200_000,), theta, EffectiveSize.of_rows(8))

    def density(x):
        return np.exp(family.predictive_log_pdf(np.asarray(x), theta, EffectiveSize.of_rows(8)))

    for edge in np.quantile(draws, [0.03, 0.5, 0.97]):
        if family.support is Support.COUNT:
            below = density(np.arange(edge + 1)).sum()
        else:
            below = integrate.quad(density, -np.inf if family.support is Support.REAL else 0, edge)[0]
        assert below == pytest.approx(np.mean(draws <= edge), abs=0.004)


def test_the_gaussian_density_and_predictive_t_agree_with_scipy():
    rng = np.random.default_rng(5)
    values = CASES["gaussian"][0].draw(rng, 9)
    assert CASES["gaussian"][0].log_density(values) == pytest.approx(
        stats.multivariate_normal(MEAN, COVARIANCE).logpdf(values)
    )
    draws = FAMILIES["gaussian"].predictive(values, EffectiveSize.of_rows(len(values))).draw(rng, 20_000) - values.mean(
        axis=0
    )
    shape = np.cov(values.T) * 10 * 8 / (9 * 7)
    assert stats.kstest(np.einsum("ij,ij->i", draws @ np.linalg.inv(shape), draws) / 2, stats.f(2, 7).cdf).pvalue > 0.01


@pytest.mark.parametrize("name", ["gumbel", "weibull", "gamma", "gev", "shifted-lognormal", "student-t"])
@pytest.mark.parametrize(
    "values", [[1, 2], [1] * 50 + [1e6], [1e6] * 50 + [1], [1e9, 1e9 + 1, 1e9 + 3], [1e-9, 5e-9, 2e-9]]
)
def test_iterative_fits_survive_lopsided_data(name, values):
    family, values = FAMILIES[name], np.array(values, dtype=float)
    theta = family.estimate(values)
    assert values.min() * 0.5 <= family.quantile(0.6, theta) <= values.max() * 2
