"""A period means an instant, in whichever zone it is given. pandas' own conversion is the reference."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import parascen_core as ps
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table, table_from_frame
from tests.support import model

HOURS = pd.date_range("2024-10-20", "2024-11-03 23:00", freq="h", tz="Europe/Madrid", name="time")
FRAME = pd.DataFrame({"load": 100 + 5 * HOURS.hour + np.random.default_rng(0).normal(size=len(HOURS))}, HOURS)
CSV = FRAME.to_csv().encode()
TABLES = {
    "index": lambda: table_from_frame(FRAME),
    "column of one season": lambda: table_from_frame(FRAME[-48:].reset_index()),
    "text": lambda: read_table(CSV),
    "added up": lambda: read_table(CSV, ReadOptions(add_up="day")),
    "parquet": lambda: read_table(FRAME.to_parquet()),
    "through a frame": lambda: table_from_frame(ps.read_table(CSV, keep_labels=True)),
}


@pytest.mark.parametrize("source", TABLES)
def test_an_instant_is_read_on_the_tables_clock_in_either_season(source):
    table = TABLES[source]()
    for instant in pd.to_datetime(["2024-11-04 23:00Z", "2025-07-01 10:00Z"]):
        expected = instant.tz_convert("Europe/Madrid").tz_localize(None)
        others = [instant.tz_convert(zone) for zone in ("Asia/Kolkata", "America/New_York", "Europe/Madrid")]
        texts = [f"{instant:%Y-%m-%dT%H:%MZ}", f"{instant:%d %b %Y %H:%M} UTC", f"{others[1]:%Y-%m-%d %H:%M %Z}"]
        assert {table.read_date(typed) for typed in (*others, *map(str, others), *texts, str(expected))} == {expected}


def test_the_same_instant_gives_the_same_plan():
    limit = model("min x", "load <= x", x="")
    plans = [
        ps.solve(FRAME, limit, period=period) for period in ("2024-11-04 14:00", pd.Timestamp("2024-11-04 13:00Z"))
    ]
    assert plans[0].objective == plans[1].objective == pytest.approx(100 + 5 * 14 + 2, abs=2)


def test_other_tables_that_tell_their_zone():
    winter = FRAME[-48:]
    unix = pd.DataFrame({"timestamp": [int(each.timestamp()) for each in winter.index], "load": winter["load"]})
    files = [winter.to_csv().encode(), winter.add_prefix("peak ").to_csv().encode()]
    sources = (files[0], files, unix.to_csv(index=False).encode())
    assert [read_table(each).read_date("2024-11-04 22:00+09:00").hour for each in sources] == [14, 14, 13]
    with pytest.raises(ps.SettingError, match="Give its offset"):
        read_table(files[0]).read_date("2024-11-04 22:00 IST")


def test_a_table_with_no_zone_takes_the_time_as_written():
    ranges = "".join(f"2024-11-03 {hour:02}:00-{hour + 1:02}:00,{hour % 5}\n" for hour in range(6, 14))
    for table in (table_from_frame(FRAME.tz_localize(None)), read_table(f"time,load\n{ranges}".encode())):
        assert table.read_date("2024-11-04 09:00-10:00").hour == 9


@pytest.mark.parametrize("apart", [False, True])
def test_a_workbooks_times_are_rounded(apart):
    hours, file = pd.date_range("2024-03-01 01:00", periods=40, freq="h"), io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet, stamp, clock = book.add_worksheet(), *(book.add_format({"num_format": each}) for each in (22, 21))
        sheet.write_row(0, 0, ["date", "load", *["time"] * apart])
        for row, early in enumerate(hours - datetime.timedelta(milliseconds=5), start=1):
            sheet.write_datetime(row, 0, early.normalize() if apart else early, stamp)
            sheet.write_number(row, 1, row * 7 % 11)
            if apart:
                sheet.write_datetime(row, 2, early.time(), clock)
    assert read_table(file.getvalue()).dates.tolist() == hours.tolist()
