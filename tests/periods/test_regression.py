from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from parascen_core.errors import DataError, SettingError
from parascen_core.families.effective_size import EffectiveSize, tolerance_factor
from parascen_core.uncertainty.design import Known
from parascen_core.uncertainty.effects import effects_of
from parascen_core.uncertainty.pattern_choice import choose
from parascen_core.uncertainty.regression import matching_stretch, on_grid, recent_columns, regress
from tests.periods.tables import WEEK, days, design_for, drifting, weekly


def textbook(matrix, values):
    """The prediction for the last row of `matrix`, s, ν and h."""
    past, period = matrix[:-1], matrix[-1]
    coefficients, _, rank, _ = np.linalg.lstsq(past, values)
    freedom = len(values) - rank
    spread = np.linalg.norm(values - past @ coefficients) / np.sqrt(freedom)
    return period @ coefficients, spread, freedom, period @ np.linalg.pinv(past.T @ past) @ period


def found(fit):
    return fit.prediction[0], fit.spread[0], fit.freedom, fit.effective.leverage


def test_eight_weeks_give_the_known_factor():
    fit = regress(design_for(days(56)), ("weekday",), weekly(np.random.default_rng(0), 56)[:, None])
    assert fit.effective == pytest.approx((56, 49, 1 / 8))
    assert tolerance_factor(fit.effective, 0.05, 0.05) == pytest.approx(2.3551, abs=5e-5)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_patterns_and_drivers_agree_with_least_squares(unit):
    rng, count = np.random.default_rng(1), 800
    heat, sky = rng.normal(20, 5, count + 1), rng.choice(["sun", "rain", "snow"], count + 1)
    values, dates = weekly(rng, count) + 2 * heat[:-1], pd.DatetimeIndex(days(count + 1))
    angles = 2 * np.pi * np.outer(dates.day_of_year / 365.25, [1, 2])
    parts = [np.eye(7)[dates.day_of_week], np.sin(angles), np.cos(angles), np.arange(count + 1) / count, heat]
    matrix = np.column_stack([*parts, sky == "sun", sky == "rain"])
    design = design_for(days(count), heat=heat * unit, twice=2 * heat, sky=sky)
    fit = regress(design, ("weekday", "season", "trend"), values[:, None])
    assert found(fit) == pytest.approx(textbook(matrix, values), rel=1e-7)


@pytest.mark.parametrize("lead", [1, 3])
def test_recent_agrees_with_least_squares_on_lagged_deviations(lead):
    values, design = drifting(np.random.default_rng(2), 90), design_for(days(90), lead)
    deviations = pd.Series(values - values.mean())
    level = pd.concat([pd.Series([0.0]), deviations]).ewm(alpha=0.2, adjust=False).mean().iloc[1:]
    lagged = [np.append(series.shift(lead, fill_value=0), series.iloc[-1]) for series in (deviations, level)]
    expected = textbook(np.column_stack([np.ones(91), *lagged]), values)
    assert found(regress(design, ("recent",), values[:, None])) == pytest.approx(expected)


def test_rows_of_one_date_do_not_predict_each_other():
    last, _ = recent_columns(np.array([[1.0], [3], [5], [9]]), np.array([0, 0, 1, 1]), 1)
    assert last[:, 0].tolist() == [0, 0, 2, 2, 7]


def test_matched_rows_have_the_prediction_and_the_residual_covariance():
    logs = np.random.default_rng(4).normal(3, 0.3, (40, 3))
    fit = regress(design_for(days(40)), ("weekday", "trend"), logs)
    moved = fit.prediction + matching_stretch(fit) * fit.residuals
    assert moved.mean(axis=0) == pytest.approx(fit.prediction)
    assert np.cov(moved.T) == pytest.approx(fit.residuals.T @ fit.residuals / 32)


def test_the_grid_only_raises_leverage_and_by_little():
    exact = [EffectiveSize(60, 52, leverage) for leverage in np.linspace(0.1, 0.2, 200)]
    rounded = [on_grid(each) for each in exact]
    assert all(1 <= after.leverage / before.leverage <= 1.03 for before, after in zip(exact, rounded, strict=True))
    assert len(set(rounded)) <= 25
    assert on_grid(EffectiveSize.of_rows(60)) == EffectiveSize.of_rows(60)


def chosen(values, design=None):
    return choose(design or design_for(days(len(values))), values[:, None], None)


def test_true_patterns_are_chosen_and_noise_seldom_gets_one():
    rng = np.random.default_rng(5)
    assert chosen(weekly(rng, 120)).patterns == ("weekday",)
    assert chosen(drifting(rng, 120)).patterns == ("recent",)
    assert chosen(rng.normal(100, 5, 120) + np.arange(120) / 4).patterns == ("trend",)
    assert chosen(rng.normal(100, 5, 800) + 9 * np.sin(np.arange(800) * 2 * np.pi / 365)).patterns == ("season",)
    assert np.mean([bool(chosen(rng.normal(100, 10, 120)).patterns) for _ in range(150)]) < 0.12


@pytest.mark.parametrize(
    ("drivers", "message"),
    [
        ({"sky": ["sun", "rain"] * 14 + ["snow"]}, "No row has 'snow' for the driver 'sky', only 'rain' and 'sun'"),
        ({"holiday": [0.0] * 28 + [1.0]}, "No row has '1' for the driver 'holiday', only '0'"),
        ({"open": [1.0, 1, 1, 1, 1, 0, 0] * 4 + [0]}, "'open' and 'weekday' always go together"),
    ],
)
def test_a_period_unlike_every_row_is_refused(drivers, message):
    with pytest.raises(DataError, match=message):
        choose(design_for(days(28), **drivers), weekly(np.random.default_rng(6), 28)[:, None], ("weekday",))


def test_a_weekday_never_seen_is_refused_only_if_the_pattern_was_named():
    dates = days(28)[np.arange(28) % 7 < 6]
    design = replace(design_for(dates), period=Known(1, days(35)[-1:]))
    with pytest.raises(DataError, match="No row falls on a Sunday"):
        choose(design, np.arange(24.0)[:, None], ("weekday",))
    assert "weekday" not in choose(design, 9.0 * (np.arange(24) % 6)[:, None], None).patterns


@pytest.mark.parametrize(
    ("pattern", "message"), [("season", "two years of rows, and these cover 7"), ("hour", "several rows a day")]
)
def test_a_pattern_that_the_rows_cannot_show_is_refused(pattern, message):
    with pytest.raises(SettingError, match=message):
        choose(design_for(days(7)), np.arange(7.0)[:, None], (pattern,))
    with pytest.raises(DataError, match="uses up all 7 rows"):
        choose(design_for(days(7)), np.arange(7.0)[:, None], ("weekday",))


def test_effects_are_differences_of_means():
    heat = np.random.default_rng(8).normal(0, 5, 71)
    heat[:-1] -= heat[:-1].mean()
    values = 100 + np.resize(WEEK, 70) + 2 * heat[:-1] + 0.5 * (np.arange(70) - 34.5)
    effects = effects_of(design_for(days(70), heat=heat), ("weekday", "trend"), "Buns", values)
    by_level = {(effect.pattern, effect.level): effect for effect in effects}
    others = 100 + 10 / 6
    saturday = by_level["weekday", "Saturday"]
    assert (saturday.change, saturday.share) == pytest.approx((160 - others, 160 / others - 1))
    assert by_level["driver", ""].change == pytest.approx(2)
    assert by_level["trend", "month"].change == pytest.approx(0.5 * 365.25 / 12)
