"""Exports from shops, planners, meters and laboratories."""

import csv
import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import parascen_core as ps
from parascen_core.errors import DataError, SettingError
from parascen_core.intake.offers import offers, yearly_extremes
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table
from parascen_core.uncertainty.column_roles import drivers_in

REMARKS = ["", "ok", "#late", 'a 12" pan', "ring, then wait", "first\nsecond", "a;b", "1,2\n3,4\n\n# end", "x\ty", "é"]


def read(source, **options):
    content = source.to_csv(index=False) if isinstance(source, pd.DataFrame) else source
    return read_table(content.encode(), ReadOptions(**options))


def lines(*rows):
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize("seed", range(60))
def test_a_table_written_by_the_csv_module_reads_back(seed):
    generator = np.random.default_rng(seed)
    rows = int(generator.choice([4, 15, 80, 3000]))
    numbers = {"Total": generator.lognormal(4, 1, rows).round(2), "Quantity": generator.integers(1, 40, rows)}
    texts = {
        "Name": [f"{generator.choice(['#', '#', 'EU-'])}{1001 + row}" for row in range(rows)],
        "Notes": generator.choice(REMARKS, rows).tolist(),
        "Address": [f"{row} Mill Lane{generator.choice(['', ', Flat 2', chr(10) + 'Leeds'])}" for row in range(rows)],
    }
    columns = numbers | texts
    names = ["Name", *generator.permutation([name for name in columns if name != "Name"])]
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=generator.choice(list(",,;\t")),
        lineterminator=generator.choice(["\n", "\r\n"]),
        quoting=[csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC][seed % 3],
    )
    writer.writerows([names, *zip(*(np.asarray(columns[name]).tolist() for name in names), strict=True)])
    table = read(text.getvalue())
    assert set(table.quantities) == set(numbers)
    for name, values in numbers.items():
        assert table.numbers[name].tolist() == values.tolist()
    for name in ("Name", "Address"):
        assert table.labels[name].tolist() == texts[name]


@pytest.mark.parametrize(("cell", "value"), [("n/a", np.nan), ("<3", 3), ("1 200", 1200), ("closed", np.nan)])
def test_a_guess_from_the_sample_is_checked_on_the_whole_column(cell, value):
    frame = pd.DataFrame({"Shop": "North", "Sold": np.random.default_rng(0).integers(5, 90, 5000)}).astype(object)
    frame.loc[1234, "Sold"] = cell
    table = read(frame)
    np.testing.assert_equal(table.numbers["Sold"].to_numpy()[1234], value)
    assert table.numbers["Sold"].drop(1236).tolist() == frame["Sold"].drop(1234).tolist()


def test_a_header_repeated_deep_in_a_long_file_is_no_row():
    frame = pd.DataFrame(np.random.default_rng(0).integers(5, 90, (2345, 2)), columns=["Rye", "Spelt"])
    table = read(frame.to_csv(index=False) * 2)
    assert table.numbers.dropna().sum().tolist() == (2 * frame.sum()).tolist()


HEADINGS = {
    "dates": pd.date_range("2025-03-03", periods=12).strftime("%d.%m.%Y").tolist(),
    "weeks": [f"W{week}" for week in range(1, 13)],
    "counted days": [f"d_{day}" for day in range(1, 13)],
    "years": [str(year) for year in range(2011, 2023)],
    "months": pd.date_range("2024-01", periods=12, freq="MS").strftime("%b %Y").tolist(),
}


@pytest.mark.parametrize("headings", HEADINGS.values(), ids=HEADINGS)
def test_with_the_periods_across_nothing_else_becomes_a_row(headings):
    sales = pd.DataFrame(np.random.default_rng(0).integers(5, 90, (3, 12)), columns=headings)
    keys = pd.DataFrame({"Part": ["Bolt", "ID", "Total care"], "Part ID": [204511, 204519, 204600]})
    sheet = pd.concat([keys, sales, sales.agg(["min", "sum", "max"], axis=1)], axis=1)
    (offer,) = offers(read(sheet))
    for options in (offer.options, {"by": ("Part",)}):
        table = read(sheet, **options)
        assert table.frame.T.to_numpy().tolist() == sales.to_numpy().tolist()
        assert table.quantities == tuple(keys["Part"])


def test_a_workbook_with_rows_numbered_from_0_opens():
    book, renumbered = io.BytesIO(), io.BytesIO()
    pd.DataFrame({"Part": list("abcd"), "Quantity": [4, 9, 2, 7]}).to_excel(book, index=False, engine="xlsxwriter")
    with zipfile.ZipFile(book) as source, zipfile.ZipFile(renumbered, "w") as target:
        for name in source.namelist():
            part = source.read(name).decode()
            if "worksheets/" in name:
                part = re.sub(r' r="([A-Z]*)(\d+)"', lambda found: f' r="{found[1]}{int(found[2]) - 1}"', part)
            target.writestr(name, part)
    assert read_table(renumbered.getvalue()).numbers["Quantity"].tolist() == [4, 9, 2, 7]


@pytest.mark.parametrize(
    ("name", "cells", "values"),
    [
        ("Traffic", ["850 kb/s", "1.2 Mb/s", "12 b/s"], [850e3, 1.2e6, 12]),
        ("Weight", ["300 g", "1.5 kg", "250 mg"], [300, 1500, 0.25]),
        ("Memory", ["2 KiB", "1 MiB", "512 B"], [2048, 2**20, 512]),
        ("Delay", ["250 ms", "1.5 s", "2 min"], [0.25, 1.5, 120]),
        ("Talk time", ["05:55", "00:43", "12:00"], [355, 43, 720]),
        ("Length (mm:ss)", ["5:55", "0:43", "61:00"], [355, 43, 3660]),
        ("Hours worked", ["7:30", "8:00", "6:15"], [7.5, 8, 6.25]),
    ],
)
def test_units(name, cells, values):
    assert read(pd.DataFrame({"Unit": list("abc"), name: cells})).numbers[name].tolist() == values


def test_a_duration_can_be_read_the_other_way():
    frame = pd.DataFrame({"Unit": list("abc"), "Wait": ["1:30", "0:45", "2:00"]})
    assert read(frame, durations="m:ss").numbers["Wait"].tolist() == [90, 45, 120]


def test_a_range_with_a_zone_is_dated_by_its_start():
    starts = pd.date_range("2025-06-02", periods=48, freq="h")
    ranges = [f"{start:%d.%m.%Y %H:%M} - {start + pd.Timedelta('1h'):%d.%m.%Y %H:%M} (CET/CEST)" for start in starts]
    table = read(pd.DataFrame({"Time": ranges, "Load": np.arange(48) % 7 + 500}))
    assert table.dates.tolist() == starts.tolist()
    assert [table.summary()[key] for key in ("first", "last", "frequency")] == [
        "2025-06-02T00:00",
        "2025-06-03T23:00",
        "hourly",
    ]


@pytest.mark.parametrize("label", ["2025-{:02}", "2025/{:02}", "2025-W{:02}", "{:02}/2025"])
def test_a_year_and_a_week(label):
    table = read(pd.DataFrame({"Week": [label.format(week) for week in range(1, 31)], "Units": np.arange(30) % 7}))
    assert table.dates.tolist() == pd.date_range("2024-12-30", periods=30, freq="7D").tolist()


def test_the_hour_that_comes_twice_is_two_rows():
    times = pd.date_range("2024-10-25", "2024-10-27 23:45", freq="15min", tz="Europe/Berlin")
    table = read(pd.DataFrame({"Time": times.strftime("%Y-%m-%d %H:%M"), "kWh": 0.25}), add_up="hour")
    assert table.numbers["kWh"].tolist() == [1] * 73


RESULTS = np.random.default_rng(0).lognormal(-1.5, 0.9, 30).round(3)
BELOW = RESULTS < 0.1


def laboratory(below, **more):
    return pd.DataFrame({**more, "Result": np.where(BELOW, below, RESULTS.astype(str)), "Site": "Weir"})


@pytest.mark.parametrize(
    "sheet",
    [
        *map(laboratory, ["ND 0.1", "ND (<0.1)", "0.1 U", "<LOQ (0.1)", "less than 0.1", "BDL 0.1"]),
        laboratory("0.1", Qualifier=np.where(BELOW, "<", "")),
        laboratory("0.1", Flag=np.where(BELOW, "U", "")),
        laboratory("ND", LOD=0.1),
    ],
)
def test_each_way_to_write_below_the_limit_is_a_bound(sheet):
    table = read(sheet)
    assert table.numbers["Result"].tolist() == np.maximum(RESULTS, 0.1).tolist()
    assert table.censored["Result"].tolist() == (-BELOW.astype(int)).tolist()
    assert BELOW.any()


def test_below_a_limit_that_is_not_given_is_not_supported():
    def solved(below):
        return ps.solve(ps.read_table(laboratory(below).to_csv(index=False).encode()), ps.Floor(), family="lognormal")

    assert solved("<0.1").verdict == "supported"
    with pytest.warns(UserWarning, match="limit that the file does not give"):
        assert solved("<LOD").verdict == "doubtful"


def test_readings_marked_invalid_are_named_and_the_fix_leaves_them_out():
    readings = np.random.default_rng(0).normal(50, 4, 100).round(1)
    status = np.where(np.arange(100) % 25 == 3, "invalid", "valid")
    frame = pd.DataFrame({"kWh": np.where(status == "valid", readings, 0), "Status": status})
    reason = ps.solve(frame, ps.Floor()).reasons[0]
    assert "'Status'" in reason.text
    assert (
        ps.solve(frame, ps.Floor(), **reason.changes).objective
        == ps.solve(frame[frame["kWh"] > 0], ps.Floor()).objective
    )


def analytes(*names):
    dates = np.repeat(pd.date_range("2024-01-10", periods=12, freq="30D"), len(names))
    values = np.random.default_rng(0).lognormal(0, 1, len(dates)).round(3)
    return pd.DataFrame({"Date": dates, "Parameter": np.tile(names, 12), "Result": values})


@pytest.mark.parametrize("options", [{}, {"by": ("Parameter",)}])
def test_a_name_with_total_in_it_is_a_total_only_if_it_adds_up(options):
    assert not read(analytes("pH", "Nitrate", "Phosphorus Total"), **options).warnings
    sums = analytes("Rye", "Spelt", "Bread Total")
    sums.loc[2::3, "Result"] = sums["Result"].rolling(2).sum().shift()[2::3]
    assert any("total" in warning for warning in read(sums, **options).warnings)


def test_codes_with_a_letter_are_not_flagged_numbers():
    table = read(lines("Stock,Sold", "85123A,6", "71053,4", "84406B,8", "22752,2", "21730,9"))
    assert (table.quantities, table.warnings) == (("Sold",), ())


def shops():
    generator = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"Date": np.repeat(pd.date_range("2025-03-03", periods=28), 2), "Shop": ["North", "South"] * 28}
    )
    return frame.assign(Bread=generator.integers(50, 90, 56), Cake=generator.integers(5, 20, 56))


def test_every_shop_and_product_is_an_item():
    frame = shops()
    (offer,) = offers(read(frame))
    table = read(frame, **offer.options)
    assert table.quantities == ("North / Bread", "North / Cake", "South / Bread", "South / Cake")
    assert table.numbers["South / Cake"].tolist() == frame["Cake"][1::2].tolist()


def test_shops_are_not_summed_in_silence_and_one_can_be_chosen():
    frame = shops()
    assert any("Shop=North" in warning for warning in read(frame, add_up="week").warnings)
    weeks = read(frame, add_up="week", only=("Shop=North",))
    assert weeks.numbers["Bread"].tolist() == frame["Bread"][::2].to_numpy().reshape(4, 7).sum(axis=1).tolist()
    alone = ps.solve(frame[::2], ps.Capacity(each=True))
    chosen = ps.solve(frame, ps.Capacity(each=True), by="Shop", where={"Shop": "North"})
    assert chosen.decision.tolist() == alone.decision.tolist()


def test_a_choice_by_what_describes_a_whole_period_is_made_too():
    frame = shops().assign(Weather=np.repeat(["sun", "rain"] * 14, 2))
    assert len(read(frame, by=("Shop",), only=("Weather=rain",)).numbers) == 14
    with pytest.raises(SettingError, match="no column 'Wether'"):
        read(frame, by=("Shop",), only=("Wether=rain",))
    with pytest.raises(DataError, match="No row has 'West'"):
        read(frame, by=("Shop",), only=("Shop=West",))


@pytest.mark.parametrize("combine", ["sum", "mean", "max", "min"])
@pytest.mark.parametrize(("unit", "code"), [("quarter", "QS"), ("year", "YS")])
def test_rows_are_combined_as_pandas_does(unit, code, combine):
    flows = pd.Series(np.random.default_rng(0).lognormal(3, 1, 3653).round(1), pd.date_range("2000", "2009-12-31"))
    daily = read(flows.rename("Flow").rename_axis("Date").reset_index())
    table = read(flows.rename("Flow").rename_axis("Date").reset_index(), add_up=unit, combine=combine)
    assert table.numbers["Flow"].tolist() == pytest.approx(flows.resample(code).agg(combine).tolist())
    assert yearly_extremes(daily, "max")[0].options == {"add_up": "year", "combine": "max"}


def test_a_day_can_end_after_midnight():
    nights = pd.date_range("2025-03-03 21:00", periods=10)
    times = np.sort([night + pd.Timedelta(hours=hours) for night in nights for hours in (0, 2, 4, 5)])
    frame = pd.DataFrame({"Time": times, "Qty": np.repeat(np.arange(1, 11), 4)})
    table = read(frame, add_up="day", day_starts="04:00")
    assert table.numbers["Qty"].tolist() == list(range(4, 44, 4))
    assert table.dates.tolist() == nights.normalize().tolist()
    with pytest.raises(SettingError, match="a time of day"):
        replace(table.guessed, day_starts="25:00")


def test_what_a_till_sold_is_an_item_whatever_its_name():
    days = pd.date_range("2025-03-03", periods=30)
    sold = [(day, item, count) for day in days for item, count in (("Rolls", 40 + day.day), ("Tea", 20 + day.day % 5))]
    sold += [(day, item, 1) for day in days[::3] for item in ("Daily promo", "Hamper")]
    content = pd.DataFrame(sorted(sold), columns=["Date", "Item", "Qty"]).to_csv(index=False)
    options = {"pivot": ("Date", "Item", "Qty"), "add_up": "day"}
    assert drivers_in(read(content, **options)) == ()
    frame = ps.read_table(content.encode(), keep_labels=True, **options)
    assert len(ps.solve(frame, ps.Capacity(each=True), family="auto", period="next").plan) == 4


def test_empty_rows_at_the_end_do_not_lower_the_limits(monkeypatch):
    monkeypatch.setattr("parascen_core.limits.COLUMNS", 100)
    frame = pd.DataFrame(np.random.default_rng(0).poisson(30, (1500, 150))).add_prefix("Item ")
    text = frame.to_csv(index=False)
    for end in ("\n", "," * 149 + "\n"):
        assert np.array_equal(read(text + end).frame, frame)
    with pytest.raises(ps.LimitError, match="no empty rows and nothing else in the file may be larger"):
        read("Sales by item\n\n" + text)
