"""Labels and quantities, and the order of rows; alike for a file and for the frame that pandas reads from it."""

import io

import numpy as np
import pandas as pd
import pytest

from parascen_core.errors import SettingError
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table, table_from_frame

X = [4.5, 2.0, 7.25, 3.0, 9.5, 1.0]


def through_file(text, **options):
    return read_table(text.encode(), ReadOptions(**options))


def through_frame(text, **options):
    return table_from_frame(pd.read_csv(io.StringIO(text)), ReadOptions(**options))


@pytest.fixture(params=[through_file, through_frame])
def read(request):
    def beside_x(name, column, **options):
        return request.param(pd.DataFrame({name: column, "x": X[: len(column)]}).to_csv(index=False), **options)

    return beside_x


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("water_year", [1939, 1940, 1942, 1943, 1950, 1951]),
        ("season", range(2001, 2007)),
        ("", range(6)),
        ("run", range(1, 7)),
        ("", [202311, 202312, 202401, 202402]),
        ("Date", [45292, 45293, 45296]),
        ("Delivery", range(45292, 45333, 7)),
        ("Closed", [45291, 45322, 45351, 45382, 45412, 45443]),
        ("month", [11, 12, 1, 2]),
        ("t", [0.1, 0.2, 0.3, 0.4]),
        ("Order #", [5510000, 5510037, 5510148, 5510012]),
        ("TIME", [2015, 2015, 2016, 2016, 2017, 2017]),
        ("Date + hour", [2025030100, 2025030114, 2025030121]),
        ("customerID", [5531, 1200, 9001]),
    ],
)
def test_labels_stay_available_as_numbers(read, name, column):
    table = read(name, column)
    assert table.quantities == ("x",)
    assert table.numbers.iloc[:, 0].tolist() == list(column)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("hours", [3, 5, 5, 13, 14, 15]),
        ("time", [3, 5, 14, 22, 40, 41]),
        ("demand", [2003, 1998, 2010, 1987, 2020, 2001]),
        ("demand", [1987, 1998, 2001, 2003, 2010, 2020]),
        ("units per year", [1987, 1998, 2001, 2003, 2010, 2020]),
        ("sales to date", [1200, 2500, 4100]),
        ("revenue", [45292, 45310, 45288, 45301, 45297, 45320]),
        ("salary", [41000, 42000, 43000, 44000, 45000, 46000]),
        ("count", [0, 1, 2, 1, 0, 3]),
        ("a", [1, 2, 3]),
        ("Sold #", [5, 9, 2]),
        ("paid", [5, 9, 2]),
        ("cash", [1, 1, 1, 1, 1, 1]),
    ],
)
def test_quantities_are_not_mistaken_for_labels(read, name, column):
    assert read(name, column).frame.to_dict("list") == {name: column, "x": X[: len(column)]}


def test_a_lone_column_is_a_quantity():
    assert through_file("year\n2001\n2002\n2003\n").quantities == ("year",)


def test_roles_can_be_overridden(read):
    table = read("year", range(2001, 2007), quantities=["year"], labels=["x"])
    assert table.quantities == ("year",)
    assert table.labels["x"].tolist()[0] == "4.5"
    with pytest.raises(SettingError, match="Did you mean 'year'"):
        read("year", range(2001, 2007), labels=["yaer"])


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%b %d, %Y",
        "%d %B %Y",
        "%Y%m%d",
        "%Y-%m",
        "%b-%y",
        "%Y-%m-%dT%H:%MZ",
    ],
)
def test_falling_dates_are_put_oldest_first(read, form):
    dates = pd.date_range("2023-10-05", periods=6, freq="33D").strftime(form)
    assert read("when", dates).frame["x"].tolist() == X
    table = read("when", dates[::-1])
    assert table.frame["x"].tolist() == X[::-1]
    assert any("oldest first" in note for note in table.notes)
    assert read("when", dates[::-1], keep_order=True).frame["x"].tolist() == X


def test_dates_whose_direction_depends_on_the_reading_earn_a_warning(read):
    assert "month first" in read("when", ["01/03/2024", "02/02/2024", "03/01/2024"]).warnings[0]


def test_a_frame_keeps_its_numbers():
    frame = pd.DataFrame({"x": [12, -999, 7, 30, 9, 14, -927]})
    table = table_from_frame(frame)
    assert table.frame["x"].tolist() == frame["x"].tolist()
    assert list(table.frame.index) == [1, 2, 3, 4, 5, 6, 7]
    assert "-999" in table_from_frame(frame[:-1]).warnings[0]


def test_a_table_does_not_share_memory_with_its_frame():
    frame = pd.DataFrame({"x": X})
    assert not np.shares_memory(table_from_frame(frame).numbers.to_numpy(), frame.to_numpy())


def test_a_frame_of_mixed_types_and_a_falling_index():
    frame = pd.DataFrame(
        {2022: pd.array([1, None, 4], dtype="Int64"), "open": [True, False, True], "price": ["$1.50", 2.25, None]},
        index=pd.to_datetime(["2024-03-01", "2024-02-01", "2024-01-01"]),
    )
    table = table_from_frame(frame)
    assert table.quantities == ("2022", "price")
    assert table.periods == ("2024-01-01", "2024-02-01", "2024-03-01")
    np.testing.assert_array_equal(table.frame, [[4, np.nan], [np.nan, 2.25], [1, 1.5]])
