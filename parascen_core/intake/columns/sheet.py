"""A table's named columns, and which of them read as numbers."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from parascen_core.arrays import Array
from parascen_core.calendar import HOUR
from parascen_core.intake.cells.dates import written_dates
from parascen_core.intake.cells.kinds import DATE, MISSING, NUMBER, WORD
from parascen_core.intake.columns.detection_limits import has_bounds_in_words, with_bounds_written_out
from parascen_core.intake.columns.draft import Column
from parascen_core.intake.columns.numbers import decimal_marks, number_column
from parascen_core.intake.columns.raw import RawColumn, are_codes, as_raw, in_context
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import MINUTES_SECONDS, ReadOptions

_STEPS_TRIED = 50


def read_columns(
    raws: list[RawColumn], lines: Array, options: ReadOptions, notes: Notes, *, alone: bool = False
) -> tuple[list[Column], str | None]:
    """The columns, and the decimal mark if all their cells share one."""
    as_typed = {raw.name: raw.cells for raw in raws}
    wanted = {*options.quantities, *options.pivot[2:]}
    durations = options.durations or _durations_by_step(raws)
    raws = [
        raw if raw.name in options.keys else in_context(raw, notes, wanted=raw.name in wanted, durations=durations)
        for raw in with_bounds_written_out(raws, notes)
    ]
    numeric = {
        raw.name: raw
        for raw in raws
        if raw.name not in options.keys and _reads_as_numbers(raw, raw.name in wanted, notes)
    }
    if options.decimal:
        marks = dict.fromkeys(numeric, options.decimal)
    else:
        written = {name: {cell: len(rows) for cell, rows in raw.spelt.items()} for name, raw in numeric.items()}
        # A lone column has no separator to go by.
        marks = decimal_marks(written, None if alone else options.separator, notes)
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


def _durations_by_step(raws: list[RawColumn]) -> str | None:
    """In a report with a row for every hour or less, a time that is not the row's own is minutes and seconds."""
    for raw in (raw for raw in raws if raw.count(DATE) > len(raw.cells) / 2):
        steps = np.abs(np.diff(written_dates(raw.cells[raw.kinds == DATE][:_STEPS_TRIED]).day_first))
        usual = np.median(steps) if len(steps) else 0
        return MINUTES_SECONDS if 0 < usual <= HOUR and np.mean(steps == usual) > 0.8 else None
    return None


def _fits(raw: RawColumn, mark: str) -> bool:
    return all(written.allows(mark) for written, _ in raw.numerals)


def _reads_as_numbers(raw: RawColumn, wanted: bool, notes: Notes) -> bool:
    numbers, others = raw.count(NUMBER), raw.count(WORD) + raw.count(DATE)
    if not numbers or ((_names_classes(raw) or are_codes(raw)) and not wanted):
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


class Sheet(NamedTuple):
    """A table's named columns. Those whose source had typed them are read already."""

    columns: list[RawColumn | Column]
    lines: Array
    row_names: int = 0  # how many of the first columns only name the rows
    is_turned: bool = False

    def read(self, options: ReadOptions, notes: Notes) -> tuple[list[Column], str | None]:
        """The columns, and the decimal mark if all their cells share one."""
        is_qualified = any(isinstance(each, RawColumn) and has_bounds_in_words(each) for each in self.columns)
        columns = [
            as_raw(each)
            if is_qualified and isinstance(each, Column) and each.values is not None and each.censored is None
            else each
            for each in self.columns
        ]
        raws = [each for each in columns if isinstance(each, RawColumn)]
        read, decimal = read_columns(raws, self.lines, options, notes, alone=len(columns) == 1)
        by_name = {column.name: column for column in read}
        done = [by_name.get(each.name) or cast(Column, each) for each in columns]
        return [
            replace(each, label_kind="row names") if place < self.row_names else each for place, each in enumerate(done)
        ], decimal

    def without_empty(self, notes: Notes) -> "Sheet":
        def is_empty(column: RawColumn | Column) -> bool:
            if isinstance(column, RawColumn):
                return column.kinds.max() <= MISSING and not has_bounds_in_words(column)
            return column.values is not None and bool(np.isnan(column.values).all())

        empty = {column.name for column in self.columns if is_empty(column)}
        for column in (column for column in self.columns if column.name in empty):
            notes.about(column.name, "Left out, having no values: {}.")
        row_names = sum(column.name not in empty for column in self.columns[: self.row_names])
        return self._replace(columns=[each for each in self.columns if each.name not in empty], row_names=row_names)
