import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.families.lognormal import LognormalLaw
from parascen_core.methods.tuned import truths_for
from parascen_core.methods.tuning_knob import least_safe_knob, tables_for
from parascen_core.models.compiler import compile_model
from parascen_core.models.events import with_margin
from parascen_core.monitor import Monitor
from parascen_core.solvers.certain import RepeatedSolver, solve_certain
from tests.support import from_template, model, normal_frame

MIX = normal_frame(60, a=(1, 0.2), b=(1.1, 0.1), c=(0.9, 0.3))


def test_the_number_of_tables_and_of_misses():
    assert [tables_for(alpha) for alpha in (0.05, 0.01, 0.2)] == [(199, 9), (999, 9), (199, 39)]


@pytest.mark.parametrize("scale", [0.05, 0.6, 30.0])
def test_the_search_finds_the_order_statistic_of_the_promise_that_needs_most(scale):
    needs = scale * np.random.default_rng(0).normal(1, 0.5, (199, 2)) * [0.5, 1]
    wanted = np.sort(needs, axis=0)[189].max()
    assert wanted <= least_safe_knob(lambda table, t: t < needs[table], 199, 9, -1.0) <= wanted + 0.005


def test_the_search_comes_down_from_the_safe_end():
    def unsafe(table, t):
        return np.array([0.8 < t < 1.7 and table < 50])

    assert least_safe_knob(unsafe, 199, 9, -1.0) == pytest.approx(1.7, abs=0.005)
    assert least_safe_knob(lambda table, t: np.array([table < 10]), 199, 9, -1.0) == np.inf


def test_on_one_lognormal_tail_it_finds_the_textbook_limit():
    frame = np.exp(normal_frame(30, a=(1, 0.5)))
    logs, level = np.log(frame.a), model("min x", "a <= x", x="")
    found = [ps.solve(frame, level, family="lognormal", method="tuned", seed=seed) for seed in range(4)]
    kappas = [(np.log(each.objective) - logs.mean()) / logs.std() for each in found]
    assert np.mean(kappas) == pytest.approx(2.220, abs=0.08) and found[0].guarantee.kind == "approximate"


def test_it_lies_between_the_certified_plan_and_the_believed_one_and_repeats_itself():
    question = from_template(MIX, "production", limit=100.0)
    certified, tuned, again, believed = (
        ps.solve(MIX, question, method=name).objective for name in ("certified", "tuned", "tuned", "plug-in")
    )
    assert certified < tuned == again < believed


def test_the_rough_solver_agrees_with_the_checked_one():
    written = model(
        "min (x - 3)^2 - 2*y - 1000*z",
        "a*x + b*y + 1000*c*z <= 5",
        ["x + y + 1000*z == 3", "y^2 <= x + 2"],
        x="min = 0",
        y="min = 0, max = 1e20",
        z="",
    )
    program, rng = compile_model(written, np.empty(0)), np.random.default_rng(0)
    row = program.chance_rows[0]
    programs = [
        program.with_rows_as({row: with_margin(row, rng.normal(1, 0.1, 3), np.diag(rng.uniform(0.1, 0.3, 3)), kappa)})
        for kappa in (3, 1, 0, 4, 60, 2)
    ]
    rough = RepeatedSolver(programs[0])
    outcomes = [(rough.solve(each, Monitor()), solve_certain(each, Monitor())) for each in programs]
    assert {checked.status for _, checked in outcomes} == {"optimal", "infeasible"}
    for quick, checked in outcomes:
        assert quick.status == checked.status
        if checked.decision is not None:
            assert quick.decision == pytest.approx(checked.decision, rel=5e-3, abs=1e-5)


@pytest.mark.slow
def test_counts_and_whole_numbers():
    frame = pd.DataFrame(np.random.default_rng(0).poisson(4, (50, 2)), columns=["a", "b"])
    result = ps.solve(frame, from_template(frame, "capacity", integer=True), family="poisson", method="tuned")
    assert (result.decision % 1 == 0).all() and 0.95 <= stats.poisson.cdf(result.decision, 4).prod() < 0.999


def test_few_rows_are_doubted_and_too_few_refused():
    question = from_template(MIX, "production", limit=100.0)
    result = ps.solve(MIX[:29], question, method="tuned")
    assert result.verdict == "doubtful" and result.reasons[0].fix == "--method certified"
    assert ps.solve(MIX[:30], question, method="tuned").verdict == "supported"  # ten rows a column
    with pytest.raises(ps.DataError, match="more rows than columns.*--method certified"):
        ps.solve(MIX[:3], question, method="tuned")


def test_a_plan_that_follows_its_own_averages_is_doubted():
    returns = normal_frame(60, a=(0.01, 0.02), b=(0.012, 0.03), c=(0.008, 0.015))
    portfolio = from_template(returns, "portfolio", limit=0.03)
    result = ps.solve(returns, portfolio, method="tuned")
    assert result.verdict == "doubtful" and "averages" in result.reasons[0].text
    assert result.reasons[0].fix == "--method certified" and ps.solve(returns, portfolio).verdict == "supported"


def test_it_also_rehearses_with_weaker_correlations():
    frame = MIX.assign(b=MIX.a + MIX.b)
    question = from_template(frame, "production", limit=100.0)

    def truths(family):
        return list(truths_for(ps.solve(frame, question, family=family, method="plug-in").trace.plan.fits.distinct[0]))

    weaker, own = truths("gaussian")
    assert own.covariance == pytest.approx(frame.cov(ddof=0).to_numpy())
    assert weaker.covariance == pytest.approx(np.where(np.eye(3), 1, 1 - 3 / 60) * own.covariance)
    assert [type(each) for each in truths("lognormal")] == [LognormalLaw] * 2 and len(truths("gamma")) == 1


def test_a_close_hedge_keeps_its_margin_though_weaker_correlations_would_forbid_it():
    frame = normal_frame(40, a=(0, 1), noise=(0, 0.01))
    frame = frame.assign(b=frame.a + frame.noise)
    hedge = model("min y", "a*x - b*w <= y", ["x == 1"], x="", w="", y="max = 0.05")
    result = ps.solve(frame, hedge, method="tuned")
    gap = frame.a - result.decision.w * frame.b
    # A regression's residual needs more than the one-tail factor, which is 2.125 for 40 rows.
    assert 2.125 < (result.decision.y - gap.mean()) / gap.std() < 2.6
