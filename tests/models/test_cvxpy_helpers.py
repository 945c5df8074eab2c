import cvxpy as cp
import numpy as np
import pytest

import parascen_core as ps
from tests.support import normal_frame

FRAME = normal_frame(40, a=(5, 1))
TARGET = np.array([1.0, 4.0, 2.5])
COSTS = {
    "sum_largest": lambda x: cp.sum_largest(x + TARGET, 2),
    "huber": lambda x: cp.sum(cp.huber(x - TARGET, 0.3)),
    "inv_pos": lambda x: TARGET @ cp.inv_pos(x) + cp.sum(x),
    "sqrt": lambda x: cp.sum(x) - TARGET @ cp.sqrt(x),
    "geo_mean": lambda x: TARGET @ x - cp.geo_mean(x),
    "cube": lambda x: TARGET @ cp.power(x, 3),
    "3-norm": lambda x: cp.pnorm(cp.multiply(TARGET, x), 3),
}


@pytest.mark.parametrize("name", COSTS)
def test_an_atom_with_a_cone_form_matches_cvxpy(name):
    x = cp.Variable(3, nonneg=True, name="x")
    model = ps.Model.from_cvxpy(cp.Minimize(COSTS[name](x)), [ps.chance(2 * ps.uncertain("a") <= cp.sum(x))])
    result = ps.solve(FRAME, model, method="classic")
    reached = COSTS[name](x).value
    expected = cp.Problem(cp.Minimize(COSTS[name](x)), [2 * FRAME.a.max() <= cp.sum(x)]).solve(cp.CLARABEL)
    assert (result.objective, reached) == pytest.approx((expected, expected), rel=1e-5)


def test_no_helper_hides_a_wrong_curvature_or_stands_for_data():
    x, a = cp.Variable(3, nonneg=True, name="x"), ps.uncertain("a")
    with pytest.raises(ps.ModelError, match="sum_largest"):
        ps.Model.from_cvxpy(cp.Maximize(cp.sum_largest(x, 2)), [ps.chance(a * cp.sum(x) <= 1)])
    with pytest.raises(ps.ModelError, match="sum_largest"):
        ps.Model.from_cvxpy(cp.Maximize(cp.sum(x)), [ps.chance(cp.sum_largest(a * x, 2) <= 1)])
