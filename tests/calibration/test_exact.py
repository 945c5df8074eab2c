import numpy as np
import pytest
from scipy import optimize, stats

from parascen_core.calibration import any_event, simulation
from parascen_core.calibration.any_event import any_event_level
from parascen_core.calibration.margins import half_space_margin
from parascen_core.families import FAMILIES
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize, tolerance_factor
from parascen_core.monitor import Monitor

GAUSSIAN = FAMILIES["gaussian"]


@pytest.mark.parametrize(("rows", "published"), [(10, 2.911), (20, 2.396), (30, 2.220), (50, 2.065)])
def test_gaussian_tolerance_factors_match_the_tables(rows, published):
    assert tolerance_factor(EffectiveSize.of_rows(rows), 0.05, 0.05) == pytest.approx(published, abs=5e-4)


@pytest.mark.parametrize("rows", [2, 3, 1000, 500_000])
@pytest.mark.parametrize(("epsilon", "alpha"), [(0.5, 0.49), (0.05, 0.05), (1e-9, 1e-6)])
def test_tolerance_factors_are_finite_and_above_the_known_law(rows, epsilon, alpha):
    assert stats.norm.isf(epsilon) < tolerance_factor(EffectiveSize.of_rows(rows), epsilon, alpha) < np.inf


@pytest.mark.parametrize(
    ("columns", "rows", "kappa", "delta"), [(1, 30, 2.35, 0.0138), (5, 60, 2.65, 0.0048), (10, 60, 3.23, 0.00076)]
)
def test_gaussian_reference_values(columns, rows, kappa, delta):
    assert half_space_margin(GAUSSIAN, EffectiveSize.of_rows(rows), columns, 0.05, 0.05) == pytest.approx(
        kappa, abs=0.03
    )
    assert any_event_level(GAUSSIAN, EffectiveSize.of_rows(rows), columns, 0.05, 0.05) == pytest.approx(delta, rel=0.1)


def test_exponential_reference_values():
    family = FAMILIES["exponential"]
    assert family.tolerance_limit(
        Cells.of(np.ones(10)), EffectiveSize.of_rows(10), 0.05, 0.05, upper=True
    ) == pytest.approx(5.521674, abs=1e-6)
    assert any_event_level(family, EffectiveSize.of_rows(10), 1, 0.05, 0.05) == pytest.approx(0.003999, abs=1e-6)
    assert any_event_level(family, EffectiveSize.of_rows(30), 1, 0.05, 0.05) == pytest.approx(0.015578, abs=1e-6)
    assert any_event_level(family, EffectiveSize.of_rows(80), 10, 0.05, 0.05) == pytest.approx(0.013, rel=0.1)


def test_the_simulation_agrees_with_the_closed_form_from_the_safe_side():
    levels = any_event._levels(
        FAMILIES["exponential"], (1.0,), EffectiveSize.of_rows(30), 1, 0.05, any_event.KEPT, 10_000
    )
    assert 0.9 * 0.015578 < simulation.safe_low_quantile(levels, 0.05) < 0.015578


@pytest.mark.parametrize("name", ["gaussian", "gaussian-independent"])
def test_the_half_space_margin_covers_every_direction_as_often_as_promised(name):
    """From whole data sets and a search over directions, with none of the calibration's shortcuts."""
    rng, angles = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 720)
    directions = np.array([np.cos(angles), np.sin(angles)])
    values = rng.standard_normal((6000, 8, 2))
    along = values @ directions
    spread = along.std(axis=1, ddof=1) if name == "gaussian" else np.sqrt(values.var(axis=1, ddof=1) @ directions**2)
    limits = along.mean(axis=1) + half_space_margin(FAMILIES[name], EffectiveSize.of_rows(8), 2, 0.05, 0.05) * spread
    assert np.mean(limits.min(axis=1) < stats.norm.isf(0.05)) == pytest.approx(0.048, abs=0.009)


@pytest.mark.parametrize("upper", [True, False])
@pytest.mark.parametrize(("name", "rows"), [("lognormal", 6), ("exponential", 6), ("gumbel", 3), ("weibull", 20)])
def test_a_tolerance_limit_misses_in_a_share_alpha_of_data_sets(name, rows, upper):
    family = FAMILIES[name]
    samples = family.sample(np.random.default_rng(1), (700, rows), family.standard)
    limits = np.array(
        [
            family.tolerance_limit(Cells.of(values), EffectiveSize.of_rows(len(values)), 0.1, 0.2, upper=upper)
            for values in samples
        ]
    )
    assert np.mean(family.tails(limits, family.standard)[upper] > 0.1) == pytest.approx(0.2, abs=0.045)


def test_the_gumbel_limit_is_that_of_a_direct_integration():
    """Conditional confidence is the posterior under the prior 1/scale."""
    values = np.array([3.1, 4.7, 5.2, 9.8, 4.4, 6.0])
    location, log_scale = np.meshgrid(np.linspace(-25, 25, 1500), np.linspace(-2, 3.5, 700))
    weights = np.exp(stats.gumbel_r.logpdf(values[:, None, None], location, np.exp(log_scale)).sum(axis=0))
    quantiles = stats.gumbel_r.isf(0.05, location, np.exp(log_scale))
    expected = optimize.brentq(lambda limit: weights[quantiles > limit].sum() / weights.sum() - 0.05, 5, 50)
    assert FAMILIES["gumbel"].tolerance_limit(
        Cells.of(values), EffectiveSize.of_rows(len(values)), 0.05, 0.05, upper=True
    ) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("upper", [True, False])
def test_poisson_limits_keep_the_promise_at_every_rate(upper):
    totals = np.arange(1, 400)
    limits = np.array(
        [
            FAMILIES["poisson"].tolerance_limit(
                Cells.of(np.full(10, total / 10)), EffectiveSize.of_rows(10), 0.05, 0.05, upper=upper
            )
            for total in totals
        ]
    )
    chances = []
    for rate in np.linspace(0.5, 20, 200):
        risks = stats.poisson.sf(limits, rate) if upper else stats.poisson.cdf(limits - 1, rate)
        chances.append(stats.poisson.pmf(totals, 10 * rate) @ (risks > 0.05))
    assert 0.04 < max(chances) <= 0.05


@pytest.mark.parametrize("rows", [20, 2000])
def test_the_gamma_limit_is_approximate_and_near_the_lognormal_one_for_a_large_shape(rows):
    values = stats.gamma(400).ppf((np.arange(rows) + 0.5) / rows)
    limit = FAMILIES["gamma"].tolerance_limit(Cells.of(values), EffectiveSize.of_rows(rows), 0.05, 0.05, upper=True)
    exact = FAMILIES["gamma"].exact_limit
    expected = FAMILIES["lognormal"].tolerance_limit(
        Cells.of(values), EffectiveSize.of_rows(len(values)), 0.05, 0.05, upper=True
    )
    assert not exact and limit - 400 == pytest.approx(expected - 400, rel=0.04)


def test_the_rank_errs_on_the_safe_side():
    rank = simulation.safe_low_quantile(np.arange(1.0, 1000), 0.05)
    assert stats.binom.cdf(rank - 1, 999, 0.05) <= 0.001 < stats.binom.cdf(rank, 999, 0.05)


def test_a_repeat_reuses_the_calibration(monkeypatch):
    monkeypatch.setattr("parascen_core.monitor.REPORT_SECONDS", np.inf)  # or a slow machine adds reports of its own
    stages = []
    for _ in range(2):
        stages.append([])
        half_space_margin(
            GAUSSIAN,
            EffectiveSize.of_rows(17),
            3,
            0.05,
            0.05,
            Monitor(progress=lambda stage, _: stages[-1].append(stage)),
        )
    assert set(stages[0]) == {"Calibrating"} and not stages[1]
