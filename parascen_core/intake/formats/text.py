"""From the text of a file, or of pasted cells, to a grid."""

import csv
import re
from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from parascen_core import limits
from parascen_core.errors import DataError
from parascen_core.intake.cells.dates import SAME_DIGIT
from parascen_core.intake.cells.kinds import DATE, NUMBER, WORD, is_unit_row, kind_of
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.notes import MAKE_IT_PLAIN, MARGIN_ROWS, Notes, check_shape, rows_named
from parascen_core.intake.options import ReadOptions
from parascen_core.phrases import shortened

_CHARACTERS = {"tab": "\t", "space": " "}
_WORDS = {"\t": "tab", " ": "space"}
_PLURALS = {"\t": "tabs", " ": "spaces", ";": "semicolons", "|": "bars"}
_DECLARED = re.compile(r'"?sep=([^"\w])"?[,;\t ]*', re.IGNORECASE)
_DECORATION = re.compile(r"```\w*|(?=.*(?:-{4}|={3}|_{3}|\| ?:?---))[-=_+|: \t]+")
_LONGEST_LINE = 1_000_000

ONE_COLUMN = "\t"  # any separator that does not occur leaves each line whole
_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 600

# A spreadsheet's error, such as #N/A or ####, is no comment.
_COMMENT = re.compile(r" *#(?!#{3,}(?:[,;\t]|$)|N/?A\b|NV\b|[A-Z/0]+[!?])").match
_OPENING_COMMENT = re.compile(r" *(?:%+(?: |$)|//|$)").match  # further down, '% margin' is the name of a row
_OPENING = re.compile(r" *[#%/]+ *(?:(?:columns?|fields?|names|header|format|variables) *[:=] *)?", re.IGNORECASE)
_MARK_IS_NAME = re.compile(r" *(?:[#%] *(?:[,;\t|]|of )|% )").match  # '#,name', '# of sales', '% change'
_PLURAL = re.compile(r"# ?\w+s").fullmatch
_MOST_WORDS = 4  # in a name; more make a sentence
_LONGEST = 100_000

_WORD = re.compile(r'"[^"]*"|[^ ]+')
_MOST_PREAMBLE = 10


def text_grid(text: str, options: ReadOptions, notes: Notes) -> tuple[Grid, ReadOptions]:
    """The grid, and the options with the separator filled in."""
    text = text.rstrip("\n")
    check_shape(text.count("\n") + 1, 1, margin=MARGIN_ROWS, what="The file", remedy=MAKE_IT_PLAIN)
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


def is_markup(lines: list[str]) -> bool:
    """Whether a file opens as a Markdown table does, or with a remark or a declared separator."""
    return any(map(_is_blank, lines)) or bool(_OPENING_COMMENT(lines[0]) or _DECLARED.fullmatch(lines[0]))


def name_separator(separator: str, options: ReadOptions, notes: Notes) -> ReadOptions:
    if separator in _PLURALS and not options.separator:
        notes.add(f"The cells are separated by {_PLURALS[separator]}.")
    return replace(options, separator=_WORDS.get(separator, separator))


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
    check_shape(sum(map(bool, lines)), widest, margin=MARGIN_ROWS, what="The file", remedy=MAKE_IT_PLAIN)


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


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word.strip('"') for word in re.findall(r'"[^"]*"|[^ \t]+', line)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


@dataclass(frozen=True)
class _Trial:
    """The outcome of splitting a sample one way."""

    separator: str
    rows: int  # how many were split and gave a value
    digits: int  # how many digits ended up inside values
    named: bool  # whether a row of words has as many cells as the rows of values

    @classmethod
    def of(cls, sample: list[str], separator: str) -> "_Trial":
        if separator != " " and not any(separator in line for line in sample):
            return cls(separator, 0, 0, False)
        widths: Counter[int] = Counter()
        worded, digits = set(), 0
        known: dict[bytes, int] = {}  # by spelling, which is near enough for a guess
        for line in sample:
            cells = split_line(line, separator)
            keys = [cell.encode(errors="replace").translate(SAME_DIGIT) for cell in cells]
            known |= {key: kind_of(cell) for key, cell in zip(keys, cells, strict=True) if key not in known}
            kinds = [known[key] for key in keys]
            values = [cell for cell, kind in zip(cells, kinds, strict=True) if kind in (NUMBER, DATE)]
            if len(cells) > 1 and values:
                widths[len(cells)] += 1
                digits += sum(map(str.isdigit, "".join(values)))
            if WORD in kinds and (not values or line is sample[0]):
                worded.add(len(cells))
        return cls(separator, widths.total(), digits, any(width in worded for width, _ in widths.most_common(1)))


def guess_separator(lines: list[str], notes: Notes) -> str:
    """A character, with ' ' for runs of blanks. `lines` holds no empty ones."""
    spread = lines[_SAMPLE_LINES :: max(len(lines) // _SAMPLE_LINES, 1)]
    sample = [line[:_SAMPLE_CHARACTERS] for line in lines[:_SAMPLE_LINES] + spread]
    *marks, blanks = (_Trial.of(sample, separator) for separator in "\t;|, ")
    best = max(marks, key=lambda trial: trial.digits)  # the first of equals, as a comma has other uses
    whole = [line.strip() for line in sample if kind_of(line.strip().strip('"')) == NUMBER]
    if best.separator != "," and best.rows > max(blanks.rows, len(whole)) / 2:
        return best.separator
    if best.separator == "," and best.named and best.rows >= len(whole) / 2:
        return ","
    if len(whole) > max(best.rows, blanks.rows) * 0.8:
        return _within_numbers(whole, sample, blanks, notes)
    if best.rows > blanks.rows / 2 and best.digits >= blanks.digits * (1 if blanks.named else 0.75):
        return best.separator
    if blanks.rows and blanks.rows >= best.rows:
        return " "
    return max("\t;|,", key=sample[0].count) if not best.rows else best.separator


def _within_numbers(whole: list[str], sample: list[str], blanks: _Trial, notes: Notes) -> str:
    """Each line reads as one number, yet '12,5' or '100 200' could be two."""
    headed = kind_of(sample[0].strip()) == WORD
    for separator, word in ((" ", "space"), (",", ",")):
        parts = [line.split(separator) for line in whole]
        plain = all(re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", part) for row in parts for part in row)
        if not plain or len({len(row) for row in parts}) > 1 or len(parts[0]) == 1:
            continue
        apart = not headed or (separator == " " and blanks.named)
        one, several = "one number", f"{len(parts[0])} numbers"
        taken, other, remedy = (several, one, "tab") if apart else (one, several, word)
        notes.add(
            f"A line such as '{shortened(whole[0])}' was read as {taken}, but could be {other}. "
            f"If it is, set the separator to '{remedy}'.",
            warn=apart,
        )
        return separator if apart else ONE_COLUMN
    return ONE_COLUMN


def find_comments(lines: list[str]) -> set[int]:
    marked = {index for index, line in enumerate(lines) if "#" in line and _COMMENT(line)}
    marked |= {index for index, line in enumerate(takewhile(_OPENING_COMMENT, lines)) if line}
    others = [index for index, line in enumerate(lines) if line and index not in marked]
    # Where at most a header is left, the marks belong to the data: #1, #2, ...
    return marked if len(others) > 1 else set()


def comment_above(lines: list[str], comments: set[int]) -> int:
    """The line just above the first that is not a comment, or that line itself if it opens the file."""
    return max(_first_uncommented(lines, comments) - 1, 0)


def blank_comments(lines: list[str], comments: set[int], separator: str, notes: Notes) -> None:
    if not comments:
        return
    first = _first_uncommented(lines, comments)
    header = _commented_header(lines, sorted(index for index in comments if index < first), first, separator)
    like_data = [
        index
        for index in comments
        if index > first and NUMBER in map(kind_of, split_line(lines[index][:1000], separator)[1:])
    ]
    for index in comments:
        lines[index] = header.get(index, "")
    if skipped := sorted(comments - set(header)):
        notes.add(
            f"Comments were skipped: {rows_named(index + 1 for index in skipped)}.",
            warn=bool(like_data) and separator != " ",
        )


def _first_uncommented(lines: list[str], comments: set[int]) -> int:
    return next(index for index, line in enumerate(lines) if line and index not in comments)


def _commented_header(lines: list[str], above: list[int], first: int, separator: str) -> dict[int, str]:
    """The comment with a name for each column, and one with their units, as they would be without the mark."""
    below = split_line(lines[first][:_LONGEST], separator)
    if NUMBER not in map(kind_of, below):
        return {}
    bare = {index: _unmarked(lines[index][:_LONGEST], separator, below[0]) for index in above}
    worded = [index for index in above if any(map(str.isalnum, bare[index]))]
    header: dict[int, str] = {}
    for index in reversed(worded):
        names = split_line(bare[index], separator)
        is_last, is_announced = index == worded[-1], lines[index][: -len(bare[index].lstrip())].strip(" #%/") != ""
        # Any sentence has words, so further up only a separator, or 'Columns:', shows them to be names.
        is_plain = (separator != " " and len(names) > 1) or is_announced or (bool(header) and index + 1 in header)
        is_short = all(len(name.split()) <= _MOST_WORDS for name in names)
        if is_last and is_unit_row(names) and len(worded) > 1:
            header[index] = bare[index]
        elif len(names) == len(below) and (is_last or (is_plain and is_short)):
            return {index: bare[index]} | (header if index + 1 in header else {})
    return {index: text for index, text in header.items() if len(split_line(text, separator)) == len(below)}


def _unmarked(line: str, separator: str, first_cell: str) -> str:
    opening = _OPENING.match(line)
    assert opening is not None
    if separator == " ":  # blanks in the mark's place keep the names over their columns
        return " " * opening.end() + line[opening.end() :].replace(", ", "  ")
    counts_things = _PLURAL(line.split(separator)[0]) and first_cell.isdigit()  # '# orders'
    return line if _MARK_IS_NAME(line) or counts_things else line[opening.end() :]


def split_at_blanks(lines: list[str], notes: Notes) -> list[list[str]]:
    """Split at runs of blanks; where that gives uneven rows (names with spaces, gaps), go by the alignment."""
    rows = [split_line(line, " ") for line in lines]
    body = [index for index, row in enumerate(rows) if _holds_data(row)]
    if not body:
        return rows
    body = body[_preamble(rows, body) :]
    above = [index for index in range(body[0]) if rows[index]]
    header = above[-2:] if _are_names_over_units(lines, rows, above[-2:], len(rows[body[0]])) else above[-1:]
    uneven = len({len(rows[index]) for index in header + body}) > 1
    if uneven and not (header and _written_by_r(lines[header[0]], [rows[index] for index in body])):
        aligned = _by_alignment(lines, rows, header, body) or _by_wide_gaps(lines, header + body)
        notes.add(
            "The rows differ in their number of words, so "
            + ("the columns were told apart by how they line up." if aligned else "a name may be on the wrong column."),
            warn=not aligned or not all("  " in lines[index] for index in header + body[:1]),
        )
        rows = aligned or rows
    for index in above[: -len(header)]:
        if len(rows[index]) != len(rows[body[0]]):  # a title, whose words are not cells
            rows[index] = [lines[index].strip()]
    return rows


def _holds_data(row: list[str]) -> bool:
    kinds = [kind_of(cell) for cell in row]
    return NUMBER in kinds and (kinds.count(WORD) <= len(kinds) / 2 or (len(kinds) < 6 and kinds[-1] == NUMBER))


def _are_names_over_units(lines: list[str], rows: list[list[str]], pair: list[int], width: int) -> bool:
    """The lower row has known units; or it leaves the first column free, and only the upper has a word for each."""
    if len(pair) < 2 or pair[1] != pair[0] + 1:
        return False
    upper, lower = pair
    starts_later = lines[lower].index(rows[lower][0]) > lines[upper].index(rows[upper][0]) + len(rows[upper][0])
    return is_unit_row(rows[lower]) or (starts_later and len(rows[lower]) < len(rows[upper]) == width)


def _preamble(rows: list[list[str]], body: list[int]) -> int:
    """How many rows with numbers are sentences above the table: 'Location: Lat 51.76 Lon -1.26, 63 metres'."""
    usual = Counter(len(rows[index]) for index in body).most_common(1)[0][0]
    for count, index in enumerate(body[:_MOST_PREAMBLE]):
        if WORD not in map(kind_of, rows[index]):
            under_names = rows[index - 1] and index - 1 not in body
            return count if under_names and len(rows[index]) == usual else 0
    return 0


def _written_by_r(header: str, body: list[list[str]]) -> bool:
    """R starts each row with its name or number, and leaves no room for that in the header."""
    one_short = {len(row) for row in body} == {len(split_line(header, " ")) + 1}
    return one_short and (header[0] == '"' or (header[0] != " " and [row[0] for row in body[:2]] == ["1", "2"]))


def _by_wide_gaps(lines: list[str], table: list[int]) -> list[list[str]] | None:
    rows = [re.split(r"[ \t]{2,}|\t", line.strip()) for line in lines]
    widths = {len(rows[index]) for index in table}
    return rows if len(widths) == 1 and widths != {1} else None


def _by_alignment(
    lines: list[str], rows: list[list[str]], header: list[int], body: list[int]
) -> list[list[str]] | None:
    """Give each word to the nearest band of ink in the body. None if the numbers do not keep to bands of their own."""
    lines = [line.expandtabs() for line in lines]
    ink = np.zeros(max(len(lines[index]) for index in body) + 1, dtype=np.int8)
    for index in body:
        for word in _WORD.finditer(lines[index]):
            ink[word.start() : word.end()] = 1
    edges = np.flatnonzero(np.diff(ink, prepend=0))
    if not 1 < len(edges) // 2 <= 2 * max(len(rows[index]) for index in body):
        return None
    borders = ((edges[1:-1:2] + edges[2::2]) / 2).tolist()
    aligned = list(rows)
    for index in header + body:
        if index in header and len(apart := re.split(r" {2,}", lines[index].strip())) == len(borders) + 1:
            aligned[index] = [name.strip('"') for name in apart]  # a name for each band, however they line up
            continue
        bands: list[list[str]] = [[] for _ in range(len(borders) + 1)]
        # In a header, words one space apart are one name, unless the names are packed that closely.
        words = list(_WORD.finditer(lines[index]))
        if index in header and len(names := list(re.finditer(r"\S+(?: \S+)*", lines[index]))) >= len(borders):
            words = names if len(words) > len(bands) else words
        for word in words:
            bands[bisect_right(borders, (word.start() + word.end()) / 2)].append(word[0].strip('"'))
        if index not in header and any(sum(kind_of(word) == NUMBER for word in band) > 1 for band in bands):
            return None
        aligned[index] = [" ".join(band) for band in bands]
    return aligned
