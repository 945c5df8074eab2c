"""Which columns date the rows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from parascen_core.errors import quoted
from parascen_core.intake.cells.dates import GRAINS, full_year
from parascen_core.intake.columns.draft import Column, Draft, present
from parascen_core.intake.dating.from_numbers import DATES, YEAR_WORDS, YEARS, date_kind, number_timeline
from parascen_core.intake.dating.from_parts import refined
from parascen_core.intake.dating.from_text import text_timeline
from parascen_core.intake.dating.timeline import DatedDraft, Timeline, months_later, period_starts
from parascen_core.intake.notes import Notes, rows_named
from parascen_core.intake.options import ReadOptions


def with_dates(draft: Draft, options: ReadOptions, notes: Notes, *, using: str | None = None) -> DatedDraft:
    """`using` names a column to prefer, where several could date the rows."""
    return DatedDraft(draft.columns, draft.lines, _timeline(draft, options, notes, using))


def _timeline(draft: Draft, options: ReadOptions, notes: Notes, using: str | None) -> Timeline | None:
    """The first written dates; else the numbers that date the rows most finely."""
    columns = [column for column in draft.columns if column.name not in options.quantities]
    written = [column for column in columns if column.is_dates]
    if len(written) > 1:  # a date that is the same in every row is that of the export
        written.sort(key=lambda column: len(set(column.texts())) == 1)
    found = [refined(timeline, columns, Notes()) for timeline in _number_timelines(draft, columns)]
    found.sort(key=lambda timeline: -GRAINS.index(timeline.grain) if timeline.grain else 1)
    chosen = next((timeline for timeline in found if using in timeline.columns), None)
    if written and not (chosen and chosen.columns[0] == using):
        column = next((column for column in written if column.name == using), written[0])
        timeline = _with_year(text_timeline(column, options.date_order, notes), found)
    elif found:
        first = (chosen or found[0]).columns[0]
        timeline = next(each for each in _number_timelines(draft, columns) if each.columns[0] == first)
    else:
        return None
    timeline = refined(timeline, columns, notes)
    _account_for(timeline, draft, notes)
    return timeline


def _number_timelines(draft: Draft, columns: list[Column]) -> Iterator[Timeline]:
    numeric = [column for column in columns if column.values is not None]
    kinds = [date_kind(column, column is draft.columns[0]) for column in numeric]
    for wanted in (DATES, YEARS):
        yield from (number_timeline(column) for column, kind in zip(numeric, kinds, strict=True) if kind == wanted)
    for column in numeric:
        years = _possible_years(column, column is draft.columns[0])
        if years and len(refined(years, columns, Notes()).columns) > 1:
            yield years


def _possible_years(column: Column, is_first: bool) -> Timeline | None:
    """Numbers that are years only if a month or the like follows: two digits under 'yy', or 2020 under no name."""
    assert column.values is not None
    known, words = present(column.values), column.words()
    if len(known) and not words and is_first and np.isin(known, range(1800, 2200)).all():
        return number_timeline(column)
    if len(words) != 1 or words[0] not in YEAR_WORDS or not len(known) or not np.isin(known, range(100)).all():
        return None
    if known.min() <= 1 and words != ["yy"]:  # the years of a study, counted from its start
        return None
    years = [value if np.isnan(value) else full_year(int(value)) for value in column.values]
    return number_timeline(replace(column, values=np.array(years, dtype=float)))


def _with_year(timeline: Timeline, others: list[Timeline]) -> Timeline:
    """Days such as '5 Jan' get their year from a column of years."""
    years = next((other for other in others if other.grain == "year"), None)
    if timeline.grain or years is None:
        return timeline
    month_starts = period_starts(timeline.ranks, "month")
    months = timeline.moments.astype("datetime64[M]").astype(np.int64) % 12
    ranks = months_later(years.ranks, months.astype(float)) + timeline.ranks - month_starts
    return Timeline((*years.columns, *timeline.columns), ranks, "day")


def _account_for(timeline: Timeline, draft: Draft, notes: Notes) -> None:
    if len(timeline.columns) > 1:
        notes.add(f"Each row's date was put together from {quoted(timeline.columns)}.")
    if timeline.grain and (undated := np.isnan(timeline.ranks)).any():
        notes.add(f"No date could be read in {rows_named(draft.lines[undated])}.")
