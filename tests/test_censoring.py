"""A bound is not a value: in limits, counts, tests of fit, sums, held-out rows and backtests, on either side."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.bounds.kaplan_meier import FailureCount
from parascen_core.families import FAMILIES
from parascen_core.families.cells import Cells
from parascen_core.uncertainty.adjusted_rows import AdjustedRows
from parascen_core.uncertainty.cautious_limit import order_limit
from parascen_core.uncertainty.fitted import Parametric
from parascen_core.uncertainty.sample import Sample
from tests.support import keeps_to, model, normal_frame

LIFE = stats.weibull_min(1.5, scale=5000)
MIX = model("max a + b", "A*a + B*b <= 100", a="min = 0", b="min = 0")


def fleet(rows, seed=0, oldest=3000):
    """Units went into service at an even rate, and are listed in that order. Four in five are still running."""
    rng = np.random.default_rng(seed)
    lives, ages = LIFE.rvs(rows, random_state=rng), np.sort(rng.uniform(0, oldest, rows))[::-1]
    return pd.DataFrame({"Hours": np.ceil(np.minimum(lives, ages)), "Failed": (lives <= ages).astype(int)})


def written(values, hidden, sign):
    return [f"{sign}{value:g}" if bound else f"{value:g}" for value, bound in zip(values, hidden, strict=True)]


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")  # SciPy's, before the first failure
def test_the_count_is_kaplan_and_meiers():
    hours, failed = fleet(200).to_numpy().T
    count = FailureCount.of(
        1500 - hours[(failed == 1) & (hours < 1500)],
        1500 - hours[(failed == 0) & (hours < 1500)],
        int(np.sum(hours >= 1500)),
    )
    theirs = stats.ecdf(stats.CensoredData.right_censored(hours, failed == 0)).cdf
    assert count.rate == pytest.approx(theirs.evaluate(1499.5))
    assert count.interval() == pytest.approx(
        [float(each.evaluate(1499.5)) for each in theirs.confidence_interval(method="log-log")], abs=0.02
    )


@pytest.mark.parametrize(("failures", "rows"), [(0, 59), (3, 40), (2600, 50_000)])
def test_with_no_row_dropping_out_its_tests_are_the_binomials(failures, rows):
    count = FailureCount.of(np.arange(failures) + 1.0, np.empty(0), rows - failures)
    assert count.p_too_few(0.05) == pytest.approx(stats.binom.cdf(failures, rows, 0.05))
    assert count.p_too_many(0.05) == pytest.approx(stats.binom.sf(failures - 1, rows, 0.05))
    assert count.interval() == pytest.approx(tuple(stats.binomtest(failures, rows).proportion_ci()))


@pytest.mark.slow
def test_the_limit_with_no_family_keeps_its_promise_on_running_units():
    limits = []
    for seed in range(600):
        hours, failed = fleet(300, seed).to_numpy().T
        limits.append(order_limit(Cells.of(hours, (failed == 0).astype(np.int8)), 0.05, 0.05, upper=False))
    assert keeps_to(np.array(limits) > LIFE.ppf(0.05), 0.05)
    assert np.median(limits) > 0.65 * LIFE.ppf(0.05)


@pytest.mark.parametrize("family", ["weibull", "auto"])
@pytest.mark.parametrize("seed", range(2))
def test_running_units_are_no_failures(family, seed):
    frame = fleet(500, seed)
    result = ps.solve(frame, ps.Floor(), family=family, failed="Failed")
    assert (result.verdict, result.guarantee.kind) == ("supported", "approximate")
    assert 0.55 < result.objective / LIFE.ppf(0.05) < 1
    assert result.promises[0].past_failures == np.sum((frame.Hours < result.objective) & (frame.Failed == 1))
    inline = pd.DataFrame({"Hours": written(frame.Hours, frame.Failed == 0, ">")})
    assert ps.solve(inline, ps.Floor(), family=family).objective == pytest.approx(result.objective)


def test_many_distinct_bounds_give_scipys_fit():
    hours, failed = fleet(2000).to_numpy().T
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(hours, failed == 0), floc=0)
    found = FAMILIES["weibull"].best_member(Cells.of(hours, (failed == 0).astype(np.int8)))
    assert found == pytest.approx((shape, scale), rel=5e-3)


def test_failures_among_the_few_units_that_got_far_refute_a_plan():
    young = pd.DataFrame({"Hours": np.linspace(10, 100, 400).round(2), "Failed": 0})
    old = pd.DataFrame({"Hours": [*np.linspace(150, 160, 15), *np.linspace(5000, 9000, 35)], "Failed": 1})
    frame = pd.concat([young, old], ignore_index=True).sample(frac=1, random_state=0)
    result = ps.solve(frame, ps.Floor(), family="exponential", failed="Failed")
    assert result.promises[0].past_failures == 15 < 0.05 * len(frame)
    assert result.verdict == "refuted" and "that is 30%" in result.reasons[0].text


@pytest.mark.parametrize("words", [(1, 0), ("yes", "no"), (True, False), ("Failed", "Running")])
def test_a_column_of_statuses_is_offered_and_the_offer_works(words):
    frame = fleet(120)
    plain = ps.solve(frame, ps.Floor(), family="weibull", failed="Failed")
    name = "Status" if words[0] == "Failed" else "Failed"
    frame = frame[["Hours"]].assign(**{name: np.where(frame.Failed, *words)})
    ignored = ps.solve(frame, ps.Floor(), family="weibull")
    (reason,) = (each for each in ignored.reasons if each.changes.get("failed"))
    assert ignored.verdict != "supported" and reason.fix == f"--failed {name}"
    assert ps.solve(frame, ps.Floor(), family="weibull", **reason.changes).objective == plain.objective


def test_statuses_that_cannot_be_read_are_refused():
    with pytest.raises(ps.DataError, match="holds 'perhaps'"):
        ps.solve(fleet(20).assign(Failed=["yes", "perhaps"] * 10), ps.Floor(), failed="Failed")
    with pytest.raises(ps.SettingError, match="cannot both"):
        ps.solve(fleet(20), ps.Floor(columns=["Failed"]), failed="Failed")


@pytest.mark.parametrize("family", ["gaussian", "auto"])
def test_a_detection_limit_above_the_values_is_no_pile_and_no_failure(family):
    values = stats.norm(14, 4).rvs(60, random_state=3).round(1)
    hidden = np.arange(60) % 4 == 0
    frame = pd.DataFrame({"a": written(np.where(hidden, 30, values), hidden, "<")})
    result = ps.solve(frame, ps.Capacity(), family=family)
    assert result.verdict == "supported" and 20.6 < result.objective < 30


def half_hidden(seed, sign, rows=40):
    values = normal_frame(rows, seed, A=(10, 2), B=(10, 2)).round(3)
    hidden = values < 10 if sign == "<" else values > 11
    return pd.DataFrame(
        {
            name: written(values[name].mask(hidden[name], 10 if sign == "<" else 11), hidden[name], sign)
            for name in values
        }
    )


@pytest.mark.slow
@pytest.mark.parametrize(("method", "sign"), [("certified", "<"), ("certified", ">"), ("holdout", "<")])
def test_a_sum_of_censored_columns_keeps_its_promise_and_is_never_exact(method, sign):
    results = [ps.solve(half_hidden(seed, sign), MIX, method=method, alpha=0.4) for seed in range(30)]
    risks = np.array([stats.norm.sf(100, 10 * each.decision.sum(), 2 * np.hypot(*each.decision)) for each in results])
    assert keeps_to(risks > 0.05, 0.4) and np.median(risks) > 1e-5
    assert {each.guarantee.kind for each in results} == {"approximate"}


def test_filled_in_cells_keep_the_columns_moments_and_correlation():
    values = stats.multivariate_normal([10, 10], [[4, 2.8], [2.8, 4]]).rvs(1500, random_state=0)
    sample = Sample(values.clip(10), ("a", "b"), np.arange(1500), censored=-(values < 10).astype(np.int8))
    filled = Parametric.of(AdjustedRows.as_recorded(sample), families=(FAMILIES["gaussian"],)).values
    assert np.cov(filled.T) == pytest.approx(np.cov(values.T), rel=0.1) and np.all(filled[values < 10] <= 10)


def test_a_method_that_only_guesses_at_bounds_is_doubted_or_refuted():
    safe_side, at_risk = (ps.solve(half_hidden(0, sign), MIX, method="extended-so") for sign in "<>")
    assert (safe_side.verdict, safe_side.guarantee.kind, at_risk.verdict) == ("doubtful", "approximate", "refuted")
    assert ps.solve(half_hidden(0, ">"), MIX, **at_risk.reasons[0].changes).verdict == "supported"


def test_counting_on_held_out_rows_knows_both_sides():
    running = ps.solve(fleet(1000), ps.Floor(), failed="Failed", method="holdout-free")
    assert 0.5 < running.objective / LIFE.ppf(0.05) < 1 and running.verdict == "supported"
    sold_out = normal_frame(400, a=(100, 20)).clip(upper=115)
    assert ps.solve(sold_out, ps.Capacity(), capped=["a"], method="holdout-free").status == "not certified"


def test_a_tail_that_the_rows_cannot_bound_promises_nothing():
    result = ps.solve(
        pd.DataFrame({"a": [0] * 21 + [4, 5, 5, 5, 5]}), ps.Capacity(), family="auto", epsilon=0.1, capped=["a"]
    )
    assert (result.verdict, result.guarantee.kind) == ("refuted", "none") and "cannot show" in result.reasons[0].text


def test_a_known_covariance_takes_a_capped_column():
    frame = normal_frame(80, a=(100, 20)).clip(upper=120)
    result = ps.solve(frame, ps.Capacity(), family="gaussian-known-covariance", covariance=[[400]], capped=["a"])
    assert stats.norm(100, 20).ppf(0.95) < result.objective < 155 and result.guarantee.kind == "approximate"


def test_a_backtest_counts_running_units_by_kaplan_meier():
    frame = fleet(1500).sample(frac=1, random_state=0).reset_index(drop=True)
    found = ps.backtest(frame, ps.Floor(), window=500, step=1000, family="weibull", failed="Failed")
    level, later = found.history["Hours"].iloc[0], frame.iloc[500:]
    theirs = stats.ecdf(stats.CensoredData.right_censored(later.Hours, later.Failed == 0)).cdf.evaluate(level)
    assert found.violation_rate == pytest.approx(theirs) and found.violation_rate < 0.05
    unknown = np.sum((later.Hours < level) & (later.Failed == 0))
    assert found.to_dict()["censored_periods"] == unknown == found.history["failed"].isna().sum()


def test_a_wide_limit_over_a_few_bounds_is_doubted_only_at_five_times_the_bound():
    samples = np.random.default_rng(0).lognormal(0, 1, (20, 40))
    frames = (pd.DataFrame({"a": written(values.clip(0, 3), values > 3, ">")}) for values in samples)
    results = [ps.solve(frame, ps.Capacity(), family="auto") for frame in frames]
    assert [each.verdict for each in results] == [
        "doubtful" if each.objective >= 15 else "supported" for each in results
    ]
