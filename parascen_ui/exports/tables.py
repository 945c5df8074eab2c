"""CSV and Excel."""

import io
from collections.abc import Sequence
from typing import Any

import pandas as pd
import xlsxwriter

from parascen_core.result import Result
from parascen_core.studies.trials import Trial

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def inert(cell: Any) -> Any:
    """A spreadsheet runs a CSV cell that starts like a formula. A leading apostrophe makes it text."""
    risky = isinstance(cell, str) and (cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@")))
    return f"'{cell}" if risky else cell


def to_csv(frame: pd.DataFrame) -> bytes:
    """With a byte-order mark, without which Excel misreads accents."""
    return frame.astype(object).map(inert).rename(columns=inert).to_csv(index=False).encode("utf-8-sig")


def decision_csv(result: Result) -> bytes:
    assert result.decision is not None
    return to_csv(result.decision.rename("value").rename_axis("name").reset_index())


def decision_xlsx(result: Result) -> bytes:
    assert result.decision is not None
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        about = [
            ("Promise", result.message),
            ("Guarantee", result.guarantee.kind.value),
            ("Objective", result.objective),
            ("Method", result.method),
            ("Seed", str(result.seed)),
            *(("Warning", warning) for warning in result.warnings),
        ]
        for title, rows in (("Decision", [("name", "value"), *result.decision.items()]), ("Promise", about)):
            sheet = book.add_worksheet(title)
            sheet.set_column(0, 1, 28)
            for row, (name, value) in enumerate(rows):
                sheet.write_string(row, 0, name, None if row else bold)  # never write(), which guesses at formulas
                (sheet.write_string if isinstance(value, str) else sheet.write_number)(
                    row, 1, value, None if row else bold
                )
    return file.getvalue()


def trials_csv(trials: Sequence[Trial]) -> bytes:
    frame = pd.DataFrame(map(vars, trials)).astype({"scenarios": "Int64"})
    return to_csv(frame.sort_values("trial", kind="stable"))
