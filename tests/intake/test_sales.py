"""A till's lines added up by period, against pandas; and empty cells that mean zero."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from parascen_core.errors import DataError, SettingError
from parascen_core.intake.offers import offers
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table

PIVOT = ("Date", "Item", "Qty")


def till(first="2025-03-01", last="2025-05-31", lines=4000):
    generator = np.random.default_rng(0)
    days = pd.date_range(first, last)
    times = generator.choice(days, lines) + pd.to_timedelta(generator.integers(8 * 60, 12 * 60, lines), unit="min")
    items = generator.choice(["Rolls", "Coffee", "Tarts"], lines, p=[0.6, 0.38, 0.02])
    amounts = generator.choice([1, 2, 3, -1], lines, p=[0.6, 0.25, 0.14, 0.01])  # -1 is a refund
    return pd.DataFrame({"when": times, "Item": items, "Qty": amounts}).sort_values("when")


def export(sales, columns=("Date", "Time", "Receipt", "Till", "Item", "Qty", "Price")):
    more = {
        "Date": sales["when"].dt.strftime("%d/%m/%Y"),
        "Time": sales["when"].dt.strftime("%H:%M"),
        "Receipt": np.arange(len(sales)) // 2 + 700,
        "Till": np.resize(["front", "back"], len(sales)),
        "Price": sales["Item"].map({"Rolls": 0.6, "Coffee": 2.8, "Tarts": 3.5}),
    }
    return sales.assign(**more)[list(columns)].to_csv(index=False).encode()


def sums(sales, unit):
    periods = sales["when"].dt.to_period(unit).dt.start_time
    return sales.pivot_table("Qty", periods, "Item", "sum", fill_value=0)


def assert_same(table, expected):
    assert table.dates.tolist() == expected.index.tolist()
    assert set(table.quantities) == set(expected.columns)
    np.testing.assert_array_equal(table.frame[list(expected.columns)], expected)


def accepted(content):
    (offer,) = (each for each in offers(read_table(content)) if not each.for_returns)
    table = read_table(content, replace(ReadOptions(), **offer.options))
    assert all(each.for_returns for each in offers(table))
    return table


SALES = till()


@pytest.mark.parametrize(("add_up", "unit"), [("hour", "h"), ("day", "D"), ("month", "M")])
def test_lines_are_added_up_by_period_and_item(add_up, unit):
    table = read_table(export(SALES), ReadOptions(pivot=PIVOT, add_up=add_up))
    assert_same(table, sums(SALES, unit))
    assert (table.rows_read, table.rows_lost, table.warnings) == (len(SALES), 0, ())


def test_weeks_that_the_file_covers_only_in_part_are_left_out():
    sales = till(last="2025-04-01")  # from a Saturday to a Tuesday
    table = read_table(export(sales), ReadOptions(pivot=PIVOT, add_up="week"))
    assert_same(table, sums(sales, "W")[1:-1])
    assert table.rows_lost == (~sales["when"].between("2025-03-03", "2025-03-31")).sum()
    assert "the first and the last week" in table.warnings[0]


def test_the_offer_finds_the_item_and_the_amount():
    assert_same(accepted(export(SALES)), sums(SALES, "D"))


def test_without_an_amount_the_lines_are_counted():
    counts = sums(SALES.assign(Qty=1), "D")
    assert_same(accepted(export(SALES, ["Date", "Time", "Receipt", "Item"])), counts)
    assert_same(read_table(export(SALES, ["Date", "Time", "Item"])), counts)


def test_without_an_item_each_column_is_added_up():
    assert_same(accepted(export(SALES, ["Date", "Time", "Qty"])), sums(SALES.assign(Item="Qty"), "D"))


def test_a_day_without_lines_is_closed_in_a_busy_shop_and_zero_in_a_quiet_one():
    options = ReadOptions(pivot=PIVOT, add_up="day")
    busy = SALES[SALES["when"].dt.day != 18]
    assert_same(read_table(export(busy), options), sums(busy, "D"))
    quiet = till(lines=120)
    quiet = quiet[quiet["when"].dt.day_of_week < 6]
    daily = sums(quiet, "D").asfreq("D", fill_value=0)
    assert_same(read_table(export(quiet), options), daily[daily.index.day_of_week < 6])


def test_monthly_exports_are_put_end_to_end():
    months = [export(lines) for _, lines in SALES.groupby(SALES["when"].dt.month)]
    assert_same(read_table(months[::-1], ReadOptions(pivot=PIVOT, add_up="day")), sums(SALES, "D"))


def test_other_spellings_of_an_item_count_as_it():
    typed = SALES["Item"].to_numpy(dtype=object, copy=True)
    typed[np.flatnonzero(typed == "Rolls")[:4]] = ["ROLLS", "Rolls.", "Ｒｏｌｌｓ", "<b>Rolls</b>"]
    table = read_table(export(SALES.assign(Item=typed), PIVOT), ReadOptions(pivot=PIVOT, add_up="day"))
    assert_same(table, sums(SALES, "D"))
    assert "'ROLLS'" in table.warnings[0]


def test_lines_with_a_column_for_each_item_are_added_up_with_their_blanks_as_zeros():
    wide = SALES.reset_index().pivot(index=["when", "index"], columns="Item", values="Qty").droplevel("index")
    assert_same(accepted(wide.to_csv().encode()), sums(SALES, "D"))


def test_a_period_finer_than_the_dates_is_refused():
    with pytest.raises(SettingError, match="give only the day"):
        read_table(export(SALES, PIVOT), ReadOptions(pivot=PIVOT, add_up="hour"))
    with pytest.raises(DataError, match="no dates"):
        read_table(b"x\n5\n3\n", ReadOptions(add_up="day"))


def test_regular_readings_are_not_taken_for_sales():
    hours = pd.DataFrame({"time": pd.date_range("2025-03-01", periods=96, freq="h"), "units": np.arange(96) % 7})
    assert all(offer.for_returns for offer in offers(read_table(hours.to_csv(index=False).encode())))


def test_what_holds_for_a_whole_period_stays_as_a_label():
    text = b"Year,Month,Sky,Heat,Item,Qty\n2024,12,wet,3,a,1\n2024,12,wet,3,b,2\n2025,12,dry,8,a,5\n2025,12,dry,8,b,6\n"
    table = accepted(text)
    assert table.frame.to_dict("list") == {"a": [1, 5], "b": [2, 6]}
    assert (table.labels["Sky"].tolist(), table.numbers["Heat"].tolist()) == (["wet", "dry"], [3, 8])
    assert table.periods == ("2024-12", "2025-12")


def test_an_absent_item_is_zero_on_request_but_an_unknown_amount_is_not():
    text = b"Date,Item,Qty\n2025-03-01,a,1\n2025-03-01,b,NA\n2025-03-02,a,2\n2025-03-02,a,4\n2025-03-03,b,3\n"
    table = read_table(text, ReadOptions(pivot=PIVOT, blanks="zero"))
    np.testing.assert_array_equal(table.frame, [[1, np.nan], [6, 0], [0, 3]])


def days(**columns):
    frame = pd.DataFrame(columns)
    return frame.set_axis(pd.date_range("2025-03-01", periods=len(frame), name="Date")).to_csv().encode()


def test_blanks_are_offered_as_zeros_where_no_zero_is_written():
    rolls = [21, 29, 20, 25, 38, 35, 20, 36]
    table = accepted(days(Rolls=rolls, Tarts=["", 3, "-", 1, "NA", 2, 4, ""]))
    np.testing.assert_array_equal(table.frame["Tarts"], [0, 3, 0, 1, np.nan, 2, 4, 0])
    for other in ([0, 3, "", 1, "", 0, 4, 2], [1.5, 2.25, "", 0.7, "", 3.1, 4.4, 2.9]):
        assert all(offer.for_returns for offer in offers(read_table(days(Rolls=rolls, Tarts=other))))


def test_periods_still_to_come_are_not_filled_with_zeros():
    content = days(Heat=[12, 15, 9, 11, 14], Rolls=[21, 29, 20, "", ""], Tarts=[2, "", 1, "", ""])
    table = read_table(content, ReadOptions(blanks="zero"))
    np.testing.assert_array_equal(table.frame["Tarts"], [2, 0, 1, np.nan, np.nan])
    assert "rows 5 and 6" in table.warnings[0]
