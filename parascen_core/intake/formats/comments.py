"""Lines of a text file that begin with '#', '%' or '//'. The columns' names may be among them."""

import re
from itertools import takewhile

from parascen_core.intake.cells.kinds import NUMBER, kind_of
from parascen_core.intake.cells.unit_rows import is_unit_row
from parascen_core.intake.formats.separators import split_line
from parascen_core.intake.notes import Notes, rows_named

# A spreadsheet's error, such as #N/A or ####, is no comment.
_COMMENT = re.compile(r" *#(?!#{3,}(?:[,;\t]|$)|N/?A\b|NV\b|[A-Z/0]+[!?])").match
_OPENING_COMMENT = re.compile(r" *(?:%+(?: |$)|//|$)").match  # further down, '% margin' is the name of a row
_OPENING = re.compile(r" *[#%/]+ *(?:(?:columns?|fields?|names|header|format|variables) *[:=] *)?", re.IGNORECASE)
_MARK_IS_NAME = re.compile(r" *(?:[#%] *(?:[,;\t|]|of )|% )").match  # '#,name', '# of sales', '% change'
_PLURAL = re.compile(r"# ?\w+s").fullmatch
_MOST_WORDS = 4  # in a name; more make a sentence
_LONGEST = 100_000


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
