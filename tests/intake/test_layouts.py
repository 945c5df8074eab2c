"""Tables as people save them, each of which must give the same numbers."""

import numpy as np
import pytest

from parascen_core.errors import SettingError
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table

PLAIN = "date,north,south\n2024-01-01,1.5,20\n2024-01-02,2.25,31\n2024-01-03,4,27\n2024-01-04,3,22\n"
HEADER, BODY = PLAIN.split("\n", 1)
EXPECTED = {"north": [1.5, 2.25, 4, 3], "south": [20, 31, 27, 22]}

FORMS = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "spaces": PLAIN.replace(",", "   "),
    "padded": PLAIN.replace(",", " ,  "),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": PLAIN.replace(",", " ").replace(".", ","),
    "declared separator": "sep=:\n" + PLAIN.replace(",", ":"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "double spacing": "Sales\n\n" + PLAIN.replace("\n", "\n\n"),
    "code fence": f"```csv\n{PLAIN}```\n",
    "Markdown": f"{HEADER}\n---,---,---\n{BODY}".replace(",", " | "),
    "title": "Sales, by region\n\n" + PLAIN,
    "title with a year": "Sales, 2024\n" + PLAIN,
    "details": "Station,Hill\nLatitude,52.1\nLongitude,4.3\nHeight,7\n\n" + PLAIN,
    "comments": '# made by, "someone\n# on a Monday\n' + PLAIN,
    "header in a comment": f"# made on a Monday\n# {HEADER}\n#\n{BODY}",
    "header among comments": f"# Columns: {HEADER}\n# made on a Monday\n{BODY}".replace(",", " "),
    "names and units in comments": f"#{HEADER}\n#yr,kg,degC\n{BODY}".replace(",", " "),
    "unknown units under aligned names": "date  north  south\n           crates  bales\n" + BODY.replace(",", "    "),
    "other comments": f"% made on a Monday\n% {HEADER}\n{BODY}".replace(",", " "),
    "details with titles": f"Title,north,south\nCode,A1,B2\nUnit,t,t\nNotes,,\n{BODY}",
    "flags": PLAIN.replace(",20\n", ",20*\n").replace("2.25", "2.25 (p)").replace(",27", ",27 e"),
    "mixed decimal marks": PLAIN.replace("2.25", '"2,25"'),
    "years among the days": PLAIN.replace("2024-01-01", "2023,900,7000\n2024-01-01"),
    "units": f"{HEADER}\n,(kg),(kg)\n{BODY}",
    "dashes for units": f"{HEADER}\n,-,-\n{BODY}",
    "column numbers": f"{HEADER}\n,(1),(2)\n{BODY}",
    "formats": f"{HEADER}\n10d,8n,8s\n{BODY}",
    "group above": ",Sales,\n" + PLAIN,
    "pandas header": "Price,north,south\nTicker,X,X\ndate,,\n" + BODY,
    "empty rows and columns": ",,,\n" + PLAIN.replace("\n", ",,\n").replace("2024-01-03", "\n2024-01-03") + ",,,\n",
    "footnote": PLAIN + "\nSource: the tills, 2024\n",
    "total": PLAIN + "Total,10.75,100\n",
    "total without a label": PLAIN + ",10.75,100\n",
    "statistics": PLAIN + "\nMean,2.69,25\nMax,4,31\n",
    "subtotal": PLAIN.replace("2024-01-03", "Subtotal,3.75,51\n2024-01-03"),
    "repeated header": PLAIN.replace("2024-01-03", f"{HEADER}\n2024-01-03"),
    "second table": PLAIN + "\nBy year\nyear,north,south\n2023,100,900\n2024,110,950\n",
    "newest first": "\n".join([HEADER, *reversed(BODY.splitlines())]),
}


def read(text, **options):
    return read_table(text.encode(), ReadOptions(**options))


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_numbers(text):
    table = read(text)
    assert table.frame.to_dict("list") == EXPECTED
    assert table.periods == ("2024-01-01", "2024-01-02", "2024-01-03", "2024-01-04")


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_the_guesses_given_back_as_options_read_the_same_table(text):
    table = read(text)
    assert read_table(text.encode(), table.guessed).numbers.equals(table.numbers)


def test_a_plain_file_has_no_warning():
    assert read(PLAIN).warnings == ()


def test_rows_are_numbered_by_their_lines():
    table = read('Title\n\nname,x\n"two\nlines",1\n\nb,4\nc,2\nd,8\n')
    assert list(table.numbers.index) == list(table.labels.index) == [4, 7, 8, 9]


def test_a_second_table_is_announced_and_can_be_read():
    (warning,) = read(FORMS["second table"]).warnings
    assert "rows to skip to 7" in warning
    assert read(FORMS["second table"], skip_rows=7).frame["north"].tolist() == [100, 110]


def test_data_rows_overrides_the_guess_on_totals():
    assert read(FORMS["total"], data_rows=5).frame["south"].tolist()[-1] == 100
    assert read(PLAIN, data_rows=2).frame["south"].tolist() == [20, 31]


def test_small_counts_that_happen_to_add_up_are_kept():
    assert read("kicks\n0\n1\n0\n1\n0\n0\n2\n").frame["kicks"].tolist() == [0, 1, 0, 1, 0, 0, 2]


def test_a_lone_column_loses_its_sum_with_a_warning():
    table = read("x\n12\n7\n30\n9\n14\n72\n")
    assert table.frame["x"].max() == 30
    assert "row 7" in table.warnings[0]


def test_a_numbered_remark_behind_an_empty_row_is_not_data():
    assert read("shop,x\nA,2\nB,5\nC,6\n\nRevision,2024\n").frame["x"].tolist() == [2, 5, 6]


def test_names_survive_as_typed():
    names = ["Price ($) vs Cost ($)", "a*b*c", "![x](y.png)", "<b>x</b>", "=1+1", "class", "2022", "a`b", "{}"]
    assert read(",".join(names) + "\n" + "3,1,4,1,5,9,2,6,5\n2,7,1,8,2,8,1,8,2\n").quantities == tuple(names)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("2022,x\n2010,2\n1990,5\n", ("2022", "x")),
        ("date,2022\n2020-01-01,5\n2020-01-02,7\n", ("2022",)),
        ("shop,2022\nA,5\nB,7\n", ("2022",)),
        ("item,2020,2021,2022\nA,1,2,3\nB,4,5,7\n", ("2020", "2021", "2022")),
        ("1M,3M\n1.5,2\n1.6,2.4\n", ("1M", "3M")),
        ("NA,EU\n1,2\n3,5\n", ("NA", "EU")),
        ("a,a,\n1,2,3\n4,5,7\n", ("a", "a (2)", "Column 3")),
        ("2010\n1990\n2030\n2005\n", ("Column 1",)),
        ("0\n1.5\n-0.25\n3.1\n2.2\n", ("0",)),
        ("date,x\n2020-13-45,5\n2020-01-02,6\n2020-01-03,1\n", ("x",)),
        ("# x y\n1.5 2\n3 4.5\n", ("x", "y")),
        ("#,x\n1,5\n2,7\n3,4\n", ("x",)),
        ('"a" "b"\n"1" 5 6\n"2" 7 8\n"3" 7 9\n', ("a", "b")),
        (",N,,S,\nshop,lo,hi,lo,hi\nA,1,2,3,4\nB,2,3,4,6\n", ("N lo", "N hi", "S lo", "S hi")),
    ],
)
def test_headers(text, names):
    assert read(text).quantities == names


def test_the_guess_on_the_header_can_be_overridden():
    assert read("10,20.5\n11,19\n14,22\n", header_rows=1).quantities == ("10", "20.5")
    assert len(read("2022\n5\n7\n6\n", header_rows=0).frame) == 4


def test_aligned_text_keeps_spaces_in_names_and_gaps_in_place():
    table = read(
        "City        Peak flow   Rain mm\n"
        "New York    12.5        3\n"
        "San Jose                5\n"
        "Oslo        1.5         6\n"
    )
    assert table.labels["City"].tolist() == ["New York", "San Jose", "Oslo"]
    np.testing.assert_array_equal(table.frame["Peak flow"], [12.5, np.nan, 1.5])
    assert table.frame["Rain mm"].tolist() == [3, 5, 6]


def test_aligned_names_stand_above_their_units():
    table = read(
        "Hilltop\n"
        "Location: 4509E 2072N, Lat 51.761 Lon -1.262, 63 metres amsl\n"
        "Estimates carry a * after the value.\n"
        "   yyyy  mm   tmax      af     sun\n"
        "              degC    days   hours\n"
        "   2019  11    8.4       4     ---\n"
        "   2019  12    3.2*     19    51.5\n"
        "   2020   1    7.7      10    60.0#\n"
        "   2020   2   12.6       0    88.5#  Provisional\n"
        "Site closed\n"
    )
    assert table.quantities == ("tmax", "af", "sun")
    np.testing.assert_array_equal(table.frame, [[8.4, 4, np.nan], [3.2, 19, 51.5], [7.7, 10, 60], [12.6, 0, 88.5]])
    assert table.periods == ("2019-11", "2019-12", "2020-01", "2020-02")
    assert table.units == {"tmax": "degC", "af": "days", "sun": "hours"}


def test_numbers_that_a_comma_cut_in_two_are_put_together():
    text = "A,B,,\n1,5,40,25\n-2,75,38,0\n3,0,41,5\n"
    assert read(text).frame.to_dict("list") == {"A": [1.5, -2.75, 3], "B": [40.25, 38, 41.5]}
    assert "pairs such as '1,5'" in read(text).warnings[0]
    assert (len(read(text, decimal=".").quantities), read(text, decimal=".").warnings) == (4, ())
    assert "row 3" in read("A,B,\n900,7,\n1,250,8\n870,5,\n").warnings[0]


MONTHS = [(year, month) for year in (2021, 2022) for month in range(1, 13)]
MIXED = {
    "one column": "when,x\n2021,78\n2022,78\n"
    + "".join(f"{year} Q{quarter},{9 * quarter - 3}\n" for year in (2021, 2022) for quarter in range(1, 5))
    + "".join(f"{year}M{month:02},{month}\n" for year, month in MONTHS),
    "two columns": "year,month,x\n"
    + "".join(f"{year},{month},{month}\n" + f"{year},Annual,78\n" * (month == 12) for year, month in MONTHS),
}


@pytest.mark.parametrize("text", MIXED.values(), ids=MIXED)
def test_of_mixed_periods_the_finest_are_kept_unless_others_are_chosen(text):
    table = read(text.replace(",x", ",rain"), quantities=["rain"])
    assert table.frame["rain"].tolist() == [month for _, month in MONTHS]
    assert table.rows_read - table.rows_lost == 24 < table.rows_read
    assert "set the frequency to 'year'" in table.warnings[-1]
    years = read(text, frequency="year")
    assert (years.frame["x"].tolist(), years.dates.dt.year.tolist(), years.rows_lost) == ([78, 78], [2021, 2022], 0)
    with pytest.raises(SettingError, match="No row is dated by the week"):
        read(text, frequency="week")


def test_a_short_row_is_reported():
    assert "row 3" in read("a,b,c\n1,2,3\n4,5\n6,7,9\n").warnings[0]
