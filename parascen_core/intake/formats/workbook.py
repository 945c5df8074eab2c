"""From an xlsx, xlsb, xls or ods workbook to the grid of one sheet."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from parascen_core import limits
from parascen_core.errors import DataError, LimitError, ParaScenError, SettingError, did_you_mean
from parascen_core.intake.cells.kinds import NUMBER, kind_of
from parascen_core.intake.formats.file_bytes import SAVE_AS
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.notes import MARGIN_ROWS, Notes, check_shape, check_unpacked
from parascen_core.intake.options import ReadOptions
from parascen_core.phrases import counted, quoted

_MEMORY_BYTES = 1_500_000_000  # ample for a sheet at the limits
_SECONDS = 120
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # openpyxl imports NumPy, whose threads would use up the memory allowed
_CHUNK_BYTES = 1 << 22
_DAMAGED = f"The file is a damaged workbook, or another kind of document. {SAVE_AS}"
_FAR_CELLS = "Delete any stray cells far from the table, or copy the table to a new workbook."
_FAR_RIGHT_CELL = re.compile(rb'<c r="([A-Z]{3})(\d{4,7})"[^>/]{0,100}>')
_LONG_RUN = re.compile(rb'number-rows-repeated="\d{4}')


def workbook_grid(content: bytes, options: ReadOptions, notes: Notes) -> tuple[Grid, ReadOptions, tuple[str, ...]]:
    """The grid, the options with the sheet filled in, and the names of all sheets."""
    has_long_runs = content.startswith(b"PK") and _check_archive(content)
    reply = _ask_reader(content, options.sheet, has_long_runs)
    sheets = tuple(reply["sheets"])
    if "sheet" not in reply:
        raise SettingError(f"There is no sheet {quoted([options.sheet])}. {did_you_mean(options.sheet or '', sheets)}")
    sheet = reply["sheet"]
    check_shape(*reply["shape"], margin=MARGIN_ROWS, what=f"The sheet '{sheet}'", remedy=_FAR_CELLS)
    if "rows" not in reply:
        raise LimitError(f"The sheet '{sheet}' has more than {limits.CELLS:,} cells. {_FAR_CELLS}")
    if len(sheets) > 1:
        others = quoted(name for name in sheets if name != sheet)
        notes.add(f"The sheet '{sheet}' was read. The workbook also has {others}; set the sheet to read another.")
    _account_for_formulas(reply, notes)
    skipped, rows = options.skip_rows or 0, reply["rows"]
    grid = Grid.of(rows[skipped:], range(1, len(rows) + 1)[skipped:], options.missing)
    return grid, replace(options, sheet=sheet), sheets


def _account_for_formulas(reply: dict[str, Any], notes: Notes) -> None:
    """A program that writes a formula cannot work it out, and leaves 0 or nothing as its value."""
    if not (cells := reply["uncalculated"]):
        return
    sentence = (
        f"The formulas in {counted(len(cells), 'cell')} ({quoted(cells, most=3)}) were never calculated, and have no "
        "values. Open the workbook in a spreadsheet program, recalculate it, and save it again."
    )
    if not any(kind_of(cell) == NUMBER for row in reply["rows"] for cell in row):
        raise DataError(sentence)
    notes.add(sentence, warn=True)


def _check_archive(content: bytes) -> bool:
    """Refuse what would unpack too far. True if a sheet repeats a row thousands of times, as ods files can."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()))
            if not any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist()):
                raise DataError(f"The file is a zip archive or a document, not a workbook. {SAVE_AS}")
            has_long_runs = False
            for member in archive.infolist():
                with archive.open(member) as part:
                    while chunk := part.read(_CHUNK_BYTES):  # reading to the end exposes a false size
                        _check_far_corner(chunk)
                        has_long_runs |= bool(_LONG_RUN.search(chunk))
            return has_long_runs
    except ParaScenError:
        raise
    except Exception:  # zipfile has no one class for a damaged archive
        raise DataError(_DAMAGED) from None


def _check_far_corner(xml: bytes) -> None:
    """Catch the cells that would exhaust a system on which memory cannot be capped."""
    if far := _FAR_RIGHT_CELL.search(xml):
        column = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(far[1])))
        what = f"The sheet with the cell {far[1].decode()}{far[2].decode()}"
        check_shape(int(far[2]), column, margin=MARGIN_ROWS, what=what, remedy=_FAR_CELLS)


def _ask_reader(content: bytes, sheet: str | None, has_long_runs: bool, *, lenient: bool = False) -> dict[str, Any]:
    request = {
        "sheet": sheet,
        "lenient": lenient,
        "rows": limits.ROWS + MARGIN_ROWS,
        "columns": limits.COLUMNS,
        "cells": limits.CELLS + MARGIN_ROWS * limits.COLUMNS,
        "memory": _MEMORY_BYTES,
    }
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py"))]
    message = json.dumps(request).encode() + b"\n" + content
    try:
        run = subprocess.run(
            command, input=message, capture_output=True, env=os.environ | _ONE_THREAD, timeout=_SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        raise LimitError(f"The workbook was not read within {_SECONDS} seconds. Save the table as CSV.") from None
    # Calamine reports an ods sheet beyond its own cap on cells only as an unknown format.
    if run.returncode and (has_long_runs or re.search(rb"memory allocation|MemoryError|limit exceeded", run.stderr)):
        raise LimitError(f"A sheet spans more than the limit of {limits.CELLS:,} cells. {_FAR_CELLS}")
    if run.returncode and not lenient and content.startswith(b"PK"):
        return _ask_reader(content, sheet, has_long_runs, lenient=True)
    if run.returncode:
        raise DataError(_DAMAGED)
    reply: dict[str, Any] = json.loads(run.stdout)
    if "fault" in reply:
        raise DataError("The workbook is protected by a password. Save a copy without one.")
    return reply
