import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from parascen_core.bounds import divergences
from parascen_core.bounds.divergences import BURG, CHI2, DIVERGENCE_BY_NAME, HELLINGER

PHI = {
    "chi2": lambda t: (t - 1) ** 2,
    "kl": lambda t: t * np.log(t) - t + 1,
    "burg": lambda t: -np.log(t) + t - 1,
    "hellinger": lambda t: (np.sqrt(t) - 1) ** 2,
}
levels = st.floats(-6, math.log10(0.5)).map(lambda power: 10**power)
radii = st.floats(-7, 3).map(lambda power: 10**power)


@pytest.mark.parametrize("name", PHI)
def test_level_solves_the_defining_equation(name):
    phi, delta = PHI[name], divergences.divergence_level(0.1, 0.03, DIVERGENCE_BY_NAME[name])
    assert 0 < delta < 0.1
    assert delta * phi(0.1 / delta) + (1 - delta) * phi(0.9 / (1 - delta)) == pytest.approx(0.03)


@pytest.mark.parametrize("name", PHI)
def test_curvature_is_the_second_derivative(name):
    assert (PHI[name](1.001) + PHI[name](0.999)) / 1e-6 == pytest.approx(DIVERGENCE_BY_NAME[name].curvature, rel=1e-4)


@pytest.mark.parametrize("name", PHI)
def test_worst_case_matches_a_direct_maximisation(name):
    centre = np.array([0.02, 0.03, 0.25, 0.7])  # the event is the first two outcomes
    found = optimize.minimize(
        lambda q: -q[:2].sum(),
        centre,
        bounds=[(1e-6, 1)] * 4,
        constraints=[
            {"type": "eq", "fun": lambda q: q.sum() - 1},
            {"type": "ineq", "fun": lambda q: 0.1 - centre @ PHI[name](q / centre)},
        ],
        tol=1e-12,
    )
    assert divergences.divergence_worst(0.05, 0.1, DIVERGENCE_BY_NAME[name]) == pytest.approx(-found.fun, rel=1e-5)


@settings(derandomize=True, deadline=None)
@given(levels, radii, st.sampled_from(list(DIVERGENCE_BY_NAME.values())))
def test_worst_undoes_level(epsilon, radius, divergence):
    delta = divergences.divergence_level(epsilon, radius, divergence)
    assert 0 <= delta <= epsilon
    if delta:
        assert divergences.divergence_worst(delta, radius, divergence) == pytest.approx(epsilon, rel=1e-6)
    else:
        assert divergences.divergence_worst(divergences.SMALLEST_DELTA, radius, divergence) >= epsilon * (1 - 1e-9)


@settings(derandomize=True, deadline=None)
@given(levels, radii)
def test_the_other_bounds_undo_theirs_and_are_in_order(epsilon, radius):
    reach = CHI2.shift_within(radius)
    loose, exact = divergences.cauchy_schwarz_level(epsilon, radius), divergences.shift_level(epsilon, reach)
    assert 0 < loose <= divergences.divergence_level(epsilon, radius) <= exact <= epsilon
    assert divergences.cauchy_schwarz_worst(loose, radius) == pytest.approx(epsilon)
    assert divergences.shift_worst(exact, reach) == pytest.approx(epsilon)


def test_no_cancellation_at_a_tiny_risk():
    with localcontext(prec=80):
        epsilon, radius = Decimal("1e-6"), Decimal(1000)
        root = (radius**2 + 4 * radius * (epsilon - epsilon**2)).sqrt()
        jiang_guan = epsilon - (root - (1 - 2 * epsilon) * radius) / (2 * radius + 2)
        cauchy_schwarz = epsilon + radius / 2 - (epsilon * radius + radius**2 / 4).sqrt()
    assert divergences.divergence_level(1e-6, 1000) == pytest.approx(float(jiang_guan), rel=1e-12, abs=0)
    assert divergences.cauchy_schwarz_level(1e-6, 1000) == pytest.approx(float(cauchy_schwarz), rel=1e-12, abs=0)


@pytest.mark.parametrize(("divergence", "edge"), [(BURG, -math.log(0.95)), (HELLINGER, 2 - 2 * math.sqrt(0.95))])
def test_no_level_once_the_ball_can_give_the_risk_to_an_impossible_event(divergence, edge):
    assert divergences.divergence_level(0.05, edge * 0.999, divergence) > 0
    assert divergences.divergence_level(0.05, edge * 1.001, divergence) == 0


@pytest.mark.parametrize("divergence", DIVERGENCE_BY_NAME.values())
def test_an_infinite_ball_allows_anything(divergence):
    assert divergences.divergence_level(0.05, math.inf, divergence) == 0
    assert divergences.divergence_worst(0.05, math.inf, divergence) == 1
