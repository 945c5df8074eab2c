"""Each check sees what it is for, and seldom anything else."""

import numpy as np
import pytest

from parascen_core.diagnostics.edges import pile_up, wild_value
from parascen_core.diagnostics.goodness_of_fit import DISPERSION_LEVEL, MISFIT_LEVEL, goodness, overdispersion
from parascen_core.families import FAMILIES
from tests.support import keeps_to

ORDINARY = {
    "rounded": lambda rng, shape: rng.normal(100, 1.2, shape).round(),
    "skewed": lambda rng, shape: rng.lognormal(0, 1.5, shape),
    "heavy": lambda rng, shape: rng.standard_t(3, shape),
    "sparse": lambda rng, shape: rng.poisson(0.7, shape).astype(float),
}


@pytest.mark.parametrize("check", [pile_up, wild_value])
@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_edges_raise_no_alarm(check, name):
    samples = ORDINARY[name](np.random.default_rng(0), (150, 30))
    assert np.mean([check(rows, upper=upper) is not None for rows in samples for upper in (True, False)]) <= 0.02


def test_selling_out_piles_up():
    samples = np.random.default_rng(1).normal(100, 20, (100, 30)).round().clip(max=115)
    found = [pile_up(rows, upper=True) for rows in samples]
    assert np.mean([each is not None for each in found]) > 0.85
    assert all(each == (115, np.sum(rows == 115)) for each, rows in zip(found, samples, strict=True) if each)


@pytest.mark.parametrize("wild", [4970, 497, 4.97, -999])
def test_a_wild_value_is_found_by_position_on_its_own_side(wild):
    values = np.random.default_rng(2).normal(50, 5, 30).round(1)
    values[17] = wild
    assert wild_value(values, upper=wild > 50) == 17
    assert wild_value(values, upper=wild < 50) is None


@pytest.mark.parametrize("rate", [0.1, 1, 20])
def test_poisson_counts_are_seldom_called_overdispersed(rate):
    p_values = overdispersion(np.random.default_rng(3).poisson(rate, (30, 2000))).p_values
    assert keeps_to(p_values < DISPERSION_LEVEL, DISPERSION_LEVEL)


def test_twice_the_variance_is_seen_in_thirty_rows():
    ratios, p_values = overdispersion(np.random.default_rng(4).negative_binomial(6, 0.5, (30, 500)))
    assert ratios.mean() == pytest.approx(2, rel=0.05) and np.mean(p_values < DISPERSION_LEVEL) > 0.7


@pytest.mark.parametrize(("step", "steps_in_a_deviation"), [(0.1, 2), (1, 0.5), (2.54, 1.2)])
def test_rounding_is_no_misfit_but_hides_none(step, steps_in_a_deviation):
    rng = np.random.default_rng(5)

    def share_failing(standard):
        values = step * (100 + steps_in_a_deviation * standard).round()
        return np.mean(goodness(FAMILIES["gaussian"], values).misfit < MISFIT_LEVEL)

    assert share_failing(rng.standard_normal((300, 40))) <= 0.1
    assert share_failing(rng.lognormal(0, 1, (300, 10))) >= 0.9


def test_censored_cells_are_no_misfit():
    values = np.random.default_rng(6).normal(100, 20, (100, 1)).clip(max=110)
    assert goodness(FAMILIES["gaussian"], values).misfit[0] < 1e-3
    assert goodness(FAMILIES["gaussian"], values, (values == 110).astype(np.int8)).misfit[0] > MISFIT_LEVEL
