"""Did it hold? Each count is held against one made by hand from the rounded plan."""

import json

import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from parascen_ui.cli import main
from tests.support import model, normal_frame

DAYS = pd.date_range("2025-01-01", periods=140)
SALES = normal_frame(140, Rye=(100, 10), Oat=(40, 6)).round().assign(Day=DAYS)
PAST, EACH = SALES[:100], ps.Capacity(each=True)


def level(result):
    return result.plan.iloc[:, 0]


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("start", [0, 100], ids=["newer export", "later rows alone"])
def test_a_plan_for_any_period_is_judged_on_all_later_rows_and_no_others(dated, start):
    sales = SALES if dated else SALES.drop(columns="Day")
    result = ps.solve(sales[:100], EACH, epsilon=0.3)
    found, failed = result.check(sales[start:]), SALES[100:][["Rye", "Oat"]] > level(result)
    assert (found.periods, found.violations) == (40, failed.any(axis=1).sum())
    assert found.promises.violations.to_dict() == found.items.Failures.to_dict() == failed.sum().to_dict()
    assert found.items.Happened["Rye"] == SALES.Rye[100:].max() and not found.too_many
    assert result.check(sales[:100]).periods == 0


@pytest.mark.parametrize(("more", "violations"), [(0, 0), (1, 1)])
def test_one_row_is_enough_and_the_rounded_plan_is_the_one_judged(more, violations):
    result = ps.solve(PAST, EACH, period="next")
    assert level(result).Rye > result.decision.Rye
    found = result.check(SALES[100:101].assign(Rye=level(result).Rye + more))
    assert (found.periods, found.violations) == (1, violations) and "Friday 11 April 2025" in found.message


def test_each_period_ahead_meets_its_own_plan():
    weekly = SALES.assign(Rye=SALES.Rye + 80 * (DAYS.day_of_week == 5))
    result = ps.solve(weekly[:100], EACH, ahead=7, family="auto")
    assert (result.check(weekly).periods, result.check(weekly[:103]).periods) == (7, 3)
    assert result.check(weekly).violations == 0 and result.check(weekly.assign(Rye=150)).violations == 6


@pytest.mark.parametrize("running", [False, True])
@pytest.mark.parametrize("items", [1, 25])
def test_a_span_is_judged_once_it_is_over(running, items):
    flows = normal_frame(140, **{f"Till {item}": (1, 10) for item in range(items)}).assign(Day=DAYS)
    result = ps.solve(flows[:100], EACH, over=7, running=running, family="auto")
    totals = flows["Till 0"][100:107].cumsum()
    assert result.check(flows).items.Happened["Till 0"] == pytest.approx(totals.max() if running else totals.iloc[-1])
    assert result.check(flows[:106]).periods == 0 and "not yet" in result.check(flows[:106]).message


def test_rows_that_hold_together_fail_once_and_a_sum_is_told_as_a_sum():
    together = ps.solve(PAST, ps.Capacity())
    assert together.check(SALES.assign(Rye=999, Oat=999)).promises.violations.tolist() == [40]
    result = ps.solve(PAST, model("max x", "Rye*x + 2*Oat*x <= 1000", x="min = 0"))
    found, used = result.check(SALES), (SALES.Rye + 2 * SALES.Oat)[100:] * level(result).x
    assert found.items.iloc[0][["Planned", "Happened"]].tolist() == pytest.approx([1000, used.max()])


def test_too_many_is_the_binomial_tail():
    result = ps.solve(PAST[["Rye"]], ps.Capacity())
    for failures, too_many in ((4, False), (5, True)):  # P(X ≥ 4) = 0.138 and P(X ≥ 5) = 0.048, of 40 at 5%
        assert result.check(pd.DataFrame({"Rye": np.where(np.arange(40) < failures, 999, 90)})).too_many == too_many


def test_a_floor_fails_below_and_a_unit_still_running_tells_nothing():
    lives = pd.DataFrame({"Hours": PAST.Rye, "Failed": "yes"})
    result = ps.solve(lives, ps.Floor(), failed="Failed")
    found = result.check(pd.DataFrame({"Hours": [10, 10, 200], "Failed": ["yes", "no", "no"]}))
    assert (found.periods, found.violations) == (2, 1)


def test_an_order_is_judged_by_running_its_stock_forward():
    result = ps.solve(PAST, ps.Reorder(lead_time=2, on_hand={"Rye": 150, "Oat": 500}, on_order=[0, 30]))
    later = SALES[100:103].assign(Rye=[200, 10, 300], Oat=[50, 50, 50])
    found = result.check(later)
    assert found.items.Planned.to_dict() == {"Rye": 20 + level(result).Rye, "Oat": 430 + level(result).Oat}
    assert found.items.Failures.to_dict() == {"Rye": 1, "Oat": 0} and result.check(later[:2]).periods == 0


def test_a_plan_that_promises_nothing_is_shown_against_what_happened():
    found = ps.solve(PAST, ps.Order(leftover=1, shortage=3), period="next").check(SALES)
    assert (
        found.violations == 0 and "promised nothing" in found.message and found.items.Happened["Oat"] == SALES.Oat[100]
    )


@pytest.mark.parametrize(
    ("later", "cause"),
    [
        (SALES.drop(columns="Day"), "no dates"),
        (SALES.rename(columns={"Rye": "a", "Oat": "b"}), "no column 'Rye'"),
        (SALES, "shorter periods"),
    ],
)
def test_rows_that_cannot_tell_are_refused(later, cause):
    with pytest.raises(ps.DataError, match=cause):
        ps.solve(PAST[::7], EACH, period="next").check(later)


def test_the_command_reads_a_newer_export_as_the_first_was_read(tmp_path, capsys):
    lines = SALES.melt("Day", var_name="Bread", value_name="Sold").sort_values("Day")
    old, new, saved = (str(tmp_path / name) for name in ("old.csv", "new.csv", "result.json"))
    lines[:200].to_csv(old, index=False)
    lines.to_csv(new, index=False)
    assert main(["solve", old, "--by", "Bread", "--template", "capacity", "--each", "--ahead", "7", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    (tmp_path / "result.json").write_text(json.dumps(record))
    assert main(["check", saved, new, "--json"]) == 0
    found, expected = (
        json.loads(capsys.readouterr().out),
        ps.solve(lines[:200], EACH, by=["Bread"], ahead=7).check(lines),
    )
    assert found == expected.to_dict() and found["periods"] == 7
    assert main(["check", saved, old]) == 1
    for damaged, hint in (
        ({key: value for key, value in record.items() if key != "plan"}, "older releases"),
        (record | {"basis": {"dates": 3}}, "damaged"),
        ([1], "not a result"),
    ):
        (tmp_path / "result.json").write_text(json.dumps(damaged))
        assert main(["check", saved, new]) == 2 and hint in capsys.readouterr().err
