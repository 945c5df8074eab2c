"""The plain reading, which is tried first: a clean RFC 4180 table, by Arrow.

A long table is never taken apart cell by cell. Its guesses are made on a sample, and checked on whole columns.
"""

import csv
import io
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from parascen_core.arrays import Array
from parascen_core.intake.cells.kinds import DATE, EMPTY, NUMBER, kind_of, kinds_of
from parascen_core.intake.columns.detection_limits import has_bounds_in_words
from parascen_core.intake.columns.draft import Column
from parascen_core.intake.columns.raw import RawColumn
from parascen_core.intake.columns.sheet import read_columns
from parascen_core.intake.formats.grid import Grid
from parascen_core.intake.formats.text import guess_separator, is_markup
from parascen_core.intake.notes import MARGIN_ROWS, Notes, check_shape
from parascen_core.intake.options import ReadOptions

_HEAD_CHARACTERS, _HEAD_ROWS = 2_000_000, 50
_SAMPLE_CELLS, _FEWEST_SAMPLED = 20_000, 60
_MOST_SAMPLED = 600  # rows: a third from the top, a third from the end, and a third from between
_BLOCK_BYTES = 1 << 21
_CODED_TEXT = pa.dictionary(pa.int32(), pa.string())  # each distinct text is then looked at once
_BARE = r"^-?(0|[1-9]\d{{0,14}})([{}]\d+)?$"  # such a number's text says nothing that its value does not
_ONE_READING = r"[{}](\d\d?|\d{{4,}})$|^-?0[.,]|\d{{4}}[.,]"


@dataclass(frozen=True, eq=False)
class PlainTable:
    columns: list[pa.DictionaryArray]  # of texts, with the header's among them
    lines: Array  # on which each row starts
    separator: str

    def grid(self, rows: Array, missing: tuple[str, ...]) -> Grid:
        cells = np.column_stack(
            [pc.utf8_trim_whitespace(each.take(rows).dictionary_decode()).to_numpy(False) for each in self.columns]
        )
        return Grid.of(cells.tolist(), self.lines[rows].tolist(), missing)

    def sample(self) -> Array:
        """All the rows, unless they are many."""
        rows = len(self.lines)
        count = int(np.clip(_SAMPLE_CELLS // len(self.columns), _FEWEST_SAMPLED, _MOST_SAMPLED)) // 3
        if rows <= 2 * _MOST_SAMPLED and rows * len(self.columns) <= 10 * _SAMPLE_CELLS:
            return np.arange(rows)
        ends = np.arange(min(count, rows))
        return np.unique([ends, np.linspace(0, rows - 1, len(ends)).astype(int), rows - 1 - ends])

    def whole_column(self, place: int, body: slice, sampled: RawColumn, options: ReadOptions) -> RawColumn | Column:
        """Bare numbers and mere text are done with here. Anything else is left to the rules for cells."""
        written = self.columns[place][body]
        places = written.indices.to_numpy()
        is_used = np.bincount(places, minlength=len(written.dictionary)) > 0  # the header's text is not
        stripped = pc.utf8_trim_whitespace(pc.if_else(is_used, written.dictionary, "")).dictionary_encode()
        texts, codes = stripped.dictionary, stripped.indices.to_numpy()[places]
        if sampled.name not in options.keys and (numbers := self._bare_numbers(texts, options.decimal)) is not None:
            values = numbers[codes]
            column = Column(sampled.name, values, named=sampled.named, unit=sampled.unit, blank=np.isnan(values))
            if len(texts) > len(codes) / 4:
                return column
            return replace(column, cells=texts.to_numpy(False)[codes], cell_codes=codes)  # it may prove a label
        distinct = texts.to_numpy(zero_copy_only=False)
        if sampled.count(EMPTY) < len(sampled.cells) / 2:
            (guess,), _ = read_columns([sampled], np.arange(len(sampled.cells)), options, Notes())
            if guess.values is None and not has_bounds_in_words(sampled):
                return replace(guess, cells=distinct[codes], cell_codes=codes)
        return replace(sampled, cells=distinct[codes], kinds=kinds_of(distinct, options.missing)[codes])

    def _bare_numbers(self, texts: pa.Array, decimal: str | None) -> Array | None:
        filled = pc.if_else(pc.equal(texts, ""), pa.scalar(None, pa.string()), texts)

        def matching(pattern: str, mark: str) -> pa.Array:
            return pc.match_substring_regex(filled, pattern.format(mark))

        for mark in decimal or ".,":
            if not pc.all(matching(_BARE, mark)).as_py():
                continue
            is_settled = decimal or (mark, self.separator) == (".", ",") or not pc.any(matching("[{}]", mark)).as_py()
            if is_settled or pc.any(matching(_ONE_READING, mark)).as_py():
                pointed = filled if mark == "." else pc.replace_substring(filled, ",", ".")
                return pc.cast(pointed, pa.float64()).to_numpy(zero_copy_only=False)
        return None


def plain_table(text: str, content: bytes, options: ReadOptions) -> PlainTable | None:
    """None unless a separator gives every row the same two or more cells, and no line is a comment.

    `text` is the decoded `content`, which saves a copy where the two are the same.
    """
    head = None if options.skip_rows or options.separator == "space" else _clean_head(text, options.separator)
    if head is None:
        return None
    separator, width = head
    lines = text.count("\n") + (not text.endswith("\n"))
    check_shape(1 if '"' in text else lines, width, margin=MARGIN_ROWS, what="The file", plain=True)
    names = [str(place) for place in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(content if text.isascii() and len(text) == len(content) else text.encode(errors="replace")),
            pyarrow.csv.ReadOptions(column_names=names, block_size=max(_BLOCK_BYTES, 1000 * width)),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, _CODED_TEXT), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    check_shape(len(table), width, margin=MARGIN_ROWS, what="The file", plain=True)
    columns, heights = [each.combine_chunks() for each in table.columns], np.ones(len(table), dtype=int)
    if len(heights) < lines:
        heights += sum(pc.count_substring(each.dictionary, "\n").take(each.indices).to_numpy() for each in columns)
        # A stray quotation mark swallows the rows after it, which must not pass for one cell of several lines.
        if text.count('"') % 2 or text.count(separator) == lines * (width - 1):
            return None
    elif _has_comments(columns[0]):
        return None
    return PlainTable(columns, np.cumsum(heights) - heights + 1, separator)


def _clean_head(text: str, given: str | None) -> tuple[str, int] | None:
    """The separator, and the number of cells. Where a header does not settle it, the usual guess must agree."""
    head, clean = text[:_HEAD_CHARACTERS], {}
    stream = io.StringIO(head)
    for separator in [{"tab": "\t"}.get(given, given)] if given else ",;\t|":
        stream.seek(0)
        try:
            rows = list(islice(csv.reader(stream, delimiter=separator, strict=True), _HEAD_ROWS))
        except csv.Error:
            continue
        rows = rows[: len(rows) - (len(head) < len(text))]
        is_padded = any(cell.startswith(' "') for row in rows[:2] for cell in row)
        if len(rows) > 1 and len(rows[0]) > 1 and {len(row) for row in rows if row} == {len(rows[0])} and not is_padded:
            clean[separator] = rows
    lines = [line for line in head.split("\n", _HEAD_ROWS)[:_HEAD_ROWS] if line.strip()]
    if not clean or not (separator := next(iter(clean))).isascii() or is_markup(lines[:2]):
        return None
    kinds = {kind_of(cell.strip()) for cell in clean[separator][0][:_HEAD_ROWS]}
    if not given and (len(clean) > 1 or NUMBER in kinds or len(clean[separator][0]) == 2):
        records = [separator.join(row).replace("\n", " ") for row in clean[separator] if row]
        separator = guess_separator(records if '"' in head and len(clean) == 1 else lines, notes := Notes())
        if notes.sentences() or (separator not in clean and NUMBER in kinds):
            return None
        separator = separator if separator in clean else next(iter(clean))
    return separator, len(clean[separator][0])


def _has_comments(first: pa.DictionaryArray) -> bool:
    """Among names, '#1001' is one more. On the first line, or among dates or numbers, the mark makes a comment."""
    marked = pc.starts_with(pc.utf8_ltrim_whitespace(first.dictionary), "#").take(first.indices).to_numpy(False)
    if not marked.any() or marked[0]:
        return bool(marked.any())
    others = kinds_of(np.array(first.take(np.flatnonzero(~marked)[1:_HEAD_ROWS]).to_pylist(), dtype=object))
    return bool(np.isin(others, (NUMBER, DATE)).sum() > len(others) / 2 and marked.mean() < 0.5)
