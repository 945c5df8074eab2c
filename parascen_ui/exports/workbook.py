"""An Excel workbook: the decision, what is promised, and the inputs."""

import io
import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd
import xlsxwriter

from parascen_ui.answer import Answer
from parascen_ui.answer.inputs import inputs_of, inputs_table, settings_of
from parascen_ui.answer.tables import ahead_table, promises_table

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
NARROWEST, WIDEST = 12, 90  # characters in a column; longer text wraps
CELL_LENGTH = 32_767  # the most that Excel holds in a cell, in UTF-16 code units; XlsxWriter drops the rest
CONTINUED = "Text that is too long for one cell continues in the cell below."
Rows = Sequence[Sequence[Any]]


def workbook(answer: Answer, data_name: str) -> bytes:
    """Figures are rounded as on the page."""
    terms, file = answer.terms, io.BytesIO()
    items = [(item.name, item.value, "" if terms.shares else item.unit) for item in terms.items(answer.result)]
    decision = [("name", "value", "unit" if any(unit for *_, unit in items) else ""), *items]
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        _add_sheet(book, "Decision", decision, shares=terms.shares)
        if len(ahead := ahead_table(answer)):
            _add_sheet(book, "Plans ahead", _rows(ahead), shares=terms.shares)
        _add_sheet(book, "Promise", list(_about(answer)))
        if len(promises := promises_table(answer)):
            _add_sheet(book, "Each promise", _rows(promises))
        _add_sheet(book, "Inputs", [*inputs_of(answer, data_name), *settings_of(answer)])
        if len(by_item := inputs_table(answer)):
            _add_sheet(book, "Inputs by item", _rows(by_item))
        _add_sheet(book, "Model", [("The model",), *((line,) for line in answer.result.trace.model.text.splitlines())])
    return file.getvalue()


def _about(answer: Answer) -> Iterable[tuple[str, str]]:
    result = answer.result
    yield "Decision", answer.headline
    yield "Promise", answer.promise
    if answer.verdict:
        yield "Verdict", ". ".join(answer.verdict)
    yield from (("Reason", reason.text) for reason in result.reasons)
    yield from (("Warning", caution) for caution in answer.cautions)
    yield from (("Pattern", sentence) for sentence in result.pattern_sentences)
    yield from (("No plan", gap) for gap in answer.gaps_ahead)
    if total := answer.terms.total(result):
        yield total
    yield "Guarantee", result.guarantee.kind.value
    if result.message != answer.promise:
        yield "In full", result.message


def _rows(frame: pd.DataFrame) -> Rows:
    return [list(frame.columns), *frame.to_numpy(dtype=object).tolist()]


def _pieces(cell: Any) -> list[Any]:
    if not isinstance(cell, str):
        return [cell]
    step = CELL_LENGTH if max(cell, default="") <= "\uffff" else CELL_LENGTH // 2
    return [cell[start : start + step] for start in range(0, len(cell) or 1, step)]


def _fitted(rows: Rows) -> Rows:
    fitted = [part for row in rows for part in zip_longest(*map(_pieces, row))]
    return rows if len(fitted) == len(rows) else [*fitted, (CONTINUED, *[None] * (len(rows[0]) - 1))]


def _add_sheet(book: xlsxwriter.Workbook, title: str, rows: Rows, *, shares: bool = False) -> None:
    sheet = book.add_worksheet(title)
    heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
    words = book.add_format({"text_wrap": True, "valign": "top"})
    number = book.add_format({"num_format": "0.0#%" if shares else "General"})
    for place, column in enumerate(zip(*_fitted(rows), strict=True)):
        longest = max(len(cell) for cell in ("", *column) if isinstance(cell, str))
        sheet.set_column(place, place, min(max(longest + 2, NARROWEST), WIDEST))
        for row, cell in enumerate(column):
            if isinstance(cell, str) and cell:  # never write(), which guesses at formulas
                sheet.write_string(row, place, cell, words if row else heading)
            elif isinstance(cell, int | float) and math.isfinite(cell):
                sheet.write_number(row, place, cell, number)
