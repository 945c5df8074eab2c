import numpy as np
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.methods import METHODS
from tests.support import model, normal_frame

FRAME = normal_frame(400, a=(10, 2), b=(20, 3), c=(1, 0.2), d=(2, 0.3))
TWO = """
format = 2
minimize = "x + y"
[[promise]]
name = "loose"
risk = 0.25
rows = ["a <= x"]
[[promise]]
name = "strict"
rows = ["b <= y"]
[variables]
x = { min = 0 }
y = { min = 0 }
"""
SHARED = """
format = 2
maximize = "u + 2*v"
[[promise]]
name = "loose"
risk = 0.3
rows = ["c*u + d*v <= 10"]
[[promise]]
name = "strict"
rows = ["(c*u)^2 <= 9"]
[variables]
u = { min = 0 }
v = { min = 0, max = 3 }
"""


def test_each_promise_gets_the_textbook_limit_at_its_own_risk_and_the_full_alpha():
    result = ps.solve(FRAME, ps.Model.from_toml(TWO), epsilon=0.02)
    for name, column, risk in (("x", FRAME.a, 0.25), ("y", FRAME.b, 0.02)):
        kappa = stats.nct.ppf(0.95, 399, stats.norm.isf(risk) * 20) / 20
        assert result.decision[name] == pytest.approx(column.mean() + kappa * column.std())
    assert [(each.name, each.epsilon, each.confidence) for each in result.promises] == [
        ("loose", 0.25, 0.94),
        ("strict", 0.02, 0.94),
    ]
    assert [each.past_failures for each in result.promises] == [
        (FRAME.a > result.decision.x).sum(),
        (FRAME.b > result.decision.y).sum(),
    ]
    assert result.guarantee.epsilon == 0.25 and "'strict' fails at most 2%" in result.message


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].kind not in ("none", "average")])
def test_every_method_keeps_each_promise(method):
    text = (
        TWO.replace('minimize = "x + y"', 'maximize = "x + y"')
        .replace("a <= x", "a*x <= 1")
        .replace("b <= y", "b*y <= 1")
    )
    known = {"family": "gaussian-known-covariance", "covariance": np.diag([4, 9, 0.04, 0.09])}
    result = ps.solve(FRAME, ps.Model.from_toml(text), method=method, **known)
    loose, strict = stats.norm.sf(1 / result.decision.x, 10, 2), stats.norm.sf(1 / result.decision.y, 20, 3)
    assert loose <= 0.25 and strict <= 0.05
    if not METHODS[method].uses_ball and METHODS[method].heeds_risk:  # the others hold all rows in every scenario
        assert loose > 0.05


def test_a_closed_form_and_a_path_serve_one_model():
    result = ps.solve(FRAME, ps.Model.from_toml(SHARED))
    u, v = result.decision
    assert stats.norm.sf(10, u + 2 * v, np.hypot(0.2 * u, 0.3 * v)) <= 0.3
    assert 0.02 < stats.norm.sf(3 / u, 1, 0.2) <= 0.05
    assert {"Half-spaces", "Any event"} <= {step.value for step in result.working}
    assert result.guarantee.kind == "exact"


def test_a_promise_on_a_constant_column_does_not_undo_the_others():
    result = ps.solve(FRAME.assign(a=7.0), ps.Model.from_toml(TWO))
    assert result.decision.x == 7 and result.verdict == "doubtful"
    assert [each.kind for each in result.promises] == ["approximate", "exact"]


def test_an_infeasible_promise_with_its_own_risk_is_named():
    text = TWO.replace("risk = 0.25", "risk = 0.01").replace("x = { min = 0 }", "x = { min = 0, max = 13.2 }")
    result = ps.solve(FRAME, ps.Model.from_toml(text), epsilon=0.2)
    assert result.status == "infeasible" and "7.5% for 'loose', set in the model" in result.message
    assert ps.solve(FRAME, ps.Model.from_toml(text.replace("0.01", "0.075")), epsilon=0.2).status == "optimal"


def test_one_promise_is_reported_as_a_list_of_one():
    result = ps.solve(FRAME, model("min x", "a <= x", x=""))
    assert result.to_dict()["promises"] == [
        {
            "name": "chance",
            "epsilon": 0.05,
            "confidence": 0.94,
            "kind": "exact",
            "past_failures": (FRAME.a > result.objective).sum(),
        }
    ]
