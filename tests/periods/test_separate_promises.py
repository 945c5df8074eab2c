"""What is said of one column moves no other promise, and the periods ahead keep to the verdict and the clock."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from parascen_core import monitor
from tests.support import EXAMPLES, normal_frame

CAFE = ps.read_table(EXAMPLES / "cafe.csv", keep_labels=True).drop(columns="Temperature").dropna()
EACH = ps.Capacity(each=True)


def with_gap(frame, column, row=20):
    return frame.assign(**{column: frame[column].mask(np.arange(len(frame)) == row)})


@pytest.mark.parametrize("period", [None, "next"])
@pytest.mark.parametrize("family", ["auto", "gaussian", "gamma"])
def test_an_item_gets_the_plan_that_it_would_get_alone(family, period):
    solve = partial(ps.solve, family=family, period=period)
    alone = solve(CAFE, ps.Capacity(columns=["Croissants"])).objective
    capped, gap = solve(CAFE, EACH, capped=["Soup"]), solve(with_gap(CAFE, "Soup"), EACH)
    assert [each.decision["Croissants"] for each in (capped, gap)] == pytest.approx([alone, alone], rel=1e-9)
    assert gap.rows == len(CAFE) and any("gaps in 1 of" in warning for warning in gap.warnings)
    assert gap.decision["Soup"] == pytest.approx(solve(with_gap(CAFE, "Soup"), ps.Capacity(columns=["Soup"])).objective)


def test_one_items_censoring_leaves_the_others_exact():
    result = ps.solve(CAFE, EACH, capped=["Soup"])
    assert {each.name for each in result.promises if each.kind != "exact"} == {"Soup"}


def test_a_gap_moves_no_other_order_and_costs_a_joint_promise_its_row():
    order = ps.Order(leftover=1, shortage=2.5)
    whole, gap = (ps.solve(frame, order).decision.drop("Soup") for frame in (CAFE, with_gap(CAFE, "Soup")))
    assert gap.to_numpy() == pytest.approx(whole.to_numpy())
    assert ps.solve(with_gap(CAFE, "Soup"), ps.Capacity()).rows == len(CAFE) - 1


def test_a_backtest_judges_each_item_on_the_rows_that_it_has():
    found = ps.backtest(with_gap(CAFE, "Soup", 100), EACH, window=90, step=50).to_dict()
    periods = {each["name"]: each["periods"] for each in found["promises"]}
    assert periods["Soup"] + 1 == periods["Croissants"] == found["periods"] == len(CAFE) - 90


def test_no_period_ahead_of_a_refuted_result_promises():
    spikes = CAFE.assign(Soup=np.where(np.arange(len(CAFE)) % 5, 10, 100) + np.arange(len(CAFE)) % 3)
    result = ps.solve(spikes, ps.Capacity(columns=["Soup"]), ahead=3, epsilon=0.06, family="poisson")
    assert result.verdict == "refuted" and [plan.guarantee.kind for plan in result.plans_ahead] == ["none"] * 3


@pytest.mark.parametrize("value", [1e5, -1e300])
def test_a_driver_far_beyond_the_rows_is_refused(value):
    with pytest.raises(ps.DataError, match="show its effect only from"):
        ps.solve(CAFE.assign(Heat=np.arange(len(CAFE)) % 17), EACH, family="lognormal", drivers={"Heat": value})


WIDE = normal_frame(100, **{f"item {n}": (100, 10) for n in range(12)}).set_axis(pd.date_range("2024", periods=100))


@pytest.fixture
def clock(monkeypatch):
    """A second passes at each new report."""
    now = SimpleNamespace(seconds=0.0, stages=[])

    def report(stage, share):
        if now.stages[-1:] != [(stage, share)]:
            now.seconds += 1
            now.stages.append((stage, share))

    now.report = report
    monkeypatch.setattr(monitor, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    return now


def test_the_time_limit_ends_the_fitting(clock):
    result = ps.solve(WIDE, EACH, family="auto", ahead=5, time_limit=3, progress=clock.report)
    assert result.status == "out of time" and [stage for stage, _ in clock.stages].count("Fitting") == 3
    assert {plan.status for plan in result.plans_ahead} == {"out of time"} and result.headline


def test_the_time_limit_ends_the_periods_ahead_and_keeps_those_that_are_done(clock):
    result = ps.solve(WIDE, EACH, ahead=366, time_limit=40, progress=clock.report)
    done = [plan.status for plan in result.plans_ahead].count("optimal")
    assert result.status == "optimal" and 1 < done < 40 and result.plans_ahead[-1].status == "out of time"


def test_checks_that_the_time_limit_ends_support_nothing(clock):
    def slow_checks(stage, share):
        clock.seconds += 1000 * (stage == "Checking the data")

    result = ps.solve(WIDE, EACH, progress=slow_checks)
    assert result.verdict == "doubtful" and "time limit ended the checks" in result.reasons[0].text


@pytest.mark.parametrize("stage", ["Fitting", "Setting limits", "Checking the data", "Planning the periods ahead"])
@pytest.mark.parametrize("stop", [KeyboardInterrupt, InterruptedError])
def test_every_phase_reports_and_can_be_stopped(stage, stop):
    def progress(now, share):
        if now == stage:
            raise stop

    with pytest.raises(stop):
        ps.solve(WIDE, EACH, family="auto", ahead=2, progress=progress)
