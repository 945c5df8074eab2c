"""Which period each line of long data belongs to, and which periods get a row."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from parascen_core.arrays import Array
from parascen_core.calendar import DAY, HOUR
from parascen_core.errors import DataError, SettingError
from parascen_core.intake.cells.dates import GRAINS
from parascen_core.intake.columns.draft import Column, present
from parascen_core.intake.dating.from_text import on_second_pass
from parascen_core.intake.dating.timeline import DatedDraft, Timeline, period_starts
from parascen_core.intake.notes import Notes, check_shape, rows_named
from parascen_core.intake.options import ReadOptions
from parascen_core.phrases import counted, quoted

_BUSY = 5  # lines in a usual period; with this many, a period has none by chance less than 1% of the time
_SELDOM = 0.1  # a weekday or an hour that has lines less often than this lies outside the opening times
_WHOLE = 0.9  # the share of its open days that a first or last period must cover; a month can spare a holiday
_SO_EARLY = 0.02  # the share of other periods that may have ended as early as one that is cut short
_FEWEST_PERIODS = 5
_SECOND_PASS = 0.25  # seconds, which set an hour that comes twice apart from its first time


@dataclass(frozen=True)
class Periods:
    row_of: Array  # for each line, its new row; -1 if it is left out
    lines: Array  # each new row's number
    columns: list[Column]  # those that name the new rows
    timeline: Timeline | None


def combined_codes(codes: list[Array]) -> Array:
    """A number for each distinct combination, in the order in which they first appear."""
    combined = np.zeros(len(codes[0]), dtype=np.int64)
    for each in codes:
        combined = pd.factorize(combined * (int(each.max()) + 1) + each)[0]
    return combined


def named_periods(draft: DatedDraft, name: str, usable: Array, notes: Notes) -> Periods:
    """A period keeps the line on which it first appears. 'Month' beside 'Year' means that year's month."""
    dates = draft.date_columns
    columns = [draft.column(each) for each in (dates[: dates.index(name) + 1] if name in dates else [name])]
    placed = _placed(usable & (columns[-1].text_array() != ""), draft, notes)
    row_of = np.full(len(draft), -1)
    row_of[placed] = combined_codes([column.coded[0][placed] for column in columns])
    firsts = np.flatnonzero(placed)[np.unique(row_of[placed], return_index=True)[1]]
    return Periods(row_of, draft.lines[firsts], [column.take(firsts) for column in columns], None)


def calendar_periods(draft: DatedDraft, options: ReadOptions, usable: Array, notes: Notes) -> Periods:
    """The rows are numbered from 1, since a period without a sale has no line."""
    unit = options.add_up or "day"
    timeline, grain = draft.timeline, "time" if unit == "hour" else unit
    if timeline is None or timeline.grain is None:
        raise DataError(f"The rows have no dates, so they cannot be added up by {unit}. Add a column of dates.")
    if GRAINS.index(timeline.grain) < GRAINS.index(grain):
        raise SettingError(
            f"The dates in {quoted(timeline.columns)} give only the {timeline.grain}, so the rows cannot be added up "
            f"by {unit}. Choose a longer period."
        )
    placed = _placed(usable & ~np.isnan(timeline.ranks), draft, notes)
    if options.day_offset and timeline.grain != "time":
        raise SettingError(f"The dates have no times, so a day cannot start at {options.day_starts}. Leave that out.")
    moments = np.where(placed, timeline.ranks - options.day_offset, np.nan)
    own = period_starts(moments, unit)
    starts = _with_quiet_periods(present(own), unit, notes) if options.sums else np.unique(present(own))
    find_broken = _broken_by_clock if unit in ("hour", "day") else _broken_by_days
    starts = _without(starts, find_broken(starts, present(moments), unit), present(moments), unit, notes)
    if unit == "hour":
        own = own + _SECOND_PASS * on_second_pass(draft)
        starts = np.union1d(starts, own[np.isin(own - _SECOND_PASS, starts)])
    row_of = pd.Index(starts).get_indexer(pd.Index(own))
    name = timeline.columns[0] if len(timeline.columns) == 1 or draft.column(timeline.columns[0]).is_dates else "Date"
    new = Timeline((name,), starts, grain, timeline.date_order)
    return Periods(row_of, np.arange(1, len(starts) + 1), [new.as_column()], new)


def _placed(placed: Array, draft: DatedDraft, notes: Notes) -> Array:
    if not placed.any():
        raise DataError("No row has both a period and an item. Choose other columns.")
    if lost := int(np.count_nonzero(~placed)):
        where = rows_named(draft.lines[~placed])
        notes.add(f"Left out, for want of a period or an item: {where}.", warn=True, lost=lost)
    return placed


def _with_quiet_periods(own: Array, unit: str, notes: Notes) -> Array:
    """The periods that have lines, and those in which nothing happened to be sold. In the others the shop was shut."""
    if unit == "hour":
        every = (np.unique(period_starts(own, "day"))[:, None] + np.arange(0, DAY, HOUR)).ravel()
        slots = every % DAY
    else:
        every = np.unique(period_starts(np.arange(own.min(), own.max() + DAY, DAY), unit))
        slots = every // DAY % 7 if unit == "day" else np.zeros(len(every))
    lines = pd.Series(np.bincount(np.searchsorted(every, own), minlength=len(every)))
    is_open = (lines > 0).groupby(slots).transform("mean") >= _SELDOM
    is_busy = lines.where(lines > 0).groupby(slots).transform("median") >= _BUSY
    quiet, shut = (lines == 0) & is_open & ~is_busy, (lines == 0) & is_open & is_busy
    if quiet.any():
        notes.add(f"With no line at all, {counted(int(quiet.sum()), unit)} counted as 0.")
    if shut.any():
        notes.add(f"With no line at a time that is usually busy, {counted(int(shut.sum()), unit)} counted as closed.")
    starts = every[(quiet | (lines > 0)).to_numpy()]
    check_shape(len(starts), 1, what=f"Added up by {unit}, the table", plain=True)
    return starts


def _broken_by_clock(starts: Array, moments: Array, unit: str) -> list[float]:
    """A last day that ends before the others do, and before most of their lines; or a first that starts so late."""
    own = period_starts(moments, unit)
    broken = []
    for start, sign in ((starts[0], -1), (starts[-1], 1)):
        times, inside = sign * (moments - own), own == start
        ends = pd.Series(times[~inside]).groupby(own[~inside]).max()
        if len(ends) >= _FEWEST_PERIODS and inside.any():
            end = times[inside].max()
            broken += [start] if np.mean(ends <= end) < _SO_EARLY and np.mean(times[~inside] <= end) < _WHOLE else []
    return broken


def _broken_by_days(starts: Array, moments: Array, unit: str) -> list[float]:
    """Half a week would pass for a poor one."""
    days = np.unique(period_starts(moments, "day"))
    if len(days) < 2 or np.median(np.diff(days)) >= 7 * DAY:  # each row stands for a week or more
        counts = np.unique(period_starts(days, unit), return_counts=True)[1]
        ends = {starts[0]: counts[0], starts[-1]: counts[-1]} if unit in ("quarter", "year") else {}
        return [start for start, count in ends.items() if count < _WHOLE * np.median(counts)]
    calendar = np.arange(starts[0], starts[-1] + 366 * DAY, DAY)
    open_days = calendar[np.isin(calendar // DAY % 7, days // DAY % 7)]
    covered, period_of = (open_days >= days[0]) & (open_days <= days[-1]), period_starts(open_days, unit)
    return [start for start in {starts[0], starts[-1]} if covered[period_of == start].mean() < _WHOLE]


def _without(starts: Array, broken: list[float], moments: Array, unit: str, notes: Notes) -> Array:
    kept = starts[~np.isin(starts, broken)]
    if broken and len(kept) < 2:
        raise DataError(f"The dates cover {counted(len(kept), f'whole {unit}')}. Add up by a shorter period.")
    if broken:
        ends = " and the ".join(word for word, start in (("first", starts[0]), ("last", starts[-1])) if start in broken)
        lost = int(np.isin(period_starts(moments, unit), broken).sum())
        notes.add(
            f"Left out, as the dates cover only part of it: the {ends} {unit} ({counted(lost, 'line')}).", lost=lost
        )
    return kept
