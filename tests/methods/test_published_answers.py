"""Answers that others have published, or that have a closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.methods import METHODS
from parascen_core.solvers.scenarios import Drawn
from parascen_core.streams import Stream
from tests.support import model, normal_frame, solution

LEVEL = model("min x", "a <= x", x="")


def test_the_lognormal_limit_of_us_epa_2009_example_17_3():
    result = ps.solve(pd.DataFrame({"a": [19.7, 39.2, 7.8, 12.8, 10.2, 7.2, 16.1, 5.7]}), LEVEL, family="lognormal")
    assert result.objective == pytest.approx(90.9247, abs=1e-4)
    assert result.to_dict()["guarantee"] == {"kind": "exact", "epsilon": 0.05, "confidence": 0.94}


def test_the_cattle_feed_optimum_of_hock_and_schittkowski():
    feed = model(
        "min 24.55*w + 26.75*x + 39*y + 40.5*z",
        "a*w + b*x + c*y + d*z >= 21",
        ["2.3*w + 5.6*x + 11.1*y + 1.3*z >= 5", "w + x + y + z == 1"],
        **dict.fromkeys("wxyz", "min = 0"),
    )
    frame = pd.DataFrame(np.array([12, 11.9, 41.8, 52.1]) + np.array([[0.5], [-0.5]]), columns=list("abcd"))
    result = ps.solve(
        frame, feed, family="gaussian-known-covariance", covariance=np.diag([0.28, 0.19, 20.5, 0.62]), method="plug-in"
    )
    assert result.objective == pytest.approx(29.8943, abs=1e-4)
    assert result.decision.tolist() == pytest.approx([0.6355, 0, 0.3127, 0.0518], abs=1e-4)
    assert (result.guarantee.kind, result.guarantee.confidence) == ("none", None)


@pytest.mark.parametrize("method", ["extended-so", "extended-fast"])
def test_every_scenario_holds_and_one_binds(method):
    frame = normal_frame(40, a=(1, 0.3), b=(2, 0.2))
    solved = solution(
        frame, model("max x + 2*y", ["(a*x + b*y)^2 + x <= 9", "a*y <= 1"], x="min = 0", y="min = 0"), method=method
    )
    plan, (x, y) = solved.trace.plan, solved.decision
    counts = (
        {Stream.SCENARIOS: plan.scenarios}
        if method == "extended-so"
        else {Stream.SCENARIOS: 40, Stream.SECOND_STAGE: plan.scenarios - 40}
    )
    a, b = np.concatenate(
        [block for stream, count in counts.items() for block in Drawn(plan.sampler, 2, count, 0, stream).blocks()]
    ).T
    assert np.maximum((a * x + b * y) ** 2 + x - 9, a * y - 1).max() == pytest.approx(0, abs=1e-6)
    assert solved.guarantee.kind == "asymptotic"


def test_fast_needs_a_safe_point_and_uses_the_one_given():
    frame = normal_frame(40, a=(1, 0.1))
    for bounds, words in (("min = 1", "outside the bounds"), ("min = 1, safe = 2", "can break")):
        with pytest.raises(ps.ModelError, match=words):
            ps.solve(frame, model("max x", "a*(x - 1) <= 5", x=bounds), method="extended-fast")
    assert (
        4
        < ps.solve(frame, model("max x", "a*(x - 1) <= 5", x="min = 1, safe = 1"), method="extended-fast").objective
        < 5.5
    )


def test_robust_margins_are_the_formulas():
    frame, radius = normal_frame(50, a=(4, 1)), np.sqrt(stats.chi2.isf(0.05, 1) / 50)
    known = ps.solve(frame, LEVEL, method="robust", family="gaussian-known-covariance", covariance=[[4.0]])
    assert known.objective == pytest.approx(frame.a.mean() + 2 * (stats.norm.isf(0.05) + radius))
    waiting = ps.solve(frame, LEVEL, method="robust", family="exponential")
    assert waiting.objective == pytest.approx(frame.a.mean() * (1 + (radius + 20**0.5) / (1 - radius)))


def test_classic_promises_the_request_only_with_enough_rows():
    frame = normal_frame(59, a=(0, 1))  # 59 rows give the textbook 95/95 limit
    enough, short = (ps.solve(rows, LEVEL, method="classic", beta=0.05) for rows in (frame, frame[:20]))
    assert (enough.objective, enough.guarantee.epsilon, enough.guarantee.kind, enough.family) == (
        frame.a.max(),
        0.05,
        "exact",
        None,
    )
    assert short.guarantee.epsilon > 1 - 0.05 ** (1 / 20) and "was not met" in short.warnings[0]


def test_classic_counts_the_deciding_rows_and_knows_when_the_objective_moves():
    frame = pd.DataFrame({"a": [1, 9, 9, 2, 3], "b": [4, 1, 2, 8, 0]})
    result = ps.solve(frame, model("min a*x + y", ["a <= x", "b <= y"], x="", y=""), method="classic")
    assert {step.title: step.value for step in result.working}["Deciding rows, s"] == "2"
    assert result.guarantee.kind == "approximate"


@pytest.mark.parametrize("name", [name for name in METHODS if name != "tuned"])  # its own tests have a quicker model
def test_whole_numbers_are_solved_or_refused_with_the_reason(name):
    frame = normal_frame(150, a=(6, 1), b=(2.5, 0.4))
    whole = model("max 14*x + 6*y", "a*x + b*y <= 100", x="min = 0, integer = true", y="min = 0, integer = true")
    if name in ("certified", "plug-in", "holdout", "holdout-free"):
        decision = ps.solve(frame, whole, method=name).decision
        assert decision.equals(decision.round()) and 70 < decision @ [6, 2.5] < 95
    else:
        with pytest.raises(ps.ModelError, match="fixed quantity" if name == "average" else "convexity"):
            ps.solve(frame, whole, method=name)


@pytest.mark.parametrize("generator", ["sphere", "gaussian", "solid-ball", "best"])
def test_a_mixture_needs_fewer_scenarios_than_the_point(generator):
    frame = normal_frame(4, a=(0, 1), b=(0, 1), c=(0, 1))
    options = {
        "family": "gaussian-known-covariance",
        "covariance": np.eye(3),
        "method": "extended-so",
        "ball": "ellipsoid",
    }
    levels = model("min x", ["a <= x", "b <= x", "c <= x"], x="")
    assert (
        ps.solve(frame, levels, generator=generator, **options).scenarios < ps.solve(frame, levels, **options).scenarios
    )
