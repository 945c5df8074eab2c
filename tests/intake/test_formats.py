"""Encodings, workbooks and Parquet, and files that are none of these."""

import datetime
import io
import json

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

from parascen_core.errors import DataError, SettingError
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table

FRAME = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=3), "x": [1.234, 2.5, 0.1 + 0.7], "y": [5, 9, 2]})


def workbook(engine):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine=engine) as writer:
        pd.DataFrame({"About": ["Figures from the tills", 2024]}).to_excel(writer, sheet_name="Cover", index=False)
        FRAME.to_excel(writer, sheet_name="Data", index=False, startrow=2, startcol=1)
        FRAME.assign(y=[1, 1, 8]).to_excel(writer, sheet_name="Other", index=False)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[(encoding, "Größe €") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")],
        ("cp1251", "Объём продаж за месяц в магазине"),
        ("cp932", "店舗ごとの毎月の売上データです"),
    ],
)
def test_encodings(encoding, name):
    assert read_table(f"{name};y\n1,5;2\n3;7\n".encode(encoding)).frame[name].tolist() == [1.5, 3]


def test_the_encoding_can_be_set():
    content = "Łódź\n1\n5\n".encode("cp1250")
    assert read_table(content, ReadOptions(encoding="cp1250")).quantities == ("Łódź",)
    with pytest.raises(DataError, match="not valid utf-8"):
        read_table(content, ReadOptions(encoding="utf-8"))


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter", "odf"])
def test_a_workbook_opens_on_its_first_sheet_of_numbers(engine):
    table = read_table(workbook(engine))
    assert (table.sheets, table.guessed.sheet) == (("Cover", "Data", "Other"), "Data")
    assert table.frame["x"].tolist() == pytest.approx(FRAME["x"].tolist(), rel=1e-15)
    assert table.periods == ("2024-01-01", "2024-01-02", "2024-01-03")
    assert list(table.frame.index) == [4, 5, 6]
    assert table.warnings == ()


def test_a_sheet_can_be_chosen():
    content = workbook("openpyxl")
    assert read_table(content, ReadOptions(sheet="Other")).frame["y"].tolist() == [1, 1, 8]
    with pytest.raises(SettingError, match="Did you mean 'Other'"):
        read_table(content, ReadOptions(sheet="other"))


def test_an_old_workbook_is_known_by_its_bytes(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    sheet.write(0, 0, "date")
    sheet.write(0, 1, 2022)
    for row, value in enumerate([4.5, "1,250.5", 7], start=1):
        sheet.write(row, 0, datetime.date(2024, row, 1), xlwt.easyxf(num_format_str="yyyy-mm-dd"))
        sheet.write(row, 1, value)
    book.save(str(tmp_path / "misnamed.csv"))
    assert read_table(tmp_path / "misnamed.csv").frame.to_dict("list") == {"2022": [4.5, 1250.5, 7]}


def test_parquet():
    table = read_table(FRAME.assign(tags=[[1], [2], []], shop="A").set_index("date")[::-1].to_parquet())
    assert table.frame.to_dict("list") == FRAME[["x", "y"]].to_dict("list")
    assert any("'tags'" in note for note in table.notes)


RECORDS = json.loads(FRAME.to_json(orient="records", date_format="iso"))
JSON_FORMS = {
    **{
        orient: FRAME.to_json(orient=orient, date_format="iso")
        for orient in ("records", "split", "columns", "index", "table")
    },
    "keyed by date": FRAME.set_index("date").to_json(orient="index", date_format="iso"),
    "lines": FRAME.to_json(orient="records", lines=True, date_format="iso"),
    "milliseconds": json.dumps([row | {"date": pd.Timestamp(row["date"]).timestamp() * 1000} for row in RECORDS]),
    "wrapped": json.dumps({"meta": {"page": 1}, "tags": ["a"], "result": {"rows": RECORDS}}, indent=1),
    "after a page's details": json.dumps([{"page": 1}, RECORDS]),
    "a list for each column": json.dumps({"place": 5, "daily": {key: [row[key] for row in RECORDS] for key in FRAME}}),
    "rows of cells": json.dumps([list(FRAME), *(list(row.values()) for row in RECORDS)]),
    "numbers as text": json.dumps([{key: str(cell) for key, cell in row.items()} for row in RECORDS]),
}


@pytest.mark.parametrize("text", JSON_FORMS.values(), ids=JSON_FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_json(text, encoding):
    table = read_table(text.encode(encoding))
    assert table.frame.to_dict("list") == {"x": [1.234, 2.5, 0.8], "y": [5, 9, 2]}
    assert table.dates.tolist() == FRAME["date"].tolist()


def test_json_records_may_be_nested_and_lack_keys():
    table = read_table(b'{"wind": {"speed": 4}, "tags": [1], "rain": null}\n{"wind": {"speed": 7}, "rain": 2}\n')
    assert table.frame.fillna(-1).to_dict("list") == {"wind.speed": [4, 7], "rain": [-1, 2]}


def written(fill):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["x", "y"])
        for row, number in enumerate([4, 9, 26.5], start=1):
            sheet.write(row, 0, number)
            fill(book, sheet, row, number)
    return buffer.getvalue()


def test_durations_in_a_workbook_are_hours():
    def as_duration(book, sheet, row, hours):
        sheet.write(row, 1, hours / 24, book.add_format({"num_format": "[h]:mm"}))

    table = read_table(written(as_duration))
    assert (table.frame["y"].tolist(), table.units) == (pytest.approx([4, 9, 26.5]), {"y": "hours"})


def test_formulas_that_were_never_calculated_are_not_zeros():
    with_zeros = written(lambda book, sheet, row, number: sheet.write_formula(row, 1, f"=2*A{row + 1}"))
    without_values = io.BytesIO()
    openpyxl.load_workbook(io.BytesIO(with_zeros)).save(without_values)
    for content in (with_zeros, without_values.getvalue()):
        table = read_table(content)
        assert table.quantities == ("x",)
        assert "'B2', 'B3' and 'B4') were never calculated" in table.warnings[0]


def test_a_formula_that_comes_to_zero_is_zero():
    table = read_table(written(lambda book, sheet, row, x: sheet.write_formula(row, 1, f"=A{row + 1}-4", None, x - 4)))
    assert (table.frame["y"].tolist(), table.warnings) == ([0, 5, 22.5], ())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (b"a,b\n", "only a header"),
        (b"a,b\n1,2\n", "only one row"),
        (b"a,b\nx,y\nz,w\n", "No cell holds a number"),
        (b"a,b\n1,2\ninf,4\n5,3\n", "'a' is infinite in row 3"),
        (b"a\n1\n2\n1e999\n", "'a' is infinite in row 4"),
        (b"a,b\n987,6\n1,234,5\n900,7\n", "Row 3 .* has 3 cells"),
        (b'a,b\n1,"2\n3,4\n5,6\n', "Row 2 has a quotation mark"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "PNG image"),
        (b'[{"a": 1}, {"a": 2', "broken or cut short at line 1"),
        (b'{"a": 1}\n{"a": 2}\n{"a" 3}', "line 3"),
        (b'{"status": "ok"}', "holds no table"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"format": 1, "kind": "parascen-workspace", "a": [1, 2]}', "saved ParaScen workspace"),
        (b"<html><table>", "web page"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04 cut short", "damaged workbook"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged workbook"),
        (b"PAR1\0 cut short", "damaged or incomplete Parquet"),
    ],
)
def test_a_refusal_names_its_cause(content, cause):
    with pytest.raises(DataError, match=cause):
        read_table(content)


def test_infinity_can_be_listed_as_missing():
    assert read_table(b"a\n1\ninf\n5\n", ReadOptions(missing=["inf"])).summary()["columns"]["a"]["count"] == 2


def test_a_path_must_be_a_local_file(tmp_path):
    with pytest.raises(DataError, match="no file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(DataError, match="folder|cannot be opened"):
        read_table(str(tmp_path))
