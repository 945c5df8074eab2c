import numpy as np
import pandas as pd
import pytest

from parascen_core.errors import ParaScenError
from parascen_core.intake.reader import read_table, table_from_frame
from parascen_core.settings import Request
from parascen_core.uncertainty.column_roles import drivers_in, items_in
from parascen_core.uncertainty.selection import select
from tests.support import EXAMPLES, model

STOCK = model("min x", "Buns <= x", x="min = 0")
SHOP = pd.DataFrame(
    {
        "Day": pd.date_range("2024-01-01", periods=16),
        "Sky": ["Sun", "Rain"] * 8,
        "Heat": np.arange(16) % 5 + 10.5,
        "Buns": [*np.arange(14) * 3.5 % 11, np.nan, np.nan],
    }
)


def selected(frame=SHOP, **request):
    return select(table_from_frame(frame), STOCK, Request(**request))


def coming(sample):
    return [sample.frequency.text(date) for date in sample.coming.dates]


def test_rows_still_to_come_give_the_drivers_and_are_not_gaps():
    sample = selected(ahead=2, drivers=["Heat", "Sky"])
    assert (sample.gaps, len(sample.values), coming(sample)) == (None, 14, ["2024-01-15", "2024-01-16"])
    assert {name: list(values) for name, values in sample.coming.drivers.items()} == {
        "Heat": [14.5, 10.5],
        "Sky": ["Sun", "Rain"],
    }
    assert selected().gaps is None


def test_a_typed_value_wins_and_is_read_as_the_column_writes_it():
    sample = selected(period="2024-03-09", ahead=2, drivers={"Heat": "7,5", "Sky": "rain"})
    assert coming(sample) == ["2024-03-09", "2024-03-10"]
    assert (list(sample.coming.drivers["Heat"]), list(sample.coming.drivers["Sky"])) == ([7.5] * 2, ["Rain"] * 2)


def test_a_table_with_no_dates_still_takes_drivers_and_filters():
    sample = selected(SHOP.drop(columns="Day"), drivers=["Heat"], where={"Sky": "Rain"}, recent=3)
    assert list(sample.values[:, 0]) == list(SHOP.Buns[[9, 11, 13]])
    assert list(sample.coming.drivers["Heat"]) == [10.5]


def test_recent_and_next_go_by_the_dates_not_by_the_files_order():
    sample = selected(SHOP.sample(frac=1, random_state=0), period="next", recent=4)
    assert (list(sample.values[:, 0]), coming(sample)) == (list(SHOP.Buns[10:14]), ["2024-01-15"])


def test_next_follows_the_last_row_even_if_it_is_left_out():
    last = selected().lines[-1]
    sample = selected(period="next", leave_out=[last])
    assert (len(sample.values), coming(sample)) == (13, ["2024-01-15"])


def test_a_cap_marks_the_largest_value():
    sample = selected(SHOP.assign(Buns=SHOP.Buns.clip(upper=8)), capped=["Buns"])
    assert list(sample.censored[:, 0]) == list(SHOP.Buns[:14] >= 8)
    assert selected().censored is None


@pytest.mark.parametrize(
    ("dates", "typed", "period"),
    [
        (pd.date_range("2022-01-31", periods=16, freq="ME"), "2023-09", "2023-09-30"),
        (pd.date_range("2020-01-01", periods=16, freq="QS"), "2024-05-20", "2024-04-01"),
        (pd.date_range("2024-01-01 18:00", periods=16), "2024-02-03", "2024-02-03"),
        (pd.date_range("2024-01-01 09:00", periods=16, freq="bh"), "2024-01-04", "2024-01-04T09:00"),
    ],
)
def test_a_typed_date_means_the_period_that_holds_it(dates, typed, period):
    assert coming(selected(SHOP.assign(Day=dates), period=typed)) == [period]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"ahead": 3, "drivers": ["Heat"]}, "no value for 2024-01-17. Give one, as in 'Heat=10.5', plan for at most 2"),
        ({"drivers": {"Heat": "warm"}}, "holds numbers, and 'warm' is not one"),
        ({"drivers": {"Heet": 3}}, "Did you mean 'Heat'"),
        ({"drivers": {"Buns": 3}}, "both a driver"),
        ({"where": {"Sky": "Rainy"}}, "No row has 'Rainy' in column 'Sky'. Did you mean 'Rain'"),
        ({"where": {"Sky": "Sun", "Heat": 11.5}}, "choice of rows leaves 1 complete row"),
        ({"capped": ["Bun"]}, "Did you mean 'Buns'"),
        ({"leave_out": [99]}, "no row 99"),
        ({"period": "soon"}, "'soon' is not a date"),
    ],
)
def test_a_bad_request_is_refused_with_its_remedy(asked, message):
    with pytest.raises(ParaScenError, match=message):
        selected(**asked)


def test_a_period_needs_dates():
    with pytest.raises(ParaScenError, match="no dates"):
        selected(SHOP.drop(columns="Day"), period="next")


def test_the_example_has_four_items_and_a_driver():
    table = read_table(EXAMPLES / "cafe.csv")
    assert drivers_in(table) == ("Temperature",)
    assert items_in(table, Request(period="next")) == ("Croissants", "Sandwiches", "Soup", "Iced coffee")
