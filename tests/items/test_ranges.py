"""Many separate items: pooled or each alone, against known laws and against the ordinary solve."""

import io
import json
import shlex

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from benchmarks.item_tables import SHAPE, drawn, simulated
from parascen_core import limits
from parascen_ui.cli import main

AUTO = {"family": "auto", "period": "next"}
POOLED = {**AUTO, "method": "average"}
EACH = ps.Capacity(each=True)


def true_risks(levels, means, side=1):
    totals = drawn(np.repeat(means[None], 2000, axis=0), np.random.default_rng(1)).sum(axis=2)
    return np.mean(side * totals > side * np.asarray(levels), axis=0)


@pytest.mark.parametrize(("periods", "step", "over"), [(130, "7D", 1), (130, "7D", 4), (30, "7D", 2), (124, "D", 1)])
@pytest.mark.parametrize("epsilon", [0.05, 0.01])
def test_pooled_levels_keep_the_risk_in_each_third_of_the_items(periods, step, over, epsilon):
    frame, means = simulated(600, periods + over, step)
    result = ps.solve(frame[:periods], EACH, over=over, epsilon=epsilon, **POOLED)
    risks = true_risks(result.plan["Level"], means[:, periods:])
    thirds = np.array_split(risks[np.argsort(means[:, periods])], 3)
    assert risks.mean() < 1.2 * epsilon
    assert risks.mean() > 0.4 * epsilon or periods == 30  # there the season turns down, which no earlier year shows
    assert max(third.mean() for third in thirds) < 1.6 * epsilon
    assert (result.guarantee.kind, result.guarantee.confidence) == ("average", None)
    assert "over all the items" in result.message


def test_pooled_floors_keep_the_risk():
    frame, means = simulated(600, 132)
    result = ps.solve(frame[:130], ps.Floor(each=True), over=2, **POOLED)
    assert 0.015 < true_risks(result.plan["Level"], means[:, 130:], side=-1).mean() < 0.06


def test_a_pooled_order_is_near_the_newsvendors():
    frame, means = simulated(300, 131)
    result = ps.solve(frame[:130], ps.Order(leftover=1, shortage=3), **POOLED)
    best = stats.nbinom(SHAPE, SHAPE / (SHAPE + means[:, 130])).ppf(0.75)
    demand = drawn(np.repeat(means[None, :, 130], 2000, axis=0), np.random.default_rng(1))
    ours, least = (
        np.maximum(each - demand, 3 * (demand - each)).mean() for each in (result.plan["Order"].values, best)
    )
    assert least < ours < 1.06 * least
    assert result.guarantee.kind == "none"


def test_a_new_item_takes_its_peak_week_from_the_others():
    frame, _ = simulated(60, 150)
    frame.loc[frame["Date"].dt.isocalendar().week == 47, frame.columns[1:]] *= 3
    frame["New"] = np.where(frame.index < 138, 0, 20)
    before, peak = (ps.solve(frame[:end], EACH, **POOLED).plan.at["New", "Level"] for end in (149, 150))
    assert frame["Date"].iloc[-1].week == 46
    assert peak > 2 * before


def test_beyond_one_models_columns_each_item_still_gets_the_plan_that_it_would_alone():
    frame, _ = simulated(limits.MODEL_COLUMNS + 20, 60)
    result = ps.solve(frame, EACH, over=2, **AUTO)
    for name in frame.columns[1::90]:
        alone = ps.solve(frame[["Date", name]], EACH, over=2, **AUTO)
        assert result.decision[name] == pytest.approx(alone.decision[name])
    assert (result.guarantee.kind, result.guarantee.confidence) == ("approximate", 0.94)


@pytest.mark.parametrize(("family", "scale"), [("gaussian", np.positive), ("lognormal", np.log)])
@pytest.mark.slow
def test_a_named_family_goes_beyond_them_too(family, scale):
    values = np.random.default_rng(0).normal(100, 10, (30, limits.MODEL_COLUMNS + 5))
    result = ps.solve(pd.DataFrame(values).add_prefix("c"), EACH, family=family)
    factor = stats.nct.isf(0.05, 29, stats.norm.isf(0.05) * np.sqrt(30)) / np.sqrt(30)
    limit = scale(values).mean(axis=0) + factor * scale(values).std(axis=0, ddof=1)
    assert scale(result.decision.to_numpy()) == pytest.approx(limit)
    assert (result.objective, result.guarantee.kind, result.period) == (
        pytest.approx(result.decision.sum()),
        "exact",
        None,
    )


@pytest.mark.slow
def test_among_so_many_a_skewed_or_drifting_item_is_doubted_and_an_order_is_the_rows_quantile():
    generator = np.random.default_rng(0)
    frame = pd.DataFrame(generator.normal(100, 10, (200, limits.MODEL_COLUMNS))).add_prefix("c")
    frame = frame.assign(Skewed=generator.lognormal(3, 0.6, 200), Drifting=frame["c0"] + frame.index / 5)
    verdicts = ps.solve(frame, EACH).plan["Verdict"]
    assert verdicts[-2:].tolist() == ["doubtful"] * 2 and (verdicts == "supported").mean() > 0.98
    dated = frame.set_axis(pd.date_range("2024-01-01", periods=200))
    assert (
        ps.solve(dated, EACH, **ps.solve(dated, EACH).reasons[-1].changes).plan.at["Drifting", "Verdict"] == "supported"
    )
    orders = ps.solve(frame, ps.Order(leftover=1, shortage=3)).decision
    assert orders.tolist() == frame.quantile(0.75, interpolation="lower").tolist()


@pytest.mark.parametrize("count", [25, limits.MODEL_COLUMNS + 1])
def test_a_bad_item_gets_its_own_verdict_and_moves_no_other(count):
    frame, _ = simulated(count, 40)
    bad = {"Lone": np.where(frame.index == 7, 3, np.nan), "Huge": np.where(frame.index == 7, 1e200, 1)}
    before, result = (ps.solve(each, EACH, **AUTO) for each in (frame, frame.assign(**bad)))
    assert result.decision[:count].tolist() == pytest.approx(before.decision.tolist())
    assert result.plan["Verdict"][count:].tolist() == ["refuted"] * 2
    assert result.plan["Reason"][count:].str.len().min() > 20
    assert (result.verdict, result.guarantee.confidence) == ("doubtful", 0.94)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["decision"]["Lone"] is None
    assert "Lone" in result.to_html()


def test_a_refuted_item_takes_no_promise_from_the_others():
    frame = pd.DataFrame(np.random.default_rng(0).normal(100, 10, (400, 21))).add_prefix("c")
    frame["c3"] = np.where(frame.index % 6 == 0, 1000, 100) + frame["c3"] / 100
    result = ps.solve(frame, EACH)
    assert [each.name for each in result.promises if each.kind != "exact"] == ["c3"]
    assert result.plan.at["c3", "Verdict"] == "refuted"


def test_items_that_need_a_look_are_named_and_one_that_never_sold_gets_0():
    frame, _ = simulated(40, 80)
    rows = frame.index
    frame = frame.assign(Never=0, Stopped=np.where(rows < 75, 50 + rows % 7, 0), New=np.where(rows > 77, 30, 0))
    plan = ps.solve(frame, EACH, **POOLED).plan
    assert plan.loc["Never", ["Level", "Verdict"]].tolist() == [0, "supported"]
    assert "lately" in plan.at["Stopped", "Reason"] and "first sale" in plan.at["New", "Reason"]
    assert (plan["Verdict"] == "supported").sum() >= 39


def test_a_last_week_that_is_not_over_is_doubted_and_the_fix_works():
    frame, _ = simulated(100, 80)
    whole = ps.solve(frame, EACH, **POOLED)
    frame.iloc[-1, 1:] //= 4
    (reason, *_) = ps.solve(frame, EACH, **POOLED).reasons
    mended = ps.solve(frame, EACH, **POOLED, **reason.changes)
    assert (mended.period, reason.fix) == (whole.period, "--leave-out 80")
    assert mended.objective == pytest.approx(whole.objective, rel=0.05)


def test_slow_movers_among_many_are_not_taken_for_flags():
    frame, _ = simulated(30, 40)
    frame.iloc[:, 1:] *= 10
    assert "Rare" in ps.solve(frame.assign(Rare=1 * (frame.index % 9 == 0)), EACH, **POOLED).plan.index


def test_long_and_wide_tables_give_one_plan_and_the_file_has_their_keys(tmp_path, capsys):
    frame, _ = simulated(24, 60)
    keys = pd.MultiIndex.from_product([["007", "=North"], range(12)], names=["Shop", "Product"])
    wide = pd.DataFrame(frame.iloc[:, 1:].to_numpy().T, keys, frame["Date"].dt.strftime("%Y-%m-%d"))
    wide.to_csv(tmp_path / "wide.csv")
    wide.stack().rename("Sold").to_csv(tmp_path / "long.csv")
    flags = shlex.split(
        "--by Shop Product --template capacity --each --family auto --period next --method average --out"
    )
    assert main(["solve", str(tmp_path / "wide.csv"), *flags, str(tmp_path / "a.csv")]) == 0
    assert main(["solve", str(tmp_path / "long.csv"), *flags, str(tmp_path / "b.xlsx")]) == 0
    written, levels = (
        pd.read_csv(tmp_path / "a.csv", dtype={"Shop": str}),
        ps.solve(frame, EACH, **POOLED).plan["Level"],
    )
    rows = list(openpyxl.load_workbook(io.BytesIO((tmp_path / "b.xlsx").read_bytes()))["Plan"].values)
    assert list(written.columns[:3]) == list(rows[0][:3]) == ["Shop", "Product", "Level"]
    assert written["Level"].tolist() == [row[2] for row in rows[1:]] == levels.tolist()
    assert set(written["Shop"]) == {"007", "'=North"}
    assert f"prepare {levels.sum():,.0f} units" in capsys.readouterr().out


def test_what_if_and_the_backtest_have_the_plan_that_is_shown():
    frame, _ = simulated(30, 70)
    shown = ps.solve(frame[:68], EACH, over=2, **POOLED).plan["Level"]
    curve = ps.sweep(frame[:68], EACH, values=[0.2, 0.05], over=2, **POOLED).table
    assert curve["objective"][0.2] < curve["objective"][0.05] == shown.sum()
    tested = ps.backtest(frame, EACH, window=68, over=2, **POOLED)
    assert tested.history.iloc[0, 1:].tolist() == shown.tolist()
    assert tested.promises["violations"].tolist() == (frame.iloc[68:, 1:].sum() > shown).tolist()
