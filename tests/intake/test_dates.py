"""Each row's date, whatever form the file gives it in. The dates are written by pandas and must come back."""

import datetime

import numpy as np
import pandas as pd
import pytest

from parascen_core.errors import SettingError
from parascen_core.intake.cells.dates import GRAINS, written_date, written_dates
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import frame_of, read_table, table_from_frame

DAYS = pd.date_range("2023-12-20", periods=30)
HOURS = pd.date_range("2024-02-28 18:00", periods=40, freq="h")
WEEKS = pd.date_range("2020-11-02", periods=16, freq="7D")  # 2020 has a week 53
MONTHS = pd.date_range("2010-06-01", periods=26, freq="MS")
QUARTERS = pd.date_range("2021-04-01", periods=9, freq="QS")
YEARS = pd.date_range("2005-01-01", periods=12, freq="YS")


def read(columns, **options):
    frame = pd.DataFrame(columns)
    frame["x"] = np.random.default_rng(0).normal(50, 9, len(frame)).round(1)
    return read_table(frame.to_csv(index=False).encode(), ReadOptions(**options))


CASES = [
    *[
        (DAYS, {"when": form})
        for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%a %d %b %Y", "%B %d, %Y", "%Y%m%d", "%G-W%V-%u")
    ],
    (DAYS, {"when": "%m/%d/%Y as of 01/02/2020"}),
    (DAYS, {"when": "%Y-%m-%d (%a)"}),
    *[
        (HOURS, {"when": form})
        for form in ("%Y-%m-%dT%H:%M:%S+01:00", "%m/%d/%Y %I:%M %p", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%dT%H%M%SZ", "%c")
    ],
    (HOURS, {"Date": "%d.%m.%Y", "Time": "%H:%M"}),
    (HOURS, {"Date": "%Y%m%d", "Hour": "%H"}),
    (HOURS, {"YY": "%y", "MM": "%m", "DD": "%d", "hh": "%H", "mm": "%M"}),
    (DAYS, {"Day": "%d", "Month": "%b", "Year": "%Y"}),
    (DAYS, {"year": "%Y", "doy": "%j"}),
    (DAYS, {"Year": "%Y", "Day": "%d %b"}),
    (DAYS, {"Year": "%G", "Week": "%V", "Weekday": "%A"}),
    (WEEKS, {"when": "%G-W%V"}),
    (WEEKS, {"week": "%G%V"}),
    (WEEKS, {"year": "%G", "week": "%V"}),
    *[(MONTHS, {"when": form}) for form in ("%Y-%m", "%b-%y", "%Y %b", "%YM%m", "%Y%m", "%d/%m/%Y", "%m/%d/%Y")],
    (MONTHS, {"yyyy": "%Y", "mm": "%m"}),
    (MONTHS, {"Year": "%Y", "Period": "M%m"}),
    (YEARS, {"water_year": "%Y"}),
]


@pytest.mark.parametrize(("dates", "forms"), CASES, ids=[" ".join(forms.values()) for _, forms in CASES])
def test_dates_come_back_in_either_direction_and_through_a_frame(dates, forms):
    for written in (dates, dates[::-1]):
        table = read({name: written.strftime(form) for name, form in forms.items()})
        assert table.dates.tolist() == dates.tolist()
        assert table.dates.index.equals(table.numbers.index)
        assert (table.quantities, set(table.date_columns), table.warnings) == (("x",), set(forms), ())
    assert table_from_frame(frame_of(table, keep_labels=True)).dates.tolist() == dates.tolist()


@pytest.mark.parametrize(
    ("dates", "columns"),
    [
        (QUARTERS, {"when": [f"{date.year} Q{date.quarter}" for date in QUARTERS]}),
        (QUARTERS, {"year": QUARTERS.year, "quarter": QUARTERS.quarter}),
        (YEARS, {"season": [f"{year}-{(year + 1) % 100:02}" for year in YEARS.year]}),
        (MONTHS, {"time": np.round(MONTHS.year + (MONTHS.month - 1) / 12, 3)}),
        (DAYS, {"Date": (DAYS - pd.Timestamp("1899-12-30")).days}),
        (HOURS, {"timestamp": (HOURS - pd.Timestamp("1970-01-01")).total_seconds() * 1000}),
        (HOURS, {"Date": HOURS.date, "Hour": HOURS.hour + 1}),
    ],
)
def test_dates_given_by_counting(dates, columns):
    assert read(columns).dates.tolist() == dates.tolist()


@pytest.mark.parametrize(
    ("dates", "index"),
    [
        (DAYS, DAYS),
        (DAYS, pd.Index(DAYS.date)),
        (HOURS, HOURS.tz_localize("Asia/Tokyo")),
        *[
            (dates, dates.to_period(unit))
            for dates, unit in ((WEEKS, "W"), (MONTHS, "M"), (QUARTERS, "Q"), (YEARS, "Y"))
        ],
    ],
)
def test_a_frame_is_dated_by_its_index_or_a_column(dates, index):
    frame = pd.DataFrame({"x": np.sqrt(np.arange(len(index)))}, index=index)
    assert table_from_frame(frame).dates.tolist() == dates.tolist()
    assert table_from_frame(frame.reset_index()).dates.tolist() == dates.tolist()


def test_parts_of_a_date_are_known_without_names():
    text = "".join(f"{day.year} {day.month} {day.day} {place % 7}.5\n" for place, day in enumerate(DAYS))
    assert read_table(text.encode()).dates.tolist() == DAYS.tolist()


def test_the_day_of_the_export_does_not_date_the_rows():
    assert read({"exported": "2025-06-01", "date": DAYS}).dates.tolist() == DAYS.tolist()


def test_the_hour_repeats_when_clocks_go_back():
    hours = pd.date_range("2024-10-27 01:00", periods=4, freq="h", tz="Europe/Berlin")
    assert read({"when": hours}).dates.dt.hour.tolist() == [1, 2, 2, 3]


@pytest.mark.parametrize(
    "columns", [{"t": [1, 2, 3, 4]}, {"day": ["Mar 14", "Mar 15", "Mar 16"]}, {"shop": list("ab")}]
)
def test_rows_off_the_calendar_have_no_dates(columns):
    assert read(columns).dates is None


def test_a_day_that_does_not_exist_is_unknown():
    table = read({"date": ["2025-02-27", "2025-02-28", "2025-02-30", "", "2025-03-01"]})
    assert table.dates.isna().tolist() == [False, False, True, True, False]


def test_dates_that_could_be_read_either_way_earn_a_warning_whose_advice_works():
    columns = {"date": ["03/01/2025", "03/02/2025", "03/03/2025"]}
    assert read(columns).dates.iloc[0] == pd.Timestamp("2025-03-01")
    assert "'day-first'" in read(columns).warnings[0]
    table = read(columns, date_order="day-first")
    assert (table.dates.iloc[0], table.warnings) == (pd.Timestamp("2025-01-03"), ())


def test_a_typed_date_is_read_as_the_files_dates_are():
    british, american, iso = (read({"date": DAYS.strftime(form)}) for form in ("%d/%m/%Y", "%m/%d/%Y", "%F"))
    assert british.read_date("01/02/2024") == american.read_date("02/01/2024") == pd.Timestamp("2024-02-01")
    for typed in ("2024-02-01", "1 Feb 2024", "1.2.2024", "2024-02", 20240201, datetime.date(2024, 2, 1)):
        assert iso.read_date(typed) == pd.Timestamp("2024-02-01")
    for typed, cause in (("01/02/2024", "day or the month"), ("soon", "not a date"), ("2024-02-30", "not a date")):
        with pytest.raises(SettingError, match=cause):
            iso.read_date(typed)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y%m%d"])
@pytest.mark.parametrize("before", ["", "\n"])
@pytest.mark.parametrize("gaps", [",,", ""])
def test_last_rows_with_drivers_and_no_quantities_stay(form, before, gaps):
    days = DAYS.strftime(form)
    rows = [f"{day},dry,{place % 2},{20 + place % 7},{9 + place % 5}\n" for place, day in enumerate(days[:-2])]
    text = f"date,sky,offer,rolls,tarts\n{''.join(rows)}{before}{days[-2]},wet,1{gaps}\n{days[-1]},snow,0{gaps}\n"
    table = read_table(text.encode())
    assert table.dates.tolist() == DAYS.tolist()
    assert table.labels["sky"].tolist()[-2:] == ["wet", "snow"]
    np.testing.assert_array_equal(table.frame[-2:], [[1, np.nan, np.nan], [0, np.nan, np.nan]])


@pytest.mark.parametrize(
    "form",
    [
        "{y}-{a:02}-{b:02}",
        "{a}/{b}/{y} {h}:{m:02} PM",
        "{a:02}.{b:02}.{h:02} {h:02}:{m:02}:{m:02}+01:00",
        "{b} Feb {y}",
    ],
)
def test_dates_read_together_are_as_when_read_one_by_one(form):
    parts = np.random.default_rng(0).integers([900, 0, 0, 0, 0], [3100, 15, 33, 26, 62], (3000, 5))
    texts = np.array([form.format(**dict(zip("yabhm", row, strict=True))) for row in parts.tolist()], dtype=object)
    together, alone = written_dates(texts), [written_date(text) for text in texts]
    np.testing.assert_array_equal(np.transpose(together[:2]), [each[:2] if each else [np.nan] * 2 for each in alone])
    assert together.grains.tolist() == [GRAINS.index(each.grain) if each else -1 for each in alone]
