import numpy as np
import pandas as pd
import pytest
from scipy import stats

import parascen_core as ps
from parascen_core.intake.reader import table_from_frame
from parascen_core.settings import Settings
from parascen_core.studies.backtest import Backtest, history
from parascen_core.uncertainty.selection import select
from tests.support import model, normal_frame

LEVEL = model("min x", "a <= x", x="")


def parts(frame, of=LEVEL, **settings):
    return of, select(table_from_frame(frame), of), Settings(**settings)


@pytest.mark.parametrize("method", ["certified", "extended-so"])
def test_curves_move_the_right_way_and_pass_through_the_current_result(method):
    frame = normal_frame(60, a=(10, 2))
    for vary, now in (("epsilon", 0.05), ("alpha", 0.05), ("rows", 60)):
        curve = ps.sweep(frame, LEVEL, vary, method=method).table.objective.sort_index()
        may_be_flat = method == "extended-so"  # the largest draw may be among the first, which every stop shares
        assert curve.is_monotonic_decreasing and (may_be_flat or curve.is_unique)
        assert curve[now] == ps.solve(frame, LEVEL, method=method).plan.iloc[0, 0]


def test_the_projection_keeps_the_fit_and_changes_only_the_rows():
    frame = normal_frame(60, a=(10, 2))
    for rows, level in ps.sweep(frame, LEVEL, "rows").table.objective.items():
        kappa = stats.nct.isf(0.05, rows - 1, stats.norm.isf(0.05) * rows**0.5) / (rows - 1) ** 0.5
        assert 0 <= level - (frame.a.mean() + kappa * frame.a.std(ddof=0)) < 0.1


def test_points_with_no_decision_are_kept_with_their_reason():
    frame, bounded = normal_frame(60, a=(10, 2)), model("min x", "a <= x", x="max = 14")
    assert set(ps.sweep(frame, bounded).table.status) == {"optimal", "infeasible"}
    reasons = ps.sweep(frame, bounded, "method").table.reason
    assert "robust" not in reasons and "117 rows" in reasons["holdout-free"]


@pytest.mark.parametrize("step", [1, 7])
def test_a_rolling_backtest_is_a_rolling_maximum_under_classic(step):
    frame = normal_frame(80, a=(10, 2))
    backtest = Backtest(*parts(frame, method="classic"), 10, step)
    folds = list(backtest.folds())
    made_at = 10 + (np.arange(10, 80) - 10) // step * step
    failed = 10 + np.flatnonzero(frame.a[10:].to_numpy() > frame.a.rolling(10).max().to_numpy()[made_at - 1])
    found = backtest.summary(folds)
    assert (found["periods"], found["violations"], found["violation_rate"]) == (70, len(failed), len(failed) / 70)
    assert found["interval"] == pytest.approx(stats.binomtest(len(failed), 70).proportion_ci())
    assert history(folds)[2].tolist() == failed.tolist()


def test_resamples_judge_only_rows_they_have_not_seen():
    backtest = Backtest(*parts(normal_frame(100, a=(10, 2)), method="classic"), 19, resamples=300)
    found = backtest.summary(list(backtest.folds()))
    assert found["periods"] == 300 * 81 and found["violation_rate"] == pytest.approx(1 / 20, abs=0.008)


def test_a_column_that_stops_being_constant_counts_as_a_failure_and_refusals_are_counted_apart():
    frame = pd.DataFrame({"a": [5.0, 5, 5, 9, 0, 6, 7, 6.5]})
    backtest = Backtest(*parts(frame, family="lognormal"), 3)
    found = backtest.summary(list(backtest.folds()))
    assert (found["periods"], found["violations"], found["undecided_periods"]) == (2, 1, 3)
