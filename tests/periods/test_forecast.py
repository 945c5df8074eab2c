"""The forecast keeps its promise on histories whose truth is known, and follows real calendars and histories."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from benchmarks.forecast_trials import SPANS, WORLDS, outcomes
from tests.periods.tables import drifting, said, shop, stock, weekly

FLOOR = ps.Floor(columns=["Buns"])


def noise(seed, count, mean=100, sd=5):
    return np.random.default_rng(seed).normal(mean, sd, count).round()


@pytest.mark.slow
@pytest.mark.parametrize("world", WORLDS)
def test_at_most_8_per_cent_of_histories_miss(world):
    risks = {key: each.risks for key, each in outcomes(world, 1500).items()}
    assert max(np.mean(risks[span, 0.05] > 0.05) for span in SPANS) <= 0.08
    if "ago" not in world:
        assert max(risks[span, None].mean() for span in SPANS) < 0.075 and risks[1, None].mean() > 0.025


def test_a_far_tail_may_be_heavier_than_exponential():
    assert np.mean(outcomes("Skewed noise", 1000, epsilon=0.002)[1, 0.05].risks > 0.002) <= 0.08


def test_with_many_rows_the_limit_closes_on_the_true_quantile():
    frame = shop(weekly(np.random.default_rng(0), 7000))
    assert stock(frame).objective == pytest.approx(100 + 10 * stats.norm.isf(0.05), abs=1.5)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("shift", [0, -130])
def test_the_plan_is_the_same_in_any_unit(unit, shift):
    values = weekly(np.random.default_rng(1), 124) + shift
    assert stock(shop(unit * values)).objective == pytest.approx(unit * stock(shop(values)).objective)


def test_values_of_either_sign_have_differences_for_factors():
    values = weekly(np.random.default_rng(2), 124)
    assert stock(shop(values - 130)).objective == pytest.approx(stock(shop(values - 230)).objective + 100, abs=0.2)
    assert 0.001 < stats.norm.sf(stock(shop(values - 130)).objective, 30, 10) < 0.05


def test_the_week_ahead_is_one_fit_and_each_day_is_as_if_asked_alone():
    frame = shop(weekly(np.random.default_rng(3), 140) + drifting(np.random.default_rng(3), 140))
    result = stock(frame, ahead=7)
    assert len(result.trace.plan.fits.selected.periods.forecasters) == 1
    assert result.plans_ahead[5].objective == pytest.approx(stock(frame, period=result.plans_ahead[5].period).objective)


@pytest.mark.parametrize("over", [None, 7])
@pytest.mark.parametrize("seed", range(4))
def test_the_three_cautions_come_in_order(over, seed):
    frame = shop(weekly(np.random.default_rng(seed), 145) * np.random.default_rng(seed).lognormal(0, 0.1, 145))
    guess, average, sure = (stock(frame, over=over, method=m).objective for m in ("plug-in", "average", "certified"))
    assert guess < average < sure


@pytest.mark.parametrize("family", ["auto", "gaussian", "gamma"])
def test_the_best_guess_is_the_true_quantile_at_any_confidence(family):
    means = weekly(np.random.default_rng(0), 124, sd=0)
    law = (
        (lambda mean: stats.norm(mean, 10)) if family == "gaussian" else lambda mean: stats.gamma(100, scale=mean / 100)
    )
    frames = [shop(law(means).rvs(random_state=seed)) for seed in range(30)]
    guesses = [stock(frame, family=family, method="plug-in", patterns=["weekday"]).objective for frame in frames]
    assert np.mean(guesses) == pytest.approx(law(160).isf(0.05), rel=0.015)
    assert stock(frames[0], family=family, method="plug-in", patterns=["weekday"], alpha=0.001).objective == guesses[0]


def test_two_shops_in_one_column_are_doubted_until_they_are_told_apart():
    shops = pd.concat([shop(noise(0, 60, 200), Shop="North"), shop(noise(1, 60, 50), Shop="South")]).sort_values("Day")
    assert "one for each 'Shop'" in said(mixed := stock(shops)) and mixed.verdict == "doubtful"
    assert stock(shops, where={"Shop": "South"}).verdict == "supported"
    assert stock(shops, drivers={"Shop": "South"}).verdict == "supported"
    assert stock(shops, ps.Capacity(each=True), by=["Shop"]).verdict == "supported"


def test_named_patterns_restrict_the_forecast():
    frame = shop(weekly(np.random.default_rng(4), 140) + drifting(np.random.default_rng(4), 140, 0.9))
    assert {"weekday", "recent"} <= set(stock(frame).patterns)
    assert stock(frame, patterns=["weekday"]).patterns == ("weekday",)
    assert stock(frame, patterns=["none"]).objective == stock(frame, period=None).objective


@pytest.mark.parametrize("estimate", [0.5, 7, 140])
def test_a_driver_that_bends_keeps_the_promise_along_its_range(estimate):
    rng = np.random.default_rng(5)
    estimates = rng.lognormal(1.2, 1.3, 3000)
    tasks = pd.DataFrame({"Estimate": estimates, "Buns": 1.5 * estimates**0.8 * rng.lognormal(0, 0.7, 3000)})
    level = stock(tasks, period=None, drivers={"Estimate": estimate}, epsilon=0.1).objective
    assert 0.03 < stats.lognorm.sf(level, 0.7, scale=1.5 * estimate**0.8) < 0.11


@pytest.mark.parametrize("family", ["auto", "lognormal"])
def test_figures_that_their_owner_would_laugh_at_are_doubted(family):
    rng = np.random.default_rng(6)
    outbreak = stock(shop((1.35 ** np.arange(21) * rng.lognormal(0, 0.1, 21)).round()), family=family, ahead=14)
    assert outbreak.verdict == outbreak.plans_ahead[-1].verdict == "doubtful"
    heat = rng.uniform(10, 30, 90)
    typo = stock(shop(np.exp(heat / 10) * rng.lognormal(0, 0.1, 90), Heat=heat), family=family, drivers={"Heat": 270})
    assert typo.verdict == "doubtful" and "far outside" in said(typo)
    growing = shop(100 * 1.01 ** np.arange(200) * rng.lognormal(0, 0.05, 200))
    assert "too short to show" in said(stock(growing, family=family, period="2034-06-01"))
    wild = ps.solve(pd.DataFrame({"Buns": [1.0, 3, 20, 2, 150, 9]}), ps.Capacity(), family=family)
    assert wild.objective > 750 and "too few or too wild" in said(wild)


def test_every_item_is_judged_on_its_own_size():
    frame = pd.DataFrame({"Wild": [1.0, 3, 20, 2, 150, 9], "Tame": [50.0, 52, 49, 51, 53, 48]})
    plan = ps.solve(frame, ps.Capacity(each=True), family="lognormal").plan
    assert plan["Verdict"].to_dict() == {"Wild": "doubtful", "Tame": "supported"}


def saturdays(seed, count=145):
    """The next day is one."""
    return np.where(np.arange(count) % 7 == 5, 160, 100) * np.random.default_rng(seed).normal(1, 0.15, count)


@pytest.mark.slow
@pytest.mark.parametrize("capped", [[], ["Buns"]])
def test_a_cap_that_busy_days_meet_is_never_supported_and_missed(capped):
    results = [stock(shop(saturdays(seed).clip(max=150)), capped=capped) for seed in range(15)]
    assert sum(each.verdict == "supported" and each.objective < 160 + 1.645 * 24 for each in results) <= 1


def test_a_gaussian_with_one_spread_is_doubted_on_a_wider_day_and_seldom_otherwise():
    options = {"family": "gaussian", "patterns": ["weekday"]}
    wider = [stock(shop(saturdays(seed)), **options) for seed in range(40)]
    assert sum(each.verdict == "supported" and each.objective < 160 + 1.645 * 24 for each in wider) <= 4
    reason = next(reason for each in wider for reason in each.reasons if "as wide on a Saturday" in reason.text)
    assert reason.changes == {"family": "auto"}
    even = [stock(shop(weekly(np.random.default_rng(seed), 145)), **options) for seed in range(40)]
    assert sum("spread" in said(each) for each in even) <= 4


@pytest.mark.parametrize("ratio", [1.6, 0.5])
def test_a_clear_step_is_followed_or_else_named(ratio):
    frame = shop(noise(7, 120) * np.where(np.arange(120) < 115, 1, ratio))
    followed, named = stock(frame), stock(frame, family="gaussian")
    assert 105 * ratio < followed.objective < 122 * ratio and "stepped" in followed.pattern_sentences[0]
    assert "5 days ago" in said(named) and named.reasons[0].changes == {"family": "auto"}


@pytest.mark.parametrize("family", ["auto", "gaussian"])
@pytest.mark.parametrize(("day", "rows"), [("is_month_start", 152), ("is_month_end", 151), ("is_month_end", 181)])
def test_a_day_of_the_month_from_either_end(family, day, rows):
    peak = getattr(pd.date_range("2024-01-01", periods=rows), day)
    result = stock(shop(noise(8, rows) + 100 * peak), family=family)
    assert 207 < result.objective < 240 and "monthday" in result.patterns


def test_the_first_working_day_of_a_month_counts_as_its_first():
    dates = pd.bdate_range("2024-01-01", "2024-08-30")
    frame = pd.DataFrame({"Day": dates, "Buns": noise(9, len(dates)) + 100 * dates.is_month_start})
    result = stock(frame)
    assert result.period == "2024-09-02" and 207 < result.objective < 240


def test_a_peak_of_one_week_comes_back_and_a_single_spike_does_not():
    frame = shop(noise(10, 155), "2022-01-03", "7D")
    week = frame.Day.dt.isocalendar().week.to_numpy()
    assert 187 < stock(frame.assign(Buns=frame.Buns + 80 * (week == 52))).objective < 215
    once = (week == 52) & (frame.Day.dt.year == 2023)
    assert stock(frame.assign(Buns=frame.Buns - 80 * once)).objective > 107


@pytest.mark.parametrize("family", ["auto", "gaussian"])
def test_easter_moves_with_the_public_holidays(family):
    frame = shop(noise(11, 171), "2022-01-03", "7D")
    frame.Buns += 100 * frame.Day.isin(pd.to_datetime(["2022-04-11", "2023-04-03", "2024-03-25"]))
    result = stock(frame, family=family, holidays="gb")
    assert 207 < result.objective < 245 and result.drivers == {"Public holiday": "Good Friday"}


def test_a_shop_that_shuts_on_holidays_needs_nothing_on_one():
    frame = shop(noise(12, 359))
    frame.loc[frame.Day.isin(pd.to_datetime(["2024-01-01", "2024-05-27", "2024-07-04", "2024-09-02"])), "Buns"] = 0
    plans = stock(frame, holidays="US", ahead=2, question=FLOOR).plans_ahead
    assert plans[0].period == "2024-12-25" and plans[0].objective < 70 < plans[1].objective
    with pytest.raises(ps.SettingError, match="no holidays for 'UKK'"):
        stock(frame, holidays="UKK")


def test_absent_days_are_named_and_can_count_as_zero(tmp_path):
    frame = shop(noise(13, 120, 30, 3))
    frame[(np.random.default_rng(13).random(120) > 0.3) | (frame.index % 119 == 0)].to_csv(
        tmp_path / "a.csv", index=False
    )
    skipped = stock(ps.read_table(tmp_path / "a.csv", keep_labels=True), FLOOR)
    assert "of 120 days have no row" in said(skipped) and skipped.reasons[0].fix == "--absent zero"
    whole = ps.read_table(tmp_path / "a.csv", keep_labels=True, absent="zero")
    assert list(whole.Day) == list(frame.Day) and stock(whole, FLOOR).objective == 0


def test_an_item_starts_at_its_first_sale():
    result = stock(shop(noise(14, 120, 50) * (np.arange(120) >= 110)))
    assert 57 < result.objective < 80 and result.verdict == "supported"
    assert "first sale, on Saturday 20 April" in result.pattern_sentences[0]


@pytest.mark.parametrize("question", [None, FLOOR])
def test_an_item_that_has_stopped_is_named(question):
    result = stock(shop(noise(15, 120, 50) * (np.arange(120) < 100)), question)
    assert result.verdict == "doubtful" and "0 for the last 20 days" in said(result) and result.objective < 10


def test_a_low_last_row_is_doubted_and_does_not_drag_the_plan():
    values = drifting(np.random.default_rng(16), 120, 0.95) + 500
    result = stock(shop([*values[:-1], 60]))
    assert "was not over" in said(result) and result.reasons[0].changes == {"leave_out": (120,)}
    assert result.objective > values[-2] and stock(shop([*values[:-1], 60]), leave_out=[120]).period == result.period


@pytest.mark.parametrize(("last", "days_kept"), [("10:00", 29), ("16:40", 30)])
def test_a_day_that_is_not_over_is_left_out(last, days_kept):
    times = pd.date_range("2024-03-01 09:00", f"2024-03-30 {last}", freq="20min")
    till = pd.DataFrame({"Time": times[(times.hour >= 9) & (times.hour < 17)], "Quantity": 2})
    assert list(ps.read_table(till.to_csv(index=False).encode(), add_up="day").Quantity) == [48] * days_kept


@pytest.mark.parametrize("family", ["auto", "gaussian"])
@pytest.mark.parametrize("shut", [0, np.nan])
def test_a_closed_day_needs_nothing_and_the_others_keep_their_promise(family, shut):
    result = stock(shop(np.where(np.arange(140) % 7, noise(17, 140), shut)), family=family, ahead=7)
    assert result.objective == 0 and [text[:6] for text in result.pattern_sentences] == ["Closed"]
    assert all(plan.guarantee.confidence == 0.94 for plan in result.plans_ahead)
    assert all(107 < plan.objective < 115 for plan in result.plans_ahead[1:])


@pytest.mark.parametrize("family", ["auto", "gaussian"])
def test_a_fiscal_quarter_has_a_longer_third_period(family):
    weeks = np.resize([4, 4, 5], 35)
    ends = pd.Timestamp("2022-01-01") + pd.to_timedelta(7 * weeks.cumsum(), "D")
    result = stock(pd.DataFrame({"Day": ends, "Buns": noise(18, 35) * weeks}), family=family)
    assert result.period_label == "the 5-week period to 28 December 2024" and 530 < result.objective < 600


@pytest.mark.parametrize(("month_days", "following"), [((1, 15), "2025-01-01"), ((15, 31), "2025-01-15")])
def test_half_months(month_days, following):
    starts = pd.date_range("2023-01-01", periods=24, freq="MS")
    dates = [start.replace(day=min(day, start.days_in_month)) for start in starts for day in month_days]
    result = stock(pd.DataFrame({"Day": dates, "Buns": noise(19, 48) * np.resize([3, 1], 48)}))
    assert result.period == following and 320 < result.objective < 360
    assert "half of the month runs" in result.pattern_sentences[0]


@pytest.mark.parametrize("year", [2042, 2004])
def test_a_mistyped_year_is_named_and_not_believed(year):
    frame = shop(noise(20, 90))
    frame.loc[60, "Day"] = frame.Day[60].replace(year=year)
    result = stock(frame)
    assert result.period == "2024-03-31" and any(f"Row 61 is dated {year}" in text for text in result.warnings)


@pytest.mark.parametrize("assets", [1, 2])
@pytest.mark.parametrize("lately", [3.0, 0.4])
def test_a_least_loss_follows_volatility(assets, lately):
    swings = 0.01 * np.append(np.repeat(np.resize([0.6, 1, 2, 1], 16), 60), [lately] * 40)
    returns = np.random.default_rng(21).standard_normal((1000, assets)) * swings[:, None]
    frame = pd.DataFrame(returns, pd.bdate_range("2020-01-01", periods=1000, name="Day")).add_prefix("Fund")
    result = ps.solve(frame, ps.Portfolio(least_loss=True), family="auto", period="next", epsilon=0.01)
    true = 0.01 * lately * stats.norm.isf(0.01) / np.sqrt(assets)
    assert 0.85 * true < result.objective < 2.4 * true and "volatility" in " ".join(result.pattern_sentences)


@pytest.mark.parametrize("family", ["auto", "gaussian"])
def test_a_pattern_that_nobody_named_never_causes_a_refusal(family):
    working = np.arange(91) % 7 < 5
    holiday = stock(shop(noise(22, 91) + 40 * working, Work=1 * working), family=family, drivers={"Work": 0})
    assert 105 < holiday.objective < 125
    sunday = stock(shop(noise(22, 91))[working], family=family, period="2024-04-07")
    assert sunday.verdict == "doubtful" and "No row falls on a Sunday" in said(sunday)
