import itertools
import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from parascen_core.bounds.counts import fast_counts, scenario_count
from parascen_core.calibration.asymptotic import asymptotic_level, coverage_warning, undefined_reason
from parascen_core.errors import LimitError, SettingError
from parascen_core.families import FAMILIES
from parascen_core.lessons.example_fit import example_law
from parascen_core.settings import BALLS, BOUNDS, DIVERGENCES, GENERATORS, Settings

KNOWN = FAMILIES["gaussian-known-covariance"]


def table_level(rows, **options):
    return asymptotic_level(KNOWN, rows, 10, Settings(ball="ellipsoid", **options))


@pytest.mark.parametrize(
    ("rows", "generator", "d_data", "delta", "so", "fast"),
    [
        (5, "point", 37.9161, 6.5766e-5, 285_601, 70_221),
        (5, "sphere", 11.0368, 2.2454e-4, 83_649, 20_707),
        (5, "gaussian", 14.7391, 1.6850e-4, 111_465, 27_528),
        (10, "point", 5.2383, 4.6857e-4, 40_081, 10_026),
        (10, "sphere", 3.3139, 7.3298e-4, 25_621, 6_481),
        (10, "gaussian", 3.7926, 6.4275e-4, 29_219, 7_363),
    ],
)
def test_tables_1_and_2(rows, generator, d_data, delta, so, fast):
    level = table_level(rows, generator=generator)
    assert level.d_data == pytest.approx(d_data, abs=5e-5)
    assert level.delta == pytest.approx(delta, rel=3e-5)
    assert scenario_count(level.delta, 0.01, 10) == so
    assert sum(fast_counts(level.delta, 0.01, 10)) - fast in (0, 1)  # the paper rounds to the nearest


@pytest.mark.parametrize(("rows", "expected"), [(5, [19.2886, 14.7255, 12.3982]), (10, [4.3270, 3.8348, 3.5208])])
def test_blends_of_the_sphere(rows, expected):
    found = [table_level(rows, generator="sphere", blend=blend).d_data for blend in (0.25, 0.5, 0.75)]
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("rows", "d_data", "radius"), [(5, 10.0838, 2.327), (10, 3.1188, 1.726)])
def test_least_d_data_is_one_sphere(rows, d_data, radius):
    level = table_level(rows, generator="best")
    assert level.d_data == pytest.approx(d_data, abs=1e-4)
    assert [part.spread for part in level.mixture.parts] == pytest.approx([radius], abs=2e-3)


@pytest.mark.parametrize(
    ("rows", "generator", "spread", "delta", "count"),
    [
        (5, "point", None, 1.8661e-4, 100_652),
        (10, "point", None, 1.3593e-3, 13_814),
        (5, "gaussian", None, 4.9989e-4, 37_570),
        (10, "gaussian", None, 2.0247e-3, 9_273),
        (5, "gaussian", 0.643, 9.173e-4, 20_472),
        (10, "gaussian", 0.390, 2.994e-3, 6_270),
    ],
)
def test_neyman_pearson_counts(rows, generator, spread, delta, count):
    level = table_level(rows, bound="neyman-pearson", generator=generator, spread=spread)
    assert level.delta == pytest.approx(delta, rel=2e-4)
    assert scenario_count(level.delta, 0.01, 10) == count


@pytest.mark.parametrize(("rows", "delta"), [(5, 7.49e-4), (10, 2.49e-3)])
def test_neyman_pearson_sphere(rows, delta):
    assert table_level(rows, bound="neyman-pearson", generator="sphere").delta == pytest.approx(delta, rel=0.01)


def test_best_generator_and_exact_bound_need_a_quarter_of_the_papers_best():
    assert scenario_count(table_level(5, bound="neyman-pearson", generator="best").delta, 0.01, 10) <= 20_600


@pytest.mark.parametrize(
    ("rows", "expected"), [(80, [0.00783174, 0.00198749, 0, 0]), (1000, [0.0277685, 0.0258333, 0.0234613, 0.0247100])]
)
def test_each_divergence(rows, expected):
    found = [asymptotic_level(KNOWN, rows, 10, Settings(divergence=name)).delta for name in DIVERGENCES]
    assert found == pytest.approx(expected, rel=3e-6)


@pytest.mark.parametrize(
    ("epsilon", "beta", "variables", "parameters", "rows", "so", "fast"),
    [
        (0.1, 0.01, 5, 5, 50, 449, None),  # Table 3
        (0.1, 0.01, 10, 10, 80, 743, None),
        (0.1, 0.01, 20, 20, 200, 1016, None),
        (0.05, 0.01, 5, 5, 50, 1443, None),
        (0.05, 0.01, 10, 10, 80, 2394, None),
        (0.05, 0.01, 20, 20, 200, 3118, None),
        (0.05, 0.001, 10, 10, 80, 2887, 1079),  # Tables 4 and 5
        (0.05, 0.001, 5, 15, 80, 2388, 1214),  # Table 6
        (0.05, 0.001, 10, 50, 200, 3888, 1384),  # Table 7
        (0.1, 0.01, 5, 5, 80, None, 228),  # Table 8, with n as it should be
        (0.05, 0.01, 10, 10, 200, None, 522),
        (0.05, 0.01, 15, 15, 300, None, 606),
        (0.1, 0.01, 5, 5, 80 * 5, None, 154),  # Table 8 as printed, with n·q
        (0.05, 0.01, 10, 10, 200 * 10, None, 334),
        (0.05, 0.01, 15, 15, 300 * 15, None, 422),
    ],
)
def test_counts_of_the_studies(epsilon, beta, variables, parameters, rows, so, fast):
    delta = asymptotic_level(KNOWN, rows, parameters, Settings(epsilon=epsilon)).delta
    assert so in (None, scenario_count(delta, beta, variables))
    assert fast is None or sum(fast_counts(delta, beta, variables)) - fast in (0, 1)


def test_cauchy_schwarz_does_not_give_the_papers_count():
    delta = asymptotic_level(KNOWN, 80, 10, Settings(bound="cauchy-schwarz")).delta
    assert scenario_count(delta, 0.001, 10) == 2903


@settings(derandomize=True, deadline=None, max_examples=40)
@example(1, 2, 0.05, "divergence", "gaussian")
@given(
    st.sampled_from([1, 2, 3, 10, 47, 200]),
    st.sampled_from([2, 3, 10, 80, 5000, 500_000]),
    st.sampled_from([0.5, 0.05, 1e-3, 1e-6]),
    st.sampled_from(BALLS),
    st.sampled_from(GENERATORS),
)
def test_levels_are_ordered_and_rise_with_the_rows(columns, rows, epsilon, ball, generator):
    def delta(bound, rows):
        options = Settings(epsilon=epsilon, ball=ball, bound=bound, generator=generator)
        return asymptotic_level(KNOWN, rows, columns, options).delta

    assert 0 < delta("cauchy-schwarz", rows) <= delta("divergence", rows) <= delta("neyman-pearson", rows) <= epsilon
    # A mixture narrows as the rows grow, which at first can outweigh the smaller ball. For one column and v = 1/n,
    # δ is about Φ(−(z + ρ)/√(1 + v)): 0.0143 at 2 rows, and 0.0137 at 4.
    rising = [bound for bound in BOUNDS if bound != "neyman-pearson" or generator == "point" or rows >= 10]
    assert all(delta(bound, rows) < delta(bound, 2 * rows) for bound in rising)


@pytest.mark.parametrize("name", FAMILIES)
def test_every_combination_has_a_level_or_a_reason(name):
    family = FAMILIES[name]
    for ball, divergence, bound, generator in itertools.product(BALLS, DIVERGENCES, BOUNDS, GENERATORS):
        options = Settings(ball=ball, divergence=divergence, bound=bound, generator=generator)
        if undefined_reason(family, options):
            with pytest.raises(SettingError, match="'"):
                asymptotic_level(family, 40, 2, options)
            continue
        law = family.fit(np.random.default_rng(0).poisson(6, (40, 2))) if family.searched else example_law(family, 2)
        level = asymptotic_level(family, 40, 2, options, law)
        assert 0 <= level.delta < options.epsilon
        assert level.delta == 0 or math.isfinite(level.d_data)
        assert (level.generator(law) is law) == (generator == "point")
        assert level.generator(law).draw(np.random.default_rng(0), 3).shape == (3, 2)


@pytest.mark.parametrize("generator", ["sphere", "gaussian", "solid-ball"])
@pytest.mark.parametrize("bound", BOUNDS)
@pytest.mark.parametrize("spread", [1e-9, 100])
def test_the_extreme_spreads(generator, bound, spread):
    delta = table_level(5, generator=generator, bound=bound, spread=spread).delta
    point = table_level(5, bound=bound).delta
    assert delta == pytest.approx(point, rel=1e-3) if spread < 1 else 0 <= delta < point / 100


def test_refusals_name_the_remedy():
    with pytest.raises(SettingError, match="takes no spread"):
        asymptotic_level(KNOWN, 40, 2, Settings(spread=1))
    with pytest.raises(SettingError, match="needs the data"):
        asymptotic_level(FAMILIES["gamma"], 40, 2, Settings(ball="ellipsoid"))
    with pytest.raises(LimitError, match="generator 'point'"):
        asymptotic_level(KNOWN, 40, 501, Settings(generator="sphere"))


def test_a_ball_that_never_reaches_its_confidence_is_flagged():
    assert {name for name in FAMILIES if coverage_warning(FAMILIES[name], Settings())} == {"gumbel", "weibull"}
    assert coverage_warning(FAMILIES["gumbel"], Settings(divergence="kl")) is None
