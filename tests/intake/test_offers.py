"""Each offer appears where it is needed, and does its job when taken."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from parascen_core.errors import DataError
from parascen_core.intake.offers import offers
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table, table_from_frame

LONG = "month,item,sold\n2024-01,tea,1\n2024-01,rye,2\n2024-02,rye,5\n2024-02,tea,3\n2024-03,tea,4\n"
WIDE = "item,2021,2022,2023\ntea,1,3,4\nrye,2,5,8\n"


def accept_first(text):
    offer = offers(read_table(text.encode()))[0]
    table = read_table(text.encode(), replace(ReadOptions(), **offer.options))
    assert offer.action not in [again.action for again in offers(table)]
    return offer, table


def test_falling_prices_are_put_in_order_before_they_become_returns():
    offer, table = accept_first("date,fund\n2024-01-03,99\n2024-01-02,110\n2024-01-01,100\n")
    assert offer.for_returns
    assert table.frame["fund"].tolist() == pytest.approx([0.1, -0.1])
    assert table.periods == ("2024-01-02", "2024-01-03")


def test_shuffled_prices_are_sorted_before_they_become_returns():
    content = b"date,fund\n2024-01-02,110\n2024-01-01,100\n2024-01-03,99\n"
    assert read_table(content, ReadOptions(convert="returns")).frame["fund"].tolist() == pytest.approx([0.1, -0.1])


def test_what_cannot_be_prices_is_refused():
    with pytest.raises(DataError, match="'x' is not positive in row 3"):
        read_table(b"x\n5\n0\n7\n", ReadOptions(convert="returns"))


@pytest.mark.parametrize("figures", [(1.2, -0.8, 2.5), (1.2, 0.4, 2.5), (0.5, -0.4, 0.7)])
def test_per_cent_becomes_fractions_once(figures):
    _, table = accept_first("bare,signed\n" + "".join(f"{figure},{figure}%\n" for figure in figures))
    np.testing.assert_allclose(table.frame, np.outer(figures, [0.01, 0.01]))


def test_returns_get_no_offer_whatever_stands_beside_them():
    table = read_table(b"fund,cash,volume\n0.012,0.002,900\n-0.3,0.002,1200\n0.05,0.002,700\n")
    assert offers(table, ["fund", "cash"]) == ()
    assert offers(table) != ()


def test_long_data_get_a_column_for_each_item():
    offer, table = accept_first(LONG)
    assert not offer.for_returns
    assert table.quantities == ("tea", "rye")
    assert table.periods == ("2024-01", "2024-02", "2024-03")
    np.testing.assert_array_equal(table.frame, [[1, 2], [3, 5], [4, np.nan]])


def test_numbered_items_are_offered_columns_too():
    offer, table = accept_first(LONG.replace("tea", "7").replace("rye", "12"))
    assert offer.options == {"pivot": ("month", "item", "sold")}
    assert table.quantities == ("7", "12")


def test_two_values_for_one_cell_are_added_up_unless_they_are_prices():
    content, pivot = f"{LONG}2024-03,tea,6\n".encode(), ["month", "item", "sold"]
    table = read_table(content, ReadOptions(pivot=pivot))
    assert table.frame["tea"].tolist() == [1, 3, 10]
    assert "Row 7 gives a second value for 'tea'" in table.warnings[0]
    with pytest.raises(DataError, match="Row 7 gives a second value for 'tea'"):
        read_table(content, ReadOptions(pivot=pivot, convert="returns"))


@pytest.mark.parametrize("text", [WIDE, "item,Jan,Feb,Mar,Total\ntea,1,3,4,8\nrye,2,5,8,15\nTotal,3,8,12,23\n"])
def test_periods_across_the_top_become_rows(text):
    assert accept_first(text)[1].frame.to_dict("list") == {"tea": [1, 3, 4], "rye": [2, 5, 8]}


def test_a_frame_can_be_transposed():
    table = table_from_frame(pd.read_csv(io.StringIO(WIDE)), ReadOptions(transpose=True))
    assert table.frame.to_dict("list") == {"tea": [1, 3, 4], "rye": [2, 5, 8]}
    assert table.periods == ("2021", "2022", "2023")


def test_a_single_row_can_be_transposed():
    assert read_table(b"tea,1,3,4\n", ReadOptions(transpose=True)).frame.to_dict("list") == {"tea": [1, 3, 4]}
