import math

import numpy as np
import pytest
from scipy import stats

from parascen_core.generators.best import best_blend, best_mixture, best_spread
from parascen_core.generators.divergence import largest_chi_square, neyman_pearson_level
from parascen_core.generators.mixture import Mixture, Sphere, blended


@pytest.mark.parametrize(("rows", "variance"), [(5, 0.643), (10, 0.390)])
def test_best_gaussian_under_the_exact_bound(rows, variance):
    reach = math.sqrt(stats.chi2.isf(0.05, 10) / rows)
    assert best_spread("gaussian", 10, reach, 0.05) == pytest.approx(variance, rel=0.02)


def test_line_search_over_the_blend_finds_an_inner_minimum():
    blends = np.linspace(0, 1, 101)
    values = [largest_chi_square(blended("sphere", 1, 3.0, blend), 2.5) for blend in blends]
    assert 0.1 < blends[np.argmin(values)] < 0.9
    assert best_blend("sphere", 1, 2.5, 3.0) == pytest.approx(blends[np.argmin(values)], abs=0.01)


@pytest.mark.parametrize("epsilon", [None, 0.05])
def test_several_radii_beat_one_in_a_wide_ball(epsilon):
    def score(mixture):
        return 1 / largest_chi_square(mixture, 3) if epsilon is None else neyman_pearson_level(mixture, 3, epsilon)

    best = best_mixture(1, 3.0, epsilon)
    assert len(best.parts) > 1
    assert score(best) > 1.05 * max(score(blended("sphere", 1, radius)) for radius in np.linspace(0.5, 4, 8))


@pytest.mark.parametrize(("dimension", "reach"), [(1, 3.0), (2, 2.5), (10, 1.9)])
def test_no_added_sphere_improves_on_the_best(dimension, reach):
    best = best_mixture(dimension, reach)
    for radius in np.linspace(0, 6, 25):
        nudged = Mixture(dimension, (*best.parts, Sphere(radius)), (*(0.95 * np.array(best.weights)), 0.05))
        assert largest_chi_square(nudged, reach) > 0.995 * largest_chi_square(best, reach)
