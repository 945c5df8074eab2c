"""Where the table lies in a grid: below titles and details, above totals, footnotes and other tables."""

import re
from dataclasses import dataclass, replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError, SettingError
from parascen_core.intake.cells.kinds import (
    DATE,
    EMPTY,
    MISSING,
    NUMBER,
    SUMMARY,
    WORD,
    is_bare_total,
    is_total_word,
    is_unit_row,
)
from parascen_core.intake.cells.numerals import likeliest_value, numeral
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.layout.column_names import titles_among
from parascen_core.intake.notes import Notes, rows_named
from parascen_core.intake.options import ReadOptions
from parascen_core.phrases import counted, shortened

_MOST_SUMMARY_ROWS = 12
_FOOTNOTE = re.compile(r"(sources?|notes?|quelle) ?:|copyright|©|exported|generated|printed", re.IGNORECASE)

_MOST_DETAIL_ROWS = 8  # rows such as `Latitude, 52.1` above a table

_MOST_ROWS = 6
_MOST_DETAILS = 20
_SAMPLE_ROWS = 200
_WITH_UNIT = re.compile(r"[\d.,]{1,30} [^\W\d][\w/]{0,7}").fullmatch
_WITH_UNIT_OR_COLON = re.compile(r"[\d.,]{1,30} [^\W\d][\w/]{0,7}|\d{1,4}(:\d\d){1,2}").fullmatch


@dataclass(frozen=True)
class Layout:
    header: range
    body: Array  # the indices of the rows of data

    @property
    def data_rows(self) -> int:
        return int(self.body[-1]) + 1 - self.header.stop


def find_layout(grid: Grid, options: ReadOptions, notes: Notes) -> Layout:
    grid = _with_measures_as_numbers(grid)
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


def _with_measures_as_numbers(grid: Grid) -> Grid:
    """A column of '850 kb/s' is one of numbers, for the layout. So is one of '5:55', if there is nothing else."""
    is_measure = _WITH_UNIT if np.isin(grid.kinds, (NUMBER, DATE)).any() else _WITH_UNIT_OR_COLON
    kinds, last = grid.kinds.copy(), slice(-_SAMPLE_ROWS, None)
    for place in np.flatnonzero((kinds[last] == WORD).mean(axis=0) > 0.5) if len(grid) else ():
        if 2 * sum(bool(is_measure(str(cell))) for cell in grid.cells[last, place]) > len(kinds[last]):
            rows = np.flatnonzero(kinds[:, place] == WORD)
            kinds[rows[[bool(is_measure(cell)) for cell in grid.cells[rows, place]]], place] = NUMBER
    return replace(grid, kinds=kinds)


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


@dataclass(frozen=True)
class RowProfile:
    """Counts and masks by row, judged against what each column mostly holds."""

    number_columns: Array  # a mask by column
    filled: Array
    numbers: Array  # numbers in number columns
    words: Array  # words and dates in number columns
    dated: Array  # a date in a date column
    misplaced: Array  # a word in a date column
    is_data: Array
    is_heading: Array  # could name the columns; a row such as `a, 2022` could also be data

    @classmethod
    def of(cls, grid: Grid) -> "RowProfile":
        kinds = grid.kinds
        has_numbers = (kinds == NUMBER).any()  # a log may have only dates and words
        numeric = kinds[(kinds == (NUMBER if has_numbers else DATE)).any(axis=1)]
        count = {kind: (numeric == kind).sum(axis=0) for kind in (NUMBER, DATE, WORD)}
        number_columns = (count[NUMBER] > 0) & (count[NUMBER] >= count[DATE] + count[WORD])
        date_columns = ~number_columns & (count[DATE] > count[WORD])
        well_filled = (count[NUMBER][number_columns] >= count[NUMBER].max() / 5).sum()

        under_numbers, under_dates = kinds[:, number_columns], kinds[:, date_columns]
        numbers, words = (under_numbers == NUMBER).sum(axis=1), (under_numbers > NUMBER).sum(axis=1)
        dated, misplaced = (under_dates == DATE).any(axis=1), (under_dates == WORD).any(axis=1)
        marked_gap = (under_numbers == MISSING).any(axis=1) & (words == 0) & ~misplaced
        is_heading = ~dated & ((words > 0) | ~has_numbers) & ((words >= max(well_filled, 1) / 2) | misplaced)
        filled = (kinds != EMPTY).sum(axis=1)
        return cls(
            number_columns, filled, numbers, words, dated, misplaced, (numbers > 0) | dated | marked_gap, is_heading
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
        is_marker = heads_a_row_apart or bool(SUMMARY.fullmatch(text[:60]) or _FOOTNOTE.match(text))
        if is_total_word(text) and not (
            is_bare_total(text) or heads_a_row_apart or rows.words[row] or rows.misplaced[row]
        ):
            is_marker = _tops_its_columns(grid, row, start)  # 'Total care' may be one more product
        if is_marker and text not in grid.cells[start:row, column]:
            return str(text)
        if rows.misplaced[row] and not re.search(r"\d\d", text) and rows.dated[start:row].mean() > 0.5:
            return str(text)
    return None


def _tops_its_columns(grid: Grid, row: int, start: int) -> bool:
    """Whether most of a row's numbers are at least those just above them, as a total's are."""
    tops, above = [], slice(max(start, row - _SAMPLE_ROWS), row + 1)
    for place in np.flatnonzero(grid.kinds[row] == NUMBER)[:_MOST_DETAILS]:
        values = [likeliest_value(cell) or 0.0 for cell in grid.cells[above, place][grid.kinds[above, place] == NUMBER]]
        tops.append(values[-1] >= max(values) or min(values) < 0)
    return bool(np.mean(tops) > 0.75)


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


def blocks(grid: Grid, rows: RowProfile) -> list[range]:
    """The stretches of data, each from its first row of data to its last. A new header starts a new stretch."""
    found: list[range] = []
    first = last = -1
    widest = 0
    headings: set[tuple] = set()
    for row in range(len(grid)):
        plain = rows.is_data[row] and not rows.is_heading[row] and not grid.after_blank[row]
        if first >= 0 and not plain and _starts_anew(grid, rows, row, range(first, last + 1), widest, headings):
            found.append(range(first, last + 1))
            first, widest, headings = -1, 0, set()
        if rows.is_heading[row] and first < 0:
            headings.add(tuple(grid.cells[row]))
        if rows.is_data[row]:
            first, last = row if first < 0 else first, row
        widest = max(widest, rows.filled[row])
    return [*found, range(first, last + 1)] if first >= 0 else found


def _starts_anew(grid: Grid, rows: RowProfile, row: int, so_far: range, widest: int, headings: set[tuple]) -> bool:
    wider = rows.filled[row] > widest
    if wider and len(so_far) < 5 and grid.after_blank[row] and not rows.dated[so_far[0]]:
        return True  # what came before were details such as `Rows, 24`
    if not rows.is_heading[row] or (rows.filled[row] == 1 and widest > 1):
        return False
    if grid.after_blank[row] or (rows.filled[row - 1] == 1 < widest and not rows.is_data[row - 1]):
        return True
    if rows.numbers[row] or tuple(grid.cells[row]) in headings:  # stray words, or a header repeated on each page
        return False
    unnamed = not headings and not rows.is_heading[so_far[0]] and len(so_far) < 20 and rows.filled[row] > 1
    return bool(wider or unnamed or (rows.misplaced[row] and rows.filled[row] == widest))


def main_block(found: list[range], rows: RowProfile) -> range:
    """The first stretch that is a table rather than a list of details above one."""
    sizes = [int(rows.numbers[block.start : block.stop].sum()) for block in found]
    dated = [bool(rows.dated[block.start : block.stop].any()) for block in found]
    most = max(sizes)
    largest = found[sizes.index(most)]
    for block, size, has_dates in zip(found, sizes, dated, strict=True):
        if len(block) < _MOST_DETAIL_ROWS:
            is_table = len(block) >= 3 and size >= most / 4 and (has_dates or not any(dated))
        else:
            is_table = size >= most / 4 or size / len(block) >= 0.9 * most / len(largest)
        if is_table and (block is largest or rows.is_heading[max(block.start - 1, 0) : block.start + 1].any()):
            return block
    return largest


def find_header(grid: Grid, rows: RowProfile, block: range, notes: Notes) -> range:
    """The header's rows; the body starts at their end. Empty if there is no header."""
    above = _rows_above(grid, rows, block.start)
    first = block.start
    details = range(max(first - _MOST_DETAILS, 0), first)
    if (place := titles_among([grid.texts(row) for row in details])) is not None:
        return details[place:]
    if len(block) > 1 and _names_columns(grid, rows, block, above, notes):
        joined = above and above.stop == first and not grid.after_blank[first]
        joined = joined and (rows.filled[first] > 1 or is_unit_row(grid.texts(first)))
        stop = first + 1
        while stop < block.stop - 1 and not rows.is_data[stop] and is_unit_row(grid.texts(stop)):
            stop += 1
        return range(above.start if joined else first, stop)
    if not above:
        doubtful = bool((grid.kinds[first] == WORD).any())
        notes.add(
            f"No header was found, so row {grid.lines[first]} was read as data and the columns were numbered. "
            "If it holds names, set the header rows to 1.",
            warn=doubtful,
        )
        return range(first, first)
    return above


def _rows_above(grid: Grid, rows: RowProfile, first: int) -> range:
    """The rows of words just above the data, less titles at their top and labelled gaps at their foot."""
    lowest = first - 1
    while lowest >= 0 and not rows.is_data[lowest] and not rows.is_heading[lowest]:
        lowest -= 1
    if lowest < 0 or rows.is_data[lowest] or (grid.after_blank[first] and _is_title(grid, rows, lowest, first)):
        return range(first, first)
    start, stop = lowest, lowest + 1
    while start and lowest - start < _MOST_ROWS - 1 and not grid.after_blank[start] and not rows.is_data[start - 1]:
        if _is_title(grid, rows, start - 1, first):
            break
        start -= 1
    while stop < first and (rows.misplaced[stop] or rows.words[stop]):
        stop += 1
    if stop - start > 1 and rows.number_columns.sum() == 1 and not rows.misplaced[stop - 1]:
        return _over_one_column(grid, rows, range(start, stop))
    return range(start, stop)


def _is_title(grid: Grid, rows: RowProfile, row: int, first: int) -> bool:
    """One cell, in the table's first column, over a table of several."""
    leftmost = np.argmax(grid.kinds[first] != EMPTY)
    return bool(rows.filled[row] == 1 and grid.kinds[row, leftmost] != EMPTY and rows.filled[first] > 1)


def _over_one_column(grid: Grid, rows: RowProfile, header: range) -> range:
    """Two words over a lone number column are a name and a unit, a title and a name, or a name and a stray word."""
    if is_unit_row(grid.texts(header[-1])):
        return header[-2:]
    upper, lower = (grid.texts(row)[int(np.argmax(rows.number_columns))] for row in header[-2:])
    like_value = re.search(r"(?<![\w.])(?!(19|20)\d\d\b)\d|^[-+]?inf$", lower, re.IGNORECASE)
    stray = like_value or len(upper.split()) <= len(lower.split())
    return header[-2:-1] if stray and upper and rows.filled[header[-2]] >= rows.filled[header[-1]] else header[-1:]


def _names_columns(grid: Grid, rows: RowProfile, block: range, above: range, notes: Notes) -> bool:
    """Whether a block's first row is a header, although it holds numbers: `store, 2021, 2022`."""
    first = block.start
    if rows.dated[first]:
        return False
    named_above = any(_has_every_name(grid, rows, row, first) for row in above)
    if rows.misplaced[first]:  # a name over the dates, unless they have one already and this is a mistyped date
        return not (named_above and rows.misplaced[above].any() and not rows.words[first])
    if rows.words[first] and not named_above:
        return True
    if named_above or not rows.numbers[first]:
        return bool(above) and is_unit_row(grid.texts(first))
    columns = np.flatnonzero(rows.number_columns & (grid.kinds[first] == NUMBER))
    if not len(columns) or not _unlike_the_rest(grid, block, columns.tolist()):
        return False
    notes.add(
        f"Row {grid.lines[first]} ('{shortened(grid.shown(first), 40)}') was read as the header, although it holds "
        "numbers. If it is data, set the header rows to 0.",
        warn=len(columns) < 3,
    )
    return True


def _has_every_name(grid: Grid, rows: RowProfile, row: int, first: int) -> bool:
    names = set(grid.cells[row, rows.number_columns]) - {""}
    return len(names) >= rows.numbers[first] + rows.words[first] - 1 and len(names) > rows.numbers[first] / 2


def _unlike_the_rest(grid: Grid, block: range, columns: list[int]) -> bool:
    first, rest = block.start, slice(block.start + 1, min(block.stop, block.start + _SAMPLE_ROWS))
    below = [grid.cells[rest, column][grid.kinds[rest, column] == NUMBER] for column in columns]
    if all(
        _suffix(grid.cells[first, column]) and not any(map(_suffix, cells))
        for column, cells in zip(columns, below, strict=True)
    ):
        return True  # such as 1M, 3M, 6M
    top = np.array([likeliest_value(cell) for cell in grid.cells[first, columns]], dtype=float)
    if not np.all(np.abs(top) < 1e15) or np.any(top % 1) or len(set(top)) < len(top):
        return False
    values = [np.array([likeliest_value(cell) for cell in cells], dtype=float).clip(-1e15, 1e15) for cells in below]
    years = bool(np.all((top >= 1800) & (top <= 2200)))
    steps = set(np.diff(top))
    has_corner = len(columns) < grid.kinds.shape[1] and bool((grid.kinds[first] != NUMBER)[: columns[0]].any())
    if years and steps in ({1}, {-1}) and (len(top) > 2 or has_corner):
        return True
    if years and WORD in grid.kinds[first] and any(np.any(np.abs(column - 2000) > 200) for column in values):
        return True
    fractional = all(np.any(column % 1) for column in values)
    if steps == {1} and top[0] in (0, 1) and (len(top) > 4 or fractional):
        return True
    if top.tolist() == [0] and len(values[0]) > 3 and np.all(values[0] % 1):
        return True  # as pandas names a lone column
    far = all(
        len(column) > 2 and abs(name - np.median(column)) > 3 * np.ptp(column)
        for name, column in zip(top, values, strict=True)
    )
    return far and (years or (has_corner and len(top) > 1))


def _suffix(cell: str | float) -> str:
    written = numeral(cell) if isinstance(cell, str) else None
    return written.suffix if written else ""
