import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.calibration.margins import alpha_for_each
from parascen_core.families import FAMILIES
from parascen_core.families.cells import Cells
from parascen_core.families.effective_size import EffectiveSize, tolerance_factor
from tests.support import from_template, model, normal_frame


def shape(result):
    return next(step.value for step in result.working if step.title == "Ways to fail")


def joint_rows(count):
    rows = [" + ".join(f"c{row}_{index}*x{index}" for index in range(4)) + " <= 1000" for row in range(count)]
    return model("max x0 + x1 + x2 + x3", rows, **{f"x{index}": "min = 0" for index in range(4)})


def stock_plan(periods):
    rows = [
        " + ".join(f"d{each}" for each in range(end)) + " <= " + " + ".join(f"q{each}" for each in range(end))
        for end in range(1, periods + 1)
    ]
    cost = " + ".join(f"{1 + 0.01 * (periods - each)}*q{each}" for each in range(periods))
    return model(f"min {cost}", rows, **{f"q{each}": "min = 0" for each in range(periods)})


def lognormal_demand(rows, periods, seed=0):
    values = np.random.default_rng(seed).lognormal(4, 0.3, (rows, periods))
    return pd.DataFrame(values, columns=[f"d{each}" for each in range(periods)])


@pytest.mark.parametrize(("count", "kappa"), [(7, 3.12), (30, 3.71)])
def test_summed_tails_match_a_separate_calculation(count, kappa):
    frame = normal_frame(60, **{f"c{each}": (10, 2) for each in range(count)})
    result = ps.solve(frame, from_template(frame, "capacity"))
    assert ((result.decision - frame.mean()) / frame.std()).to_numpy() == pytest.approx(kappa, abs=0.006)


@pytest.mark.parametrize(
    ("name", "upper"), [("gaussian", True), ("exponential", True), ("exponential", False), ("lognormal", False)]
)
def test_the_worst_share_of_a_summed_tail_s_risks_has_the_mean_allowed(name, upper):
    family, effective = FAMILIES[name], EffectiveSize.of_rows(25)
    doubt = alpha_for_each(family, effective, 8, 0.2, 0.1, upper)
    tables = family.sample(np.random.default_rng(0), (20_000, 25), family.standard)
    limits = np.array(
        [family.tolerance_limit(Cells.of(each), effective, 0.2 / 8, doubt, upper=upper) for each in tables]
    )
    risks = np.sort(family.tails(limits, family.standard)[upper])
    assert doubt > 0.1 / 8 and risks[-2000:].mean() == pytest.approx(0.2 / 8, rel=0.03)


@pytest.mark.parametrize("name", ["gumbel", "weibull", "gamma", "poisson"])
def test_families_with_no_free_law_keep_the_union_bound(name):
    assert alpha_for_each(FAMILIES[name], EffectiveSize.of_rows(25), 8, 0.2, 0.1, True) == 0.1 / 8


@pytest.mark.parametrize("rows", [2, 3, 40, 500_000])
@pytest.mark.parametrize(("count", "epsilon", "alpha"), [(2, 0.5, 0.49), (500, 1e-9, 1e-9), (30, 0.05, 0.05)])
def test_summing_is_never_dearer_than_the_union_bound_nor_cheaper_than_one_tail(rows, count, epsilon, alpha):
    for name in ("gaussian", "gaussian-known-covariance", "exponential"):
        doubt = alpha_for_each(FAMILIES[name], EffectiveSize.of_rows(rows), count, epsilon, alpha, True)
        assert alpha / count <= doubt < alpha


@pytest.mark.parametrize(("count", "rows", "share"), [(3, 15, 0.65), (6, 60, 0.85)])
@pytest.mark.slow
def test_joint_rows_on_few_observations_keep_most_of_the_profit(count, rows, share):
    best = 1000 / (10 + stats.norm.ppf(0.95 ** (1 / count)))
    columns = {f"c{row}_{index}": (10, 2) for row in range(count) for index in range(4)}
    results = [ps.solve(normal_frame(rows, seed, **columns), joint_rows(count)) for seed in range(12)]
    assert {shape(each) for each in results} == {"Separate half-spaces"}
    assert np.mean([each.objective for each in results]) / best >= share


def test_a_row_on_two_sums_of_many_columns_pays_for_two():
    frame = normal_frame(8, **{f"c{each}": (1, 0.2) for each in range(10)})
    first, second = (" + ".join(f"c{each}" for each in part) for part in (range(5), range(3, 10)))
    wide = model("max x + y", f"({first})*x + ({second})*y <= 9", x="min = 0", y="min = 0")
    sums = pd.DataFrame({"a": frame.eval(first), "b": frame.eval(second)})
    narrow = model("max x + y", "a*x + b*y <= 9", x="min = 0", y="min = 0")
    assert ps.solve(frame, wide).objective == pytest.approx(ps.solve(sums, narrow).objective, rel=1e-6)


def test_a_square_of_one_sum_pays_for_one_column():
    frame = normal_frame(30, **{f"c{each}": (1, 0.2) for each in range(12)})
    total = " + ".join(frame.columns)
    wide = ps.solve(frame, model("min r", f"({total} - x)^2 <= r", x="", r=""), epsilon=0.2)
    narrow = ps.solve(frame.sum(axis=1).to_frame("a"), model("min r", "(a - x)^2 <= r", x="", r=""), epsilon=0.2)
    assert wide.delta == narrow.delta and wide.objective == pytest.approx(narrow.objective, rel=1e-5)


def test_rows_that_differ_by_a_positive_factor_are_one_row():
    frame, bounds = normal_frame(20, a=(1, 0.2), b=(2, 0.3)), {"x": "min = 0", "y": "min = 0"}
    once = ps.solve(frame, model("max x + 2*y", "a*x + b*y <= 9", **bounds))
    twice = ps.solve(frame, model("max x + 2*y", ["a*x + b*y <= 9", "0.3*b*y + 0.3*a*x <= 2.7"], **bounds))
    assert twice.objective == pytest.approx(once.objective, rel=1e-6)


@pytest.mark.parametrize(("periods", "rows"), [(6, 15), (12, 24), (20, 24)])
def test_a_lognormal_stock_plan_is_the_sum_of_its_limits(periods, rows):
    frame = lognormal_demand(rows, periods)
    result, effective = ps.solve(frame, stock_plan(periods), family="lognormal"), EffectiveSize.of_rows(rows)
    doubt = alpha_for_each(FAMILIES["lognormal"], effective, periods, 0.05, 0.05, True)
    logs, kappa = np.log(frame), tolerance_factor(effective, 0.05 / periods, doubt)
    assert shape(result) == "A box" and result.guarantee.kind == "exact"
    assert result.decision.sum() == pytest.approx(np.exp(logs.mean() + kappa * logs.std()).sum())


def test_a_multiplier_of_either_sign_rules_the_box_out():
    free = model("max x + y", "d0*x + d1*y + d2*x <= 100", x="min = -1", y="min = 0")
    with pytest.raises(ps.DataError, match="at least 4 rows"):
        ps.solve(lognormal_demand(3, 3), free, family="lognormal")


def test_when_any_event_refuses_a_closed_form_takes_over(monkeypatch):
    frame = lognormal_demand(400, 6)
    assert shape(ps.solve(frame, stock_plan(6), family="lognormal", epsilon=0.3)) == "Any event"
    monkeypatch.setattr("parascen_core.calibration.any_event.MOST_CELLS", 1)
    assert shape(ps.solve(frame, stock_plan(6), family="lognormal", epsilon=0.3)) == "A box"
