import json

import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from parascen_ui.cli import main
from tests.periods.tables import days, drifting, weekly
from tests.support import keeps_to, model

STOCK = model("min x", "Buns <= x", x="min = 0")


def shop(count, seed=0):
    rng = np.random.default_rng(seed)
    heat = rng.normal(20, 4, count)
    buns = weekly(rng, count, sd=3) + drifting(rng, count) + 3 * heat
    return pd.DataFrame({"Day": days(count), "Heat": heat, "Buns": buns})


@pytest.mark.parametrize("step", [1, 4])
def test_later_rows_cannot_change_an_earlier_plan(step):
    frame, options = shop(72), {"window": 56, "step": step, "period": "next", "drivers": ["Heat"], "family": "auto"}
    changed = frame.copy()
    changed.loc[64:, "Buns"] *= 3  # the judged row's own value too
    changed.loc[65:, "Heat"] += 9
    before, after = (ps.backtest(each, STOCK, **options).history["x"].to_numpy() for each in (frame, changed))
    assert list(before[:9]) == list(after[:9])
    assert np.all(before[9:] != after[9:])


def test_each_plan_is_what_solve_gives_on_the_day_before():
    frame = shop(62)
    history = ps.backtest(frame, STOCK, window=56, period="next", drivers=["Heat"]).history
    for row in range(56, 62):
        planned = ps.solve(frame[row - 56 : row], STOCK, period="next", drivers={"Heat": frame.Heat[row]}).plan.iloc[
            0, 0
        ]
        assert history.loc[frame.Day[row]].tolist() == [frame.Buns[row] > planned, pytest.approx(planned)]


def test_rows_of_the_judged_date_are_not_planned_from():
    frame = shop(66).assign(Day=days(22).repeat(3))
    changed = frame.assign(Buns=frame.Buns + 500 * (frame.index >= 63))
    before, after = (ps.backtest(each, STOCK, window=58, period="next").history for each in (frame, changed))
    assert len(before) == 6 and list(before["x"]) == list(after["x"])


def test_the_breakdown_shows_the_weekday_and_what_allowing_for_it_saves():
    frame = pd.DataFrame({"Day": days(196), "Buns": weekly(np.random.default_rng(1), 196)})
    plain, dated = (ps.backtest(frame, STOCK, window=56, period=period) for period in (None, "next"))
    assert plain.breakdown["weekday"]["Saturday"] > 0.3 and dated.breakdown["weekday"].max() <= 0.1
    unused = (dated.history["x"].to_numpy() - frame.Buns[56:]).clip(lower=0)
    assert dated.spare == pytest.approx(unused.mean() / frame.Buns[56:].mean())
    assert dated.spare < 0.6 * dated.spare_without_pattern
    assert dated.spare_without_pattern == pytest.approx(plain.spare, rel=0.03)
    assert "on Saturdays" in repr(plain) and "left to spare" in repr(dated)


def test_each_promise_is_counted_apart():
    two = ps.Model.from_toml(
        "format = 2\nminimize = 'x + y'\n[variables]\nx = {}\ny = {}\n"
        "[[promise]]\nname = 'Buns'\nrisk = 0.4\nrows = ['Buns <= x']\n[[promise]]\nname = 'Heat'\nrows = ['Heat <= y']"
    )
    frame = shop(130)
    result = ps.backtest(frame, two, window=60, step=5)
    failed = frame[["Buns", "Heat"]][60:].to_numpy() > result.history[["x", "y"]].to_numpy()
    assert result.promises["violations"].to_dict() == dict(zip(["Buns", "Heat"], failed.sum(axis=0), strict=True))
    assert (list(result.promises["epsilon"]), result.violations) == ([0.4, 0.05], failed.any(axis=1).sum())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": "2024-05-01"}, "can only be 'next'"),
        ({"period": "next", "resamples": 9}, "Roll forward"),
        ({"ahead": 3}, "no option 'ahead'"),
        ({"famly": "auto"}, "Did you mean 'family'"),
        ({"patterns": ["season"]}, "two years"),
    ],
)
def test_what_a_backtest_refuses(options, message):
    with pytest.raises(ps.ParaScenError, match=message):
        ps.backtest(shop(40), STOCK, window=35, **options)


def test_the_command_line_gives_the_librarys_figures(tmp_path, capsys):
    shop(70).to_csv(tmp_path / "shop.csv", index=False)
    flags = ["--template", "capacity", "--window", "56", "--period", "next", "--driver", "Heat", "--json"]
    assert main(["backtest", str(tmp_path / "shop.csv"), *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    expected = ps.backtest(shop(70), STOCK, window=56, period="next", drivers=["Heat"]).to_dict()
    assert printed["breakdown"] == expected["breakdown"] and printed["spare"] == pytest.approx(expected["spare"])


def test_ignoring_the_weekday_breaks_the_promise_and_allowing_for_it_keeps_it():
    ignored, allowed_for = (
        ps.trials(name, trials=110, alpha=0.2, workers=1).trials.violation > 0.05
        for name in ("weekday-ignored", "weekday")
    )
    assert ignored.all() and allowed_for.mean() > 0.1 and keeps_to(allowed_for, 0.2)
