"""Numbers, gaps and stray words within a column."""

import json

import numpy as np
import pytest

from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table


def read(*cells, separator="\t", **options):
    rows = [f"name{separator}x", *(f'row {chr(97 + place)}{separator}"{cell}"' for place, cell in enumerate(cells))]
    return read_table("\n".join(rows).encode(), ReadOptions(**options))


def values(table):
    return [None if np.isnan(value) else value for value in table.frame["x"]]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[(cell, 1234.5) for cell in ("1,234.5", "1.234,5", "1 234,5", "1\u00a0234,5", "1'234.5", "1.2345E3")],
        *[(cell, -12.5) for cell in ("(12.5)", "−12.5", "12.5-", "-$12.50", "$-12.50", "($12.50)", "-12,5 €")],
        ("1,23,456", 123456),
        ("1.234.567", 1234567),
        ("1.1%", 0.011),
        ("(1,5 %)", -0.015),
        ("2.5K", 2500),
        ("$3M", 3e6),
        ("１２．５", 12.5),
        (".5", 0.5),
        ("0,125", 0.125),
    ],
)
def test_spellings(cell, value):
    assert values(read("7", cell, "3")) == [7, value, 3]


@pytest.mark.parametrize("cell", ["about 5", "1-2", "1,2,3", "#DIV/0!", "5 kg", "2024-01-05"])
@pytest.mark.parametrize("row", range(4))
def test_a_stray_cell_is_a_gap_and_is_reported_with_its_row(cell, row):
    cells = ["7", "3", "9"]
    cells.insert(row, cell)
    table = read(*cells)
    assert values(table) == [None if each == cell else int(each) for each in cells]
    assert any(f"'{cell}' in row {row + 2}" in warning for warning in table.warnings)


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "NaN", "null", "-", ".", "#N/A"])
def test_spellings_of_missing(cell):
    table = read("7", cell, "3")
    assert values(table) == [7, None, 3]
    assert table.warnings == ()


def test_further_spellings_of_missing():
    table = read("7", "shut", "-1", "3", missing=["Shut", "-1"])
    assert values(table) == [7, None, None, 3]
    assert table.warnings == ()


def test_a_shared_unit_is_dropped():
    assert values(read("5 kg", "6.5 kg")) == [5, 6.5]
    assert values(read_table(b"x,y\n5 pallets,1\n8 pallets,4\n")) == [5, 8]


def test_another_column_settles_the_decimal_mark():
    table = read_table(b"x;y\n1.234;5,5\n2.345;6\n")
    assert values(table) == [1234, 2345]
    assert table.warnings == ()


@pytest.mark.parametrize(
    ("cell", "separator", "taken", "remedy", "other"),
    [("1.234", ";", 1.234, ",", 1234), ("1,234", ";", 1.234, ".", 1234), ("1,234", ",", 1234, ",", 1.234)],
)
def test_an_open_decimal_mark_names_both_readings(cell, separator, taken, remedy, other):
    table = read(cell, "987", separator=separator)
    assert values(table)[0] == taken
    assert f"read as {taken}, but could mean {other}" in table.warnings[0]
    assert f"'{remedy}'" in table.warnings[0]
    assert values(read(cell, "987", separator=separator, decimal=remedy))[0] == other


def test_a_lone_column_with_decimal_commas_is_not_split():
    assert values(read_table(b"x\n12,5\n13,25\n14,1\n")) == [12.5, 13.25, 14.1]


@pytest.mark.parametrize("cells", [("5%", "6", "7%"), ("$5", "€6", "$7"), ("300 K", "290 K")])
def test_doubtful_signs_earn_a_warning(cells):
    assert len(read(*cells).warnings) == 1


def test_a_code_far_outside_its_column_is_a_gap_unless_kept():
    cells = ("1.2", "-99.99", "-3.4", "0.8", "2")
    assert values(read(*cells))[1] is None
    assert "row 3" in read(*cells).warnings[0]
    assert values(read(*cells, not_missing=["-99.99"]))[1] == -99.99


@pytest.mark.parametrize("cells", [("-80", "-99", "40", "120"), ("850", "999", "400"), ("5200", "9999", "7000")])
def test_nines_among_their_like_are_numbers(cells):
    assert values(read(*cells)) == [int(cell) for cell in cells]


def test_the_summary_is_strict_json():
    summary = read_table(b"x,y,z\n1,5,1e308\n3,,-1.7e308\n").summary()
    assert json.loads(json.dumps(summary, allow_nan=False))["rows"] == 2
    assert summary["columns"]["x"] == {"count": 2, "mean": 2, "sd": pytest.approx(2**0.5)}
    assert summary["columns"]["y"] == {"count": 1, "mean": 5, "sd": None}
