"""Promises about several periods together."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_ui.cli import main
from tests.periods.tables import days, drifting, said, shop, stock, weekly
from tests.support import EXAMPLES

EXACT = {"family": "gaussian", "patterns": ["weekday"]}


@pytest.mark.parametrize("over", [3, 10])
def test_a_gaussian_total_is_the_textbook_limit(over):
    values, rows = weekly(np.random.default_rng(0), 60), np.eye(7)[np.arange(60 + over) % 7]
    past, total = rows[:60], rows[60:].sum(axis=0)
    means, squares = np.linalg.lstsq(past, values)[:2]
    leverage = total @ np.linalg.solve(past.T @ past, total) / over
    factor = np.sqrt(leverage) * stats.nct.isf(0.05, 53, stats.norm.isf(0.05) / np.sqrt(leverage))
    result = stock(shop(values), over=over, **EXACT)
    assert result.objective == pytest.approx(total @ means + factor * np.sqrt(squares[0] / 53 * over))
    assert (result.guarantee.kind, result.rows, result.over) == ("exact", 60, over)
    average = stock(shop(values), over=over, method="average", **EXACT).objective
    assert average == pytest.approx(
        total @ means + stats.t.isf(0.05, 53) * np.sqrt(squares[0] / 53 * over * (1 + leverage))
    )


@pytest.mark.slow
def test_the_exact_total_misses_in_alpha_of_tables():
    values = 100 + np.resize([0, 0, 0, 0, 10, 60, 0], 42)[:, None] + np.random.default_rng(1).normal(0, 10, (42, 400))
    frame = pd.DataFrame(values, pd.DatetimeIndex(days(42), name="Day")).add_prefix("item")
    levels = ps.solve(frame, ps.Capacity(each=True), over=14, alpha=0.2, **EXACT).decision
    assert np.mean(stats.norm.sf(levels, 1540, 10 * np.sqrt(14)) > 0.05) == pytest.approx(0.2, abs=0.05)


def test_a_known_variance_adds_up_too():
    values = np.random.default_rng(2).normal(100, 10, 50)
    result = stock(shop(values), family="gaussian-known-covariance", covariance=[[100]], patterns=["none"], over=5)
    assert result.objective == pytest.approx(
        5 * values.mean() + stats.norm.isf(0.05) * np.sqrt(500) * (1 + np.sqrt(0.1))
    )


def test_a_gaussian_total_is_doubted_where_periods_run_together():
    result = stock(shop(drifting(np.random.default_rng(3), 150, 0.4)), over=7, **EXACT)
    reason = next(each for each in result.reasons if "come in runs" in each.text)
    assert reason.changes == {"family": "auto"}
    assert (
        sum(
            "runs" in said(stock(shop(weekly(np.random.default_rng(seed), 150)), over=7, **EXACT)) for seed in range(30)
        )
        < 4
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"family": "lognormal"},
        {"family": "gamma"},
        {"family": "poisson"},
        {"method": "classic"},
        {"method": "holdout"},
    ],
    ids=str,
)
def test_a_total_costs_far_less_than_its_days_added_up(options):
    frame = shop(np.random.default_rng(4).poisson(np.resize([20, 20, 20, 20, 20, 40, 30], 700)))
    result = stock(frame, over=7, **options)  # its days' own limits would add up to 229 even if the law were known
    assert stats.poisson.isf(0.05, 170) - 1 <= result.objective < 225 and result.guarantee.kind == "approximate"
    assert result.headline.startswith("For the 7 days from Monday 1 December 2025, prepare")


def test_the_history_shows_past_totals_and_counts_the_failures_among_them():
    frame = shop(weekly(np.random.default_rng(5), 140))
    result = stock(frame, over=7, epsilon=0.2)
    totals, levels = (np.array(trace.y) for trace in result.plot().data[:2])
    assert totals == pytest.approx(frame.Buns.rolling(7).sum()[6:].to_numpy())
    assert np.sum(totals > levels) == result.promises[0].past_failures > 0


@pytest.mark.parametrize(("question", "side"), [(ps.Floor, -1), (ps.Capacity, 1)])
def test_a_running_total_covers_the_furthest_point(question, side):
    rng, drift = np.random.default_rng(6), side * np.array([50, 50, 50, 50, 50, -125, -125])
    frame = shop(np.resize(drift, 700) + rng.normal(0, 10, 700))
    furthest = (side * (drift + rng.normal(0, 10, (20_000, 7))).cumsum(axis=1)).max(axis=1)
    running, ending = (side * stock(frame, question(), over=7, running=each).objective for each in (True, False))
    assert 0.01 < np.mean(furthest > running) < 0.05 and ending < 70


def test_each_period_of_a_span_is_a_column():
    frame = shop(weekly(np.random.default_rng(7), 280, sd=3)).rename(columns={"Buns": "Hot buns"})
    rows = [" + ".join(f"`Hot buns`[{day + 1}]" for day in range(last)) + f" <= {last}*x" for last in range(1, 8)]
    pace = ps.Model.from_toml(f"minimize = 'x'\nchance = {rows!r}\n[variables]\nx = {{}}")
    assert 670 / 6 < stock(frame, pace, over=7).objective < 670 / 6 + 6
    saturday = stock(frame, ps.Capacity(columns=["Hot buns[6]"]), over=7)
    assert saturday.objective == pytest.approx(stock(frame, ps.Capacity(), period="2024-10-12").objective, rel=0.01)


def test_a_roster_takes_an_hourly_series_as_it_comes():
    work = np.resize(np.repeat([10, 80, 40], 8), 24 * 28)
    frame = shop(work + np.random.default_rng(8).normal(0, 0.5, len(work)), freq="h")
    roster = ps.Staffing(columns=["Buns"], shift_length=8, per_person=15, each=True, cost={"08:00": 0.9, "Buns": 1})
    result = stock(frame, roster, over=24)
    assert result.plan["People"].sum() == 1 + 6 + 3 and "6 from 08:00" in result.headline


def test_closed_days_count_as_nothing_in_a_total():
    values = np.random.default_rng(9).normal(100, 5, 140)
    levels = [stock(shop(np.where(np.arange(140) % 7, values, shut)), over=7).objective for shut in (0, np.nan)]
    assert levels[0] == pytest.approx(levels[1]) and 620 < levels[0] < 645


def test_an_order_for_a_span_is_the_critical_quantile_of_its_total():
    frame = shop(np.random.default_rng(10).normal(100, 10, 1000))
    order = stock(frame, ps.Order(leftover=1, shortage=3), over=4).decision["Buns"]
    assert order == pytest.approx(frame.Buns.rolling(4).sum().quantile(0.75), abs=3)


def test_a_backtest_judges_what_solve_gives_before_each_span():
    frame = shop(weekly(np.random.default_rng(11), 80))
    found = ps.backtest(frame, ps.Capacity(), window=56, step=6, over=7, family="auto", epsilon=0.4)
    assert list(found.history.index) == list(frame.Day[56:74:6])
    for row in range(56, 74, 6):
        level = stock(frame[row - 56 : row], over=7, epsilon=0.4).plan.iloc[0, 0]
        assert found.history.loc[frame.Day[row]].tolist() == [
            frame.Buns[row : row + 7].sum() > level,
            pytest.approx(level),
        ]


def test_what_if_varies_a_span_and_more_rows_cost_less():
    frame = shop(weekly(np.random.default_rng(12), 140))
    for vary, values in (("epsilon", [0.01, 0.05, 0.2]), ("rows", [70, 134, 1000])):
        table = ps.sweep(frame, ps.Capacity(), vary, values, family="auto", over=7).table
        assert (
            table.objective.is_monotonic_decreasing and table.objective.iloc[1] == stock(frame, over=7).plan.iloc[0, 0]
        )


@pytest.mark.parametrize(
    ("question", "options", "message"),
    [
        (None, {"over": 7, "ahead": 7}, "Leave one of them out"),
        (None, {"running": True}, "as in --over 30"),
        (None, {"over": 0}, "whole number from 1"),
        (None, {"over": 31}, "plan over at most 30"),
        (ps.Capacity(columns=["Buns[8]"]), {"over": 7}, "Count from 1 to 7"),
        (ps.Capacity(columns=["Buns[1]"]), {}, "as in --over 7"),
        (ps.Order(), {"over": 7, "running": True}, "in a promise alone"),
        (ps.Production(), {"over": 7}, "cannot be added up"),
        (ps.Blend(), {"over": 7}, "cannot be added up"),
    ],
)
def test_what_a_span_refuses(question, options, message):
    with pytest.raises(ps.ParaScenError, match=message):
        stock(shop(weekly(np.random.default_rng(13), 60)), question, **options)


def test_few_spans_are_doubted_and_repeated_dates_refused():
    frame = shop(weekly(np.random.default_rng(14), 60))
    assert "only 3 such spans" in said(stock(frame, over=20))
    with pytest.raises(ps.DataError, match="--add-up day"):
        stock(frame.assign(Day=days(30).repeat(2)), over=7)


def test_the_command_line_gives_the_librarys_total(capsys):
    flags = ["--template", "capacity", "--each", "--family", "auto", "--over", "14", "--method", "average", "--json"]
    assert main(["solve", str(EXAMPLES / "cafe.csv"), *flags]) == 0
    frame = ps.read_table(EXAMPLES / "cafe.csv", keep_labels=True)
    printed, expected = (
        json.loads(capsys.readouterr().out),
        stock(frame, ps.Capacity(each=True), over=14, method="average"),
    )
    assert printed["decision"] == pytest.approx(expected.decision.to_dict()) and printed["over"] == 14
    assert printed["guarantee"] == {"kind": "average", "epsilon": 0.05, "confidence": None}
