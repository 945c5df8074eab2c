import numpy as np
import pytest
from scipy import stats

from parascen_core.calibration import any_event
from parascen_core.calibration.simulation import SLICES, quick_normals
from parascen_core.families.effective_size import EffectiveSize
from parascen_core.families.gaussian import GAUSSIAN
from parascen_core.streams import Stream, spawn


def test_they_are_normal_in_the_body_and_in_the_far_tails():
    draws = quick_normals(spawn(0, Stream.CALIBRATION), 20_000_001)
    assert len(draws) == 20_000_001 and stats.kstest(draws[:500_000], "norm").pvalue > 0.01
    for edge in (2.0, 3.5, stats.norm.isf(1 / SLICES), 4.6):
        expected = len(draws) * stats.norm.sf(edge)
        for beyond in (draws > edge, draws < -edge):
            assert abs(beyond.sum() - expected) < 4 * np.sqrt(expected)
    neighbours = draws[:2_000_000].astype(float) ** 2
    assert abs(np.corrcoef(neighbours[1:], neighbours[:-1])[0, 1]) < 0.003


@pytest.mark.parametrize(("rows", "variance", "epsilon"), [(10, 0.7, 0.05), (400_000, 0.99, 0.05), (60, 0.7, 2e-5)])
def test_the_level_of_one_fit_matches_its_integral(monkeypatch, rows, variance, epsilon):
    """With the mean right and the variance too low, the worst event is a pair of bands, found here on a grid."""
    effective = EffectiveSize.of_rows(rows)
    fitted = stats.t(rows - 1, scale=np.sqrt(variance * (1 + 1 / rows)))
    grid = np.linspace(0, 12, 600_001)
    truth, generator = 2 * stats.norm.pdf(grid), 2 * fitted.pdf(grid)
    order = np.argsort(generator / truth)
    inside = order[np.cumsum(truth[order]) * grid[1] <= epsilon]
    exact = epsilon * generator[inside].sum() / truth[inside].sum()

    def same_fit(rng, count, *sizes, **options):
        return np.zeros((count, 1)), np.full((count, 1), variance)

    monkeypatch.setattr(any_event, "standard_gaussian_fits", same_fit)
    kept, repeats = (2000, 40) if epsilon > 0.01 else (50, 8)
    afresh = any_event._levels.__wrapped__
    found = afresh(GAUSSIAN, GAUSSIAN.standard, effective, 1, epsilon, kept, repeats, monitor=any_event.Monitor())
    assert found.mean() == pytest.approx(exact, abs=4 * stats.sem(found) + exact * 1e-3)
    assert exact < epsilon
