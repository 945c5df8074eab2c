"""Several files as one table: end to end if they are parts of one, and otherwise side by side, joined by date."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from parascen_core.errors import DataError, quoted
from parascen_core.intake.columns.draft import Column, Draft, present
from parascen_core.intake.dating.find import with_dates
from parascen_core.intake.dating.timeline import DatedDraft
from parascen_core.intake.notes import Notes
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reshaping.date_join import joined_by_date
from parascen_core.intake.sizes import check_shape
from parascen_core.intake.tidying.frequency import of_one_frequency
from parascen_core.intake.tidying.prices import downloads
from parascen_core.intake.tidying.roles import choose_quantities
from parascen_core.intake.tidying.time_order import oldest_first
from parascen_core.intake.tidying.totals import without_totals


def combined(drafts: dict[str, Draft], options: ReadOptions, notes: Notes) -> Draft:
    """The rows are numbered from 1, as a line's number would not say of which file."""
    files, quantities = {}, {}
    for file, draft in drafts.items():
        own = Notes()
        try:
            dated = of_one_frequency(
                with_dates(draft, ReadOptions(date_order=options.date_order), own), options.frequency, own
            )
            quantities[file] = choose_quantities(dated, ReadOptions(), Notes()) if any(dated.numeric()) else ()
        except DataError as error:
            raise DataError(f"{file}: {error}") from None
        files[file] = oldest_first(without_totals(dated, quantities[file], own, drop=True), own, must_rise=False)
        notes.include(own, file)
    if _are_parts(list(files.values())):
        return _end_to_end(files, notes)
    return joined_by_date(files, quantities, options, notes)


def _are_parts(drafts: list[DatedDraft]) -> bool:
    """The same columns, and either long data or stretches of time that do not overlap."""
    names = sorted(({column.name for column in draft.columns} for draft in drafts), key=len)
    if not all(each <= names[-1] for each in names):
        return False
    timelines = [draft.timeline for draft in drafts if draft.timeline and len(present(draft.timeline.ranks))]
    if len(timelines) < len(drafts):
        return not timelines
    spans = sorted((np.nanmin(timeline.ranks), np.nanmax(timeline.ranks)) for timeline in timelines)
    is_long = all(timeline.repeats() > len(timeline.ranks) / 4 for timeline in timelines)
    return is_long or all(earlier[1] < later[0] for earlier, later in pairwise(spans))


def _end_to_end(files: dict[str, DatedDraft], notes: Notes) -> Draft:
    starts = {
        file: np.nanmin(draft.timeline.ranks, initial=np.inf) if draft.timeline else 0 for file, draft in files.items()
    }
    order = sorted(files, key=starts.__getitem__)
    drafts = [files[file] for file in order]
    widest = max(drafts, key=lambda draft: len(draft.columns))
    rows = sum(map(len, drafts))
    check_shape(rows, len(widest.columns), what="Put end to end, the table")
    notes.add(
        f"{quoted(order)} have the same columns, and were put end to end, with the rows numbered from 1.",
        warn=bool(downloads({column.name: values for column, values in widest.numeric()})),  # they could be two assets
    )
    return Draft([_stacked(column, drafts) for column in widest.columns], np.arange(1, rows + 1))


def _stacked(like: Column, drafts: list[DatedDraft]) -> Column:
    values, cells, censored, blank = [], [], [], []
    for draft in drafts:
        part = next((column for column in draft.columns if column.name == like.name), None)
        size = len(draft)
        values.append(np.full(size, np.nan) if part is None or part.values is None else part.values)
        cells += part.texts() if part else [""] * size
        censored.append(np.zeros(size, dtype=np.int8) if part is None or part.censored is None else part.censored)
        blank.append(np.full(size, part is None) if part is None or part.blank is None else part.blank)
    stacked = replace(like, cells=np.array(cells, dtype=object))
    if like.values is None:
        return stacked
    return replace(
        stacked, values=np.concatenate(values), censored=np.concatenate(censored), blank=np.concatenate(blank)
    )
