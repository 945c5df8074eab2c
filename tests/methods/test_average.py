"""The risk averaged over tables is at most ε."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from tests.support import model


def levels(values, question=ps.Capacity, **options):
    frame = pd.DataFrame(values.reshape(len(values), -1)).add_prefix("item")
    return ps.solve(frame, question(each=True), method="average", **options).decision.to_numpy()


@pytest.mark.parametrize("rows", [3, 20, 50_000])
@pytest.mark.parametrize(("family", "scale", "back"), [("gaussian", np.array, np.array), ("lognormal", np.log, np.exp)])
@pytest.mark.parametrize(("question", "side"), [(ps.Capacity, 1), (ps.Floor, -1)])
def test_a_gaussian_tail_gets_the_prediction_limit(rows, family, scale, back, question, side):
    values = np.random.default_rng(rows).normal(100, 10, rows)
    margin = stats.t.isf(0.05, rows - 1) * scale(values).std(ddof=1) * np.sqrt(1 + 1 / rows)
    assert levels(values, question, family=family)[0] == pytest.approx(back(scale(values).mean() + side * margin))


@pytest.mark.parametrize(("rows", "rank"), [(19, 19), (39, 38), (100, 96)])
def test_with_no_family_it_is_one_of_the_rows(rows, rank):
    values = np.random.default_rng(rows).pareto(2, rows)
    assert levels(values, family="auto") == np.sort(values)[rank - 1]
    assert levels(values, ps.Floor, family="auto") == np.sort(values)[-rank]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("auto", stats.norm(100, 10)),
        ("auto", stats.lognorm(0.5)),
        ("exponential", stats.expon()),
        ("gamma", stats.gamma(3)),
        ("weibull", stats.weibull_min(2)),
        ("gumbel", stats.gumbel_r(10)),
        ("poisson", stats.poisson(20)),
    ],
)
def test_ten_rows_keep_the_risk_on_average(family, law):
    values = law.rvs((10, 200), random_state=np.random.default_rng(0))
    found = levels(values, family=family)
    assert 0.02 < law.sf(found).mean() < 0.06
    assert family != "auto" or np.all(found > values.max(axis=0))


def test_a_joint_promise_shares_the_risk_and_claims_no_confidence():
    frame = pd.DataFrame(np.random.default_rng(1).normal(100, 10, (30, 2)), columns=["a", "b"])
    joint = ps.solve(frame, ps.Capacity(), method="average", epsilon=0.1)
    assert joint.decision.to_numpy() == pytest.approx(levels(frame.to_numpy()))
    assert (joint.guarantee.kind, joint.guarantee.confidence) == ("average", None)
    assert joint.message.startswith("On average over tables like this one, this plan fails at most 10%")
    assert "approximately" in ps.solve(frame, ps.Capacity(), method="average", family="gamma").message


def test_a_fixed_sum_is_one_tail_and_chosen_weights_are_refused():
    frame = pd.DataFrame(np.random.default_rng(2).normal(0.01, 0.05, (60, 2)), columns=["a", "b"])
    fixed = ps.solve(frame, model("min x", "a + 2*b <= x", x=""), method="average")
    assert fixed.objective == pytest.approx(levels((frame.a + 2 * frame.b).to_numpy())[0])
    with pytest.raises(ps.ModelError, match="--method tuned"):
        ps.solve(frame, ps.Portfolio(limit=0.05), method="average")
