"""The question that a table seems to be for."""

import numpy as np
import pandas as pd
import pytest

from parascen_core.intake.reader import read_table, table_from_frame
from parascen_core.questions.grid import grid_in
from parascen_core.questions.suggestion import suggested_question
from tests.support import EXAMPLES, normal_frame

ASKS = None


def suggested(table):
    question = suggested_question(table)
    return ASKS if question is None else question.template


@pytest.mark.parametrize(
    ("name", "template"),
    {"cafe": "capacity", "river": "capacity", "funds": "portfolio", "calls": "staffing", "ration": "blend"}.items(),
)
def test_the_examples(name, template):
    assert suggested(read_table(EXAMPLES / f"{name}.csv")) == template


@pytest.mark.parametrize(
    ("names", "template"),
    [
        (["hours"], ASKS),
        (["wind north", "wind south"], ASKS),
        (["Peak flow", "Gauge height"], ASKS),
        (["Supply", "Demand"], ASKS),
        (["TensileStrength"], "floor"),
        (["Daily sales"], "capacity"),
        (["9am", "10am", "11am", "12pm"], "staffing"),
        (["h07", "h08", "h09", "h10"], "staffing"),
        (["1", "2", "3", "4"], ASKS),
        (["Oats protein", "Peas protein"], "blend"),
        (["Desk labour", "Desk machine", "Stool labour", "Stool machine"], "production"),
        (["Gold close", "Oil close"], "portfolio"),
    ],
    ids=str,
)
def test_names_decide_or_else_it_asks(names, template):
    assert suggested(table_from_frame(normal_frame(30, **dict.fromkeys(names, (50, 5))))) == template


def test_returns_in_per_cent_are_told_from_temperatures():
    returns = normal_frame(200, a=(0.5, 4), b=(0.8, 6))
    seasons = returns / 4 + 8 * np.sin(np.arange(200) / 8)[:, None]
    assert (suggested(table_from_frame(returns)), suggested(table_from_frame(seasons))) == ("portfolio", ASKS)


def test_drivers_and_a_downloads_other_columns_are_not_items():
    assert "Temperature" not in suggested_question(read_table(EXAMPLES / "cafe.csv")).columns
    close = 100 + normal_frame(30, step=(0, 1))["step"].cumsum()
    prices = pd.DataFrame({"Open": close - 0.2, "High": close + 1, "Low": close - 1, "Close": close})
    prices["Adj Close"] = 0.9 * close
    assert suggested_question(table_from_frame(prices)).columns == ("Adj Close",)


def test_a_whole_day_goes_round_the_clock():
    hours = pd.DataFrame(np.random.default_rng(0).poisson(20, (30, 24)), columns=[f"{h}:00" for h in range(24)])
    assert suggested_question(table_from_frame(hours)).round_the_clock
    assert not suggested_question(table_from_frame(hours.iloc[:, 6:20])).round_the_clock


@pytest.mark.parametrize("pattern", ["{item} {measure} (%)", "{measure}_{item}", "{item}: {measure}"])
def test_a_grid_is_read_from_names(pattern):
    items, measures = ["Soya meal", "Oats", "Peas"], ["protein", "fat"]
    names = {(i, m): pattern.format(item=i, measure=m) for i in items for m in measures}
    grid = grid_in(list(names.values()))
    assert {(item, each.name): cell for each in grid for item, cell in each.cells.items()} == names
    assert grid_in(list(names.values())[1:]) == ()
