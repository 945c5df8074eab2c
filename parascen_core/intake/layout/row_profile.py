"""What each row of a grid looks like, and where one table ends and another begins."""

from dataclasses import dataclass

from parascen_core.arrays import Array
from parascen_core.intake.cells.kinds import DATE, EMPTY, MISSING, NUMBER, WORD
from parascen_core.intake.formats.grid import Grid

_MOST_DETAILS = 8  # rows such as `Latitude, 52.1` above a table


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
        if len(block) < _MOST_DETAILS:
            is_table = len(block) >= 3 and size >= most / 4 and (has_dates or not any(dated))
        else:
            is_table = size >= most / 4 or size / len(block) >= 0.9 * most / len(largest)
        if is_table and (block is largest or rows.is_heading[max(block.start - 1, 0) : block.start + 1].any()):
            return block
    return largest
