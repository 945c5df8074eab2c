"""Reads one sheet of a workbook, as a program of its own: a request and the bytes in, JSON out.

Calamine lays a sheet out in full before its size can be asked, and a failed allocation ends the process. Here that
costs only this process, which is why the file imports nothing of the package.
"""

import contextlib
import datetime
import io
import json
import re
import sys
import zipfile
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_LOOKS_NUMERIC = re.compile(r"\W{0,3}\d[\d\s.,']*\W{0,3}|PT[\d.]+S").fullmatch
_FORMULA_CELL = re.compile(
    rb'<c r="(?P<name>[A-Z]+\d+)"(?P<type>[^>/]*)>\s*<f\b[^>]*?(?:/>|>[^<]*</f>)\s*(?:<v>(?P<value>[^<]*)</v>)?'
)
_HALF_SECOND = datetime.timedelta(seconds=0.5)
_SAMPLE_ROWS = 200
_SURELY_A_TABLE = 40  # numbers; a cover sheet holds fewer


def _by_calamine(content: bytes) -> tuple[dict[str, bool], Callable[[str], Any]]:
    """Whether each sheet is visible, and the way to one."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = (sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    return {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}, book.get_sheet_by_name


def _by_openpyxl(content: bytes) -> tuple[dict[str, bool], Callable[[str], Any]]:
    """Slower, but it takes the slips that some programs make in writing xlsx."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), data_only=True)

    def as_calamine_has_it(name: str) -> SimpleNamespace:
        sheet = book[name]
        first = min(sheet.min_row, 1)

        def value_at(row: int, column: int) -> object:
            cell = sheet._cells.get((row, column))  # no public call reaches a row numbered 0
            return "" if cell is None or cell.value is None or cell.data_type == "e" else cell.value

        def to_python(nrows: int | None = None, skip_empty_area: bool = False) -> list[list[object]]:
            columns = range(1, sheet.max_column + 1)
            return [[value_at(row, column) for column in columns] for row in range(first, sheet.max_row + 1)[:nrows]]

        return SimpleNamespace(name=name, end=(sheet.max_row - first, sheet.max_column - 1), to_python=to_python)

    return {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}, as_calamine_has_it


def answer(request: dict[str, Any], content: bytes) -> dict[str, Any]:
    is_visible, sheet_named = (_by_openpyxl if request["lenient"] else _by_calamine)(content)
    names, visible = list(is_visible), [name for name in is_visible if is_visible[name]]
    if request["sheet"] and request["sheet"] not in names:
        return {"sheets": names}
    candidates = []
    for name in [request["sheet"]] if request["sheet"] else visible or names:
        sheet = sheet_named(name)
        rows, columns = (last + 1 for last in sheet.end or (-1, -1))
        found = {"sheets": names, "sheet": name, "shape": [rows, columns]}
        too_large = rows > request["rows"] or columns > request["columns"] or rows * columns > request["cells"]
        count = _SURELY_A_TABLE if too_large else min(_count_numbers(sheet), _SURELY_A_TABLE)
        candidates.append((count, found, None if too_large else sheet))
        if count == _SURELY_A_TABLE:
            break
    most = max(count for count, _, _ in candidates)
    _, found, chosen = next(candidate for candidate in candidates if candidate[0] >= most / 4)
    if chosen is not None:
        cells = [[_plain(cell) for cell in row] for row in chosen.to_python(skip_empty_area=False)]
        uncalculated = _uncalculated(content, chosen.name)
        for name in uncalculated:
            _empty(cells, name)
        return found | {"rows": cells, "uncalculated": uncalculated}
    return found


def _uncalculated(content: bytes, sheet: str) -> list[str]:
    """The formula cells of an xlsx sheet with no value, or with 0 in a workbook that still waits to be calculated."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            book = archive.read("xl/workbook.xml")
            xml = archive.read(_sheet_path(book, archive.read("xl/_rels/workbook.xml.rels"), sheet))
    except (zipfile.BadZipFile, KeyError, StopIteration, ElementTree.ParseError):  # another kind of workbook
        return []
    formulas = list(_FORMULA_CELL.finditer(xml)) if b"<f" in xml else []
    # An empty text is a formula's own answer, and so is 0 once any formula has another.
    answers = {cell["name"].decode(): cell["value"] or b"" for cell in formulas if b't="str"' not in cell["type"]}
    waits = re.search(rb'fullCalcOnLoad="(1|true)"', book) and set(answers.values()) <= {b"", b"0"}
    return [name for name, value in answers.items() if waits or not value]


def _sheet_path(book: bytes, relations: bytes, sheet: str) -> str:
    entry = next(each for each in ElementTree.fromstring(book).iterfind(".//{*}sheet") if each.get("name") == sheet)
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    target = next(each.attrib["Target"] for each in ElementTree.fromstring(relations) if each.get("Id") == key)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _empty(rows: list[list[str | float]], cell: str) -> None:
    letters = cell.rstrip("0123456789")
    column = sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    with contextlib.suppress(IndexError):
        rows[int(cell[len(letters) :]) - 1][column - 1] = ""


def _count_numbers(sheet: Any) -> int:
    cells = (_plain(cell) for row in sheet.to_python(nrows=_SAMPLE_ROWS) for cell in row)
    return sum(isinstance(cell, float) or (len(cell) < 30 and bool(_LOOKS_NUMERIC(cell))) for cell in cells)


def _plain(cell: object) -> str | float:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell) if cell == cell else ""
    # A sheet holds times as fractions of a day, so a series that was filled down drifts to just before the hour.
    if isinstance(cell, datetime.datetime):
        rounded = min(cell, datetime.datetime.max - _HALF_SECOND) + _HALF_SECOND
        return rounded.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(cell, datetime.time):
        rounded = datetime.datetime.combine(datetime.date.min, cell) + _HALF_SECOND
        return rounded.time().isoformat("seconds") if rounded.day == 1 else "24:00:00"
    if isinstance(cell, datetime.timedelta):
        return f"PT{cell.total_seconds():f}S"
    return str(cell).strip()


def main() -> None:
    request = json.loads(sys.stdin.buffer.readline())
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system can cap memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (request["memory"], request["memory"]))
    try:
        reply = json.dumps(answer(request, sys.stdin.buffer.read()))
    except PasswordError:
        reply = json.dumps({"fault": "password"})
    sys.stdout.write(reply)


if __name__ == "__main__":
    main()
