"""Files to take away: CSV, a workbook, and the Python lines that reproduce a result. Users' text stays text."""

import io
import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

import pandas as pd
import xlsxwriter

from parascen_core.intake.options import ReadOptions
from parascen_core.questions.item_question import ItemSheet
from parascen_core.questions.posing import Problem
from parascen_core.report.account import Account
from parascen_core.report.answer import Answer
from parascen_core.report.ranges import VERDICT, RangeAnswer
from parascen_core.report.studies import trials_frame
from parascen_core.report.tables import (
    ahead_table,
    inputs_of,
    inputs_table,
    plan_by_keys,
    plan_table,
    range_inputs,
    settings_of,
)
from parascen_core.settings import Settings
from parascen_core.studies.trials import Trial

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
NARROWEST, WIDEST = 12, 90  # characters in a column; longer text wraps
LINE_POINTS, TALLEST_POINTS = 15, 409
BOLD_WIDTH = 1.15  # of a plain character's
CELL_LENGTH = 32_767  # the most that Excel holds in a cell, in UTF-16 code units; XlsxWriter drops the rest
CONTINUED = "Text that is too long for one cell continues in the cell below."
Rows = Sequence[Sequence[Any]]

_ALWAYS_SHOWN = ("family", "method", "epsilon", "alpha", "beta", "seed")


def inert(cell: Any) -> Any:
    """A spreadsheet runs a CSV cell that starts like a formula. A leading apostrophe makes it text."""
    risky = isinstance(cell, str) and (cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@")))
    return f"'{cell}" if risky else cell


def to_csv(frame: pd.DataFrame) -> bytes:
    """With a byte-order mark, without which Excel misreads accents."""
    return frame.astype(object).map(inert).rename(columns=inert).to_csv(index=False).encode("utf-8-sig")


def decision_csv(answer: Answer) -> bytes:
    """Rounded as on the page. The JSON has every digit."""
    plan = answer.plan
    decision = pd.DataFrame({"name": plan.index, "value": plan.iloc[:, 0].to_numpy()})
    verdicts = plan[VERDICT].to_numpy() if VERDICT in plan else ""
    return to_csv(decision.assign(period=answer.result.period or "", verdict=verdicts))


def plan_csv(answer: Answer | RangeAnswer) -> bytes:
    """Whole numbers are written whole, as an order system wants them."""
    plan = plan_by_keys(answer)
    if answer.result.period_label:
        plan.insert(plan.shape[1], "Period", answer.result.period, allow_duplicates=True)
    whole = {
        name: "Int64"
        for name, own in plan.select_dtypes(float).items()
        if (own.fillna(0) % 1 == 0).all() and own.abs().max() < 2**53
    }
    return to_csv(plan.astype(whole))


def plan_workbook(answer: Answer | RangeAnswer, data_name: str) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        _add_sheet(book, "Plan", _rows(plan_by_keys(answer)), shares=answer.problem.shares)
        _add_sheet(book, "Promise", list(_about(answer)))
        if isinstance(answer, RangeAnswer):
            _add_sheet(book, "Inputs", range_inputs(answer, data_name))
        else:
            _add_sheet(book, "Inputs", [*inputs_of(answer, data_name), *settings_of(answer)])
    return file.getvalue()


def trials_csv(trials: Sequence[Trial]) -> bytes:
    return to_csv(trials_frame(trials))


def workbook(answer: Answer, data_name: str) -> bytes:
    """Figures are rounded as on the page."""
    problem, file = answer.problem, io.BytesIO()
    items = [(item.name, item.value, "" if problem.shares else item.unit) for item in answer.items()]
    decision = [("name", "value", "unit" if any(unit for *_, unit in items) else ""), *items]
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        _add_sheet(book, "Decision", decision, shares=problem.shares)
        if len(ahead := ahead_table(answer)):
            _add_sheet(book, "Plans ahead", _rows(ahead), shares=problem.shares)
        _add_sheet(book, "Promise", list(_about(answer)))
        _add_sheet(book, "Against the past", _rows(plan_table(answer)), shares=problem.shares)
        _add_sheet(book, "Inputs", [*inputs_of(answer, data_name), *settings_of(answer)])
        if len(by_item := inputs_table(answer)):
            _add_sheet(book, "Inputs by item", _rows(by_item))
        _add_sheet(book, "Model", [("The model",), *((line,) for line in answer.result.trace.model.text.splitlines())])
    return file.getvalue()


def _about(answer: Answer | RangeAnswer) -> Iterable[tuple[str, str]]:
    result = answer.result
    yield "Decision", answer.headline
    yield "Promise", answer.promise
    if answer.verdict:
        yield "Verdict", ". ".join(answer.verdict)
    yield from (("Reason", reason.text) for reason in result.reasons)
    yield from (("Warning", caution) for caution in answer.cautions)
    yield from (("Pattern", sentence) for sentence in result.pattern_sentences)
    yield from (("No plan", gap) for gap in (answer.gaps_ahead if isinstance(answer, Answer) else ()))
    if total := answer.total:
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
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)  # printed one page wide
    rows = _fitted(rows)
    for row, cells in enumerate(rows):  # LibreOffice misjudges where text wraps
        if (lines := math.ceil(BOLD_WIDTH * max(len(str(cell)) for cell in cells) / WIDEST)) > 1:
            sheet.set_row(row, min(LINE_POINTS * lines, TALLEST_POINTS))
    words = book.add_format({"text_wrap": True, "valign": "top", "align": "left", "indent": 1})
    number = book.add_format({"num_format": "0.0#%" if shares else "General", "align": "right", "indent": 1})
    for place, column in enumerate(zip(*rows, strict=True)):
        longest = max(len(cell) for cell in ("", *column) if isinstance(cell, str))
        sheet.set_column(place, place, min(max(BOLD_WIDTH * longest + 3, NARROWEST), WIDEST))
        side = "right" if any(isinstance(cell, int | float) and math.isfinite(cell) for cell in column) else "left"
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "align": side, "indent": 1})
        for row, cell in enumerate(column):
            if isinstance(cell, str) and cell:  # never write(), which guesses at formulas
                sheet.write_string(row, place, cell, words if row else heading)
            elif isinstance(cell, int | float) and math.isfinite(cell):
                sheet.write_number(row, place, cell, number)


def python_lines(result: Account, source: str | list[str] | bytes, reading: ReadOptions) -> str:
    """Every piece of the user's text goes in as a literal, so none of it can become code."""
    problem, settings = (result.range_trace or result.trace).problem, (result.range_trace or result.trace.plan).settings
    given, asked = reading.given(), problem.request.given()
    options = {
        name: value
        for name, value in vars(settings).items()
        if name in _ALWAYS_SHOWN or value != getattr(Settings, name)
    }
    if "leave_out" in asked:  # the library numbers a frame's rows from 1, whatever their lines in the file
        asked["leave_out"] = (problem.table.numbers.index.get_indexer(asked["leave_out"]) + 1).tolist()
    if asked or problem.table.dates is not None:  # the verdict, too, looks at the dates
        given["keep_labels"] = True
    arguments = "".join(f"    {name}={value!r},\n" for name, value in (options | asked).items())
    imports = "import parascen_core as ps\n"
    if result.trace and (covariance := result.trace.plan.fits.sample.covariance) is not None:
        imports = "import pandas as pd\n\n" + imports
        names, length = list(result.trace.model.chance_columns), result.trace.plan.fits.sample.length
        arguments += f"    covariance=pd.DataFrame({(covariance / length).tolist()!r}, columns={names!r}),\n"
    ahead = "for each in result.to_dict()['plans_ahead']:\n    print(each['label'], each['plan'])\n"
    return (
        f"{imports}\n"
        f"frame = ps.read_table({source!r}{''.join(f', {name}={value!r}' for name, value in given.items())})\n"
        f"model = {_model_call(problem)}\n"
        f"result = ps.solve(\n    frame,\n    model,\n{arguments})\n"
        f"print(result.headline)\nprint(result.message)\nprint(result.plan)\n{ahead * bool(result.plans_ahead)}"
    )


def _model_call(problem: Problem) -> str:
    question = problem.question
    if question is None:
        return f"ps.Model.from_toml({_literal(problem.model.to_toml())})"
    given = {
        name: value.name if isinstance(value, ItemSheet) else value
        for name in question.inputs()
        if (value := getattr(question, name)) is not None and value is not False
    }
    if question.columns != problem.table.quantities or not problem.is_range:
        given = {"columns": list(question.columns)} | given
    return f"ps.{type(question).__name__}({', '.join(f'{name}={value!r}' for name, value in given.items())})"


def _literal(text: str) -> str:
    """Triple quotes read best, where the text cannot break out of them."""
    if "'''" not in text and "\\" not in text and text.endswith("\n") and text.replace("\n", "").isprintable():
        return f"'''\n{text}'''"
    return repr(text)
