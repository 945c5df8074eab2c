"""A sheet with a row for each item and the periods across, with keys before them and summaries after."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from parascen_core.arrays import Array
from parascen_core.errors import DataError
from parascen_core.intake.cells.dates import MONTHS, written_dates
from parascen_core.intake.cells.kinds import MISSING, NUMBER, WORD, kinds_of
from parascen_core.intake.columns.draft import Column, Draft
from parascen_core.intake.columns.raw import RawColumn, as_raw
from parascen_core.intake.columns.sheet import Sheet
from parascen_core.intake.layout.column_names import distinct_names, header_names
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reshaping.keys import item_names, matching_lines, one_spelling_each
from parascen_core.phrases import quoted

_COUNTED = re.compile(
    r"(1[89]|2[01])\d\d(\d\d){0,2}|4\d{4}|(d|m|p|q|t|w|wk|cw|kw|week|day|month|period|year)[ _.-]?\d{1,4}",
    re.IGNORECASE,
)
_FEWEST = 3
_MOSTLY = 0.75  # of the columns from the first period to the last; the others are such as 'Q1 total'
_MOST_KEYS = 20


def period_columns(names: Sequence[str]) -> list[int]:
    """The places of the names that are periods, if they are what the table mostly has across its top."""
    dated = written_dates(np.array(names, dtype=object)).grains >= 0
    found = [
        place for place, name in enumerate(names) if dated[place] or name.lower() in MONTHS or _COUNTED.fullmatch(name)
    ]
    is_run = len(found) >= _FEWEST and len(found) >= _MOSTLY * (found[-1] - found[0] + 1)
    return found if is_run and found[0] <= _MOST_KEYS and 2 * len(found) >= len(names) - found[0] else []


def turned(sheet: Sheet, places: list[int], options: ReadOptions, notes: Notes) -> Draft:
    """Each row becomes an item's column. Only the periods become rows."""
    before = {column.name: _as_text(column) for column in sheet.columns[: places[0]]}
    everything = Draft(
        list(before.values()) + [_as_text(each) for each in sheet.columns[places[-1] + 1 :]], sheet.lines
    )
    kept = matching_lines(everything, options.only, notes)
    if summaries := [
        each.name
        for place, each in enumerate(sheet.columns)
        if place > places[0] and place not in places and each.name not in options.by
    ]:
        notes.add(f"Left out, as they are not periods: {quoted(summaries)}.")
    keys = [everything.column(name).text_array()[kept] for name in options.by]
    if len(keys) > 1:  # a shop's name recurs, and may be misspelt
        keys = [
            texts[codes[kept]]
            for codes, texts in (one_spelling_each(everything.column(name), notes) for name in options.by)
        ]
    names = item_names(list(zip(*keys, strict=True))) if keys else _guessed_names(sheet.columns[: places[0]], kept)
    if options.by and (repeated := [name for name, count in Counter(names).items() if count > 1]):
        others = quoted(name for name in before if name not in options.by)
        advice = (
            f"Add one of {others} to the columns that name an item, or keep one of its values."
            if others
            else "Merge those rows."
        )
        raise DataError(f"Several rows are for {quoted(repeated, 3)}. {advice}")
    corner = "Period" if options.by or not before else next(iter(before))
    corner, *names = distinct_names([corner, *names], range(1, len(names) + 2), notes)

    periods, lines = [sheet.columns[place] for place in places], np.array(places) + 1
    heads = np.array([each.name for each in periods], dtype=object)
    raws: list[RawColumn | Column] = [RawColumn(corner, heads, kinds_of(heads))]
    if all(isinstance(each, Column) and each.values is not None for each in periods):
        values = np.column_stack([each.values[kept] for each in periods])  # type: ignore[union-attr,index]
        raws += (Column(name, own, blank=np.isnan(own)) for name, own in zip(names, values, strict=True))
    else:  # an item's cells share a unit and a decimal mark, as a period's need not
        cells, kinds = (np.column_stack(each)[kept] for each in zip(*map(_cells_and_kinds, periods), strict=True))
        raws += (
            RawColumn(*each) for each in zip(names, cells, kinds, strict=True) if each[2].max() > MISSING or options.by
        )
    (first, *items), _ = Sheet(raws, lines, row_names=1).read(replace(options, by=(), pivot=()), notes)
    notes.add("Rows and columns were swapped, so a row's number now counts the file's columns.")
    own_keys = dict(zip(names, zip(*keys, strict=True), strict=False))
    nothing = np.full(len(lines), np.nan)
    items = [
        replace(
            each,
            keys=own_keys.get(each.name, ()),
            **({"values": nothing, "blank": np.isnan(nothing)} if each.values is None and options.by else {}),
        )
        for each in items
    ]
    return Draft([first, *items], lines)


def _guessed_names(keys: Sequence[RawColumn | Column], kept: Array) -> list[str]:
    """Words name an item if they can. Numbers, such as ids, are added only as far as they must be."""
    texts = [
        (isinstance(key, RawColumn) and key.count(WORD) > key.count(NUMBER), _as_text(key).text_array()[kept].tolist())
        for key in keys
    ]
    names = header_names([cells for is_worded, cells in texts if is_worded], int(kept.sum()), Notes())
    for cells in (cells for is_worded, cells in texts if not is_worded):
        if len(set(names)) < len(names):
            names = item_names(list(zip(names, cells, strict=True)))
    return names


def _as_text(column: RawColumn | Column) -> Column:
    return column if isinstance(column, Column) else Column(column.name, None, column.cells)


def _cells_and_kinds(column: RawColumn | Column) -> tuple[Array, Array]:
    if isinstance(column, Column) and column.values is None:
        return column.text_array(), kinds_of(column.text_array())
    raw = column if isinstance(column, RawColumn) else as_raw(column)
    return raw.cells, raw.kinds
