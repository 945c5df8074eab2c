"""Optima from the literature. Each takes its law as known, so the rows are given exactly its mean and variance."""

from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from tests.support import model

KNOWN_LAW = {"method": "plug-in", "family": "gaussian"}


def rows_with(means, deviations, names, rows=60):
    """Uncorrelated columns with exactly these means and standard deviations (divisor n)."""
    noise = np.random.default_rng(0).normal(size=(rows, len(names)))
    scores = np.linalg.qr(noise - noise.mean(axis=0))[0] * np.sqrt(rows)
    return pd.DataFrame(np.asarray(means) + scores * deviations, columns=names)


def test_cattle_feed():
    """Hock and Schittkowski (1981), problem 73."""
    names = ["Barley", "Oats", "Sesame", "Groundnut"]
    frame = rows_with([12, 11.9, 41.8, 52.1], np.sqrt([0.28, 0.19, 20.5, 0.62]), names)
    share = cp.Variable(4, nonneg=True, name="share")
    feed = ps.Model.from_cvxpy(
        cp.Minimize([24.55, 26.75, 39, 40.5] @ share),
        [
            cp.sum(share) == 1,
            [2.3, 5.6, 11.1, 1.3] @ share >= 5,
            ps.chance(ps.uncertain(names) @ share >= 21, risk=0.05),
        ],
    )
    result = ps.solve(frame, feed, **KNOWN_LAW)
    assert result.objective == pytest.approx(29.8943, abs=1e-4)
    assert share.value == pytest.approx([0.6355, 0, 0.3127, 0.0518], abs=1e-4)
    reopened = ps.solve(frame, ps.Model.from_toml(feed.to_toml()), **KNOWN_LAW)
    assert reopened.decision.to_dict() == {f"share[{index}]": value for index, value in enumerate(share.value)}


def test_cash_matching_with_a_promise_for_each_year():
    """Henrion, Introduction to chance-constrained programming."""
    years = [f"Year {year}" for year in range(1, 16)]
    due = 1000 * np.array([11, 12, 14, 15, 16, 18, 20, 21, 22, 24, 25, 30, 31, 31, 31])
    frame = rows_with(due, 500 * np.arange(1, 16), years)
    yields = np.array([[0, *[60] * 4, 1060, *[0] * 9], [0, *[65] * 10, 1060, 0, 0, 0], [0, *[75] * 13, 1075]])
    bonds = cp.Variable(3, nonneg=True)
    cash = 250_000 - [980, 970, 1050] @ bonds + cp.cumsum(bonds @ yields - ps.uncertain(years))
    matching = ps.Model.from_cvxpy(cp.Maximize(ps.mean(cash[-1])), [ps.chance(cash >= 0, each=True, name="Year")])
    result = ps.solve(frame, matching, **KNOWN_LAW)
    assert result.objective == pytest.approx(103_998, abs=0.5)
    assert bonds.value == pytest.approx([62.77, 72.58, 101.21], abs=0.005)
    assert [each.name for each in result.promises] == years


def test_aircraft_seats_from_a_saved_file_of_format_2():
    """Postek and others, Hands-On Mathematical Optimization with Python, 10.1."""
    text = Path(__file__).with_name("model-format-2.toml").read_text(encoding="utf-8")
    frame = rows_with([12, 28], [4, 16], ["First", "Business"])
    frame[["a", "b", "c"]] = np.tile([[20, 50, 200], [10, 24, 175], [6, 10, 150]], (20, 1))
    result = ps.solve(frame, ps.Model.from_toml(text), **KNOWN_LAW)
    assert result.objective == pytest.approx(177)
    assert result.decision.to_dict() == {"F": 21, "B": 47, "E": 87}
    assert [(each.name, each.epsilon) for each in result.promises] == [("First class", 0.02), ("Premium", 0.05)]


@pytest.mark.parametrize("whole", ["", "integer = true"])
@pytest.mark.parametrize("rows", [30, 5000])
def test_the_newsvendor_orders_the_critical_fractile(rows, whole):
    """The least order that covers shortage / (shortage + leftover) of the days (Arrow, Harris and Marschak, 1951)."""
    frame = pd.DataFrame({"Steak": np.random.default_rng(0).negative_binomial(6, 0.2, rows)})
    order = model("min mean(2*max(stock - Steak, 0) + 5*max(Steak - stock, 0))", [], stock=whole)
    fractile = np.quantile(frame.Steak, 5 / 7, method="inverted_cdf")
    assert ps.solve(frame, order).decision.stock == pytest.approx(fractile, rel=1e-12)


def test_the_economic_order_quantity():
    """√(2·demand·ordering cost / holding cost) (Harris, 1913), with the inverse bounded by a variable."""
    frame, batch, orders = pd.DataFrame({"Demand": [900.0, 1000, 1100]}), cp.Variable(), cp.Variable()
    cost = 50 * ps.uncertain("Demand") * orders + 4 * batch / 2
    ps.solve(frame, ps.Model.from_cvxpy(cp.Minimize(cost), [cp.inv_pos(batch) <= orders]))
    assert batch.value == pytest.approx(np.sqrt(2 * 1000 * 50 / 4), rel=1e-3)
