"""Past a limit the refusal comes before the memory or the time is spent, so each file is read under a cap on both."""

import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from odf import opendocument, table, text

from parascen_core import limits

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's caps on memory")

CAPPED_READER = """
import resource, sys
from parascen_core.errors import LimitError
from parascen_core.intake.reader import read_table
import pyarrow.parquet

in_use = int(open("/proc/self/statm").read().split()[5]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_DATA, (in_use + 400_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
for path in sys.argv[1:]:
    try:
        read_table(path)
        print("read")
    except LimitError as error:
        print(error)
"""


def zip_bomb():
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as part,
    ):
        for _ in range(limits.UNPACKED_BYTES // 10**6 + 1):
            part.write(b" " * 10**6)
    return buffer.getvalue()


def sheet_with_cell_at(row, column):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["x", 1, 5])
        sheet.write(row, column, 1)
    return buffer.getvalue()


def repeated_ods_cell():
    cell = table.TableCell(valuetype="float", value=1, numbercolumnsrepeated=1000)
    cell.addElement(text.P(text="1"))
    row, sheet = table.TableRow(numberrowsrepeated=1_000_000), table.Table(name="Data")
    row.addElement(cell)
    sheet.addElement(row)
    document, buffer = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    document.spreadsheet.addElement(sheet)
    document.write(buffer)
    return buffer.getvalue()


CASES = {
    "bytes": (lambda: b"1" * (limits.FILE_BYTES + 1), "larger than the limit"),
    "rows": (lambda: b"1\n" * 20_000_000, "20,000,000 rows"),
    "columns": (lambda: (b"1," * limits.PLAIN_COLUMNS + b"1\n") * 3, "50,001 columns"),
    "columns under a title": (lambda: b"Sales\n" + (b"1," * limits.COLUMNS + b"1\n") * 3, "2,001 columns"),
    "one long line": (lambda: b"1," * 20_000_000, "columns"),
    "cells": (lambda: (b"1," * 99 + b"1\n") * 410_000, "41,000,000 cells"),
    "cells under a title": (lambda: b"Sales\n" + (b"1," * 99 + b"1\n") * 200_000, "20,000,100 cells"),
    "one wide row": (lambda: b"1,2\n" * 100_000 + b"1," * 1500, "cells"),
    "zip bomb": (zip_bomb, "unpacks to"),
    "far corner": (lambda: sheet_with_cell_at(1_048_575, 16_383), "XFD1048576"),
    "far cell": (lambda: sheet_with_cell_at(400_000, 600), "stray cells"),
    "far row": (lambda: sheet_with_cell_at(1_000_000, 0), "1,000,001 rows"),
    "repeated cell": (repeated_ods_cell, "stray cells"),
    "parquet": (lambda: pd.DataFrame({"x": np.zeros(limits.PLAIN_ROWS + 1)}).to_parquet(), "10,000,001 rows"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    paths = [folder / name for name in CASES]
    for path, (make, _) in zip(paths, CASES.values(), strict=True):
        path.write_bytes(make())
    run = subprocess.run(
        [sys.executable, "-c", CAPPED_READER, *paths],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    for path in paths:
        path.unlink()
    assert run.returncode == 0, run.stdout + run.stderr
    return dict(zip(CASES, run.stdout.splitlines(), strict=True))


@pytest.mark.parametrize("case", CASES)
def test_refused_under_a_cap_on_memory_and_time(refusals, case):
    assert CASES[case][1] in refusals[case]
