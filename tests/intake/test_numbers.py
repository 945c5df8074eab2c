"""Numbers, gaps and stray words within a column."""

import json

import numpy as np
import pandas as pd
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
        *[(cell, 12.5) for cell in ("12.5*", "12.5 †", "12.5¹", "12.5[a]", "12.5 (p)", "12.5 e", "12,5p", "~12.5")],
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


MILD = [18.1, 23.4, 22.9, 16, 20.3, 17.8, 21, 10.6, 14.2, 19.5]
WINTER = [-4.5, 3.1, 0, -0.2, 7.7, 2.4, -6.1, 5.5, 1.2, 9]
COUNTS = [0, 2, 1, 0, 3, 1, 2, 5, 1, 0]
RETURNS = [0.012, -0.03, 0.004, 0.02, -0.011, 0.007, 0.015, -0.002]


@pytest.mark.parametrize(
    ("real", "codes"),
    [
        *[(MILD, [code] * 2) for code in (-200, -1, -9.99, -999.25, 99, 99.9, 888, 7777, 32767, 1e20)],
        (MILD, [-1]),
        (MILD, [-8888]),
        (MILD, [500] * 3),
        (MILD, [-9, -9, -8, -8]),
        (MILD, [-200, -200, 9999]),
        (WINTER, [-200] * 2),
        ([1013.2, 1009.8, 1021.5, 1016, 1011.4], [9999]),
        ([0, 0, 1.2, 0.4, 0, 7.5, 3.1], [-1] * 2),
        (COUNTS, [-9] * 2),
        (RETURNS, [-9.99] * 2),
    ],
)
def test_a_repeated_value_far_from_the_rest_is_a_gap(real, codes):
    table = read(*codes, *real)
    assert values(table) == [None] * len(codes) + real
    assert len(table.warnings) == len(set(codes))
    assert values(read(*codes, *real, not_missing=[str(code) for code in codes])) == codes + real


@pytest.mark.parametrize(
    ("real", "extremes"),
    [
        (MILD, [0] * 3),
        (MILD, [-200]),
        (MILD, [4970]),
        (MILD, [25] * 4),
        (WINTER, [-9] * 2),
        (RETURNS, [-0.1] * 3),
        ([0.012, 0.03, 0.004, 0.02, 0.011, 0.007], [-0.25] * 2),
        ([0.49, 0.79, 0.99, 0.59, 0.89, 0.65], [9.99] * 3),
        ([4.99, 7.49, 2.99, 9.99, 5, 3.5], [99.99] * 3),
        ([0, 1, 0, 1, 1, 0], [-1] * 3),
    ],
)
def test_real_extremes_are_kept_without_a_word(real, extremes):
    table = read(*real, *extremes)
    assert (values(table), table.warnings) == (real + extremes, ())


@pytest.mark.parametrize("extremes", [[-1] * 2, [120] * 3])
def test_what_could_be_a_code_or_a_value_is_kept_with_a_warning(extremes):
    table = read(*COUNTS, *extremes)
    assert values(table) == COUNTS + extremes
    assert "but was kept" in table.warnings[0]


def test_codes_are_not_found_in_samples_that_have_none():
    generator = np.random.default_rng(0)
    laws = [
        lambda size: generator.poisson(2, size),
        lambda size: generator.normal(5, 4, size).round(),
        lambda size: generator.normal(5, 3, size).round(1),
        lambda size: generator.lognormal(2, 1.5, size).round(),
        lambda size: generator.standard_t(3, size).round(2),
    ]
    frame = pd.DataFrame({f"x{place}": laws[place % len(laws)](30) for place in range(500)})
    assert read_table(frame.to_csv(index=False).encode()).frame.isna().any().mean() <= 0.004


def test_mixed_decimal_marks_are_read_cell_by_cell_unless_one_is_set():
    cells = ("26,45", "12.50", "0.23", "1.234,5", "7.1")
    assert values(read(*cells)) == [26.45, 12.5, 0.23, 1234.5, 7.1]
    assert "rows 2 and 5" in read(*cells).warnings[0]
    assert values(read(*cells, decimal=".")) == [None, 12.5, 0.23, None, 7.1]


def test_colons_make_a_duration_only_where_they_cannot_be_a_time_of_day():
    table = read_table(b"date,start,wait,run\n2025-01-01,7:30,0:45,26:30\n2025-01-02,8:15,1:00:36,7:15\n")
    assert table.frame.to_dict("list") == {"wait": [0.75, 1.01], "run": [26.5, 7.25]}


def test_letters_are_flags_on_measurements_but_not_on_seats():
    text = b"seat,x,y\n12A,5.1 e,50\n14B,5.3 p,60\n3C,4.9 e,55\n22F,6 b,70\n"
    assert read_table(text).frame.to_dict("list") == {"x": [5.1, 5.3, 4.9, 6], "y": [50, 60, 55, 70]}
    assert values(read_table(b"x,y\n120A,5\n131P,2\n119A,7\n", ReadOptions(quantities=["x"]))) == [120, 131, 119]


def test_units_are_remembered():
    table = read_table("a;b;c;d;e\n5 kg;1,5 €;2%;3 crates;7K\n6 kg;2 €;3%;9 crates;8K\n".encode())
    assert table.units == {"a": "kg", "b": "€", "c": "%", "d": "crates"}


def test_the_summary_is_strict_json():
    summary = read_table(b"x,y,z\n1,5,1e308\n3,,-1.7e308\n").summary()
    assert json.loads(json.dumps(summary, allow_nan=False))["rows"] == 2
    assert summary["columns"]["x"] == {"count": 2, "mean": 2, "sd": pytest.approx(2**0.5)}
    assert summary["columns"]["y"] == {"count": 1, "mean": 5, "sd": None}
