"""From columns of cells to columns of numbers, dates or text."""

from dataclasses import replace

from parascen_core.arrays import Array
from parascen_core.intake.cells.kinds import DATE, NUMBER, WORD
from parascen_core.intake.columns.decimal_marks import decimal_marks
from parascen_core.intake.columns.draft import Column
from parascen_core.intake.columns.numbers import number_column
from parascen_core.intake.columns.raw import RawColumn, in_context
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import ReadOptions


def read_columns(
    raws: list[RawColumn], lines: Array, options: ReadOptions, notes: Notes
) -> tuple[list[Column], str | None]:
    """The columns, and the decimal mark if all their cells share one."""
    as_typed = {raw.name: raw.cells for raw in raws}
    wanted = {*options.quantities, *options.pivot[2:]}
    raws = [in_context(raw, notes, wanted=raw.name in wanted) for raw in raws]
    numeric = {raw.name: raw for raw in raws if _reads_as_numbers(raw, raw.name in wanted, notes)}
    if options.decimal:
        marks = dict.fromkeys(numeric, options.decimal)
    else:
        written = {name: {cell: len(rows) for cell, rows in raw.spelt.items()} for name, raw in numeric.items()}
        # A lone column has no separator to go by.
        marks = decimal_marks(written, options.separator if len(raws) > 1 else None, notes)
    columns = [
        number_column(raw, marks.get(raw.name, "."), lines, notes, only_this_mark=bool(options.decimal))
        if raw.name in numeric
        else Column(raw.name, None, raw.cells, raw.named, is_dates=raw.count(DATE) > raw.count(WORD))
        for raw in raws
    ]
    # As a label, '12A' must stay apart from '12B'.
    columns = [replace(column, cells=as_typed[column.name]) for column in columns]
    used = set(marks.values())
    is_mixed = len(used) > 1 or not all(_fits(numeric[name], mark) for name, mark in marks.items())
    return columns, options.decimal or (None if is_mixed else next(iter(used), "."))


def _fits(raw: RawColumn, mark: str) -> bool:
    return all(written.allows(mark) for written, _ in raw.numerals)


def _reads_as_numbers(raw: RawColumn, wanted: bool, notes: Notes) -> bool:
    numbers, others = raw.count(NUMBER), raw.count(WORD) + raw.count(DATE)
    if not numbers or (_names_classes(raw) and not wanted):
        return False
    if wanted or numbers >= others:
        return True
    # However often 'closed' recurs, it does not make text of varied numbers.
    if len(set(raw.cells[raw.kinds == NUMBER])) > 2 * len(set(raw.cells[raw.kinds > NUMBER])):
        return True
    if numbers > others / 4:
        notes.about(raw.name, "Read as text, having more words than numbers: {}. List it as a quantity to use those.")
    return False


def _names_classes(raw: RawColumn) -> bool:
    """'<18', '18-64', '65+': with no exact number among them, bounds are the names of classes."""
    bounds = [(written.bound, len(rows)) for written, rows in raw.numerals]
    only_bounds = sum(count for bound, count in bounds if bound) == raw.count(NUMBER)
    return only_bounds and (raw.count(WORD) > 0 or len({bound for bound, _ in bounds}) > 1)
