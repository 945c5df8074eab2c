"""Where the table lies in a grid: below titles and details, above totals, footnotes and other tables."""

import re
from dataclasses import dataclass

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError, SettingError, shortened
from parascen_core.intake.cells.kinds import DATE, NUMBER, WORD
from parascen_core.intake.cells.summary_words import SUMMARY, is_total_word
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.layout.header import find_header
from parascen_core.intake.layout.row_profile import RowProfile, blocks, main_block
from parascen_core.intake.notes import Notes, counted, rows_named
from parascen_core.intake.options import ReadOptions

_MOST_SUMMARY_ROWS = 12
_FOOTNOTE = re.compile(r"(sources?|notes?|quelle) ?:|copyright|©|exported|generated|printed", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    header: range
    body: Array  # the indices of the rows of data

    @property
    def data_rows(self) -> int:
        return int(self.body[-1]) + 1 - self.header.stop


def find_layout(grid: Grid, options: ReadOptions, notes: Notes) -> Layout:
    _require_numbers(grid, options)
    rows = RowProfile.of(grid)
    found = blocks(grid, rows) or [range(len(grid))]
    block = found[0] if options.skip_rows is not None else main_block(found, rows)
    header = _header(grid, rows, block, options, notes)
    if options.data_rows is None:
        block = block if block.stop > header.stop else next((b for b in found if b.stop > header.stop), block)
        stop = _end_of_data(grid, rows, range(header.stop, max(block.stop, header.stop)), notes)
    else:
        stop = min(header.stop + options.data_rows, len(grid))
    if stop <= header.stop:
        raise DataError("There are no rows of data below the header. Check the rows to skip and the header rows.")
    _note_surroundings(grid, rows, header.start, stop, options, notes)
    return Layout(header, _body(grid, rows, header, stop, notes))


def _require_numbers(grid: Grid, options: ReadOptions) -> None:
    if not len(grid) and options.skip_rows:
        raise SettingError(f"Nothing is left after skipping {counted(options.skip_rows, 'row')}. Skip fewer.")
    if not len(grid):
        raise DataError("The file is empty. Give a table with a row for each period and a column for each quantity.")
    if len(grid) == 1 and not (grid.kinds == NUMBER).any():
        raise DataError(f"The file holds only a header ('{shortened(grid.shown(0))}'). Add rows of data below it.")
    if not (grid.kinds == NUMBER).any() and np.count_nonzero(grid.kinds == DATE) < 2:
        raise DataError(
            f"No cell holds a number; row {grid.lines[1]} reads '{shortened(grid.shown(1))}'. "
            "Check that this is the right file, and its separator or sheet."
        )


def _header(grid: Grid, rows: RowProfile, block: range, options: ReadOptions, notes: Notes) -> range:
    if options.header_rows is None:
        header = find_header(grid, rows, block, notes)
        return header if options.skip_rows is None or not header else range(header.stop)
    start = 0 if options.skip_rows is not None else find_header(grid, rows, block, Notes()).start
    return range(start, min(start + options.header_rows, len(grid)))


def _end_of_data(grid: Grid, rows: RowProfile, body: range, notes: Notes) -> int:
    stop = body.stop
    while stop < len(grid) and not grid.after_blank[stop] and _is_row_of_strays(grid, rows, stop, body):
        stop += 1
    end = stop
    # A few rows behind the table's only empty row stand apart from it.
    gaps = body.start + 1 + np.flatnonzero(grid.after_blank[body.start + 1 : stop])
    apart = gaps[0] if len(gaps) == 1 and stop - gaps[0] <= min(3, (gaps[0] - body.start) / 3) else stop
    for row in reversed(range(max(body.start + 2, stop - _MOST_SUMMARY_ROWS), stop)):
        label = _summary_label(grid, rows, row, body.start, apart=row >= apart)
        if label is None and (rows.is_data[row] or end == stop):
            break
        end = row
        if label is not None:
            notes.add(
                f"Row {grid.lines[row]} ('{shortened(label, 40)}') was left out as a summary or a footnote. "
                f"To keep it, set the data rows to {row + 1 - body.start}.",
                warn=not is_total_word(label),
            )
    return end


def _is_row_of_strays(grid: Grid, rows: RowProfile, row: int, body: range) -> bool:
    """A last row without numbers is still data if it is shaped like the others and does not read as a sentence."""
    if not body or rows.is_data[row] or rows.misplaced[row] or rows.filled[row] > rows.filled[body[-1]]:
        return False
    shaped = rows.filled[row] >= rows.filled[body[-1]] - rows.numbers[body[-1]] * (not rows.words[row])
    short = all(len(text.split()) <= 2 and ":" not in text for text in grid.texts(row))
    return bool(shaped and short and grid.widths[row] == grid.widths[body[-1]])


def _summary_label(grid: Grid, rows: RowProfile, row: int, start: int, *, apart: bool) -> str | None:
    """The word that marks a last row as no observation: 'Total', 'Mean', or a word where the others have dates."""
    if not rows.numbers[row] or rows.dated[row]:
        return None
    for column in np.flatnonzero(grid.kinds[row] == WORD):
        text = grid.cells[row, column]
        heads_a_row_apart = apart and NUMBER not in grid.kinds[row, :column]
        is_marker = heads_a_row_apart or SUMMARY.fullmatch(text[:60]) or _FOOTNOTE.match(text)
        if is_marker and text not in grid.cells[start:row, column]:
            return str(text)
        if rows.misplaced[row] and not re.search(r"\d\d", text) and rows.dated[start:row].mean() > 0.5:
            return str(text)
    return None


def _note_surroundings(grid: Grid, rows: RowProfile, start: int, stop: int, options: ReadOptions, notes: Notes) -> None:
    if start:
        above = int(rows.numbers[:start].sum())
        notes.add(
            f"Skipped above the table: {rows_named(grid.lines[:start])} ('{shortened(grid.shown(0), 50)}')."
            + (" They hold numbers; to read those instead, set the rows to skip." if above > 2 else ""),
            warn=above > 2,
        )
    if stop == len(grid):
        return
    headings = np.flatnonzero(rows.is_heading[stop:-1] & (rows.numbers[stop + 1 :] > 0) & ~rows.is_data[stop:-1])
    if len(headings) and options.data_rows is None:
        line = grid.lines[stop + headings[0]]
        notes.add(
            f"A second table, from row {line}, was left out. To read it instead, set the rows to skip to {line - 1}; "
            f"to read on through it, set the data rows to {len(grid)}.",
            warn=True,
        )
    # Without a header of their own, rows that are as full as the table's are probably more of it.
    like_data = rows.numbers[stop:] >= max(rows.numbers[stop - 1], 1)
    lost = 0 if len(headings) or options.data_rows else int(np.count_nonzero(like_data & rows.dated[stop:]))
    notes.add(
        f"Left out below the table: {rows_named(grid.lines[stop:])} ('{shortened(grid.shown(stop), 50)}').", lost=lost
    )


def _body(grid: Grid, rows: RowProfile, header: range, stop: int, notes: Notes) -> Array:
    body = np.arange(header.stop, stop)
    names = {tuple(grid.cells[row]) for row in header if rows.words[row] or (grid.kinds[row] == WORD).any()}
    worded = body[(grid.kinds[body] == WORD).any(axis=1) & ~rows.dated[body]]
    if repeats := [row for row in worded if tuple(grid.cells[row]) in names]:
        notes.add(
            f"The header is repeated in {rows_named(grid.lines[repeats])}; the rows after it were read too.", warn=True
        )
    if (blanks := int(grid.after_blank[body[1:]].sum())) > 0:
        notes.add(f"Empty rows within the table were skipped, in {counted(blanks, 'place')}.")
    kept = np.setdiff1d(body, repeats).astype(int)
    return kept if len(kept) else body
