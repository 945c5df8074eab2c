import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.methods import any_event
from parascen_core.methods.held_out import last_to_pass
from parascen_core.models.convex import affine
from parascen_core.solvers.outcome import Outcome
from parascen_core.solvers.scenarios import Drawn
from parascen_core.status import Status
from tests.support import from_template, model, normal_frame, solution

FREE = {"x": "min = 0", "y": "min = 0"}
BAND = model("min y", ["(a - x)^2 <= y"], x="", y="")


def route(result):
    return {step.title: step.value for step in result.working}["Ways to fail"]


@pytest.mark.parametrize(
    ("chance", "family", "expected", "kind"),
    [
        (["a + b <= x"], "gaussian", "One tail", "exact"),
        (["a <= x", "b <= y"], "gumbel", "Separate tails", "exact"),
        (["a <= x", "b <= y"], "gamma", "Separate tails", "approximate"),
        (["a*x + b*y >= 1"], "gaussian", "Half-spaces", "exact"),
        (["a*x + b*y >= 1"], "lognormal", "Any event", "exact"),
        (["a + b <= x"], "gamma", "Any event", "approximate"),
        (["a <= x"], "auto", "One tail", "approximate"),
    ],
)
def test_the_class_comes_from_the_model_and_the_kind_from_the_mathematics(chance, family, expected, kind):
    result = ps.solve(
        normal_frame(40, a=(10, 1), b=(9, 1)), model("min x + y", chance, **FREE), family=family, epsilon=0.1
    )
    assert (route(result), result.guarantee.kind) == (expected, kind)


def test_separate_tails_need_no_more_rows_than_columns_and_give_way_when_rows_abound():
    levels = model("min x + y + z", ["a <= x", "b <= y", "c <= z"], x="", y="", z="")
    frame = normal_frame(20_000, a=(0, 1), b=(0, 1), c=(0, 1))
    few = ps.solve(frame[:3], levels)
    kappa = stats.nct.isf(0.05 / 3, 2, stats.norm.isf(0.05 / 3) * 3**0.5) / 3**0.5
    assert few.decision.tolist() == pytest.approx((frame[:3].mean() + kappa * frame[:3].std()).tolist())
    assert route(ps.solve(frame, levels, epsilon=0.2)) == "Any event"


def test_any_event_spends_nearly_all_of_delta_and_no_more():
    frame = normal_frame(30, a=(5, 2))
    result = ps.solve(frame, BAND)
    law = stats.t(29, frame.a.mean(), frame.a.std() * np.sqrt(31 / 30))
    centre, reach = result.decision.x, result.decision.y**0.5
    assert 0.9 * result.delta < law.cdf(centre - reach) + law.sf(centre + reach) < result.delta


def test_the_path_and_the_test_never_share_a_draw(monkeypatch):
    seen, original = {}, Drawn.block

    def recording(self, index):
        block = original(self, index)
        seen.setdefault(self._stream, set()).update(block.ravel()[:5000])
        return block

    monkeypatch.setattr(Drawn, "block", recording)
    ps.solve(normal_frame(30, a=(5, 2)), BAND)
    path, test = seen.values()
    assert len(path) > 1000 and len(test) > 1000 and not path & test


def test_the_walk_stops_at_the_first_failure():
    path, objective = [Outcome(Status.OPTIMAL, x) for x in np.arange(5.0)[:, None]], affine(np.array([0.0, -1.0]))
    outcome, passed = last_to_pass(path, lambda x: x[0] != 2, objective)
    assert (outcome.decision[0], passed) == (1, 2)
    assert last_to_pass(path, lambda x: False, objective)[0].status == "not certified"


def test_a_path_is_found_where_enforcing_every_scenario_is_infeasible():
    frame = normal_frame(30, a=(5, 2))
    free = ps.solve(frame, BAND).objective
    capped = ps.solve(frame, model("min y", ["(a - x)^2 <= y"], x="", y=f"max = {1.15 * free}"))
    assert capped.objective == pytest.approx(free, rel=0.03)


def test_a_failed_first_test_is_reported_as_not_certified(monkeypatch):
    monkeypatch.setattr(any_event, "discarding_path", lambda *_: [Outcome(Status.OPTIMAL, np.array([5.0, 1.0]))])
    result = ps.solve(normal_frame(30, a=(5, 2)), BAND)
    assert (result.status, result.decision, result.guarantee.kind) == ("not certified", None, "none")
    assert "add rows" in result.message


def test_whole_numbers_with_a_quadratic_row():
    frame = normal_frame(30, a=(5, 2))
    result = ps.solve(frame, model("min y", ["(a - x)^2 <= y"], x="integer = true", y="integer = true"))
    assert result.decision.x == round(frame.a.mean())
    assert 0 <= result.objective - ps.solve(frame, BAND).objective < 4


def test_too_small_a_delta_is_refused_with_the_rows_that_would_do():
    frame = normal_frame(14, **{f"a{index}": (1, 0.1) for index in range(12)})
    row = " + ".join(f"(a{index}*x)^2" for index in range(12)) + " <= 9"
    with pytest.raises(ps.LimitError, match=r"more rows \(about [\d,]+ in all\), fewer columns"):
        ps.solve(frame, model("max x", row, x=""))


def test_a_poisson_column_of_zeros_is_not_certain():
    frame = normal_frame(20, a=(0, 0))
    rate = stats.gamma.isf(0.05, 1) / 20
    assert (
        ps.solve(frame, model("min x", "a <= x", x=""), family="poisson").objective
        == stats.poisson.isf(0.05, rate)
        == 1
    )
    for method, chance in (("certified", "a >= -x"), ("extended-so", "a <= x")):
        with pytest.raises(ps.DataError, match="Every count in 'a' is 0"):
            ps.solve(frame, model("min x", chance, x=""), family="poisson", method=method)


def test_the_time_limit_is_a_status():
    result = solution(normal_frame(31, a=(5, 2)), BAND, time_limit=1e-6)
    assert (result.status, result.decision) == ("out of time", None)


@pytest.mark.parametrize("seed", range(3))
def test_a_common_count_on_the_boundary_is_not_lost_to_rounding(seed):
    frame = normal_frame(10, seed, a=(3, 1.5)).round().abs()
    assert ps.solve(frame, BAND, family="poisson", seed=seed).status == "optimal"


@pytest.mark.parametrize(
    ("family", "law"),
    [("gamma", stats.gamma(2)), ("student-t", stats.t(3, 50)), ("shifted-lognormal", stats.lognorm(0.8, 50, 10))],
)
def test_a_family_has_one_limit_whether_it_is_named_or_found_plausible(family, law):
    frame = pd.DataFrame({"a": law.ppf((np.arange(60) + 0.5) / 60)})
    named, auto = (ps.solve(frame, from_template(frame, "capacity"), family=each) for each in (family, "auto"))
    (limit,) = auto.trace.plan.limits.values()
    assert {each.shape: each.limit for each in limit.shapes.plausible}[family] == pytest.approx(named.objective)
