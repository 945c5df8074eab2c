"""Encodings, workbooks and Parquet, and files that are none of these."""

import datetime
import io

import pandas as pd
import pytest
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
        (b'[{"a": 1}, {"a": 2}]', "JSON"),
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
