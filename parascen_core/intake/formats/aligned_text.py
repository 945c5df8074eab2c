"""Text whose columns are set apart by blanks."""

import re
from bisect import bisect_right
from collections import Counter

import numpy as np

from parascen_core.intake.cells.kinds import NUMBER, WORD, kind_of
from parascen_core.intake.cells.unit_rows import is_unit_row
from parascen_core.intake.formats.separators import split_line
from parascen_core.intake.notes import Notes

_WORD = re.compile(r'"[^"]*"|[^ ]+')
_MOST_PREAMBLE = 10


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
