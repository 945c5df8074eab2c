import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.diagnostics.findings import Concern, check_data
from parascen_core.diagnostics.goodness_of_fit import goodness
from parascen_core.families import FAMILIES
from parascen_core.uncertainty.family_choice import rank_families
from tests.support import from_template, keeps_to

TRUTHS = {
    "gaussian": (10.0, 9.0),
    "gaussian-independent": (10.0, 9.0),
    "lognormal": (1.0, 0.7),
    "exponential": (0.5,),
    "gamma": (3.0, 2.0),
    "weibull": (4.0, 2.0),
    "gumbel": (1.0, 2.0),
    "poisson": (2.5,),
}


def draw(name, shape, seed=0):
    return FAMILIES[name].sample(np.random.default_rng(seed), shape, TRUTHS[name])


def concerns(name, values):
    return {finding.concern for finding in check_data(FAMILIES[name], values, list("abcdefg")[: values.shape[1]])}


@pytest.mark.slow
@pytest.mark.parametrize("name", TRUTHS)
def test_data_from_the_family_are_seldom_warned_about(name):
    alarms = [bool(concerns(name, draw(name, (40, 3), seed))) for seed in range(260)]
    assert keeps_to(alarms, 0.1)


def test_the_p_value_allows_for_the_fit_as_scipy_does():
    values = stats.t(6).rvs(60, random_state=4)
    expected = stats.goodness_of_fit(stats.norm, values, statistic="ad", n_mc_samples=3000, rng=0).pvalue
    assert goodness(FAMILIES["gaussian"], values[:, None]).misfit[0] == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("name", ["gaussian", "lognormal", "gamma", "weibull", "gumbel", "poisson"])
def test_the_true_family_ranks_first(name):
    assert rank_families(draw(name, (3000, 2)), "ab", np.arange(3000))[0].family.name == name


def test_each_fault_is_named():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(300, 2))
    assert Concern.MISFIT in concerns("gaussian", draw("gumbel", (300, 2)))
    assert Concern.NO_FAMILY_FITS in concerns("gaussian", noise + 20 + 8 * (rng.random((300, 2)) < 0.5))
    assert Concern.HEAVY_TAILS in concerns("gaussian", rng.standard_t(3, (300, 2)))
    assert concerns("gaussian", np.sort(noise, axis=0)) == {Concern.TREND}
    assert concerns("gaussian", noise[1:] + noise[:-1]) == {Concern.SERIAL}
    assert concerns("gaussian-independent", noise + noise[:, :1]) == {Concern.CORRELATION}
    wrong = check_data(FAMILIES["gaussian-known-covariance"], noise, ["a", "b"], 4 * np.eye(2))
    assert [finding.concern for finding in wrong] == [Concern.VARIANCE]


def test_auto_takes_an_independent_family_only_where_it_may():
    common = stats.norm.cdf(np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 400))
    correlated = pd.DataFrame(stats.gumbel_r.ppf(common, 1), columns=["a", "b"])
    independent = correlated.assign(b=correlated.b.sample(frac=1, random_state=0).to_numpy())
    for frame, expected in ((correlated, False), (independent, True)):  # this method plans under one joint law
        result = ps.solve(frame, from_template(frame, "production"), family="auto", method="extended-so", epsilon=0.2)
        assert FAMILIES[result.family].independent == expected and "chosen from the data" in result.message
