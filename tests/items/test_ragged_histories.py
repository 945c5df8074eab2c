"""Items with gaps, late starts and flat stretches, side by side, give a plan that can be shown."""

import numpy as np
import pandas as pd
import pytest

import parascen_core as ps

EACH = ps.Capacity(each=True)


def dated(**columns):
    frame = pd.DataFrame(columns, dtype=float)
    return frame.set_index(pd.date_range("2024-01-01", periods=len(frame), name="Day"))


def sales(rows, seed=0):
    return np.random.default_rng(seed).poisson(50, rows).astype(float)


@pytest.mark.parametrize("family", ["auto", "poisson"])
def test_items_that_share_no_row_each_get_a_plan(family):
    early = np.arange(40) < 20
    frame = dated(Old=np.where(early, sales(40), np.nan), New=np.where(early, np.nan, sales(40, 1)))
    together = ps.solve(frame, EACH, family=family, over=2, period="2024-02-10")
    assert together.plan.Level.between(100, 160).all() and "New" in together.to_html()


def test_an_item_whose_only_spans_overlap_another_items():
    gappy = np.where(np.isin(np.arange(30), [1, 2, 5, 6, 9, 10]), sales(30, 1), np.nan)
    result = ps.solve(dated(Full=sales(30), Gappy=gappy), EACH, family="poisson", over=2)
    assert result.plan.Level.between(100, 200).all()


def test_small_counts_under_a_positive_family_stay_above_zero():
    counts = np.random.default_rng(2).geometric(1 / np.resize([2, 2, 2, 2, 2, 30, 2], 140))
    result = ps.solve(dated(Buns=counts), EACH, family="gamma", period="next")
    assert 4 < result.objective < 12 and result.plot().data  # a Monday passes 4 once in 16


@pytest.mark.parametrize("method", ["plug-in", "certified"])
def test_an_unsold_item_leaves_a_lognormal_neighbour_on_the_log_scale(method):
    week = np.random.default_rng(3).lognormal(0, 1, 70) * np.resize([1, 1, 1, 1, 1, 9, 1], 70)
    options = {"family": "lognormal", "patterns": ["weekday"], "period": "next", "method": method}
    both = ps.solve(dated(Buns=week, Unsold=0 * week), ps.Capacity(), **options)
    assert both.decision["Buns"] == pytest.approx(ps.solve(dated(Buns=week), ps.Capacity(), **options).objective)


def test_an_empty_stock_sheet_is_named_as_the_cause():
    with pytest.raises(ps.DataError, match="^The item sheet could not be read. .* only a header"):
        ps.solve(dated(Buns=sales(30)), ps.Reorder(items=b"Item,On hand\n"))
