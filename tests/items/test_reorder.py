"""What to order now, against a simulation of the true demand, a closed form and CVXPY."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster
from scipy import stats

import parascen_core as ps
from benchmarks.item_tables import drawn, simulated
from parascen_core.items.ordering import lost_sales, within_budget
from parascen_core.items.planner import terms_of
from parascen_core.workspace import Workspace
from parascen_ui.cli import main
from parascen_ui.examples import FOLDER, example

ROWS = 130


def played(means, stock, arrivals, lead_time):
    """By draw, item and period from the lead time on: the demand, and the sales lost."""
    demand, lost = drawn(np.repeat(means[None], 1500, axis=0), np.random.default_rng(1)), []
    for period in range(means.shape[1]):
        stock = stock + arrivals.get(period, 0) - demand[..., period]
        lost.append(np.maximum(-stock, 0))
        stock = np.maximum(stock, 0)
    return demand[..., lead_time:], np.stack(lost, axis=2)[..., lead_time:]


def outcome(items, lead_time, review, cover, method="average", **aim):
    frame, means = simulated(items, ROWS + lead_time + review)
    stock = pd.Series(np.round(cover * means[:, ROWS]), frame.columns[1:])
    question = ps.Reorder(lead_time=lead_time, review=review, on_hand=stock, on_order=[stock // 2], **aim)
    orders = ps.solve(frame[:ROWS], question, method=method).plan["Order"].to_numpy()
    arrivals = {0: stock.to_numpy() // 2}
    arrivals[lead_time] = arrivals.get(lead_time, 0) + orders
    return played(means[:, ROWS:], stock.to_numpy(), arrivals, lead_time)


@pytest.mark.parametrize(("lead_time", "review", "cover"), [(0, 1, 0), (2, 1, 0), (2, 1, 1.5), (3, 4, 3)])
def test_the_order_runs_short_about_as_often_as_allowed(lead_time, review, cover):
    _, lost = outcome(400, lead_time, review, cover)
    assert 0.025 < lost.any(axis=2).mean() < 0.06


def test_under_certified_few_items_miss_the_risk():
    _, lost = outcome(400, 2, 1, 1.5, "certified")
    assert np.mean(lost.any(axis=2).mean(axis=0) > 0.05) <= 0.08


def test_a_fill_rate_is_served():
    demand, lost = outcome(400, 2, 2, 1, fill_rate=0.9)
    assert 1 - lost.sum() / demand.sum() == pytest.approx(0.9, abs=0.025)


def steady(count=1, rows=600):
    values = np.random.default_rng(0).normal(1000, 100, (rows, count))
    return pd.DataFrame(values, pd.date_range("2020-01-06", periods=rows, freq="7D")).add_prefix("Item ")


def test_for_a_fast_mover_the_cheapest_order_is_the_newsvendors():
    result = ps.solve(steady(), ps.Reorder(lead_time=1, on_hand=2000, leftover=1, shortage=4))
    assert result.plan["Order"].item() == pytest.approx(100 * np.sqrt(2) * stats.norm.ppf(0.8), abs=20)
    assert result.guarantee.kind == "none"


def test_sales_lost_before_the_order_comes_are_reported_and_not_ordered_for():
    at_once, later = (ps.solve(steady(), ps.Reorder(lead_time=lead, on_hand=0)) for lead in (0, 3))
    assert (
        at_once.plan["Order"].item()
        == ps.solve(steady(), ps.Capacity(), family="auto", method="average", period="next").plan["Level"].item()
    )
    assert later.plan["Order"].item() == pytest.approx(at_once.plan["Order"].item(), rel=0.03)
    assert later.plan["Short before (%)"].item() == 100
    assert "will probably run short before" in later.warnings[-1]


def test_orders_come_in_packs_and_a_bound_that_binds_ends_that_promise():
    result = ps.solve(steady(2), ps.Reorder(lead_time=0, on_hand=0, pack=144, max={"Item 1": 1000}))
    assert result.plan["Order"].tolist() == [1296, 864]
    assert [each.kind for each in result.promises] == ["average", "none"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_budget_saves_about_as_much_as_an_integer_program_can(seed):
    generator, names = np.random.default_rng(seed), [f"Item {item}" for item in range(25)]
    needs = np.sort(generator.poisson(generator.gamma(3, generator.lognormal(1.5, 1, (25, 1)), (25, 40))), axis=1) * 1.0
    cost, pack = generator.uniform(1, 9, 25).round(1), generator.choice([1, 2, 6], 25)
    question = ps.Reorder(columns=names, cost=pd.Series(cost, names), pack=pd.Series(pack, names))
    terms = terms_of(question, needs)[0]
    wanted = terms.in_packs(needs[:, -3])
    budget = 0.2 * (seed + 1) * cost @ wanted
    orders, packs = within_budget(needs, wanted, terms, budget), cp.Variable(25, integer=True)
    amounts = cp.multiply(pack, packs)
    lost = cp.sum(cp.pos(needs - amounts[:, None] @ np.ones((1, 40)))) / 40
    with np.errstate(invalid="ignore"):  # CVXPY multiplies the variable's infinite bounds by 0
        best = cp.Problem(cp.Minimize(lost), [packs >= 0, amounts <= wanted, cost @ amounts <= budget]).solve(cp.HIGHS)
    assert cost @ orders <= budget + 1e-6 and not np.any(orders % pack) and np.all(orders <= wanted)
    assert best - 0.05 <= lost_sales(needs, orders).sum() <= best + 0.005 * (needs.mean(axis=1).sum() - best)


def test_a_budget_withdraws_the_promise_only_if_it_binds():
    ample, tight = (ps.solve(steady(2), ps.Reorder(lead_time=0, on_hand=0, cost=2, budget=most)) for most in (9e3, 3e3))
    assert (ample.guarantee.kind, tight.guarantee.kind) == ("average", "none")
    assert 2900 < tight.objective <= 3000


def test_a_sheet_is_matched_by_its_keys_and_items_missing_from_either_side_are_named():
    sales = (
        steady(3, 60).round().set_axis(pd.MultiIndex.from_tuples([("01", "Rye"), ("01", "Oat"), ("02", "Rye")]), axis=1)
    )
    sales = sales.rename_axis(index="Week", columns=["Shop", "Bread"]).stack([0, 1], future_stack=True).rename("Sold")
    sheet = pd.DataFrame({"Bread": ["Rye", "Rye", "Bun"], "Shop": [2, 1, 1], "Stock": [700, 300, 5], "Due": [9, 0, 0]})
    question = ps.Reorder(items=sheet, lead_time=1, on_order=["Due"])
    result = ps.solve(sales.reset_index(), question, by=["Shop", "Bread"])
    assert result.plan[["On hand", "On order"]].to_numpy().tolist() == [[300, 0], [0, 0], [700, 9]]
    assert result.plan["Verdict"].tolist() == ["supported", "doubtful", "supported"]
    assert "'01 / Oat'" in result.warnings[0] and "'1 / Bun'" in result.warnings[1]
    one_shop = ps.solve(sales.reset_index(), question, by="Bread", where={"Shop": "02"})
    assert one_shop.plan["On hand"].tolist() == [700]


def test_lead_times_differ_by_item_and_one_that_is_too_long_stops_no_other():
    frame, names = steady(3, 60), ["Item 0", "Item 1", "Item 2"]
    sheet = pd.DataFrame({"Name": names, "On hand": 3000, "Lead time": [1, 4, 50]})
    plan = ps.solve(frame, ps.Reorder(items=sheet)).plan
    assert plan["Expected sales"].tolist() == pytest.approx([2000, 5000, 0], rel=0.05)
    assert plan["Verdict"].tolist() == ["supported", "supported", "refuted"]


def test_rows_with_no_dates_are_taken_in_their_order():
    rising = pd.DataFrame({"Bolts": np.repeat([10, 40], 30) + np.arange(60) % 3})
    assert 38 < ps.solve(rising, ps.Reorder(lead_time=0, on_hand=0)).plan["Order"].item() < 55


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        ({"lead_time": -1}, {}, "--lead-time is -1"),
        ({"fill_rate": 95}, {}, "from 0 to 1"),
        ({"leftover": 1}, {}, "both --leftover and --shortage"),
        ({"fill_rate": 0.9, "leftover": 1, "shortage": 2}, {}, "Aim either"),
        ({"budget": 10}, {}, "--cost"),
        ({"budget": 10, "cost": 1, "min": 50}, {}, "least orders alone"),
        ({"lead_time": 40}, {}, "at least 82 rows"),
        ({"on_hand": {"Itme 0": 4}}, {}, "Did you mean 'Item 0'"),
        ({"on_hand": "Stock"}, {}, "finite number"),
        ({"items": pd.DataFrame({"Name": ["Item 0"], "Stock": [1]}), "on_hand": "Stok"}, {}, "Did you mean 'Stock'"),
        ({"items": pd.DataFrame({"Name": ["Other"], "Stock": [1]})}, {}, "No row of the item sheet"),
        ({"items": pd.DataFrame({"Name": ["Item 0"] * 2, "Stock": [1, 2]})}, {}, "several rows"),
        ({}, {"family": "gaussian"}, "only the family 'auto'"),
        ({}, {"over": 3}, "Leave out --over"),
        ({}, {"capped": ["Item 0"]}, "only bounds"),
    ],
)
def test_refusals(fields, options, message):
    with pytest.raises(ps.ParaScenError, match=message):
        ps.solve(steady(1, 60), ps.Reorder(**fields), **options)


def test_a_workspace_keeps_the_sheet_and_never_opens_a_file_that_it_names(tmp_path):
    saved = example("hardware")
    assert Workspace.from_file(saved.to_file()) == saved
    (tmp_path / "saved.json").write_bytes(saved.to_file())
    flags = f"--by Item --template reorder --items {FOLDER / 'hardware_stock.csv'} --lead-time 2 --cost Cost".split()
    main(["solve", str(tmp_path / "saved.json"), "--out", str(tmp_path / "a.csv")])
    main(["solve", str(FOLDER / "hardware.csv"), *flags, "--out", str(tmp_path / "b.csv")])
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    bare = replace(saved, question=ps.Reorder()).to_file()
    with pytest.raises(ps.DataError, match="damaged"):
        Workspace.from_file(bare.replace(b'"items": null', f'"items": "{FOLDER / "hardware_stock.csv"}"'.encode()))


def test_the_backtest_runs_the_stock_as_week_after_week_of_solves_would():
    frame = steady(2, 50).round()
    tested = ps.backtest(frame, ps.Reorder(lead_time=1), window=40)
    stock = np.ceil(2 * frame[:40].mean() + stats.norm.isf(0.05) * frame[:40].std(ddof=0) * np.sqrt(2))
    due, held, lost = 0 * stock, [], []
    for end in range(40, 50):
        order = ps.solve(frame[end - 40 : end], ps.Reorder(lead_time=1, on_hand=stock, on_order=[due])).plan["Order"]
        left = stock + due - frame.iloc[end]
        stock, due = left.clip(lower=0), order
        held, lost = [*held, stock.sum()], [*lost, (-left).clip(lower=0).sum()]
    assert tested.stock.at["plan", "stock_held"] == pytest.approx(np.mean(held[1:]))
    assert tested.stock.at["plan", "fill_rate"] == pytest.approx(1 - sum(lost[1:]) / frame[41:].sum().sum())
    assert "textbook" in tested.message


@pytest.fixture(scope="module")
def cluster():
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **loopback) as local:
        yield local.scheduler_address


@pytest.mark.slow
@pytest.mark.parametrize(
    ("question", "count", "options"),
    [
        (ps.Reorder(lead_time=2, leftover=1, shortage=5), 25, {}),
        (ps.Capacity(each=True), 25, {"family": "auto", "method": "average", "over": 2}),
        (ps.Capacity(), 2, {"period": "next"}),
    ],
)
def test_a_backtest_gives_the_same_answer_on_workers_and_on_a_cluster(cluster, question, count, options):
    frame, engines = simulated(count, 50)[0], ({}, {"workers": 2}, {"scheduler": cluster})
    here, *elsewhere = (ps.backtest(frame, question, window=42, **options, **engine) for engine in engines)
    for other in elsewhere:
        assert other.to_dict() == here.to_dict()
        assert other.history.equals(here.history)


def test_a_sheet_with_the_weeks_across_is_not_planned_until_its_items_are_named():
    with pytest.raises(ps.DataError, match="--by Item"):
        ps.solve(pd.read_csv(FOLDER / "hardware.csv"), ps.Reorder())
