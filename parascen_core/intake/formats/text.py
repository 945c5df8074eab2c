"""From the text of a file, or of pasted cells, to a grid."""

import csv
import re
from dataclasses import replace

from parascen_core import limits
from parascen_core.errors import DataError
from parascen_core.intake.formats.aligned_text import split_at_blanks
from parascen_core.intake.formats.comments import blank_comments, comment_above, find_comments
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.formats.separators import guess_separator
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.sizes import MARGIN_ROWS, check_shape

_CHARACTERS = {"tab": "\t", "space": " "}
_WORDS = {"\t": "tab", " ": "space"}
_PLURALS = {"\t": "tabs", " ": "spaces", ";": "semicolons", "|": "bars"}
_DECLARED = re.compile(r'"?sep=([^"\w])"?[,;\t ]*', re.IGNORECASE)
_DECORATION = re.compile(r"```\w*|(?=.*(?:-{4}|={3}|_{3}|\| ?:?---))[-=_+|: \t]+")
_LONGEST_LINE = 1_000_000


def text_grid(text: str, options: ReadOptions, notes: Notes) -> tuple[Grid, ReadOptions]:
    """The grid, and the options with the separator filled in."""
    text = text.rstrip("\n")
    check_shape(text.count("\n") + 1, 1, margin=MARGIN_ROWS, what="The file")
    lines = text.split("\n")
    separator = _CHARACTERS.get(options.separator or "", options.separator)
    if declared := _DECLARED.fullmatch(lines[0]):
        separator, lines[0] = separator or declared[1], ""
    skipped = options.skip_rows or 0
    lines = ["" if index < skipped or _is_blank(line) else line for index, line in enumerate(lines)]
    comments = find_comments(lines)
    if not separator:
        sample = [line for index, line in enumerate(lines) if line and index not in comments]
        above = lines[comment_above(lines, comments)] if comments else ""
        separator = guess_separator([above, *sample] if "," in above else sample, notes) if sample else ","
        if separator in _PLURALS and any(separator in line for line in sample[-50:]):
            notes.add(f"The cells are separated by {_PLURALS[separator]}.")
    _check_size(lines, separator)
    blank_comments(lines, comments, separator, notes)
    rows, numbers = (split_at_blanks(lines, notes), None) if separator == " " else _records(lines, separator)
    grid = Grid.of(rows, numbers or range(1, len(rows) + 1), options.missing)
    return grid, replace(options, separator=_WORDS.get(separator, separator))


def _is_blank(line: str) -> bool:
    line = line.strip()
    return not line or (line[0] in "`-=_+|:" and len(line) < 2000 and bool(_DECORATION.fullmatch(line)))


def _check_size(lines: list[str], separator: str) -> None:
    """Count the cells without making them."""
    widest = 1
    for number, line in enumerate(lines, start=1):
        if len(line) > _LONGEST_LINE:
            check_shape(1, line.count(separator) + 1, what=f"Row {number}")
            raise DataError(f"Row {number} is {len(line):,} characters long. Check that the file is a table.")
        if separator == " ":
            widest = max(widest, len(line.split()))
        elif line.count(separator) >= widest:
            widest = max(widest, re.sub(r'"[^"]*"', "", line).count(separator) + 1)
        if widest > limits.COLUMNS:
            break
    check_shape(sum(map(bool, lines)), widest, margin=MARGIN_ROWS, what="The file")


def _records(lines: list[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each starts: a quoted cell can run over several."""
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, starts, done = [], [], 0
    try:
        for record in reader:
            if reader.line_num > done + 1:
                _check_quotes(lines[done : reader.line_num], separator, len(record))
            rows.append([cell.strip() for cell in record])
            starts.append(done + 1)
            done = reader.line_num
    except csv.Error:
        raise DataError(
            f"Row {done + 1} has a quotation mark that is not closed, or an overlong cell. Mend that row."
        ) from None
    return rows, starts


def _check_quotes(lines: list[str], separator: str, width: int) -> None:
    """A stray quotation mark swallows the rows after it, which must not pass for one cell of several lines."""
    list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    if width > 1 and all(line.count(separator) == width - 1 for line in lines):
        raise csv.Error
