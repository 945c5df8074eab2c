import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from tests.support import model, normal_frame


def test_a_linear_tie_goes_to_the_earlier_variable_whatever_the_order_of_the_rows():
    frame = normal_frame(50, a=(10, 1))
    tied = model("min x + y + z", "a <= x + y + z", x="min = 0, max = 4", y="", z="min = -3")
    for seed in range(5):
        decision = ps.solve(frame.sample(frac=1, random_state=seed), tied, method="classic").decision
        assert decision.tolist() == pytest.approx([4, frame.a.max() - 4, 0])


def test_a_tie_under_a_quadratic_objective_does_not_depend_on_the_order_of_the_rows():
    frame = normal_frame(50, a=(10, 1))
    tied = model("min (x - 1)^2", "a <= x + y", x="", y="max = 50")
    decisions = [
        ps.solve(frame.sample(frac=1, random_state=seed), tied, method="classic").decision for seed in range(4)
    ]
    assert np.array(decisions) == pytest.approx(np.tile([1, frame.a.max() - 1], (4, 1)), abs=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_a_curved_row_holds_in_every_copy_of_a_repeated_value(seed):
    frame = normal_frame(130, seed, a=(5, 2)).round() / 2 + 0.1
    x, c = ps.solve(frame, model("min c", "(a - x)^2 <= c", x="", c=""), method="classic").decision
    assert ((frame.a - x) ** 2).max() <= c * (1 + 1e-11)
    assert c == pytest.approx(np.ptp(frame.a) ** 2 / 4, rel=1e-5)


def test_a_row_with_no_room_inside_it_is_still_feasible():
    frame = normal_frame(130, a=(9, 2)).round()
    result = ps.solve(frame, model("min (x - 1)^2", "a*x <= 0", x="min = 0"), method="classic")
    assert result.status == "optimal" and result.decision.x == 0


@pytest.mark.parametrize("floor", [[], ["x >= 1.3*b"]], ids=["feasible at once", "only after discards"])
@pytest.mark.parametrize("held", [0, 0.3])
@pytest.mark.parametrize("row", ["c*y <= c*{}", "c*z <= y - {}", "(c*z)^2 <= y - {}", "abs(c*z) <= y - {}"])
def test_a_row_that_a_fixed_variable_ties_in_every_scenario_costs_nothing(row, held, floor):
    logs = np.random.default_rng(0).normal(0, 0.25, (60, 3))
    rows = ["a*x <= 5", row.format(held), *floor]
    written = model("max x + z/100 - x^2/20", rows, x="min = 0", y=f"min = {held}, max = {held}", z="min = -3, max = 4")
    frame = pd.DataFrame(np.exp(logs), columns=list("abc"))
    result = ps.solve(frame, written, method="plug-in", family="lognormal", epsilon=0.1)
    assert result.status == "optimal"
    x, (a, b, _) = result.decision["x"], (stats.norm(each.mean(), each.std()) for each in logs.T)
    assert 0.085 < 1 - a.cdf(np.log(5 / x)) * (b.cdf(np.log(x / 1.3)) if floor else 1) < 0.105
