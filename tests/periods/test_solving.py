import json
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.families import FAMILIES
from parascen_core.methods import METHODS
from parascen_ui.cli import main
from tests.periods.tables import WEEK, days, drifting, weekly
from tests.support import EXAMPLES, model

STOCK = model("min x", "Buns <= x", x="min = 0")
FLOOR = model("max x", "Buns >= x", x="max = 999")
BOTH = model("min x", "Buns + Rolls <= x", x="min = 0")
SATURDAY, MONDAY = "2024-06-01", "2024-06-03"


def shop(values, **others):
    return pd.DataFrame({"Day": days(len(values)), "Buns": values, **others})


def level(frame, of=STOCK, **options):
    return ps.solve(frame, of, **options).decision["x"]


@pytest.mark.parametrize(("family", "scale", "back"), [("gaussian", np.array, np.array), ("lognormal", np.log, np.exp)])
@pytest.mark.parametrize(("of", "side"), [(STOCK, 1), (FLOOR, -1)])
def test_one_tail_is_the_textbook_limit(family, scale, back, of, side):
    values = weekly(np.random.default_rng(0), 56)
    by_day = scale(values).reshape(8, 7)
    expected = back(by_day[:, 5].mean() + side * 2.3551 * np.sqrt(by_day.var(axis=0, ddof=1).mean()))
    result = ps.solve(shop(values), of, family=family, period="2024-03-02", patterns=["weekday"])
    assert result.decision["x"] == pytest.approx(expected, rel=1e-5)
    assert (result.guarantee.kind, result.period, result.patterns) == ("exact", "2024-03-02", ("weekday",))


def test_a_known_variance_pays_only_for_the_mean():
    values = weekly(np.random.default_rng(0), 56)
    options = {"family": "gaussian-known-covariance", "covariance": [[100.0]], "patterns": ["weekday"]}
    factor = stats.norm.isf(0.05) * (1 + np.sqrt(1 / 8))
    assert level(shop(values), **options) == pytest.approx(values[::7].mean() + 10 * factor)


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({"patterns": ["weekday", "trend"]}, "exact"),
        ({"patterns": ["none"]}, "exact"),
        ({}, "approximate"),
        ({"patterns": ["weekday", "recent"]}, "approximate"),
        ({"patterns": ["weekday"], "family": "auto"}, "approximate"),
        ({"patterns": ["weekday"], "family": "gumbel"}, "approximate"),
        ({"patterns": ["weekday"], "method": "classic"}, "approximate"),
    ],
)
def test_exact_only_if_family_and_patterns_were_named(options, kind):
    result = ps.solve(shop(weekly(np.random.default_rng(1), 140)), STOCK, period="next", **options)
    assert result.guarantee.kind == kind


@pytest.mark.parametrize(("family", "within"), [("gaussian", 0), ("auto", 0.04)])
def test_rows_with_no_pattern_get_about_the_plain_plan(family, within):
    frame = shop(np.random.default_rng(2).normal(100, 10, 90))
    result = ps.solve(frame, STOCK, family=family, period="next")
    assert (result.patterns, result.decision["x"]) == ((), pytest.approx(level(frame, family=family), rel=within))


@pytest.mark.parametrize(
    "options",
    [{"family": name} for name in FAMILIES if "known" not in name] + [{"method": name} for name in METHODS],
    ids=str,
)
def test_every_family_and_method_plans_higher_for_a_busy_day(options):
    frame = shop(np.random.default_rng(3).poisson(100 + np.resize(WEEK, 147)).astype(float))
    if options.get("method") == "robust":
        options = options | {"family": "gaussian-known-covariance", "covariance": [[120.0]]}
    share = model("max x", "x*Buns <= 1", x="min = 0")
    saturday, monday = (
        1 / level(frame, share, period=date, patterns=["weekday"], **options) for date in (SATURDAY, MONDAY)
    )
    assert saturday > max(1.3 * monday, 170) and monday > 110


def test_a_sum_follows_the_patterns_of_its_parts():
    rng = np.random.default_rng(4)
    frame = shop(weekly(rng, 140), Rolls=rng.normal(50, 10, 140))
    for family in ("gaussian", "auto"):
        assert 233 < level(frame, BOTH, family=family, period=SATURDAY) < 260
        assert 173 < level(frame, BOTH, family=family, period=MONDAY) < 200


def test_an_average_is_taken_over_the_periods_own_rows():
    values, cost = weekly(np.random.default_rng(5), 140), model("min x*Buns", "Buns <= y", x="min = 1", y="max = 999")
    result = ps.solve(shop(values), cost, period=SATURDAY, patterns=["weekday"])
    assert result.objective == pytest.approx(values[5::7].mean())


def test_a_driver_needs_no_dates():
    rng = np.random.default_rng(6)
    heat = rng.uniform(10, 30, 60)
    frame = pd.DataFrame({"Heat": heat, "Buns": 5 * heat + rng.normal(0, 2, 60)})
    result = ps.solve(frame, STOCK, drivers={"Heat": 20})
    assert (103 < result.decision["x"] < 106, result.guarantee.kind, result.period) == (True, "exact", None)
    assert result.pattern_sentences[0].startswith("Each 1 more of 'Heat' adds")
    assert any("far outside" in text for text in ps.solve(frame, STOCK, drivers={"Heat": 60}).warnings)


def test_further_ahead_the_latest_rows_count_for_less():
    values = drifting(np.random.default_rng(7), 300)
    values[-4:] = 140
    result = ps.solve(shop(values), STOCK, patterns=["recent"], ahead=12)
    levels = [plan.decision["x"] for plan in result.plans_ahead]
    assert levels[0] == result.decision["x"] < levels[3] < levels[-1]
    assert levels[-1] == pytest.approx(level(shop(values)), rel=0.1)
    assert levels[3] == level(shop(values), patterns=["recent"], period=result.plans_ahead[3].period)


def test_one_refused_period_does_not_stop_the_others():
    sky = [*["sun", "rain"] * 15, "sun", "snow", "rain"]
    frame = shop([*weekly(np.random.default_rng(8), 30), *[np.nan] * 3], Sky=sky)
    plans = ps.solve(frame, STOCK, drivers=["Sky"], ahead=3).plans_ahead
    assert [plan.status for plan in plans] == ["optimal", "refused", "optimal"]
    assert "No row has 'snow'" in plans[1].reason


def test_closed_days_get_nothing_and_do_not_loosen_the_others():
    values = np.random.default_rng(9).normal(100, 10, 84)
    values[6::7] = 0
    plans = ps.solve(shop(values), STOCK, family="auto", ahead=7).plans_ahead
    assert plans[6].decision["x"] == 0
    assert all(115 < plan.decision["x"] < 135 for plan in plans[:6])


def test_holidays_far_below_do_not_raise_an_upper_limit():
    values = weekly(np.random.default_rng(10), 126, sd=3)
    with_holidays = np.where(np.arange(126) % 20 == 9, 15, values)
    options = {"family": "auto", "period": SATURDAY}
    assert level(shop(with_holidays), **options) == pytest.approx(level(shop(values), **options), rel=0.02)
    assert level(shop(with_holidays), FLOOR, **options) < 0.8 * level(shop(values), FLOOR, **options)


def test_sold_out_days_still_show_their_pattern():
    values = weekly(np.random.default_rng(11), 140, sd=20)
    capped, options = shop(values.clip(max=160)), {"period": SATURDAY, "patterns": ["weekday"]}
    assert level(capped, **options) < 193 < level(capped, capped=["Buns"], **options) < 225
    with pytest.raises(ps.DataError, match="nearly every value of 'Buns' is cut off"):
        level(shop(values.clip(max=118)), capped=["Buns"], **options)


@pytest.mark.parametrize("family", ["auto", "gaussian", "gamma"])
def test_levels_at_past_dates_fail_where_the_verdict_counts_failures(family):
    frame = shop(weekly(np.random.default_rng(12), 140))
    result = ps.solve(frame, STOCK, family=family, period="next", epsilon=0.2)
    levels = result.trace.plan.fits.level_in_each_row("Buns", result.decision["x"])
    assert np.sum(frame.Buns > levels) == result.promises[0].past_failures > 10
    assert levels[5] > 1.4 * levels[0]


def command(capsys, *arguments):
    status = main(["solve", str(EXAMPLES / "cafe.csv"), "--template", "capacity", *arguments])
    assert status == 0
    return capsys.readouterr().out


def test_an_ignored_weekday_is_named_and_its_fix_works(capsys):
    flags = ["--column", "Croissants", "--family", "lognormal", "--json"]
    plain = json.loads(command(capsys, *flags))
    assert (plain["period"], plain["patterns"], plain["verdict"]) == (None, [], "doubtful")
    reason = next(each for each in plain["reasons"] if "Saturdays run" in each["text"])
    mended = json.loads(command(capsys, *flags, *shlex.split(reason["fix"])))
    assert (mended["period"], mended["patterns"], mended["verdict"]) == ("2025-09-13", ["weekday"], "supported")


def test_the_week_ahead_on_the_command_line(capsys):
    flags = ["--family", "auto", "--driver", "Temperature", "--ahead", "7"]
    plans = json.loads(command(capsys, *flags, "--json"))["plans_ahead"]
    assert [plan["period"] for plan in plans] == [f"2025-09-{day}" for day in range(13, 20)]
    assert [plan["drivers"]["Temperature"] for plan in plans] == [17, 21, 27, 18, 17, 15, 15]
    text = command(capsys, *flags)
    assert "Friday 19 September 2025" in text and "Saturdays run" in text


def test_counts_that_vary_more_on_busy_days_keep_their_promise_there():
    rng, means = np.random.default_rng(13), 4 * np.exp(np.resize(WEEK, 62) / 60)
    law = stats.nbinom(4, 4 / (4 + means[:, None]))
    options = {"family": "negative-binomial", "patterns": ["weekday"]}
    levels = [level(shop(values[:-1]), **options) for values in law.rvs((62, 40), random_state=rng).T]
    assert np.sum(law.sf(levels)[-1] > 0.05) <= 5  # on square roots, a quarter miss


def test_less_than_a_week_of_rows_is_planned_from_as_it_is():
    frame = shop([10.5, 12, 11, 14, 9])
    assert level(frame, period="next") == level(frame)


def test_a_model_with_no_column_ignores_the_period():
    alone = ps.Model.from_toml('format = 2\nminimize = "abs(x - 3)"\n[variables]\nx = {}')
    assert level(shop([1.5, 4, 2]), alone, period="next") == pytest.approx(3)


@pytest.mark.parametrize("family", ["gaussian", "auto"])
def test_a_weekend_may_have_hours_of_its_own(family):
    hours = pd.date_range("2024-01-01", periods=24 * 42, freq="h")
    office = (hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour < 17)
    frame = pd.DataFrame({"Time": hours, "Buns": np.random.default_rng(14).normal(30 + 70 * office, 3)})
    monday, saturday = (ps.solve(frame, STOCK, family=family, period=f"2024-02-{day} 12:00") for day in (12, 17))
    assert 104 < monday.decision["x"] < 110 and 34 < saturday.decision["x"] < 40
    assert monday.patterns == ("weekday", "hour")


def test_holidays_that_are_sometimes_closed_get_a_level_within_reason():
    values, holiday = weekly(np.random.default_rng(15), 120).round() + 100, np.arange(120) % 24 == 9
    values[holiday] = [0, 280, 0, 310, 0]
    frame = shop(values, Holiday=holiday.astype(int))
    assert 150 < level(frame, family="auto", period="next", drivers={"Holiday": 1}) < 1000
