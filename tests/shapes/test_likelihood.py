"""Rounded and censored cells in a likelihood, and the limits that rest on it."""

import numpy as np
import pytest
from scipy import stats

from parascen_core.families import FAMILIES
from parascen_core.families.base import Family
from parascen_core.families.cells import Cells, rounding_step
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.student_t import fit_student


@pytest.mark.parametrize(("step", "origin"), [(0.1, 0), (0.25, 0), (1, 0.5), (12, 0), (2.54, 0), (1 / 3, 7), (1e-9, 0)])
def test_the_step_is_found(step, origin):
    values = origin + step * np.random.default_rng(0).normal(50, 8, 25).round()
    assert rounding_step(values) == pytest.approx(step, rel=1e-9)


def test_no_step_is_read_into_chance():
    assert rounding_step(np.random.default_rng(0).normal(size=25)) == 0
    assert rounding_step(np.array([0, 0, 3.2, 4.8])) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("name", "law", "fixed"),
    [("gaussian", stats.norm, {}), ("weibull", stats.weibull_min, {"floc": 0}), ("gamma", stats.gamma, {"floc": 0})],
)
def test_a_censored_fit_agrees_with_scipy(name, law, fixed):
    values = np.random.default_rng(1).gamma(5, 2, 50).clip(6, 13)
    marks = (values == 13).astype(np.int8) - (values == 6)
    fitted = law(
        *law.fit(stats.CensoredData(values[marks == 0], left=values[marks < 0], right=values[marks > 0]), **fixed)
    )
    theta = FAMILIES[name].best_member(Cells.of(values, marks))
    assert FAMILIES[name].quantile(np.array([0.05, 0.95]), theta) == pytest.approx(fitted.ppf([0.05, 0.95]), rel=2e-3)


@pytest.mark.parametrize("upper", [True, False])
@pytest.mark.parametrize(("rows", "level"), [(8, 0.05), (60, 2e-4)])
def test_with_nothing_censored_the_gaussian_limit_is_the_exact_one(rows, level, upper):
    family, values = FAMILIES["gaussian"], np.random.default_rng(2).normal(size=rows)
    found = Family.complete_limit(family, Cells.of(values), EffectiveSize.of_rows(rows), level, level, upper=upper)
    exact = family.tolerance_limit(Cells.of(values), EffectiveSize.of_rows(rows), level, level, upper=upper)
    assert found == pytest.approx(exact, rel=5e-3)


@pytest.mark.parametrize("upper", [True, False])
def test_the_limit_for_counts_agrees_with_a_plain_grid(upper):
    values = np.random.default_rng(3).negative_binomial(4, 0.2, 30).astype(float)
    mean, size = np.meshgrid(np.linspace(10, 25, 150), np.geomspace(0.5, 50, 150))
    heights = stats.nbinom.logpmf(values[:, None, None], size, size / (size + mean)).sum(axis=0)
    inside = 2 * (heights.max() - heights) <= stats.norm.ppf(0.95) ** 2
    quantiles = stats.nbinom.ppf(0.95 if upper else 0.05, size[inside], (size / (size + mean))[inside])
    limit = FAMILIES["negative-binomial"].tolerance_limit(
        Cells.of(values), EffectiveSize.of_rows(30), 0.05, 0.05, upper=upper
    )
    assert limit == (quantiles.max() if upper else quantiles.min())


@pytest.mark.parametrize("name", ["gev", "shifted-lognormal"])
def test_ties_at_the_end_do_not_pull_a_fit_into_a_spike(name):
    values = np.repeat([0.0, 1, 2, 3], [20, 12, 6, 2])
    assert 2 < FAMILIES[name].quantile(0.05, FAMILIES[name].estimate(values), upper=True) < 8


def test_the_three_parameter_fits_agree_with_scipy():
    values = stats.genextreme(-0.15, 50, 10).rvs(200, random_state=4)
    shape, location, scale = stats.genextreme.fit(values, -0.15, loc=50, scale=10)
    assert FAMILIES["gev"].estimate(values) == pytest.approx((location, scale, -shape), rel=1e-3)
    skew, baseline, median = stats.lognorm.fit(values, 0.5, loc=20, scale=30)
    assert FAMILIES["shifted-lognormal"].estimate(values) == pytest.approx(
        (baseline + median, skew * median, skew), rel=1e-3
    )
    freedom, centre, scale = stats.t.fit(values, 5, loc=55, scale=10)
    assert FAMILIES["student-t"].estimate(values) == pytest.approx((centre, scale, freedom), rel=1e-3)
    assert [float(np.ravel(each)[0]) for each in fit_student(values[:, None])] == pytest.approx(
        [centre, scale**2, freedom], rel=1e-3
    )
