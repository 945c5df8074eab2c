import numpy as np
import pytest
from scipy import optimize, stats

import parascen_core as ps
from parascen_core.report.history import History
from parascen_core.studies.sensitivity import worth_of_loosening
from parascen_core.studies.sweeps import dials_in_text
from tests.support import model, normal_frame

FRAME = normal_frame(60, a=(100, 20), b=(2, 0.3))


def worths(of, **settings):
    return {each.text: each for each in worth_of_loosening(ps.solve(FRAME, of, **settings).trace.plan)}


def test_the_worth_of_a_linear_constraint_is_its_dual_price():
    rows = ["x + y + w == 400", "y <= 900"]
    found = worths(model("min 3*x + 2*y + w", "a <= x", rows, x="", y="min = 0", w="min = 0, max = 150"))
    limit = FRAME.a.mean() + FRAME.a.std() * stats.nct.isf(0.05, 59, stats.norm.isf(0.05) * 60**0.5) / 60**0.5
    bounds = [(None, None), (0, None), (0, 150)]
    duals = optimize.linprog([3, 2, 1], [[-1, 0, 0], [0, 1, 0]], [-limit, 900], [[1, 1, 1]], [400], bounds)
    prices = [*duals.ineqlin.marginals, *duals.eqlin.marginals, duals.upper.marginals[2]]
    ours = [found[text] for text in ("a <= x", "y <= 900", "x + y + w == 400", "w <= 150")]
    assert [-each.gain / each.step for each in ours] == pytest.approx(prices)
    assert len(found) == 4 and found["y <= 900"].room == pytest.approx(900 - (250 - limit))


@pytest.mark.parametrize(("method", "whole"), [("certified", "true"), ("extended-so", "false")])
def test_the_worth_is_what_editing_the_model_gains(method, whole):
    def hours(limit):
        return model("max 7*x", f"b*x <= {limit}", x=f"min = 0, integer = {whole}")

    (found,) = worths(hours(4000), method=method).values()
    before, after = (ps.solve(FRAME, hours(limit), method=method).objective for limit in (4000, 4000 + found.step))
    assert found.gain == pytest.approx(after - before) and found.gain > 0


def test_every_number_of_a_model_is_a_dial_and_turns_only_itself():
    text = """format = 2
minimize = "3*x + (y - 1)^2"
[promise]
risk = 0.1
rows = "a - 5 <= x"
[variables]
x = { max = 500 }
y = {}"""
    of = ps.Model.from_toml(text)
    dials = dials_in_text(of)
    assert [dial.value for dial in dials] == [3, 1, 5, 0.1, 500] and dials[0].label.startswith("[3]*x")
    now, moved = ps.solve(FRAME, of), ps.sweep(FRAME, of, dials[2].name).table.objective
    assert len(moved) == 9 and moved.tolist() == pytest.approx(now.objective - 3 * (moved.index - 5), rel=0.01)
    bounded = ps.sweep(FRAME, of, "max[x]", range(0, 400, 50)).table.objective
    assert bounded.isna().tolist() == list(bounded.index < now.decision.x)
    assert ps.solve(FRAME, dials[3].model_at(0.2)).guarantee.epsilon == 0.2


def test_a_history_shows_each_row_in_the_users_units():
    of = model("min x - y + w", ["2*a <= x", "b >= y", "a*v + b*v >= 70 - w"], x="", y="", w="", v="min = 1, max = 1")
    result = ps.solve(FRAME, of, method="plug-in", epsilon=0.3)
    history, plan = History(of, result.trace.plan, result.trace.plan.decision), result.decision
    expected = [(FRAME.a, plan.x / 2, True), (FRAME.b, plan.y, False), (FRAME.a + FRAME.b, 70 - plan.w, False)]
    assert history.names[:2] == ["a", "b"]
    for index, (values, level, fails_above) in enumerate(expected):
        track = history.track(index)
        assert track.values == pytest.approx(values.to_numpy()) and track.levels == pytest.approx(np.full(60, level))
        assert track.failed.tolist() == (values > level if fails_above else values < level).tolist()
        assert track.failed.any()
