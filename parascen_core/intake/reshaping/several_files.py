"""Several files as one table: end to end if they are parts of one, and otherwise side by side, joined by date."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.calendar import DAY
from parascen_core.errors import DataError
from parascen_core.intake.cells.dates import GRAINS
from parascen_core.intake.columns.draft import Column, Draft, present
from parascen_core.intake.dating.find import with_dates
from parascen_core.intake.dating.from_text import zone_of
from parascen_core.intake.dating.timeline import DatedDraft, Timeline, period_starts
from parascen_core.intake.layout.column_names import distinct_names
from parascen_core.intake.notes import Notes, check_shape, rows_named
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.tidying.prices import downloads, short_histories
from parascen_core.intake.tidying.roles import choose_quantities, without_totals
from parascen_core.intake.tidying.time_order import of_one_frequency, oldest_first
from parascen_core.phrases import counted, quoted

_SHORTEST_MONTH = 25 * DAY  # from one month's last trading day to the next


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
    stacked = replace(like, cells=np.array(cells, dtype=object), cell_codes=None)
    if like.values is None:
        return stacked
    return replace(
        stacked, values=np.concatenate(values), censored=np.concatenate(censored), blank=np.concatenate(blank)
    )


def joined_by_date(
    files: dict[str, DatedDraft], quantities: dict[str, tuple[str, ...]], options: ReadOptions, notes: Notes
) -> Draft:
    dates, grain = _comparable_dates(files, notes)
    columns = _named_columns(files, quantities, notes)
    every = np.unique(present(np.concatenate(list(dates.values()))))
    check_shape(len(every), sum(map(len, columns.values())), what="Joined by date, the table")
    notes.add(f"{quoted(files)} were joined by date, with the rows numbered from 1.")
    if options.convert == "returns":
        used = [file for file in files if any(column.name not in options.labels for column in columns[file])]
        every = _shared_dates(every, {file: present(dates[file]) for file in used}, notes)
    zones = set(map(zone_of, files.values()))
    joined = [replace(Timeline(("Date",), every, grain).as_column(), zone=zones.pop() if len(zones) == 1 else None)]
    for file, own in dates.items():
        dated = np.flatnonzero(~np.isnan(own))
        found = pd.Index(own[dated]).get_indexer(pd.Index(every))
        joined += [_placed(column, np.where(found < 0, -1, dated[found])) for column in columns[file]]
    series = {each.name: each.values for each in joined if each.values is not None and each.name not in options.labels}
    if options.convert != "returns" and (sentence := short_histories(series, ends_too=True)[1]):
        notes.add(sentence, warn=True)
    return Draft(joined, np.arange(1, len(every) + 1))


def _comparable_dates(files: dict[str, DatedDraft], notes: Notes) -> tuple[dict[str, Array], str]:
    """Daily files meet by the day, whatever their times; monthly ones by the month, whatever their days."""
    dates, grain = {}, GRAINS[0]
    for file, draft in files.items():
        if draft.timeline is None or draft.timeline.grain is None or not len(present(draft.timeline.ranks)):
            raise DataError(f"{quoted([file])} has no dates to join it by. Add a column of dates, or leave it out.")
        dates[file], grain = draft.timeline.ranks, max(grain, draft.timeline.grain, key=GRAINS.index)
        if (repeated := pd.Series(dates[file]).dropna().duplicated()).any():
            raise DataError(
                f"In {quoted([file])}, row {draft.lines[repeated.idxmax()]} has the date of an earlier row, so the "
                "file cannot be joined by date. Keep one row for each date."
            )
        if (undated := np.isnan(dates[file])).any():
            where = rows_named(draft.lines[undated])
            notes.add(f"{file}: Left out, for want of a date: {where}.", lost=int(undated.sum()))
    for unit, least_step in (("month", _SHORTEST_MONTH), ("day", DAY / 2)):
        starts = {file: period_starts(own, unit) for file, own in dates.items()}
        is_sparse = all(np.diff(np.sort(present(own))).min(initial=np.inf) >= least_step for own in dates.values())
        if is_sparse and all(pd.Series(own).dropna().is_unique for own in starts.values()):
            return starts, min(grain, unit, key=GRAINS.index)
    return dates, grain


def _named_columns(
    files: dict[str, DatedDraft], quantities: dict[str, tuple[str, ...]], notes: Notes
) -> dict[str, list[Column]]:
    """A price download gives one column, named after its file. Other names get the file's only if they clash."""
    chosen, assets = {}, set()
    for file, draft in files.items():
        found = downloads(
            {column.name: values for column, values in draft.numeric() if column.name in quantities[file]}
        )
        chosen[file] = [column for column in draft.columns if column.name not in draft.date_columns]
        if found:
            chosen[file] = [replace(draft.column(download.price), is_asset=True) for download in found]
            assets.add(file)
            notes.about(
                file,
                f"A price download is one asset, so only {quoted(each.price for each in found)} was taken from {{}}.",
            )
    uses = Counter(column.name for columns in chosen.values() for column in columns)
    titles = ["Date"]
    for file, columns in chosen.items():
        stem = PurePosixPath(file).stem
        for column in columns:
            is_vague = uses[column.name] > 1 or file in assets or not column.named
            is_alone = len(columns) == 1 or quantities[file] == (column.name,)
            titles.append(column.name if not is_vague else stem if is_alone else f"{stem} {column.name}")
    names = iter(distinct_names(titles, range(1, len(titles) + 1), notes)[1:])
    return {
        file: [
            replace(
                column, name=next(names), named=True, label_kind=None if column.name in quantities[file] else "labels"
            )
            for column in columns
        ]
        for file, columns in chosen.items()
    }


def _shared_dates(every: Array, dates: dict[str, Array], notes: Notes) -> Array:
    """Returns must span the same days, so a day on which one market was shut is skipped for all."""
    lacking = {file: (every > own.min()) & (every < own.max()) & ~np.isin(every, own) for file, own in dates.items()}
    kept = np.isin(every, np.concatenate([np.empty(0), *dates.values()]))
    skipped = kept & np.any([np.zeros(len(every), dtype=bool), *lacking.values()], axis=0)
    if skipped.any():
        worst = sorted(
            (file for file in lacking if (lacking[file] & kept).any()), key=lambda file: -lacking[file].sum()
        )
        notes.add(
            f"Left out, so that all returns span the same days: {counted(int(skipped.sum()), 'date')} of "
            f"{int(kept.sum()):,}, missing from {quoted(worst, most=3)}.",
            lost=int(skipped.sum()),
        )
    return every[kept & ~skipped]


def _placed(column: Column, rows: Array) -> Column:
    """The column's given rows, where -1 stands for a date that its file lacks."""
    absent, taken = rows < 0, column.take(rows)
    return replace(
        taken,
        values=None if taken.values is None else np.where(absent, np.nan, taken.values),
        cells=None if taken.cells is None else np.where(absent, "", taken.cells),
        cell_codes=None,
        blank=None if taken.values is None else absent | (False if taken.blank is None else taken.blank),
    )
