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
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_LOOKS_NUMERIC = re.compile(r"\W{0,3}\d[\d\s.,']*\W{0,3}").fullmatch
_SAMPLE_ROWS = 200
_SURELY_A_TABLE = 40  # numbers; a cover sheet holds fewer


def answer(request: dict[str, Any], content: bytes) -> dict[str, Any]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if request["sheet"] and request["sheet"] not in names:
        return {"sheets": names}
    candidates = []
    for name in [request["sheet"]] if request["sheet"] else visible or names:
        sheet = book.get_sheet_by_name(name)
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
        found["rows"] = [[_plain(cell) for cell in row] for row in chosen.to_python(skip_empty_area=False)]
    return found


def _count_numbers(sheet: Any) -> int:
    cells = (_plain(cell) for row in sheet.to_python(nrows=_SAMPLE_ROWS) for cell in row)
    return sum(isinstance(cell, float) or (len(cell) < 30 and bool(_LOOKS_NUMERIC(cell))) for cell in cells)


def _plain(cell: object) -> str | float:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell) if cell == cell else ""
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ", "seconds").removesuffix(" 00:00:00")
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
